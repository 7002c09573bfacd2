#' Posterior predictive checks
#'
#' Simulates the trial again from the fitted model, with the same subjects and visits, and asks
#' whether the real data look like those replicates.
#'
#' | check | compares, in each arm | a failure suggests |
#' |---|---|---|
#' | `"shares"` | the share of each level at each time | transitions that change over time |
#' | `"pairs"` | the level at the next visit, given this one | too few states |
#' | `"unchanged"` | the share of subjects who never change level | some subjects who never move |
#' | `"attendance"` | the share seen, if missingness is modelled | a wrong schedule, or dropout |
#'
#' A measurement is cut into three levels at its observed thirds. More than 15 times are pooled into
#' 15 periods. A replicate's history ends at its first visit in a terminal state, as real ones do.
#' Replicates keep the real visit times, so where deaths are recorded between scheduled visits the
#' shares at those times can be flagged for that reason alone.
#'
#' Each check has one p-value: the share of replicates whose sum of squared standardised departures
#' is at least that of the data. It is flagged below 0.01. The data were also used to fit, so these
#' p-values are conservative; and no check can test whether visits are missed at random.
#'
#' @inheritParams phmm_estimate
#' @inheritParams phmm_fit
#' @param draws The number of replicates, at least 100. By default 500, or fewer for large data.
#' @param by The name of a column with the arms; by default as in [phmm_contrast()].
#' @return A list of class `phmm_check`, which prints and plots. `checks` has the `p_value` of each
#'   `outcome` and `check`, and whether it is `flagged`. `statistics` has each `observed` share,
#'   with the mean (`expected`) and the `lower` and `upper` bounds of its replicates.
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
  info <- fit_info(fit, "phmm_fit", call)
  data <- info$data
  level <- check_share(level, "level", call)
  arms <- subject_arms(info, by %||% arm_column(info, call), call)
  draws <- draws %||% min(500, max(200, 1e7 %/% length(fitting_rows(info$spec, data, call)$step)))
  draws <- check_count(draws, "draws", 100, 1e5, call)
  seed <- check_seed(seed, call)
  drawn <- replicate_data(fit, draws, seed, threads, call)
  rows <- c(drawn$rows, list(arm = arms[drawn$rows$subject]), time_periods(drawn$rows$step, data))
  dead <- matrix(info$spec$terminal[drawn$states], ncol = draws)
  results <- unlist(recursive = FALSE, lapply(seq_along(data$outcomes), function(number) {
    compare_outcome(data$outcomes[[number]], drawn$outcomes[[number]], rows, dead, level)
  }))
  if (length(results) == 0) phmm_abort("No outcome was seen, so nothing can be checked.", "check")
  gather <- function(name) do.call(rbind, c(lapply(results, `[[`, name), make.row.names = FALSE))
  structure(list(
    checks = gather("check"), statistics = gather("statistics"), draws = draws, level = level,
    seed = seed, time = time_title(data)
  ), class = "phmm_check")
}

# The `period` of each step, and the mean time of each period.
time_periods <- function(steps, data, most = 15) {
  starts <- sort(unique(steps))
  if (length(starts) > most) {
    starts <- unique(stats::quantile(steps, (seq_len(most) - 1) / most, names = FALSE, type = 1))
  }
  period <- findInterval(steps, starts)
  list(period = period, period_times = axis_time(data, unname(c(tapply(steps, period, mean)))))
}

# The `levels` of an outcome, and a function that gives the `code` of its values.
outcome_bands <- function(outcome) {
  if (!is.null(outcome$levels)) {
    return(list(levels = outcome$levels, code = as.integer))
  }
  cuts <- unique(stats::quantile(outcome$values, 1:2 / 3, na.rm = TRUE, names = FALSE, type = 1))
  text <- make.unique(number_text(cuts, 4))
  list(
    levels = c(
      paste("up to", text[1]), if (length(cuts) > 1) paste(text, collapse = " to "),
      paste("over", text[length(text)])
    ),
    code = function(values) findInterval(values, cuts, left.open = TRUE) + 1L
  )
}

# Rows by replicates: TRUE after the visit that records a death, or from it if it has no value.
after_death <- function(dead, values, subject) {
  recorded <- dead & !is.na(values)
  before <- matrix(cumsum(recorded), nrow(dead)) - recorded
  dead & (is.na(values) | before > before[match(subject, subject), , drop = FALSE])
}

