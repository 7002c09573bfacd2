# The calibration plot of some forecasts.

#' @rdname phmm_validate
#' @param x A result of `phmm_validate()`.
#' @export
plot.phmm_validation <- function(x, ...) {
  call <- environment()
  check_no_dots(..., call = call)
  about <- attr(x, "about")
  refuse_if(is.null(about), x, "a result of phmm_validate(), with all its columns", call)
  forecasts <- attr(x, "forecasts")
  title <- function(x) paste0(value_text(x$landmark), " to ", value_text(x$landmark + x$horizon))
  methods <- c(model = "forecast", `last values` = "last")
  points <- do.call(rbind, lapply(title(x), function(window) {
    own <- forecasts[title(forecasts) == window, ]
    do.call(rbind, Map(function(name, column) {
      points <- calibration_points(own[[column]], own)
      data.frame(window = paste(window, about$unit), group = name, points)
    }, names(methods), methods))
  }))
  points[1:2] <- lapply(points[1:2], function(x) factor(x, unique(x)))
  ggplot2::ggplot(points, ggplot2::aes(.data$forecast, .data$observed, colour = .data$group)) +
    ggplot2::geom_abline(linetype = 2, colour = "grey50") +
    ggplot2::geom_line(alpha = 0.5) +
    ggplot2::geom_pointrange(ggplot2::aes(ymin = .data$lower, ymax = .data$upper), size = 0.3) +
    ggplot2::facet_wrap("window") +
    arm_scale(names(methods)) +
    ggplot2::scale_x_continuous("mean forecast", labels = percent_text, limits = 0:1) +
    percent_axis("observed share", 0:1) +
    ggplot2::ggtitle(wrap_text(about$title, 70)) +
    plot_caption(
      "Subjects are grouped by their forecasts. Good forecasts lie on the dashed line.",
      "Bars are 95% intervals.", about$notes
    ) +
    plot_theme()
}

# The mean forecast and the observed share, in up to ten groups of 40 subjects or more.
calibration_points <- function(forecasts, outcomes) {
  count <- max(2, min(10, length(forecasts) %/% 40))
  group <- ceiling(count * rank(signif(forecasts, 12)) / length(forecasts))
  weights <- outcomes$weight
  sums <- rowsum(weights * cbind(1, weights, forecasts, outcomes$event %in% TRUE), group)
  sums <- sums[sums[, 1] > 0, , drop = FALSE]
  sizes <- sums[, 1]^2 / sums[, 2]
  bounds <- wilson_interval(sizes * sums[, 4] / sums[, 1], sizes)
  data.frame(forecast = unname(sums[, 3] / sums[, 1]), observed = bounds$power, bounds[-1])
}
