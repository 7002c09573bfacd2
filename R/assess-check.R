#' Posterior predictive checks
#'
#' Simulates the trial's visits again from the fitted model, and asks whether the real data look
#' like those replicates.
#'
#' | check | compares, in each arm | a failure suggests |
#' |---|---|---|
#' | `"shares"` | the share of each level at each time | changing transitions; too few states |
#' | `"pairs"` | the level at the next visit, given this one | too few states |
#' | `"unchanged"` | the share of subjects who never change level | some subjects who never move |
#' | `"attendance"` | the share seen, if missingness is modelled | a wrong schedule, or dropout |
#'
#' A measurement is cut into three levels at its observed thirds. More than 15 times are pooled into
#' at most 15 periods, of which the first is the baseline alone. A death between visits counts in
#' the period of the next visit.
#'
#' Each check has one p-value: the share of replicates whose sum of squared standardised departures
#' is at least that of the data. Deaths are summed apart from the other levels, and the p-value
#' comes from the more extreme of the two sums. A check is flagged below 0.01. The data were also
#' used to fit, so these p-values are conservative; and no check can test whether visits are missed
#' at random. `vignette("checks", "phmmr")` gives the rate of false alarms, and the power.
#'
#' @section How the replicates are made:
#' Each replicate takes one posterior draw. Every visit that was made is then drawn again from its
#' prediction given the subject's **real** earlier visits, so the checks stay valid when attendance
#' depends on earlier outcomes. For `"unchanged"`, each visit is drawn for the subjects who have not
#' yet changed, and the shares that stay are multiplied together, as in a Kaplan-Meier estimate.
#' With several outcomes, one that is recorded less often is also predicted from the others at the
#' same visit, since they may be why it was taken.
#'
#' Deaths are drawn among the subjects who were really at risk: at all times if they are `dated`,
#' and otherwise at each row that says whether the subject is alive. The other levels are drawn
#' given that the subject is alive. A death that is no level of any outcome is added to the
#' `"shares"` of the first, as a share of the visits and deaths at that time.
#'
#' A model with `missing` says itself which visits are missed, so its replicates are whole trials,
#' each with its own missed visits and deaths. There, a death that is no level of any outcome shows
#' only in `"attendance"`.
#'
#' @inheritParams phmm_estimate
#' @inheritParams phmm_fit
#' @param draws The number of replicates, at least 100. By default 500, or as few as 200 for large
#'   data and for effects of subjects.
#' @param by The name of a column with the arms; by default as in [phmm_contrast()].
#' @return A list of class `phmm_check`, which prints and plots. `checks` has the `p_value` of each
#'   `outcome` and `check`, and whether it is `flagged`. `statistics` has each `observed` share,
#'   with the mean (`expected`) and the `lower` and `upper` bounds of its replicates. `periods` has
#'   the `first` and `last` time that is pooled in each `time`.
#' @examples
#' fit <- phmm_fit(phmm_example(), by = "arm", seed = 1)
#' check <- phmm_check(fit, seed = 1)
#' check
#' plot(check)
#' plot(check, "pairs")
#' @export
phmm_check <- function(fit, ..., by = NULL, draws = NULL, level = 0.95, seed = NULL,
                       threads = NULL) {
  call <- environment()
  check_no_dots(..., call = call)
  fit <- with_copies(one_imputation(fit))
  info <- fit_info(fit, "phmm_fit", call)
  data <- info$data
  level <- check_share(level, "level", call)
  arms <- subject_arms(info, by %||% arm_column(info, call), call)
  cost <- length(fitting_rows(info$spec, data, call)$step) * layer_count(info$spec)^2
  draws <- draws %||% min(500, max(200, 1e7 %/% cost))
  draws <- check_count(draws, "draws", 100, 1e5, call)
  seed <- check_seed(seed, call)
  threads <- check_threads(threads, call)
  if (length(seen_outcomes(data)) == 0) {
    phmm_abort("No outcome was seen, so nothing can be checked.", "check")
  }
  replicate <- if (info$spec$informative) whole_checks else sequential_checks
  found <- replicate(fit, arms, draws, seed, threads, call)
  results <- unlist(recursive = FALSE, unname(Map(function(number, statistics) {
    outcome <- data$outcomes[[number]]
    levels <- outcome_bands(outcome)$levels
    about <- list(outcome$name, setdiff(levels, levels[death_levels(info$spec, number)]), level)
    unname(Map(compare_replicates, statistics, names(statistics), MoreArgs = about))
  }, seen_outcomes(data), found$statistics)))
  gather <- function(name) do.call(rbind, c(lapply(results, `[[`, name), make.row.names = FALSE))
  structure(list(
    checks = gather("check"), statistics = gather("statistics"), draws = draws, level = level,
    seed = seed, time = time_title(data), periods = period_table(found$rows, found$counted, data),
    cautions = info$cautions
  ), class = "phmm_check")
}

