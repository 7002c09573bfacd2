# What a simulated trial has seen at each of its looks.

# The `shares` of the subjects at the looks, and the `accrual` of subjects in one unit of time.
read_looks <- function(looks, accrual, rule, call) {
  is_valid <- is_finite_numeric(looks) && length(looks) %in% 1:20 &&
    all(diff(c(0, looks)) > 0, looks[length(looks)] == 1)
  shape <- "up to 20 rising shares of the subjects that end in 1, such as c(0.5, 1)"
  refuse_if(!is_valid, looks, shape, call)
  is_valid <- is.null(accrual) || (is_number(accrual) && accrual > 0)
  refuse_if(!is_valid, accrual, "the number who enter in one unit of time, in all arms", call)
  is_early <- !is.null(accrual) && length(looks) > 1
  abort_if(is_early && is_assumed(rule$asked), c("power", "argument"), call, c(
    "At an early look, {.arg assume} would take those who are still followed for dropouts.",
    i = "Leave out {.arg assume}; or {.arg accrual}, so that each look waits for its subjects."
  ))
  list(shares = as.double(looks), accrual = accrual)
}

# The sizes of the arms at each look, which has a column.
look_sizes <- function(sizes, looks) ceiling(outer(sizes, looks$shares) - 1e-9)

# For each look at a trial whose subjects have an `arm`, its `data` and its `time` since the
# start. The arms fill at the same pace, and subjects arrive as a Poisson process.
trial_looks <- function(data, arm, looks, spec) {
  sizes <- tabulate(arm)
  place <- stats::ave(seq_along(arm), arm, FUN = seq_along)
  entry <- if (!is.null(looks$accrual)) {
    turn <- rank((place - stats::runif(length(arm))) / sizes[arm], ties.method = "first")
    cumsum(stats::rexp(length(arm), looks$accrual))[turn]
  }
  unit <- axis_time(data, 1) - axis_time(data, 0)
  lapply(asplit(look_sizes(sizes, looks), 2), function(counts) {
    is_in <- place <= counts[arm]
    seen <- if (all(is_in)) data else copied_data(data, as.integer(is_in))
    if (is.null(entry)) {
      return(list(data = seen, time = NA_real_))
    }
    if (all(is_in)) {
      return(list(data = seen, time = max(entry + unit * last_steps(data))))
    }
    time <- max(entry[is_in])
    list(data = visits_until(seen, (time - entry[is_in]) / unit, spec), time = time)
  })
}

# The visits that were made by some `steps`, one for each subject.
visits_until <- function(data, steps, spec) {
  last <- snap_steps(steps, data)
  last <- ifelse(last > steps + 1e-9, next_steps(last, data, -1L), last)
  later <- data$visits$step > last[data$visits$subject]
  if (any(later)) cut_short(data, later, next_steps(last, data), spec, NULL) else data
}
