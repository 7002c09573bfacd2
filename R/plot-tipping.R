# Plots of how a contrast depends on what is assumed of the visits that were missed.

#' @rdname phmm_tipping
#' @export
plot.phmm_tipping <- function(x, ...) {
  check_no_dots(...)
  about <- x$about
  base <- without_deltas(x)
  panels <- contrast_labels(base, about)
  in_panels <- function(rows) {
    rows$panel <- factor(if (nrow(rows) > 0) contrast_labels(rows, about), panels)
    rows
  }
  cells <- in_panels(x$contrasts)
  cells[c("left", "right")] <- cell_edges(cells$delta, cells$panel)
  cells[c("bottom", "top")] <- cell_edges(cells$reference_delta, cells$panel)
  group <- sole_label(base$group, "the group")
  reference <- sole_label(base$reference, "")
  levels(cells$conclusion) <- c(
    paste("lower on", group), "no clear difference", paste("higher on", group)
  )
  lines <- in_panels(x$boundary)
  lines <- lines[stats::ave(lines$delta, lines$panel, lines$bound, FUN = length) > 1, ]
  whom <- x$whom %||% "the dropouts"
  edges <- ggplot2::aes(
    xmin = .data$left, xmax = .data$right, ymin = .data$bottom, ymax = .data$top,
    fill = .data$conclusion
  )
  ggplot2::ggplot(cells, ggplot2::aes(.data$delta, .data$reference_delta)) +
    ggplot2::geom_rect(edges, colour = "grey80", linewidth = 0.1, show.legend = TRUE) +
    ggplot2::geom_path(ggplot2::aes(group = .data$bound), lines, linewidth = 0.6) +
    ggplot2::geom_rect(
      edges, cells[cells$delta == 0 & cells$reference_delta == 0, ],
      fill = NA, colour = "black", linewidth = 0.7
    ) +
    cell_numbers(cells, about) +
    # They differ in lightness too, and so can be told apart in grey.
    ggplot2::scale_fill_manual(NULL, values = c("#5AA5D6", "grey97", "#F2C879"), drop = FALSE) +
    ggplot2::facet_wrap(
      "panel", labeller = ggplot2::label_wrap_gen(90 %/% min(length(panels), 3))
    ) +
    ggplot2::coord_cartesian(expand = FALSE, clip = "off") +
    ggplot2::labs(
      title = wrap_text(estimate_heading(base), 70), x = paste("delta for", whom, "on", group),
      y = paste("delta for", whom, "on", reference)
    ) +
    plot_caption(
      paste0("For those subjects, a delta is added to ", x$shift, "."), "The framed cell has none.",
      if (has_room(cells)) {
        paste0("Numbers are the estimates", if (is_in_percent(about)) ", in percentage points", ".")
      },
      paste0(
        "Colours say where the ", level_text(about$level), " interval excludes ",
        no_difference(about), if (nrow(lines) > 0) ", and a line marks where that changes", "."
      )
    ) +
    plot_theme()
}

# Each cell reaches halfway to its neighbours.
cell_edges <- function(deltas, panel) {
  edge <- function(side) {
    stats::ave(deltas, panel, FUN = function(own) {
      tried <- sort(unique(own))
      gaps <- if (length(tried) > 1) diff(tried) else 1
      gaps <- if (side < 0) c(gaps[1], gaps) else c(gaps, gaps[length(gaps)])
      own + side * gaps[match(own, tried)] / 2
    })
  }
  list(edge(-1), edge(1))
}

has_room <- function(cells) nlevels(cells$panel) <= 3