compare_outcome <- function(outcome, replicates, rows, dead, level) {
  if (all(is.na(outcome$values))) {
    return(NULL)
  }
  bands <- outcome_bands(outcome)
  real <- bands$code(outcome$values[rows$visit])
  ended <- if (any(dead)) after_death(dead, replicates, rows$subject) else dead
  replicates <- matrix(replace(bands$code(replicates), ended, NA), nrow(dead))
  statistics <- predictive_statistics(rows, bands$levels)
  results <- lapply(names(statistics), function(name) {
    compute <- statistics[[name]]$compute
    observed <- compute(real)
    each <- function(get) matrix(vapply(seq_len(ncol(dead)), get, observed), length(observed))
    replicated <- each(function(draw) compute(replicates[, draw]))
    if (name %in% c("unchanged", "attendance") && any(ended)) {
      # A replicate is cut short by the real death as well as by its own. Cutting the real history
      # in the same way shows how far that moves the share.
      shift <- observed - each(function(draw) compute(replace(real, ended[, draw], NA)))
      replicated <- pmin(pmax(replicated + shift, 0), 1)
    }
    compare_replicates(outcome$name, name, statistics[[name]]$keys, observed, replicated, level)
  })
  Filter(length, results)
}

compare_replicates <- function(outcome, check, keys, observed, replicated, level) {
  usable <- !is.na(observed) & rowSums(!is.na(replicated)) > 1
  if (!any(usable)) {
    return(NULL)
  }
  replicated <- replicated[usable, , drop = FALSE]
  both <- cbind(observed[usable], replicated)
  departures <- (both - rowMeans(both, na.rm = TRUE))^2
  scaled <- departures / pmax(rowMeans(departures, na.rm = TRUE), 1e-20)
  discrepancy <- colMeans(scaled, na.rm = TRUE)
  p_value <- mean(discrepancy >= discrepancy[1], na.rm = TRUE)
  bounds <- apply(replicated, 1, stats::quantile, c(1 - level, 1 + level) / 2, na.rm = TRUE)
  labels <- data.frame(outcome, check, group = NA, time = NA, from = NA, level = NA)
  labels <- labels[rep(1, sum(usable)), ]
  labels[names(keys)] <- lapply(keys[usable, , drop = FALSE], as.vector)
  list(
    check = data.frame(outcome, check, p_value, flagged = p_value < 0.01),
    statistics = cbind(
      labels,
      observed = observed[usable], expected = rowMeans(replicated, na.rm = TRUE),
      lower = bounds[1, ], upper = bounds[2, ]
    )
  )
}

predictive_titles <- c(
  shares = "Share of each level over time", pairs = "Level at the next visit, given this one",
  unchanged = "Subjects who never change level", attendance = "Share of subjects seen when due"
)

predictive_advice <- c(
  shares = paste(
    "The model does not reproduce the course of %s over time.",
    "Transitions that depend on time, or more states, may fit better."
  ),
  pairs = paste(
    "The model does not reproduce how %s changes from one visit to the next.",
    "More states, or transitions that depend on time, may fit better."
  ),
  unchanged = paste(
    "The model does not reproduce the share of subjects in whom %s never changes.",
    "Subjects may differ in how much they move: more states, or covariates, may fit better."
  ),
  attendance = paste(
    "The model does not reproduce how often %s was recorded over time.",
    "Check the scheduled times, or let missing a visit depend on time."
  )
)

predictive_prose <- function(x) {
  checks <- x$checks
  cells <- cbind(
    outcome = checks$outcome, check = predictive_titles[checks$check],
    `p-value` = chance_text(checks$p_value), verdict = ifelse(checks$flagged, "MISFIT", "passed")
  )
  flagged <- checks[checks$flagged, ]
  new_prose(
    titled_table(cells, paste("The data against", x$draws, "trials simulated from the model")),
    if (nrow(flagged) == 0) "No check found a misfit (a p-value below 0.01).",
    sprintf(predictive_advice[flagged$check], flagged$outcome)
  )
}

#' @rdname phmm_check
#' @param x A result of `phmm_check()`.
#' @export
print.phmm_check <- function(x, ...) {
  print(predictive_prose(x))
  invisible(x)
}
