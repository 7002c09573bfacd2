# Plots of predictive checks and of sensitivity analyses.

#' @rdname phmm_check
#' @param type The check to plot; by default the first that is flagged, or else `"shares"`.
#' @param outcome With several outcomes, the name of the one to plot; by default the first in which
#'   that check is flagged, or else the first.
#' @export
plot.phmm_check <- function(x, type = NULL, outcome = NULL, ...) {
  call <- environment()
  check_no_dots(..., call = call)
  checks <- x$checks[order(!x$checks$flagged), ]
  pick <- function(given, choices, name) check_choice(given %||% choices[1], choices, name, call)
  if (!is.null(outcome)) {
    checks <- checks[checks$outcome == pick(outcome, unique(checks$outcome), "outcome"), ]
  }
  type <- pick(type, unique(checks$check), "type")
  outcome <- checks$outcome[checks$check == type][1]
  cells <- x$statistics[x$statistics$check == type & x$statistics$outcome == outcome, ]
  in_order <- function(labels) factor(labels, unique(labels))
  cells$group <- in_order(cells$group)
  cells$level <- in_order(cells$level)
  cells$from <- factor(cells$from, levels(cells$level), paste("after", levels(cells$level)))
  cells$place <- switch(type, pairs = cells$level, unchanged = cells$group, cells$time)
  bounds <- ggplot2::aes(ymin = .data$lower, ymax = .data$upper, colour = "simulated trials")
  ggplot2::ggplot(cells, ggplot2::aes(.data$place)) +
    ggplot2::geom_linerange(bounds, linewidth = 2.5, key_glyph = "point") +
    ggplot2::geom_point(ggplot2::aes(y = .data$observed, colour = "observed"), size = 1.6) +
    ggplot2::scale_colour_manual(NULL, values = c("black", "#56B4E9")) +
    predictive_layout(type, cells, x$time, outcome) +
    percent_axis("share", c(0, NA)) +
    ggplot2::labs(title = paste0(predictive_titles[[type]], ": ", outcome)) +
    plot_caption(paste0(
      "Bars hold ", level_text(x$level), " of the simulated trials, so a few points fall outside ",
      "by chance."
    )) +
    plot_theme()
}

predictive_layout <- function(type, cells, time, outcome) {
  grid <- function(column) {
    ggplot2::facet_grid(
      if (nlevels(cells$group) > 1) ggplot2::vars(.data$group), ggplot2::vars(.data[[column]]),
      labeller = ggplot2::label_wrap_gen(22)
    )
  }
  switch(type,
    shares = list(grid("level"), time_axis(time, cells$time)),
    attendance = list(panels_by(cells, "group"), time_axis(time, cells$time)),
    unchanged = ggplot2::labs(x = NULL),
    pairs = list(grid("from"), ggplot2::scale_x_discrete(
      paste(outcome, "at the next visit"),
      guide = ggplot2::guide_axis(angle = if (nlevels(cells$level) > 2) 40 else 0)
    ))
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
