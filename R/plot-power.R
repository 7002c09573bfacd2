# The plot of a power study.

#' @rdname phmm_power
#' @export
plot.phmm_power <- function(x, ...) {
  check_no_dots(...)
  if (!is_whole_power(x)) abort_argument(x, "x", "a whole result of phmm_power()", environment())
  about <- attr(x, "about")
  rows <- as.data.frame(x)
  labels <- power_labels(x, about)
  rows$panel <- factor(labels, unique(labels))
  colour <- "#0072B2"
  bounds <- ggplot2::aes(ymin = .data$lower, ymax = .data$upper)
  width <- 90 %/% min(nlevels(rows$panel), 3)
  is_error <- about$measure == "Type I error"
  ggplot2::ggplot(rows, ggplot2::aes(.data$n, .data$power)) +
    list(
      if (!is_error) ggplot2::geom_hline(yintercept = c(0.8, 0.9), colour = "grey60", linetype = 2),
      if (length(unique(rows$n)) > 1) ggplot2::geom_line(colour = colour, linewidth = 0.8)
    ) +
    ggplot2::geom_pointrange(bounds, colour = colour) +
    ggplot2::facet_wrap("panel", labeller = ggplot2::label_wrap_gen(width)) +
    ggplot2::scale_x_continuous("subjects an arm", breaks = unique(rows$n)) +
    percent_axis(measure_label(about), c(0, if (is_error) NA else 1)) +
    ggplot2::labs(title = wrap_text(power_heading(x), 70)) +
    plot_caption("Bars are 95% Monte Carlo intervals.", about$power_notes) +
    plot_theme()
}
