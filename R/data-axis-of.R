# The axis that some visits have, and what is most often asked of it.

is_continuous <- function(data) isTRUE(data$grid$continuous)

axis_of <- function(data) {
  if (is_continuous(data)) cached("continuous", continuous_axis()) else cached("grid", grid_axis())
}

snap_steps <- function(steps, data) axis_of(data)$snap(steps, data)

least_gap <- function(data) axis_of(data)$least_gap(data)

# The steps just after some others, or with a `direction` of -1 just before them.
next_steps <- function(steps, data, direction = 1L) {
  snap_steps(steps + direction * least_gap(data), data)
}

even_steps <- function(last, data, most = 101) axis_of(data)$even_steps(last, most, data)

rounded_step <- function(step, data) axis_of(data)$rounded(step, data)

# For each of `steps`, one of the `marked` visits of each subject who has one: its `visit`, and that
# `step`. An `exact` history has a record at any time that it covers.
visits_at <- function(data, marked, steps, exact = FALSE) {
  axis_of(data)$visits_at(marked, steps, exact, data)
}

axis_words <- function(data) axis_of(data)$words

# The steps of some times, which are on the scale that formulas and estimates use.
steps_of_times <- function(times, data, name, call) {
  rule <- paste0("times, as numbers", " of days since the origin"[data$grid$kind %in% dated_kinds])
  refuse_if(!is_finite_numeric(times), times, rule, call, name)
  origin <- axis_time(data, 0)
  axis_of(data)$read_steps(list(times = times, origin = origin, name = name), data, call)
}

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

# Times of steps, as plain numbers on the scale on which the time column was read.
time_number <- function(data, subject, step) {
  origin <- data$subjects$origin[subject]
  axis_of(data)$tidy_times(origin + step * data$grid$step, origin, data)
}
