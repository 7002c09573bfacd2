# The time axis of some visits: a grid of equal steps, or continuous time. On a grid a visit's
# `step` is a whole number. In continuous time it is the time since the origin, and the `step` of
# `data$grid` is one unit of the time column.

# Each function takes the `data` last, and then any `call`.
#
# Snapping and stepping
#   snap(steps)           the nearest steps that a visit can have
#   least_gap()           the least by which two of those can differ
#   step_after(steps)     the first that is later, from the origin on
#   moment_before(steps)  where a subject was last alive, if their death is dated at those
#   place_within(steps, before)   a random step for a move that was made since the step `before`
#   tidy_times(times, origin)     times that were worked out from steps, without rounding errors
# Reading a user's times, or refusing them
#   read_steps(given)     from the `times`, the `origin` and the argument's `name`
#   read_spans(interval), read_horizon(horizon)
# Choosing steps
#   even_steps(last, most), rounded(step)   those that read well
#   course_steps(last)    those at which to look at a course, besides its own rows
#   integrate(ends)       the `steps`, and the `weights` that take them to sums up to each end
#   visits_at(marked, steps, exact)   see visits_at()
# Counting
#   possible_visits()     for each subject
#   chances(gaps)         the chances to move in each
#   hazard(deaths, time)  the chance of dying in one step, with half a death added
#   resolution()          what a dated move is dated to
#   usual_interval(), bar_width(), mark_width()   for transitions and pictures, in steps
# Describing itself
#   describe(), describe_missed(missed), and some `words`
new_axis <- function(snap, least_gap, step_after, moment_before, place_within, tidy_times,
                     read_steps, read_spans, read_horizon, even_steps, rounded, course_steps,
                     integrate, visits_at, possible_visits, chances, hazard, resolution,
                     usual_interval, bar_width, mark_width, describe, describe_missed, words) {
  axis <- as.list(environment())
  stopifnot(vapply(axis[names(axis) != "words"], is.function, NA), is.list(words))
  axis
}

dated_kinds <- c("date", "calendar", "elapsed")
