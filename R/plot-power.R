# The plot of a power study.

#' @rdname phmm_power
#' @export
plot.phmm_power <- function(x, ...) {
  check_no_dots(...)
  if (!is_whole_power(x)) abort_argument(x, "x", "a whole result of phmm_power()", environment())
  about <- attr(x, "about")
  rows <- power_panels(x, about)
  colour <- "#0072B2"
  bounds <- ggplot2::aes(ymin = .data$lower, ymax = .data$upper)
  level <- ggplot2::aes(yintercept = .data$y)
  width <- 90 %/% min(nlevels(rows$panel), 3)
  panels <- rows[!duplicated(rows$panel), c("panel", "is_error")]
  marks <- merge(panels, data.frame(is_error = c(FALSE, FALSE, TRUE), y = c(0.8, 0.9, 0.025)))
  ranges <- merge(panels, data.frame(is_error = c(FALSE, FALSE, TRUE), y = c(0, 1, 0)))
  title <- if (length(unique(rows$is_error)) > 1) "trials that succeed" else measure_label(about)
  ggplot2::ggplot(rows, ggplot2::aes(.data$x, .data$power)) +
    ggplot2::geom_hline(level, marks, colour = "grey60", linetype = 2) +
    list(if (anyDuplicated(rows$panel) > 0) ggplot2::geom_line(colour = colour, linewidth = 0.8)) +
    ggplot2::geom_pointrange(bounds, colour = colour) +
    ggplot2::geom_blank(ggplot2::aes(rows$x[1], .data$y), ranges) +
    ggplot2::facet_wrap("panel", labeller = ggplot2::label_wrap_gen(width), scales = "free_y") +
    ggplot2::scale_x_continuous(attr(rows, "title"), breaks = unique(rows$x)) +
    percent_axis(title) +
    ggplot2::labs(title = wrap_text(power_heading(x), 70)) +
    plot_caption("Bars are 95% Monte Carlo intervals.", about$power_notes) +
    plot_theme()
}

# The rows with their `panel`, whether it shows an error, and `x`: any drift, or else the size, or
# else many effects. The attribute `title` says which.
power_panels <- function(x, about) {
  rows <- as.data.frame(x)
  is_by_effect <- length(unique(rows$n)) == 1 && length(unique(rows[["effect"]])) > 2
  across <- if (!is.null(rows[["drift"]])) "drift" else if (is_by_effect) "effect" else "n"
  is_varied <- across != "effect" && !is.null(rows[["effect"]])
  rows$is_error <- if (across == "effect") FALSE else power_labels(x, about) %in% about$null_labels
  labels <- paste0(
    if (is_varied) ifelse(rows$is_error, "Type I error: ", paste0(about$measure, ": ")),
    if (is_varied) power_labels(x, about) else contrast_labels(x, about),
    if (across != "n") paste(", with", rows$n, "an arm")
  )
  rows[c("x", "panel")] <- list(rows[[across]], factor(labels, unique(labels)))
  titles <- c(
    n = "subjects an arm", effect = "multiple of the effect",
    drift = "drift of the control arm from the earlier trials"
  )
  structure(rows, title = titles[[across]])
}
