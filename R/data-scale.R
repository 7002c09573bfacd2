# The two kinds of time. On a grid a visit's `step` is a whole number. In continuous time it is the
# time since the origin, and the grid's own `step` is one unit of the time column.

is_continuous <- function(data) isTRUE(data$grid$continuous)

# Times are kept to 14 digits of the longest, so that equal times are equal numbers.
snap_steps <- function(steps, grid) round(steps * 10^grid$digits) / 10^grid$digits

# The least by which two steps can differ.
least_gap <- function(data) if (is_continuous(data)) 10^-data$grid$digits else 1L

# The steps just after some others, or with a `direction` of -1 just before them.
next_steps <- function(steps, data, direction = 1L) {
  steps <- steps + direction * least_gap(data)
  if (is_continuous(data)) snap_steps(steps, data$grid) else steps
}

# Every step up to `last`, or `most` of them evenly spread.
spread_steps <- function(last, most = 101) unique(round(seq(0, last, length.out = most)))

# The same for some data. In continuous time they are round numbers.
even_steps <- function(last, data, most = 101) {
  if (!is_continuous(data)) {
    return(spread_steps(last, most))
  }
  steps <- snap_steps(pretty(c(0, last), 0.6 * most), data$grid)
  steps[steps >= 0 & steps <= last]
}

# A step that reads well: in continuous time, one of two digits that is no later.
rounded_step <- function(step, data) {
  if (!is_continuous(data) || step <= 0) {
    return(step)
  }
  unit <- 10^(floor(log10(step)) - 1)
  snap_steps(floor(step / unit + 1e-9) * unit, data$grid)
}

# The median of the steps between a subject's successive visits that are `marked`. Without such
# pairs, that of the steps from the origin.
median_gap <- function(data, marked = TRUE) {
  visits <- lapply(data$visits[c("subject", "step")], `[`, marked)
  gaps <- diff(visits$step)[diff(visits$subject) == 0]
  if (!any(gaps > 0)) gaps <- visits$step
  if (any(gaps > 0)) stats::median(gaps[gaps > 0]) else 1
}

# For each `subject` and `step`, the last of some sorted `rows` that is not after it. That may be an
# earlier subject's, or 0.
find_rows <- function(rows, subject, step) {
  steps <- sort(unique(c(rows$step, step)))
  key <- function(subject, step) as.double(subject) * length(steps) + match(step, steps)
  findInterval(key(subject, step), key(rows$subject, rows$step))
}