# The rows that have a value in the data and in two replicates or more.
usable_rows <- function(x) !is.na(x[, 1]) & rowSums(!is.na(x)) > 2

# The share of the columns, of which the data's is the first, that depart as far as it does. The
# cells of `deaths` are ranked apart from the others, whose greater noise would hide them. A column
# has the higher of its ranks, and its standard score breaks ties.
departure_chance <- function(tested, floor, deaths) {
  departures <- (tested - rowMeans(tested, na.rm = TRUE))^2
  scaled <- departures / (rowMeans(departures, na.rm = TRUE) + floor)
  usable <- which(usable_rows(tested))
  ranks <- lapply(split(usable, rep_len(deaths, nrow(tested))[usable]), function(cells) {
    discrepancy <- colMeans(scaled[cells, , drop = FALSE], na.rm = TRUE)
    centred <- discrepancy - mean(discrepancy, na.rm = TRUE)
    score <- centred / max(stats::sd(discrepancy, na.rm = TRUE), 1e-20)
    rank(discrepancy, "keep", "min") + atan(score) / pi
  })
  highest <- do.call(pmax, c(unname(ranks), na.rm = TRUE))
  mean(highest >= highest[1], na.rm = TRUE)
}

compare_replicates <- function(statistic, check, outcome, living, level) {
  usable <- usable_rows(statistic$shown)
  if (!any(usable)) {
    return(NULL)
  }
  deaths <- !(statistic$keys$level %||% living[1]) %in% living
  p_value <- departure_chance(statistic$tested, statistic$floor, deaths)
  replicated <- pmin(pmax(statistic$shown[usable, -1, drop = FALSE], 0), 1)
  bounds <- apply(replicated, 1, stats::quantile, c(1 - level, 1 + level) / 2, na.rm = TRUE)
  labels <- data.frame(outcome, check, group = NA, time = NA, from = NA, level = NA)
  labels <- labels[rep(1, sum(usable)), ]
  labels[names(statistic$keys)] <- lapply(statistic$keys[usable, , drop = FALSE], as.vector)
  list(
    check = data.frame(outcome, check, p_value, flagged = p_value < 0.01),
    statistics = cbind(
      labels,
      observed = unname(statistic$shown[usable, 1]),
      expected = unname(rowMeans(replicated, na.rm = TRUE)),
      lower = unname(bounds[1, ]), upper = unname(bounds[2, ])
    )
  )
}

predictive_titles <- c(
  shares = "Share of each level over time", pairs = "Level at the next visit, given this one",
  unchanged = "Subjects who never change level", attendance = "Share of subjects seen when due"
)

predictive_misfits <- c(
  shares = "the course of %s over time", pairs = "how %s changes from one visit to the next",
  unchanged = "the share of subjects in whom %s never changes",
  attendance = "how often %s was recorded over time"
)

predictive_advice <- c(
  shares = "Transitions that depend on time, or more states, may fit better.",
  pairs = "More states, transitions that depend on time, or stays with a memory may fit better.",
  unchanged = paste(
    "Subjects may differ in how much they move: classes, an effect of each subject, more states or",
    "covariates may fit better."
  ),
  attendance = "Check the scheduled times, or let missing a visit depend on time."
)

predictive_prose <- function(x) {
  checks <- x$checks
  cells <- cbind(
    outcome = checks$outcome, check = predictive_titles[checks$check],
    `p-value` = chance_text(checks$p_value), verdict = ifelse(checks$flagged, "MISFIT", "passed")
  )
  flagged <- checks[checks$flagged, ]
  misfits <- sprintf(predictive_misfits[flagged$check], flagged$outcome)
  # A known fault of the model explains a misfit better than a guess does.
  is_explained <- nrow(flagged) > 0 && length(x$cautions) > 0
  advice <- if (is_explained) "" else paste0(" ", predictive_advice[flagged$check])
  new_prose(
    titled_table(cells, paste("The data against", x$draws, "trials simulated from the model")),
    if (nrow(flagged) == 0) "No check found a misfit (a p-value below 0.01).",
    sprintf("The model does not reproduce %s.%s", misfits, advice),
    if (is_explained) c("The fit's own cautions may explain that. Act on them first.", x$cautions)
  )
}

#' @rdname phmm_check
#' @param x A result of `phmm_check()`.
#' @export
print.phmm_check <- function(x, ...) {
  print(predictive_prose(x))
  invisible(x)
}
