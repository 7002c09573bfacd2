#' Everything that a report says
#'
#' Works out the text, tables and plots of [phmm_report()], for you to arrange in a document of your
#' own. `rmarkdown::draft("report.Rmd", "report", package = "phmmr")` starts one from the report's
#' template.
#'
#' @section The estimand:
#' A report opens with one estimand, stated in words, with one figure and the cautions.
#'
#' - For a measurement (a continuous outcome or a count) it is the difference between the arms in
#'   the mean. Where there are deaths it is among the survivors, and the deaths are shown beside it.
#' - It is also the difference in the mean for a model with one state, and for an ordinal model
#'   ([phmm_ordinal()] or the `"ordinal"` family) without deaths. An ordinal model also gets a
#'   section with the `"win"` and `"benefit"` contrasts.
#' - For any other rating that names the states, or whenever you give `states` here, it is the
#'   difference in the share of one state or pooled set: the first in `states`, or else the worst
#'   living state. If there are only two states or sets, the other's share is the complement, and is
#'   not shown.
#'
#' For [phmm_trial()] it is the trial's default answer. Where that has several states, it is the
#' worst living one.
#'
#' The estimate is that of [phmm_contrast()], and any warning of its guard is a caution. The tipping
#' map starts from the same estimate.
#'
#' With several arms, each is compared with the `reference`.
#'
#' A study with no arms opens instead with survival and the shares of the states over time, beside
#' the Kaplan-Meier estimate, and with each cause of death beside the Aalen-Johansen one. It has no
#' table of `attributes`. Give `what`, `states` or `outcome` to open with that quantity. A
#' measurement without deaths opens with its mean.
#'
#' @section The data:
#' A subject has *died* if a death was recorded at any time. The others have *completed* if they
#' were seen at or after the final visit (the last scheduled time that a tenth of the subjects
#' reached). They are *still in follow-up* if ADaM's `EOSSTT` says so, or if their next visit was
#' not due by the `cutoff`. Otherwise they have *dropped out*. Deaths are counted by their states,
#' and by `DTHCAUS` if there is such a column.
#'
#' Attendance is among those not known to have died. The
#' schedule is `scheduled` of [phmm_model()], or else is inferred from the visits. The Kaplan-Meier
#' estimate follows each survivor to their last record, and allows for late entry.
#'
#' @section Labels:
#' A column is called by its `"label"` attribute, as haven gives it. Taking rows of a tibble keeps
#' labels, but taking rows of a plain data frame drops them. In a CDISC table, `AVAL` is called by
#' its `PARAM` or `PARAMCD`, and `AVISITN` and `VISITNUM` by `AVISIT` and `VISIT`.
#'
#' @inheritParams phmm_contrast
#' @param ... Not used: the arguments after it must be named.
#' @param times The times to tabulate; the last is that of the estimand. End with the protocol's
#'   primary visit. By default, up to 13 of the scheduled times, up to the last to which a tenth of
#'   the subjects were followed.
#' @param states The states to report, as in [phmm_estimate()]; by default all.
#' @param by The name of the column with the arms; by default as in [phmm_contrast()].
#' @param sensitivity The analyses to set beside the primary one: a list of results of
#'   [phmm_assume()], named as the table is to call them, and at most one of [phmm_sensitivity()].
#'   By default, if there is a reference arm and somebody dropped out, they are missing at random,
#'   the jump, copy reference and copy increments, for the same events. `FALSE` gives none.
#' @param seed A whole number for the predictive checks; by default the seed of the fit.
#' @param what The quantity of the estimand: `"mean"`, `"change"`, `"occupancy"`, `"time_in_state"`,
#'   `"first_passage"` or `"responder"`, as in [phmm_estimate()]. See below for the default.
#' @param outcome With several outcomes, the name of that of the estimand; by default the first.
#' @param better `"higher"` or `"lower"`: which is good for the patient. The report then says which
#'   arm the estimate favours. It also tells `assume` which states are worse.
#' @param assume A result of [phmm_assume()]: what happens to subjects after they drop out. It holds
#'   for the means, the deaths, the shares of the states, the times in them and the tipping map.
#' @param tipping A result of [phmm_tipping()] to show, or `FALSE` for none. By default the map is
#'   made for the estimand, if there are arms to compare and somebody dropped out. It tries its own
#'   deltas in place of those of `assume`, and is not made under `"worst"`.
#' @param baseline Names of more columns for the table of baseline values. It has the outcomes, the
#'   model's covariates, and any columns called age, sex, gender or race.
#' @param cutoff When the data were cut off: the name of a column with each subject's time then or,
#'   if the visits have dates, one date. By default the last of those dates.
#' @inheritParams phmm_fit
#' @return A list, whose elements are `NULL` where they do not apply. They print as text and tables,
#'   at the console and in knitr.
#'
#'   - The first page: `estimand`, `robustness` and `cautions`, and all three together in `main`.
#'   - The plan: `attributes` (of the estimand), `comparison` (with the sensitivity analyses) and
#'     `subgroups`. The numbers behind the last two are in `analyses` and `subgroup_results`.
#'   - `tables` has each table of the report as a plain data frame of text, named by its title.
#'   - The other sections: `data`, `means`, `deaths`, `states`, `scale`, `tipping`, `refits` (the
#'     sensitivity analysis), `methods`, `stays`, `ratings`, `verdicts` (of the model checks),
#'     `convergence`, `parameters` and `versions`. They do not repeat the cautions.
#'   - Results to compute with, for all the `states`: `estimate` and `contrast` (of the estimand),
#'     `occupancy`, `time_in_state`, `sojourn`, `accuracy`, `occupancy_contrast`, `time_contrast`,
#'     `sensitivity` and `check`.
#'   - `plots` holds the ggplot objects `main`, `visits`, `deaths`, `states` (unless it is `main`),
#'     `occupancy`, `stacked`, `analyses`, `subgroups`, `tipping`, `sensitivity`, `transition` and
#'     `trace`, and lists of them for `means` (other than `main`), `emission` and `check`.
#' @examples
#' fit <- phmm_fit(phmm_example(), by = "arm", seed = 1)
#' findings <- phmm_findings(fit, states = "mild", better = "higher")
#' findings$main
#' findings$data
#' @export
phmm_findings <- function(fit, ..., times = NULL, states = NULL, by = NULL, reference = NULL,
                          sensitivity = NULL, level = 0.95, seed = NULL, threads = NULL,
                          what = NULL, outcome = NULL, better = NULL, assume = NULL,
                          tipping = NULL, rule = NULL, average = FALSE, subgroups = NULL,
                          baseline = NULL, cutoff = NULL) {
  call <- environment()
  check_no_dots(..., call = call)
  fit <- with_copies(fit)
  info <- fit_info(fit, "phmm_fit", call)
  is_wrong <- !is.null(tipping) && !rlang::is_bool(tipping) && !inherits(tipping, "phmm_tipping")
  refuse_if(is_wrong, tipping, "a result of phmm_tipping(), or FALSE", call)
  analyses <- read_analyses(sensitivity, call)
  sensitivity <- analyses$refits
  given <- mget(setdiff(names(formals(phmm_findings)), "..."), call)
  held <- holding_conditions({
    estimand <- new_estimand(fit, given, call)
    check_same_end(estimand, list(sensitivity = sensitivity, tipping = tipping), call)
    estimand$is_cohort <- is_cohort(estimand, given)
    estimand$primary <- primary_results(estimand)
    c(report_results(estimand, states, tipping), plan_results(estimand, analyses, subgroups))
  })
  release_conditions(list(held), "", character())
  results <- held$value
  # The model is described as it was fitted, without what followed any events.
  fit <- estimand$fit
  attr(fit, "phmm")$data <- fitted_data(fit_info(fit))
  seed <- seed %||% info$settings$seed
  check <- phmm_check(fit, by = estimand$by, level = level, seed = seed, threads = threads)
  summary <- summary(fit, level)
  cautions <- c(summary$cautions, unlist(lapply(held$conditions, `[[`, "caution")))
  cautions <- c(cautions, tipping_caution(results$contrast, results$tipping))
  cautions <- report_cautions(estimand, cautions, check, sensitivity)
  titled <- replace(check, seq_along(check), lapply(check, with_outcome_titles, info$data))
  robustness <- robustness_prose(results$analyses, results$tipping, sensitivity)
  assumption <- if (!is.null(estimand$assume)) attr(results$estimate, "about")$assumption
  refits <- if (!is.null(sensitivity)) without_cautions(sensitivity)
  is_plot <- names(results) == "plots"
  with_tables(c(
    list(
      main = c_prose(results$estimand, robustness, new_prose(caution_text(cautions))),
      data = data_prose(estimand, baseline),
      methods = methods_prose(fit, estimand$by, level, assumption)
    ),
    results[!is_plot],
    list(
      robustness = robustness, cautions = cautions_prose(cautions, fit), sensitivity = sensitivity,
      refits = if (!is.null(refits)) sensitivity_prose(refits),
      convergence = convergence_prose(fit), check = check, verdicts = titled,
      parameters = parameter_prose(summary, describe_baselines(info)),
      versions = versions_prose(info, check),
      plots = c(do.call(c, unname(results[is_plot])), model_figures(estimand, titled, refits))
    )
  ))
}