# Numbers go in up to nine cells across, evenly spread about the one with no delta.
cell_numbers <- function(cells, about) {
  if (!has_room(cells)) {
    return(NULL)
  }
  is_shown <- function(deltas, most) {
    tried <- sort(unique(deltas))
    stride <- max(1, ceiling(length(tried) / most))
    # A number is wider than a narrow cell, and the frame would hide its sign.
    is_clear <- stride == 1 | deltas == 0 | !deltas %in% range(tried)
    is_clear & (match(deltas, tried) - match(0, tried)) %% stride == 0
  }
  across <- c(9, 5, 3)[nlevels(cells$panel)]
  cells <- cells[is_shown(cells$delta, across) & is_shown(cells$reference_delta, 9), ]
  values <- cells$estimate * if (is_in_percent(about)) 100 else 1
  largest <- max(abs(values[is.finite(values)]), 1e-6)
  digits <- as.integer(max(0, min(2 - floor(log10(largest)), if (is_in_percent(about)) 1 else 6)))
  cells$text <- sprintf("%.*f", digits, round(values, digits) + 0)
  ggplot2::geom_label(
    ggplot2::aes(label = .data$text, fill = .data$conclusion), cells,
    size = 3, label.r = ggplot2::unit(0, "lines"), label.size = NA,
    label.padding = ggplot2::unit(0.06, "lines"), show.legend = FALSE
  )
}

#' @rdname phmm_sensitivity
#' @export
plot.phmm_sensitivity <- function(x, ...) {
  check_no_dots(...)
  about <- x$about
  rows <- x$contrasts
  panels <- contrast_labels(x$tipping_point, about)
  rows$panel <- factor(contrast_labels(rows, about), panels)
  tips <- data.frame(
    panel = factor(panels, panels), multiple = c(x$tipping_point$below, x$tipping_point$above)
  )
  tips <- tips[!is.na(tips$multiple), ]
  points <- is_in_percent(about)
  colour <- "#0072B2"
  width <- 90 %/% min(length(panels), 3)
  ggplot2::ggplot(rows, ggplot2::aes(.data$multiple, .data$estimate)) +
    ggplot2::geom_hline(yintercept = no_difference(about), colour = "grey30") +
    ggplot2::geom_ribbon(
      ggplot2::aes(ymin = .data$lower, ymax = .data$upper),
      fill = colour, alpha = 0.18
    ) +
    ggplot2::geom_line(colour = colour, linewidth = 0.8) +
    ggplot2::geom_point(colour = colour, size = 2) +
    ggplot2::geom_vline(
      ggplot2::aes(xintercept = .data$multiple), tips,
      linetype = "dashed", colour = "#D55E00"
    ) +
    one_arm_lines(x, panels) +
    ggplot2::facet_wrap("panel", labeller = ggplot2::label_wrap_gen(width)) +
    ggplot2::scale_x_log10(
      paste("multiple of the odds of a miss or a dropout in state", quoted_list(x$worse)),
      breaks = unique(rows$multiple), labels = function(x) number_text(x, 3)
    ) +
    ggplot2::scale_y_continuous(
      paste0(contrast_formula(sensitivity_contrasts(x)), if (points) "\n(percentage points)"),
      labels = function(x) number_text(if (points) 100 * x else x, 6)
    ) +
    ggplot2::labs(title = about$title) +
    plot_caption(
      paste0(
        "The band is the ", level_text(about$level), " interval with the multiple in both arms."
      ),
      "At a multiple of 1, visits are missed at random.",
      if (nrow(tips) > 0) "An upright line is its tipping point.", describe_unconverged(x)
    ) +
    plot_theme()
}

# For a multiple in one arm alone, the bound of the interval that is nearer to no difference.
one_arm_lines <- function(x, panels) {
  rows <- x$one_arm$contrasts
  if (is.null(rows)) {
    return(NULL)
  }
  rows$panel <- factor(contrast_labels(rows, x$about), panels)
  base <- x$contrasts[x$contrasts$multiple == 1, ]
  is_above <- (base$estimate > no_difference(x$about))[as.integer(rows$panel)]
  rows$bound <- ifelse(is_above, rows$lower, rows$upper)
  arms <- c(sole_label(rows$group, "the group"), sole_label(rows$reference, ""))
  rows$arm <- factor(rows$arm, c("group", "reference"), paste(arms, "alone"))
  list(
    ggplot2::geom_line(ggplot2::aes(y = .data$bound, linetype = .data$arm), rows),
    ggplot2::scale_linetype_manual(
      paste0("bound nearest to ", no_difference(x$about), ", with the multiple on"),
      values = c("longdash", "dotted")
    )
  )
}
