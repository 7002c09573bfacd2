# Steps of the grid as times and back, and rows at the steps that a model needs.
#
# Rows are lists of `subject`, `step`, `visit` (its index in the data, or NA if it has none) and
# `source` (the visit whose covariates hold there).

# The time as formulas and estimates see it: the column's own number, or days since the origin.
model_time <- function(data, subject, step) {
  if (!data$grid$kind %in% dated_kinds) {
    return(time_number(data, subject, step))
  }
  rep_len(step * data$grid$step, if (length(step) == 1) length(subject) else length(step))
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
  if (is_continuous(data)) {
    return(continuous_steps(times, steps, data, name, call))
  }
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

continuous_steps <- function(times, steps, data, name, call) {
  steps <- snap_steps(check_reach(steps, data, name, call), data$grid)
  if (any(steps < 0)) {
    phmm_abort(c(
      "{.arg {name}} cannot come before the origin, {number_text(axis_time(data, 0), 7)}.",
      x = "It has {plain_list(number_text(times[steps < 0], 7))}.",
      i = "Use later times, or fit with an earlier {.arg origin}."
    ), c("origin", "argument"), call = call)
  }
  abs(as.vector(steps))
}

# In continuous time, refuses `steps` that are over a million times as long as the data.
check_reach <- function(steps, data, name, call) {
  most <- if (is_continuous(data)) 10^(20 - data$grid$digits) else Inf
  if (any(steps > most)) abort_argument(max(steps), name, paste("at most", most), call)
  steps
}

scheduled_steps <- function(scheduled, data, call) {
  if (!is.null(scheduled)) steps_of_times(scheduled, data, "scheduled", call)
}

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
  rounded_step(stats::quantile(last_steps(data), 0.9, names = FALSE, type = 1), data)
}

# Up to then, the steps at which half or more of the subjects with a row then or later were seen.
usual_steps <- function(data) {
  seen <- data$visits$step[has_outcome(data$outcomes)]
  steps <- sort(unique(seen[seen <= well_followed_step(data)]))
  last <- sort(last_steps(data))
  followed <- length(last) - findInterval(steps, last, left.open = TRUE)
  steps[tabulate(match(seen, steps), length(steps)) >= followed / 2]
}

# Whether each row is its subject's first.
first_rows <- function(rows) c(TRUE, diff(rows$subject) > 0)

# The rows, and one without a visit for each `subject` and `step` that they lack.
rows_with_steps <- function(rows, subject, step, data) {
  before <- find_rows(rows, subject, step) + 1L
  is_own <- c(0L, rows$subject)[before] == subject
  new <- !(is_own & c(0L, rows$step)[before] == step)
  if (any(new)) new[new] <- !duplicated(distinct_rows(list(subject[new], step[new])))
  if (!any(new)) {
    return(rows)
  }
  added <- list(subject = subject[new], step = step[new], visit = rep(NA_integer_, sum(new)))
  if (!is_continuous(data)) added$step <- as.integer(added$step)
  first <- c(0L, last_visits(data))[added$subject] + 1L
  added$source <- pmax(c(0L, rows$source)[before[new]], first)
  order <- order(c(rows$subject, added$subject), c(rows$step, added$step))
  Map(function(own, more) c(own, more)[order], rows, added[names(rows)])
}

# The `subject` and `step` of a row for each subject at each of `steps`.
for_every_subject <- function(steps, data, call) {
  count <- length(data$subjects$group)
  check_limit(
    as.double(count) * length(steps), max_rows, "rows, one for each subject and time",
    "Ask for fewer {.arg times}, or fewer subjects at a time.", call
  )
  list(subject = rep(seq_len(count), each = length(steps)), step = rep(steps, count))
}

# For each row, the subject's latest earlier row that is marked, or NA.
previous_marked <- function(marked, subject) {
  latest <- c(0L, cummax(seq_along(marked) * marked))[seq_along(marked)]
  replace(latest, c(0L, subject)[latest + 1] != subject, NA)
}
