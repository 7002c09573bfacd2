# Plots of sensitivity analyses.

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
  points <- about$type == "difference" && !about$duration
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
    ggplot2::facet_wrap("panel", labeller = ggplot2::label_wrap_gen(width)) +
    ggplot2::scale_x_log10(
      paste("multiple of the odds of missing a visit in state", quoted_list(x$worse)),
      breaks = unique(rows$multiple), labels = function(x) number_text(x, 3)
    ) +
    ggplot2::scale_y_continuous(
      paste0(contrast_formula(sensitivity_contrasts(x)), if (points) "\n(percentage points)"),
      labels = function(x) number_text(if (points) 100 * x else x, 6)
    ) +
    ggplot2::labs(title = about$title) +
    plot_caption(
      paste0("The band is the ", level_text(about$level), " credible interval."),
      "At a multiple of 1, visits are missed at random.",
      if (nrow(tips) > 0) "A dashed line is a tipping point." else "There is no tipping point here."
    ) +
    plot_theme()
}
