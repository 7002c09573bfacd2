# Plots of a fit's estimates: occupancy, transitions, and what is observed in each state.

# The estimates to plot, with any rows of `newdata` and starting states as part of the `group`.
estimate_by_arm <- function(fit, what, asked, call) {
  asked$by <- asked[["by"]] %||% compared_column(fit_info(fit), asked[["newdata"]], call)
  found <- rlang::inject(phmm_estimate(fit, what, !!!asked))
  if (!is.null(found$given)) found$group <- joined_labels(found$group, found$given)
  if (!is.null(found$from) && is.null(found$to)) {
    found$group <- joined_labels(found$group, paste("from", found$from))
  }
  structure(found, by = asked[["by"]])
}

joined_labels <- function(first, second) {
  labels <- paste0(ifelse(first == "all", "", paste0(first, ", ")), second)
  factor(labels, unique(labels))
}

# A bare number would not say that it is a state.
state_titles <- function(labels) {
  list(wrap_text(sub("^([0-9]+)$", "state \\1", as.character(labels$state)), 32))
}

plot_occupancy <- function(fit, asked, call) {
  info <- fit_info(fit)
  found <- estimate_by_arm(fit, "occupancy", asked, call)
  observed <- if (is.null(asked[["newdata"]]) && is.null(found$from)) {
    observed_shares(info, attr(found, "by"), asked[["states"]], call)
  }
  observed <- observed[observed$time >= min(found$time) & observed$time <= max(found$time), ]
  plot_shares(found, observed, info$data)
}

plot_shares <- function(found, observed, data) {
  about <- attr(found, "about")
  plot_course(found, observed, data) +
    ggplot2::facet_wrap("state", ncol = if (nlevels(found$state) == 4) 2, labeller = state_titles) +
    percent_axis("share of subjects", c(0, NA)) +
    plot_caption(
      paste0("Lines and bands: the true state, with ", level_text(about$level), " intervals."),
      if (NROW(observed) > 0) "Circles: the ratings as recorded, larger where more were seen.",
      if (NROW(observed) > 0) axis_words(data)$nearness,
      about$notes
    )
}

# An estimate over time in each group, with any `observed` values and the numbers `seen`.
plot_course <- function(found, observed, data) {
  band <- ggplot2::aes(ymin = .data$lower, ymax = .data$upper, fill = .data$group)
  estimates <- if (length(unique(found$time)) == 1) {
    ggplot2::geom_pointrange(band, position = ggplot2::position_dodge(data$grid$step))
  } else {
    list(ggplot2::geom_ribbon(band, alpha = 0.18, colour = NA), ggplot2::geom_line(linewidth = 0.8))
  }
  points <- if (NROW(observed) > 0) {
    list(
      ggplot2::geom_point(ggplot2::aes(size = .data$seen), observed, shape = 1, stroke = 0.7),
      ggplot2::scale_size_area(max_size = 2.8, guide = "none")
    )
  }
  marked <- if (is.null(points)) found$time else c(range(found$time), observed$time)
  mapping <- ggplot2::aes(.data$time, .data$estimate, colour = .data$group)
  ggplot2::ggplot(as.data.frame(found), mapping) +
    estimates +
    points +
    arm_scale(levels(found$group)) +
    time_scale(time_title(data), marked) +
    plot_theme()
}

# The levels of a rating are shown if it is named, or if there is only one living state.
plot_stacked <- function(fit, asked, outcome, call) {
  info <- fit_info(fit)
  of_rating <- !is.null(outcome) || sum(!info$spec$terminal) == 1
  asked$outcome <- outcome
  found <- estimate_by_arm(fit, if (of_rating) "rating" else "occupancy", asked, call)
  plot_stack(found, info$data)
}

plot_stack <- function(found, data) {
  times <- sort(unique(found$time))
  gap <- if (length(times) > 1) min(diff(times)) else data$grid$step
  stacked <- ggplot2::position_stack(reverse = TRUE)
  shares <- if (length(times) > 60) {
    ggplot2::geom_area(position = stacked, show.legend = TRUE)
  } else {
    ggplot2::geom_col(position = stacked, width = 0.9 * gap, show.legend = TRUE)
  }
  key <- intersect(c("state", "level"), names(found))
  mapping <- ggplot2::aes(.data$time, .data$estimate, fill = .data[[key]])
  ggplot2::ggplot(as.data.frame(found), mapping) +
    shares +
    panels_by(found, "group") +
    level_scale(if (key == "state") "true state" else "as recorded") +
    time_scale(time_title(data), times) +
    percent_axis("share of subjects") +
    plot_caption("Posterior means.", attr(found, "about")$notes) +
    plot_theme()
}

plot_moves <- function(found, data) {
  about <- attr(found, "about")
  for (key in intersect(c("time", "interval"), names(found))) {
    if (length(unique(found[[key]])) > 1) {
      found$group <- joined_labels(found$group, paste(key, value_text(found[[key]])))
    }
  }
  cells <- data.frame(found, row = found$from, column = found$to)
  amount <- describe_amount(found$interval[1], worded_grid(data))
  if (!grepl(" ", amount, fixed = TRUE)) amount <- paste(amount, about$unit)
  later <- if (length(unique(found$interval)) == 1) amount else "an interval"
  plot_probabilities(cells, "true state now", paste("true state", later, "later")) +
    plot_caption(
      estimate_notes(found),
      if (length(unique(found$time)) == 1) {
        paste0("Starting at ", time_phrase(time_title(data), found$time[1]), ".")
      }
    )
}

plot_emission <- function(fit, number, call) {
  info <- fit_info(fit)
  part <- outcome_parts(titled_spec(info))[[number]]
  averaged <- if (!is.null(part$coding)) "Covariates are averaged over the subjects at the start."
  found <- outcome_draws(fit, number, call)
  outcome <- replace(info$data$outcomes[[number]], "name", part$outcome)
  outcome_pictures[[kind_of(part)$picture]](part, found, outcome, averaged)
}