# Adds the report's `tables`, in its order.
with_tables <- function(findings) {
  shown <- findings
  shown$tipping <- if (!is.null(findings$tipping)) tipping_prose(findings$tipping)
  shown$verdicts <- predictive_prose(findings$verdicts)
  sections <- c(
    "estimand", "attributes", "comparison", "tipping", "refits", "subgroups", "data", "means",
    "deaths", "states", "scale", "stays", "ratings", "verdicts", "convergence", "parameters",
    "versions"
  )
  c(findings, list(tables = prose_tables(shown[sections])))
}

primary_results <- function(estimand) {
  arguments <- primary_arguments(estimand)
  list(
    estimate = rlang::inject(report_estimate(estimand, !!!arguments)),
    contrast = rlang::inject(report_contrast(estimand, !!!arguments, guard = TRUE))
  )
}

# What an analysis plan sets beside the primary result.
plan_results <- function(estimand, analyses, subgroups) {
  analyses <- compare_analyses(estimand, analyses)
  compared <- if (!is.null(analyses)) analyses_results(analyses, estimand)
  ask <- if (compares_arms(estimand)) report_contrast else report_estimate
  arguments <- c(primary_arguments(estimand), subgroups = subgroups)
  alone <- replace(estimand, "primary", list(NULL))
  levels <- if (!is.null(subgroups)) rlang::inject(ask(alone, !!!arguments))
  shown <- if (!is.null(levels)) with_arm_titles(without_cautions(levels), estimand)
  list(
    attributes = if (!estimand$is_cohort) attributes_prose(estimand), analyses = analyses,
    comparison = compared$prose,
    subgroups = result_prose(levels, estimand), subgroup_results = levels,
    plots = list(analyses = compared$plot, subgroups = if (!is.null(shown)) plot(shown))
  )
}

