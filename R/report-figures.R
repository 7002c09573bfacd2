# The figures of a report that set the model beside the data.

# The estimand's quantity over time. A time in a state is the area under that state's share.
estimand_figure <- function(estimand) {
  if (estimand$of_outcome && !estimand$quantity$share) {
    return(means_figure(estimand))
  }
  if (estimand$quantity$shares) {
    return(states_figure(estimand, estimand$sets[1]))
  }
  times <- if (estimand$quantity$keeps_visits) estimand$times else curve_times(estimand)
  found <- curve_estimate(estimand, estimand_arguments(estimand, times))
  plot_course(found, NULL, estimand$info$data) +
    percent_axis(wrap_text(quantity_words(estimand)$noun, 20), c(0, NA)) +
    plot_caption(band_caption(estimand))
}

curve_estimate <- function(estimand, arguments) {
  found <- rlang::inject(report_estimate(estimand, !!!arguments))
  with_arm_titles(without_cautions(found), estimand)
}

share_curves <- function(estimand, sets = NULL) {
  curve_estimate(estimand, list("occupancy", times = curve_times(estimand), states = sets))
}

band_caption <- function(estimand) {
  paste0("Lines and bands: the model's estimates, with ", level_text(estimand$level), " intervals.")
}

# The figure of a report's first page, for plot().
plot_means <- function(fit, asked, outcome, call) {
  known <- rlang::names2(asked) %in% c("times", "by", "level", "assume")
  rlang::inject(check_no_dots(!!!asked[!known], call = call))
  asked[c("what", "outcome", "level")] <- list("mean", outcome, asked$level %||% 0.95)
  means_figure(new_estimand(fit, asked, call))
}

means_figure <- function(estimand) {
  info <- estimand$info
  found <- curve_estimate(estimand, estimand_arguments(estimand, curve_times(estimand)))
  observed <- observed_means(
    info, estimand$number, estimand$arms, marked_steps(estimand), estimand$quantity$from_origin,
    estimand$call
  )
  observed <- with_arm_titles(observed[observed$seen > 0, ], estimand)
  among <- among_survivors(estimand, " among ")
  plot_course(found, observed, info$data) +
    ggplot2::labs(y = wrap_text(paste0(quantity_words(estimand)$noun, among), 20)) +
    plot_caption(
      band_caption(estimand), "Circles: the means of the subjects seen, larger where more were.",
      axis_words(info$data)$nearness
    )
}

states_figure <- function(estimand, sets) {
  info <- estimand$info
  found <- share_curves(estimand, sets)
  observed <- observed_shares(info, estimand$by, sets, estimand$call, marked_steps(estimand))
  if (!is.null(observed)) {
    observed$group <- factor(observed$group, levels(estimand$arms))
    observed <- with_arm_titles(observed, estimand)
  }
  plot_shares(found, observed, info$data)
}

deaths_figure <- function(estimand) {
  info <- estimand$info
  data <- info$data
  found <- share_curves(estimand, ending_set(info$spec))
  last <- max(estimand$steps)
  exits <- estimand$courses$exit
  steps <- sort(unique(c(0, exits[exits > 0 & exits < last], last)))
  observed <- observed_deaths(data, estimand$courses, estimand$arms, steps)
  observed <- with_arm_titles(observed[!is.na(observed$estimate), ], estimand)
  plot_course(found, NULL, data) +
    ggplot2::geom_step(data = observed, linewidth = 0.5, linetype = "31", show.legend = FALSE) +
    percent_axis(wrap_text(paste("share who", ending_words(info)$ended), 30), c(0, NA)) +
    plot_caption(band_caption(estimand), "Dashed steps: Kaplan-Meier.")
}

# The figures that the first page has not shown.
result_figures <- function(estimand) {
  numbers <- averaged_outcomes(estimand)
  if (is_level(estimand, TRUE) && !estimand$is_cohort) numbers <- setdiff(numbers, estimand$number)
  sets <- tabled_sets(estimand)
  shown <- length(sets) == 1 && estimand$quantity$shares && !estimand$is_cohort
  list(
    means = lapply(numbers, function(number) means_figure(about_quantity(estimand, number))),
    deaths = if (any(estimand$info$spec$terminal)) deaths_figure(estimand),
    states = if (!shown && has_states(estimand)) states_figure(estimand, sets)
  )
}

model_figures <- function(estimand, check, sensitivity) {
  fit <- estimand$fit
  data <- estimand$info$data
  converged <- if (!is.null(sensitivity)) converged_part(sensitivity)
  arms <- with_arm_titles(list(group = estimand$arms), estimand)$group
  list(
    visits = plot_visits(data, arms, estimand$number),
    emission = lapply(seq_along(data$outcomes), plot_emission, fit = fit, call = estimand$call),
    sensitivity = if (!is.null(converged)) plot(converged),
    trace = plot_trace(fit, NULL, estimand$call), check = predictive_plots(check)
  )
}

# The shares of each outcome, and any other check that is flagged.
predictive_plots <- function(check) {
  check$statistics <- without_mirrored_shares(check$statistics)
  shown <- check$checks[check$checks$check == "shares" | check$checks$flagged, ]
  unname(Map(function(type, outcome) plot(check, type, outcome), shown$check, shown$outcome))
}

# Of two levels, the share of the first says nothing that the second's does not.
without_mirrored_shares <- function(statistics) {
  mirrored <- logical(nrow(statistics))
  shares <- which(statistics$check == "shares")
  for (rows in split(shares, statistics$outcome[shares])) {
    levels <- unique(statistics$level[rows])
    if (length(levels) == 2) mirrored[rows] <- statistics$level[rows] %in% levels[1]
  }
  statistics[!mirrored, ]
}
