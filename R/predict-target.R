# A target: the subjects to predict for, their rows, and those that are `shown` in the result.

target_data <- function(info, newdata, call) {
  if (is.null(newdata)) {
    return(info$data)
  }
  with_given_from_origin(read_new_visits(newdata, info$data, call), info$model$baseline, call)
}

# With `everywhere`, the outcomes are wanted also where they were not seen.
new_target <- function(fit, newdata, horizon, times, everywhere, call) {
  info <- fit_info(fit, call = call)
  data <- target_data(info, newdata, call)
  spec <- replace(info$spec, "weights", list(NULL))
  horizon <- read_horizon(horizon, times, data, call)
  if (is.null(times)) {
    return(target_until(spec, data, last_steps(data) + horizon, everywhere, call))
  }
  steps <- steps_of_times(times, data, "times", call)
  if (everywhere) check_outcome_steps(outcome_parts(spec), steps, data, call)
  target_at(spec, data, for_every_subject(steps, data, call), everywhere, call)
}

# In steps or, in continuous time, in its unit.
read_horizon <- function(horizon, times, data, call) {
  if (!is_continuous(data)) {
    horizon <- check_count(horizon, "horizon", 0, max_grid_steps, call)
  } else if (!is_finite_numeric(horizon) || length(horizon) != 1 || horizon < 0) {
    abort_argument(horizon, "horizon", "a length of time that is not negative", call)
  }
  if (horizon > 0 && !is.null(times)) {
    abort_argument(horizon, "horizon", "0 when `times` is given", call)
  }
  check_reach(horizon, data, "horizon", call)
}

# Every step up to each subject's `end` or, in continuous time, their own rows and that end.
target_until <- function(spec, data, end, everywhere, call) {
  if (is_continuous(data)) {
    ends <- list(subject = seq_along(end), step = snap_steps(end, data$grid))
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
  list(spec = spec, data = data, rows = rows, shown = shown, request = request)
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
