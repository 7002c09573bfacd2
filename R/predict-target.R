# A target: the subjects to predict for, their rows, and those that are `shown` in the result.

# With `everywhere`, the outcomes are wanted also where they were not seen.
new_target <- function(info, data, horizon, times, everywhere, call) {
  spec <- without_weights(info$spec)
  horizon <- read_horizon(horizon, times, data, call)
  if (is.null(times)) {
    return(target_until(spec, data, last_steps(data) + horizon, everywhere, call))
  }
  steps <- predicted_steps(times, info, call)
  if (everywhere) check_outcome_steps(outcome_parts(spec), steps, data, call)
  target_at(spec, data, for_every_subject(steps, data, call), everywhere, call)
}

# A table of predictions has no notes, so one about times beyond the follow-up is a message.
predicted_steps <- function(times, info, call, name = "times") {
  steps <- steps_of_times(times, info$data, name, call)
  beyond <- describe_extrapolation(info, max(steps))
  if (!is.null(beyond)) phmm_inform(c(describe_start(info$data), beyond), "extrapolated")
  steps
}

# In steps or, in continuous time, in its unit.
read_horizon <- function(horizon, times, data, call) {
  horizon <- axis_of(data)$read_horizon(horizon, data, call)
  refuse_if(horizon > 0 && !is.null(times), horizon, "0 when `times` is given", call)
  horizon
}

# Every step up to each subject's `end` or, in continuous time, their own rows and that end.
target_until <- function(spec, data, end, everywhere, call) {
  if (is_continuous(data)) {
    ends <- list(subject = seq_along(end), step = snap_steps(end, data))
    return(target_at(spec, data, Map(c, data$visits[names(ends)], ends), everywhere, call))
  }
  check_target_size(sum(end + 1), spec, call)
  rows <- rows_until(spec, data, end, call)
  shown <- rows$step <= end[rows$subject]
  if (everywhere) shown <- shown & rows$step %in% outcome_steps(spec, 0:max(end))
  with_request(spec, data, rows, which(shown), everywhere, call)
}

# The `wanted` subjects and steps. `more` has those of rows that are needed and not shown.
target_at <- function(spec, data, wanted, everywhere, call, more = NULL) {
  check_target_size(length(wanted$step), spec, call)
  rows <- rows_at(spec, data, Map(c, wanted, more %||% list(NULL)), call, !is.null(more))
  shown <- sort(unique(find_rows(rows, wanted$subject, wanted$step)))
  if (everywhere) shown <- shown[rows$step[shown] %in% outcome_steps(spec, rows$step[shown])]
  with_request(spec, data, rows, shown, everywhere, call)
}

with_request <- function(spec, data, rows, shown, everywhere, call) {
  request <- checked_request(spec, data, rows, everywhere & seq_along(rows$step) %in% shown, call)
  list(
    spec = spec, data = data, rows = rows, shown = shown, everywhere = everywhere, request = request
  )
}

# The target for the `data` of one of its imputations.
with_covariates_of <- function(target, data, call) {
  if (is.null(target$data$imputations)) {
    return(target)
  }
  with_request(target$spec, data, target$rows, target$shown, target$everywhere, call)
}

check_target_size <- function(rows, spec, call) {
  widest <- max(lengths(lapply(spec$parts, `[[`, "columns")))
  check_limit(
    as.double(rows) * widest, max_numbers, "probabilities",
    "Use a shorter {.arg horizon} or fewer {.arg times}, or give some of the subjects as
     {.arg newdata}.", call
  )
}

# The `id` and `time` of the shown rows, in the user's terms, picked or repeated by `at`.
target_columns <- function(target, at = seq_along(target$shown)) {
  subject <- target$rows$subject[target$shown]
  list(
    id = take_values(target$data$subjects$id, subject[at]),
    time = take_values(time_at(target$data, subject, target$rows$step[target$shown]), at)
  )
}

# A matrix with a column for each shown row.
smooth_rows <- function(task, target, request, threads, call) {
  if (!is.null(target$data) && is_sparse(target$data)) {
    check_limit(
      as.double(length(target$rows$step)) * request$draws$count, 1e9,
      "steps of a grid that is nearly empty, over all the draws",
      "Give the {.arg times} that you want, or fewer {.arg draws}.", call
    )
  }
  found <- call_core(task, request, threads, call = call)
  matrix(found, ncol = length(target$rows$step))[, target$shown, drop = FALSE]
}

# Under a `bound` assumption, dropouts have rows to the end of the trial.
imputation_target <- function(info, horizon, times, bound, call) {
  data <- info$data
  spec <- info$spec
  end <- last_steps(data)
  if (!is.null(bound) || spec$informative) end <- pmax(end, follow_up_steps(spec, data, call))
  end <- end + read_horizon(horizon, times, data, call)
  if (is.null(times) && !is_continuous(data)) {
    return(target_until(spec, data, end, TRUE, call))
  }
  wanted <- if (is.null(times)) {
    scheduled_rows(spec, data, end, horizon > 0, is.null(bound), call)
  } else {
    steps <- predicted_steps(times, info, call)
    check_outcome_steps(outcome_parts(spec), steps, data, call)
    for_every_subject(steps, data, call)
  }
  # A grid has all its steps, which are drawn though they are not shown.
  more <- if (!is_continuous(data)) {
    list(subject = seq_along(end), step = end)
  } else if (!is.null(bound)) {
    event_rows(bound, data, max(end, wanted$step))
  }
  target_at(spec, data, Map(c, wanted, data$visits[names(wanted)]), TRUE, call, more)
}

# In continuous time: the scheduled rows up to each subject's `end`, and perhaps one there.
scheduled_rows <- function(spec, data, end, at_end, fills_blanks, call) {
  steps <- visit_schedule(spec, data, call)
  has_blanks <- anyNA(unlist(lapply(data$outcomes, `[[`, "values")))
  is_wrong <- !any(steps > 0) && !at_end && !(fills_blanks && has_blanks)
  abort_if(is_wrong, c("continuous", "argument"), call, c(
    "These visits follow no schedule, so none is known to have been missed.",
    i = "Give the {.arg times} at which every subject is to have an outcome."
  ))
  rows <- for_every_subject(steps[any(steps > 0)], data, call)
  rows <- lapply(rows, `[`, rows$step <= end[rows$subject])
  if (at_end) Map(c, rows, list(seq_along(end), snap_steps(end, data))) else rows
}

# The last step that an imputation adds, up to the end of the data.
last_imputed_step <- function(target) {
  step <- target$rows$step
  added <- target$shown[is.na(target$rows$visit[target$shown])]
  min(if (is_continuous(target$data)) max(step[added], 0) else max(step), target$spec$last_step)
}

# Whether each shown row comes after all that is known of its subject.
is_forecast <- function(target, call) {
  data <- target$data
  seen <- has_record(data$outcomes) | (known_states(target$spec, data, call) %||% 0L) > 0
  last <- subject_steps(which(seen), data)
  (target$rows$step > last[target$rows$subject])[target$shown]
}

# From the moments of order zero, one and two. The first is the chance that there is a value at all.
predictive_moments <- function(moments) {
  alive <- ifelse(moments[1, ] > 0, moments[1, ], NA)
  mean <- moments[2, ] / alive
  list(mean = mean, sd = sqrt(pmax(moments[3, ] / alive - mean^2, 0)))
}
