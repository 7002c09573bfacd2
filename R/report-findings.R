#' Everything that a report says
#'
#' Works out the text, tables and plots of [phmm_report()], for you to arrange in a document of your
#' own. `rmarkdown::draft("report.Rmd", "report", package = "phmmr")` starts one from the report's
#' template.
#'
#' @inheritParams phmm_contrast
#' @param ... Not used: the arguments after it must be named.
#' @param times The times to tabulate; the last is that of the main findings. By default, up to 8 of
#'   the times at which most subjects were seen, up to the last to which a tenth were followed.
#' @param states The states to report, as in [phmm_estimate()]; by default all.
#' @param by The name of the column with the arms; by default as in [phmm_contrast()].
#' @param sensitivity A result of [phmm_sensitivity()] to include.
#' @param seed A whole number for the predictive checks; by default the seed of the fit.
#' @inheritParams phmm_fit
#' @return A list, whose elements are `NULL` where they do not apply. These print as text and
#'   tables, at the console and in knitr: `main`, `data`, `methods`, `occupancy`, `time_in_state`,
#'   `sojourn`, `accuracy`, `occupancy_contrast`, `time_contrast`, `sensitivity`, `convergence`,
#'   `check`, `parameters` and `versions`. `plots` holds the ggplot objects `visits`, `occupancy`,
#'   `transition`, `sensitivity` and `trace`, and lists of them for `emission` and `check`.
#' @examples
#' findings <- phmm_findings(phmm_fit(phmm_example(), by = "arm", seed = 1), states = "mild")
#' findings$main
#' findings$methods
#' @export
phmm_findings <- function(fit, ..., times = NULL, states = NULL, by = NULL, reference = NULL,
                          sensitivity = NULL, level = 0.95, seed = NULL, threads = NULL) {
  call <- environment()
  check_no_dots(..., call = call)
  info <- fit_info(fit, "phmm_fit", call)
  if (!is.null(sensitivity) && !inherits(sensitivity, "phmm_sensitivity")) {
    abort_argument(sensitivity, "sensitivity", "a result of phmm_sensitivity()", call)
  }
  by <- by %||% arm_column(info, call)
  arms <- subject_arms(info, by, call)
  held <- holding_conditions({
    report_results(fit, times %||% report_times(info), states, by, reference, level, call)
  })
  cautions <- keeping_cautions(release_conditions(list(held), "", character()))$cautions
  results <- held$value
  seed <- seed %||% info$settings$seed
  check <- phmm_check(fit, by = by, level = level, seed = seed, threads = threads)
  summary <- summary(fit, level)
  asked <- list(by = by, level = level)
  plots <- list(
    visits = plot_visits(info$data, arms),
    occupancy = plot_occupancy(fit, c(asked, list(states = states)), call),
    transition = plot_transition(fit, asked, call),
    emission = lapply(seq_along(info$data$outcomes), plot_emission, fit = fit, call = call),
    sensitivity = if (!is.null(sensitivity)) plot(sensitivity),
    trace = plot_trace(fit, NULL, call), check = predictive_plots(check)
  )
  c(
    list(
      main = main_prose(fit, results, check, summary, cautions, sensitivity),
      data = data_prose(info, arms), methods = methods_prose(fit, by, level)
    ),
    results,
    list(
      sensitivity = sensitivity, convergence = convergence_prose(fit), check = check,
      parameters = parameter_prose(summary, describe_baselines(info)),
      versions = versions_prose(info, check), plots = plots
    )
  )
}

report_times <- function(info) {
  steps <- sort(unique(c(0, usual_steps(info$data), well_followed_step(info$data))))
  axis_time(info$data, steps[spread_steps(length(steps) - 1, 8) + 1])
}

report_results <- function(fit, times, states, by, reference, level, call) {
  info <- fit_info(fit)
  estimate <- function(what, ...) phmm_estimate(fit, what, ..., by = by, level = level)
  occupancy <- estimate("occupancy", times = times, states = states)
  contrast <- function(what, ...) {
    if (nlevels(occupancy$group) > 1 || !is.null(reference)) {
      phmm_contrast(fit, what, ..., states = states, by = by, reference = reference, level = level)
    }
  }
  list(
    occupancy = occupancy,
    time_in_state = estimate("time_in_state", horizon = max(times), states = states),
    sojourn = if (!all(absorbing_states(info$spec))) estimate("sojourn"),
    accuracy = if (!is.null(rating_cells(info$spec)) && !is_rated_exactly(info$spec)) {
      once_if_shared(estimate("accuracy"))
    },
    occupancy_contrast = contrast("occupancy", times = times),
    time_contrast = contrast("time_in_state", horizon = max(times))
  )
}

# What every arm shares is shown once.
once_if_shared <- function(x) {
  first <- x[as.integer(x$group) == 1, ]
  if (all(x$estimate == first$estimate)) {
    first$group <- factor("all")
    return(first)
  }
  x
}

# The shares of each outcome, and any other check that is flagged.
predictive_plots <- function(check) {
  shown <- check$checks[check$checks$check == "shares" | check$checks$flagged, ]
  unname(Map(function(type, outcome) plot(check, type, outcome), shown$check, shown$outcome))
}
