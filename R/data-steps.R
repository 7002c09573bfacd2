# Steps of the grid as times and back, and rows at the steps that a model needs.
#
# Rows are lists of `subject`, `step`, `visit` (its index in the data, or NA if it has none) and
# `source` (the visit whose covariates hold there).

# The time as formulas and estimates see it: the column's own number, or days since the origin.
model_time <- function(data, subject, step) {
  if (data$grid$kind %in% dated_kinds) step * data$grid$step else time_number(data, subject, step)
}

# The time of a step for all subjects alike: since each one's origin, unless they share theirs.
axis_time <- function(data, step) {
  if (data$grid$origin == "subject") step * data$grid$step else model_time(data, 1L, step)
}

# The steps of some times, which are on the scale that formulas and estimates use.
steps_of_times <- function(times, data, name, call) {
  if (!is_finite_numeric(times)) abort_argument(times, name, "times, as numbers", call)
  origin <- axis_time(data, 0)
  steps <- (times - origin) / data$grid$step
  between <- abs(steps - round(steps)) > grid_tolerance
  off <- between | steps < -0.5 | steps > max_grid_steps
  if (any(off)) {
    phmm_abort(c(
      "{.arg {name}} must lie on the grid: {number_text(origin, 7)} plus whole steps of
       {number_text(data$grid$step, 7)}.",
      x = "It has {plain_list(number_text(times[off], 7))}.",
      i = "Use times on the grid.",
      i = if (any(steps < -0.5)) "For a time before it starts, fit with an earlier {.arg origin}.",
      i = if (any(between)) "For a time between its steps, fit with a finer {.arg step}.",
      i = if (any(steps > max_grid_steps)) "For a time so far ahead, fit with a longer {.arg step}."
    ), c("grid", "argument"), call = call)
  }
  as.integer(round(steps))
}

scheduled_steps <- function(scheduled, data, call) {
  if (!is.null(scheduled)) steps_of_times(scheduled, data, "scheduled", call)
}

# Every step up to `last`, or `most` of them evenly spread.
spread_steps <- function(last, most = 101) unique(round(seq(0, last, length.out = most)))

last_steps <- function(data) data$visits$step[last_visits(data)]

visit_rows <- function(data) {
  visit <- seq_along(data$visits$step)
  list(subject = data$visits$subject, step = data$visits$step, visit = visit, source = visit)
}

# A row at every step from the origin to each subject's `end`, which is not before their last visit.
step_rows <- function(data, end, call) {
  check_limit(
    sum(end + 1), max_rows, "rows, one for each subject and step",
    "Use a longer {.arg step}, a shorter {.arg horizon}, or fewer subjects at a time.", call
  )
  end <- as.integer(end)
  subject <- rep.int(seq_along(end), end + 1L)
  visit <- rep(NA_integer_, length(subject))
  at <- cumsum(c(1L, end + 1L))[data$visits$subject] + data$visits$step
  visit[at] <- seq_along(at)
  first <- c(0L, last_visits(data))[subject] + 1L
  source <- pmax(cummax(ifelse(is.na(visit), 0L, visit)), first)
  list(subject = subject, step = sequence(end + 1L, from = 0L), visit = visit, source = source)
}

# The last step to which a tenth of the subjects or more were followed.
well_followed_step <- function(data) {
  stats::quantile(last_steps(data), 0.9, names = FALSE, type = 1)
}

# Up to then, the steps at which half or more of the subjects with a row then or later were seen.
usual_steps <- function(data) {
  seen <- data$visits$step[has_outcome(data$outcomes)]
  steps <- sort(unique(seen[seen <= well_followed_step(data)]))
  last <- sort(last_steps(data))
  followed <- length(last) - findInterval(steps - 1, last)
  steps[tabulate(match(seen, steps), length(steps)) >= followed / 2]
}

# Whether each row is its subject's first.
first_rows <- function(rows) c(TRUE, diff(rows$subject) > 0)
