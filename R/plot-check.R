# Plots of predictive checks.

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
  pooled <- if (type %in% c("shares", "attendance")) pooled_cells(cells, x$periods)
  span <- ggplot2::aes(.data$first, .data$observed, xend = .data$last, yend = .data$observed)
  ggplot2::ggplot(cells, ggplot2::aes(.data$place)) +
    ggplot2::geom_linerange(bounds, linewidth = 2.5, key_glyph = "point") +
    ggplot2::geom_point(ggplot2::aes(y = .data$observed, colour = "observed"), size = 1.6) +
    (if (!is.null(pooled)) ggplot2::geom_segment(span, pooled, linewidth = 0.3)) +
    ggplot2::scale_colour_manual(NULL, values = c("black", "#56B4E9")) +
    predictive_layout(type, cells, x$time, outcome) +
    percent_axis("share", c(0, NA)) +
    ggplot2::labs(title = paste0(predictive_titles[[type]], ": ", outcome)) +
    plot_caption(
      "Bars hold", level_text(x$level), "of the simulated trials, so a few points fall outside by",
      "chance.", if (!is.null(pooled)) "Times are pooled into periods, which the thin lines span."
    ) +
    plot_theme()
}

# The cells that pool several times, with the `first` and `last` of them; NULL if there are none.
pooled_cells <- function(cells, periods) {
  at <- match(cells$time, periods$time)
  pooled <- which(periods$first[at] < periods$last[at])
  if (length(pooled) > 0) cbind(cells[pooled, ], periods[at[pooled], c("first", "last")])
}

predictive_layout <- function(type, cells, time, outcome) {
  grid <- function(column) {
    ggplot2::facet_grid(
      if (nlevels(cells$group) > 1) ggplot2::vars(.data$group), ggplot2::vars(.data[[column]]),
      labeller = ggplot2::label_wrap_gen(14)
    )
  }
  switch(type,
    shares = list(grid("level"), time_scale(time, cells$time)),
    attendance = list(panels_by(cells, "group"), time_scale(time, cells$time)),
    unchanged = ggplot2::labs(x = NULL),
    pairs = list(grid("from"), ggplot2::scale_x_discrete(
      paste(outcome, "at the next visit"),
      guide = ggplot2::guide_axis(angle = if (nlevels(cells$level) > 2) 40 else 0)
    ))
  )
}