# The other questions that are put to the fit, and may draw a caution.
report_results <- function(estimand, states, tipping) {
  tables <- state_results(estimand, states)
  deaths <- death_results(estimand)
  scale <- scale_results(estimand)
  tipping <- without_cautions(report_tipping(estimand, tipping))
  whole <- if (estimand$is_cohort) whole_cohort(estimand)
  main <- if (estimand$is_cohort) cohort_figure(whole) else estimand_figure(estimand)
  plots <- c(list(main = main), result_figures(estimand))
  opening <- if (estimand$is_cohort) cohort_prose(whole)
  data <- estimand$info$data
  moves <- phmm_estimate(
    estimand$fit, "transition",
    interval = axis_of(data)$usual_interval(data), by = estimand$by,
    level = estimand$level
  )
  moves <- with_arm_titles(without_cautions(moves), estimand)
  c(tables, estimand$primary, list(
    estimand = opening %||% opening_prose(estimand, estimand$primary, deaths),
    means = all_means_prose(estimand), scale = scale$prose,
    deaths = if (!is.null(deaths)) deaths_prose(estimand, deaths),
    states = if (has_states(estimand)) states_prose(estimand),
    stays = result_prose(tables$sojourn, estimand),
    ratings = result_prose(tables$accuracy, estimand), tipping = tipping,
    plots = c(plots, list(
      occupancy = plots$states %||% plots$main, tipping = if (!is.null(tipping)) plot(tipping),
      transition = plot_moves(moves, data), stacked = scale$plot
    ))
  ))
}

state_results <- function(estimand, states) {
  spec <- estimand$info$spec
  times <- estimand$times
  # What happens after dropout does not bear on these.
  of_model <- function(what) {
    phmm_estimate(estimand$fit, what, by = estimand$by, level = estimand$level)
  }
  shares <- by_arm_results(estimand, list("occupancy", times = times, states = states))
  stays <- if (!lacks_origin(estimand$info)) {
    by_arm_results(estimand, list("time_in_state", horizon = max(times), states = states))
  }
  has_stays <- !all(absorbing_states(spec)) && has_own_stays(estimand$info)
  list(
    occupancy = shares$estimate, time_in_state = stays$estimate,
    sojourn = if (has_stays && layer_count(spec, "dynamics") == 1) of_model("sojourn"),
    accuracy = if (!is.null(rating_cells(spec)) && !is_rated_exactly(spec)) {
      once_if_shared(of_model("accuracy"))
    },
    occupancy_contrast = shares$contrast, time_contrast = stays$contrast
  )
}

# What every arm shares is shown once.
once_if_shared <- function(x) {
  first <- x[as.integer(x$group) == 1, ]
  first$group <- factor("all")
  if (all(x$estimate == first$estimate)) first else x
}
