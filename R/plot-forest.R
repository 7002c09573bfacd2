# Plots of any estimate or contrast: its course over time, or else a forest plot.

#' Plot an estimate or a contrast
#'
#' A result at three times or more is drawn as its course, with a band for the interval. Any other,
#' and one for subgroups, is a forest plot with a line for each row.
#'
#' @param x A result of [phmm_estimate()] or [phmm_contrast()], or some of its rows.
#' @param ... Not used.
#' @return A ggplot object.
#' @examples
#' fit <- phmm_trial(phmm_example(), "severity", "patient", "week", "arm", seed = 1)
#' plot(phmm_estimate(fit, "mean"))
#' plot(phmm_contrast(fit, "rating"))
#' @export
plot.phmm_estimate <- function(x, ...) {
  call <- environment()
  check_no_dots(..., call = call)
  refuse_if(!is_whole_estimate(x), x, "a result with its own columns, and some rows", call)
  is_course <- length(unique(x[["time"]])) > 2 && is.null(x[["subgroup"]])
  plot <- if (is_course) plot_result_course(x, call) else plot_result_forest(x, call)
  notes <- estimate_notes(x)
  keys <- setdiff(attr(x, "about")$keys, c("group", "reference", "given"))
  fixed <- Filter(function(key) length(unique(x[[key]])) == 1, keys)
  title <- c(estimate_heading(x), lapply(fixed, function(key) key_words(key, x)[1]))
  plot + ggplot2::labs(title = wrap_text(paste(title, collapse = ", "), 70)) +
    plot_caption(notes[1], grep("^Caution: |NOT converged", notes, value = TRUE))
}

# For each row, the values of those of some `keys` that differ between the rows, in words.
row_labels <- function(x, keys) {
  words <- lapply(Filter(function(key) length(unique(x[[key]])) > 1, keys), key_words, x)
  labels <- if (length(words) > 0) do.call(paste, c(words, sep = ", ")) else character(nrow(x))
  factor(labels, unique(labels))
}

key_words <- function(key, x) {
  about <- attr(x, "about")
  values <- value_text(x[[key]])
  if (key == "time") {
    return(time_phrase(about$time, values))
  }
  is_bare <- key %in% c("from", "to") | (key != "value" & !is.na(text_numbers(values)))
  ifelse(is_bare, paste(key, values), values)
}

# The scale of the results, and where it shows no difference.
result_scale <- function(about, scale) {
  is_percent <- is_in_percent(about)
  is_ratio <- grepl("ratio", about$type %||% "")
  labels <- function(x) {
    if (is_percent && is.null(about$type)) percent_text(x) else number_text(x * 100^is_percent, 6)
  }
  title <- if (!is.null(about$type)) contrast_title(about)
  arguments <- list(title, labels = function(x) replace(labels(x), is.na(x), NA))
  do.call(scale[[1 + is_ratio]], arguments)
}

plot_result_course <- function(x, call) {
  about <- attr(x, "about")
  rows <- as.data.frame(x)
  rows$panel <- row_labels(x, setdiff(about$keys, c("time", "group")))
  check_limit(nlevels(rows$panel), max_panels, "panels", "Plot some of the rows.", call)
  ggplot2::ggplot(rows, ggplot2::aes(.data$time, .data$estimate, colour = .data$group)) +
    (if (!is.null(about$type)) ggplot2::geom_hline(yintercept = no_difference(about))) +
    ggplot2::geom_ribbon(
      ggplot2::aes(ymin = .data$lower, ymax = .data$upper, fill = .data$group),
      alpha = 0.18, colour = NA, na.rm = TRUE
    ) +
    ggplot2::geom_line(linewidth = 0.8, na.rm = TRUE) +
    (if (nlevels(rows$panel) > 1) panels_by(rows, "panel")) +
    arm_scale(levels(droplevels(rows$group))) +
    time_scale(about$time_title %||% about$time, rows$time) +
    result_scale(about, c(ggplot2::scale_y_continuous, ggplot2::scale_y_log10)) +
    plot_theme()
}

plot_result_forest <- function(x, call) {
  about <- attr(x, "about")
  check_limit(nrow(x), 200, "lines in a forest plot", "Plot some of the rows.", call)
  rows <- data.frame(as.data.frame(x)[c("estimate", "lower", "upper")], text = estimate_text(x))
  panels <- if (!is.null(x[["subgroup"]])) c("group", "subgroup")
  rows$label <- as.character(row_labels(x, setdiff(about$keys, panels)))
  if (all(rows$label == "")) rows$label <- as.character(x$group)
  if (!is.null(panels)) {
    panel <- as.character(row_labels(x, panels))
    rows$panel <- factor(panel, unique(panel[order(x$group)]))
    rows$is_apart <- is.na(x$subjects)
    sizes <- paste0(" (n = ", x$subjects, if (is.null(about$type)) " in all", ")")
    rows$label <- paste0(rows$label, ifelse(rows$is_apart, "", sizes))
    # A difference between two chances of winning is not on their scale.
    rows <- rows[!(rows$is_apart & identical(about$type, "win")), ]
  }
  plot_forest(rows, about)
}

# `rows` have a `label`, an estimate with its bounds and their `text`. They may have a `panel`, and
# be marked as standing apart from the others.
plot_forest <- function(rows, about) {
  rows$line <- factor(seq_len(nrow(rows)), rev(seq_len(nrow(rows))))
  rows$is_apart <- rows$is_apart %||% FALSE
  ggplot2::ggplot(rows, ggplot2::aes(.data$estimate, .data$line)) +
    (if (!is.null(about$type)) ggplot2::geom_vline(xintercept = no_difference(about))) +
    ggplot2::geom_pointrange(
      ggplot2::aes(xmin = .data$lower, xmax = .data$upper, shape = .data$is_apart),
      colour = "#0072B2", fill = "white", size = 0.45, na.rm = TRUE
    ) +
    ggplot2::geom_text(ggplot2::aes(Inf, label = paste0("  ", .data$text)), hjust = 0, size = 3.2) +
    ggplot2::scale_shape_manual(values = c(`FALSE` = 15, `TRUE` = 23), guide = "none") +
    ggplot2::scale_y_discrete(NULL, labels = function(x) wrap_text(rows$label[as.integer(x)], 36)) +
    result_scale(about, c(ggplot2::scale_x_continuous, ggplot2::scale_x_log10)) +
    (if (!is.null(rows$panel)) forest_panels()) +
    ggplot2::coord_cartesian(clip = "off") +
    plot_theme() +
    ggplot2::theme(
      plot.margin = ggplot2::margin(6, 14 + 5.2 * max(nchar(rows$text)), 6, 6),
      panel.spacing = ggplot2::unit(0.3, "lines"), strip.placement = "outside",
      strip.text.y.left = ggplot2::element_text(angle = 0)
    )
}

forest_panels <- function() {
  ggplot2::facet_grid(
    ggplot2::vars(.data$panel), scales = "free_y", space = "free_y", switch = "y",
    labeller = ggplot2::label_wrap_gen(20)
  )
}
