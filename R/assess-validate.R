# Forecasts from a landmark, beside what became of the subjects.
#
# A *window* has the step of its `landmark`, that of its `end`, and the `set` of states.

# The subjects who are known to be alive at the landmark. For each: their `subject` number, `exit`
# and `weight`, whether they had `ended` in a state by the end, and whether they were in the set
# then, as `event`. That is NA if it is not known.
window_outcomes <- function(info, window, call) {
  data <- info$data
  spec <- info$spec
  courses <- subject_courses(info, call)
  courses$ended <- courses$ending > 0 & courses$exit <= window$end
  living <- which(!spec$terminal)
  alive <- if (is_about_living(window$set, spec)) {
    rated <- rated_states(info)
    marked <- rated %in% living & data$visits$step > window$landmark
    if (isTRUE(spec$exact)) marked <- rated %in% living
    if (!is.null(spec$prompted)) marked[read_prompts(spec, data, call)$visits] <- FALSE
    seen <- visits_at(data, marked, window$end, isTRUE(spec$exact))$visit
    replace(rep(NA, nrow(courses)), data$visits$subject[seen], rated[seen] %in% window$set)
  } else {
    ifelse(courses$exit >= window$end, all(living %in% window$set), NA)
  }
  if (isTRUE(spec$exact)) alive[courses$exit < window$end] <- NA
  courses$event <- ifelse(courses$ended, courses$ending %in% window$set, alive)
  courses$subject <- seq_len(nrow(courses))
  kept <- is_at_risk(spec, data, window$landmark, call) & courses$exit > window$landmark
  courses[kept, c("subject", "exit", "weight", "ended", "event")]
}

# Whether a set tells some living states from others.
is_about_living <- function(set, spec) length(unique(which(!spec$terminal) %in% set)) == 2

# Weights that make up for those whose outcome is not known, and add up to one. Each who ended has
# their step of Kaplan-Meier's curve, and the living who were seen share the rest. That is the
# inverse of the chance of not being censored.
censoring_weights <- function(outcomes, weights = outcomes$weight) {
  ended <- outcomes$ended
  steps <- sort(unique(outcomes$exit[ended]))
  at <- match(outcomes$exit[ended], steps)
  at_risk <- pmax(sum(weights) - weight_before(steps, outcomes$exit, weights), 1e-300)
  alive <- cumprod(c(1, pmax(1 - weighted_counts(at, length(steps), weights[ended]) / at_risk, 0)))
  seen <- weights * (!ended & !is.na(outcomes$event))
  shares <- seen * alive[length(alive)] / max(sum(seen), 1e-300)
  replace(shares, ended, weights[ended] * alive[at] / at_risk[at])
}

# The `auc` and the `brier` score of some forecasts. Ties count as half.
forecast_scores <- function(forecasts, events, weights) {
  events <- events %in% TRUE
  forecasts <- signif(forecasts, 12)
  controls <- weights * !events
  below <- function(inclusive) weight_before(forecasts, forecasts, controls, inclusive)
  below <- below(FALSE) + below(TRUE)
  c(
    auc = sum(weights * events * below) / (2 * sum(weights * events) * sum(controls)),
    brier = sum(weights * (events - forecasts)^2) / sum(weights)
  )
}

resamples <- 200

# One row of the result, from outcomes that have the model's `forecast` and that from the `last`
# values.
window_scores <- function(outcomes) {
  scores <- function(copies) {
    weights <- censoring_weights(outcomes, copies * outcomes$weight)
    share <- sum(weights[outcomes$event %in% TRUE]) / sum(weights)
    own <- forecast_scores(outcomes$forecast, outcomes$event, weights)
    last <- forecast_scores(outcomes$last, outcomes$event, weights)
    c(
      observed = share, own, auc_last = last[["auc"]], brier_last = last[["brier"]],
      brier_null = share * (1 - share), gain = own[["auc"]] - last[["auc"]]
    )
  }
  found <- as.list(scores(1))
  count <- nrow(outcomes)
  resampled <- replicate(resamples, scores(tabulate(sample.int(count, count, TRUE), count)))
  errors <- apply(resampled, 1, stats::sd, na.rm = TRUE)
  data.frame(
    subjects = count, events = sum(outcomes$event, na.rm = TRUE),
    expected = stats::weighted.mean(outcomes$forecast, outcomes$weight),
    found[c("observed", "auc")], auc_se = errors[["auc"]], brier = found$brier,
    brier_se = errors[["brier"]],
    found[c("auc_last", "brier_last", "brier_null")], auc_gain_se = errors[["gain"]]
  )
}

# The data of some `subjects`, as they were at a landmark.
subjects_at <- function(spec, data, subjects, landmark) {
  known_until(spec, copied_data(data, tabulate(subjects, length(data$subjects$group))), landmark)
}

# The chance that each of some subjects is in the set at the end, as that would be recorded.
window_forecasts <- function(fit, data, subjects, window, threads, call) {
  info <- fit_info(fit)
  spec <- without_weights(info$spec)
  if (length(subjects) == 0) {
    return(numeric())
  }
  data <- subjects_at(spec, data, subjects, window$landmark)
  is_rated <- is_about_living(window$set, spec)
  target <- target_at(spec, data, for_every_subject(window$end, data, call), is_rated, call)
  chances <- function(outcome, rows) {
    found <- average_prediction(fit, target, some_draws(fit, 500), outcome, threads, call)
    colSums(found[rows, , drop = FALSE])
  }
  if (!is_rated) {
    return(chances(NULL, window$set))
  }
  cells <- rating_cells(spec)
  cells <- cells[cells$number == rated_outcome(spec) & cells$row %in% window$set, ]
  ended <- intersect(window$set, which(spec$terminal))
  cells <- cells[!cells$row %in% ended, ]
  chances(cells$number[1], cells$column) + chances(NULL, ended)
}

# Refits without the subjects who are `held` out, and gives their forecasts in each window.
held_out_forecasts <- function(held, fit, windows, threads) {
  info <- fit_info(fit)
  data <- info$data
  info$data <- copied_data(data, as.integer(!held$marked))
  info$settings <- c(sampler_settings(info$arguments, info, NULL), seed = held$seed)
  info[c("runs", "members")] <- NULL
  refit <- sample_posterior(info, threads, call = NULL)
  forecasts <- lapply(windows, function(window) {
    subjects <- intersect(window$outcomes$subject, which(held$marked))
    window_forecasts(refit, data, subjects, window, threads, NULL)
  })
  list(forecasts = forecasts, converged = has_converged(refit))
}

# Each subject's fold. Those of a group, and those who ended alike, are spread evenly. Copies of a
# subject stay together.
subject_folds <- function(info, count, call) {
  original <- match(info$data$subjects$id, unique(info$data$subjects$id))
  first <- !duplicated(original)
  ending <- subject_courses(info, call)$ending[first]
  order <- order(info$data$subjects$group[first], ending, stats::runif(sum(first)))
  replace(order, order, rep_len(seq_len(count), length(order)))[original]
}

# A design matrix of each outcome's last value by a step, for some subjects.
last_values <- function(data, subjects, step) {
  columns <- lapply(unname(data$outcomes), function(outcome) {
    visits <- last_marked(!is.na(outcome$values) & data$visits$step <= step, data)
    values <- outcome$values[visits[match(subjects, data$visits$subject[visits])]]
    family <- family_of(outcome$family)
    if (!is.null(outcome$levels)) {
      values <- outer(values, seq_along(outcome$levels), `==`)
    } else if (!is.null(family$ratio)) {
      values <- log(values + isTRUE(family$support$whole))
    }
    cbind(replace(values, is.na(values), 0), is.na(cbind(values)[, 1]))
  })
  cbind(1, do.call(cbind, columns))
}

# The forecasts at a `design` of a logistic regression on the `trained` design and its outcomes.
regression_forecasts <- function(design, trained, outcomes) {
  weights <- censoring_weights(outcomes) * nrow(outcomes)
  if (!any(weights > 0)) {
    return(rep(0.5, nrow(design)))
  }
  found <- suppressWarnings(
    stats::glm.fit(trained, outcomes$event %in% TRUE, weights, family = stats::quasibinomial())
  )
  c(stats::plogis(design %*% replace(found$coefficients, is.na(found$coefficients), 0)))
}

# A window's outcomes, with each subject's `forecast` by a fit and that from their `last` values.
whole_forecasts <- function(fit, data, window, threads, call) {
  subjects <- window$outcomes$subject
  own <- window_outcomes(fit_info(fit), window, call)
  trained <- last_values(fit_info(fit)$data, own$subject, window$landmark)
  cbind(
    window$outcomes, forecast = window_forecasts(fit, data, subjects, window, threads, call),
    last = regression_forecasts(last_values(data, subjects, window$landmark), trained, own)
  )
}

# The same from each subject's `fold`, and the `forecasts` of each fold.
folded_forecasts <- function(data, window, fold, forecasts) {
  found <- cbind(window$outcomes, forecast = NA_real_, last = NA_real_)
  design <- last_values(data, found$subject, window$landmark)
  for (number in unique(fold[found$subject])) {
    out <- fold[found$subject] == number
    found$forecast[out] <- forecasts[[number]]
    found$last[out] <- regression_forecasts(
      design[out, , drop = FALSE], design[!out, , drop = FALSE], found[!out, ]
    )
  }
  found
}
