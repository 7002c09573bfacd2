# The time axis that is a grid of equal steps.

max_grid_steps <- 1e7

# A time within this share of a step is on the grid: floating point holds few fractions exactly.
grid_tolerance <- 1e-4

grid_axis <- function() {
  new_axis(
    snap = function(steps, data) as.integer(round(steps)), least_gap = function(data) 1L,
    step_after = function(steps, data) {
      as.integer(pmin(pmax(floor(steps + grid_tolerance) + 1, 0), .Machine$integer.max))
    },
    moment_before = function(steps, data) steps - 1L, place_within = function(steps, ...) steps,
    tidy_times = function(times, origin, data) {
      # Three steps of 0.1 are 0.3.
      size <- data$grid$step
      decimal <- size != trunc(size) && round(size, 6) == size && all(round(origin, 6) == origin)
      if (isTRUE(decimal)) round(times, 6) else times
    },
    read_steps = read_grid_steps, read_spans = read_grid_spans,
    read_horizon = function(x, data, call) check_count(x, "horizon", 0, max_grid_steps, call),
    even_steps = function(last, most, data) spread_steps(last, most),
    rounded = function(step, data) step, course_steps = function(last, data) NULL,
    integrate = function(ends, data, call) {
      check_limit(max(ends), max_question_steps, "steps", "Give an earlier {.arg horizon}.", call)
      steps <- seq_len(max(ends, 1))
      list(steps = steps, weights = data$grid$step * outer(steps, ends, `<=`))
    },
    visits_at = function(marked, steps, exact, data) {
      visit <- which(marked & data$visits$step %in% steps)
      list(visit = visit, step = data$visits$step[visit])
    },
    possible_visits = function(data) last_steps(data) + 1, chances = function(gaps, data) gaps,
    hazard = function(deaths, time, data) (deaths + 0.5) / (time + 1),
    resolution = function(data) data$grid$step, usual_interval = function(data) NULL,
    bar_width = function(data) 1, mark_width = function(data) 0.9,
    describe = function(data) paste("steps of", describe_amount(data$grid$step, data$grid)),
    describe_missed = describe_missed_steps, words = list(
      up_to = "up to step", first_step = "the end of the first step", later = "more than one step",
      at = "at", moves = "from one step to the next", dated = "in the step that ends then",
      scale = "`transition = phmm_ordinal()`",
      finer = "If subjects can pass through a state between two visits, give a smaller {.arg step},
               such as {.code step = {number_text(data$grid$step / 10, 7)}}."
    )
  )
}

read_grid_steps <- function(given, data, call) {
  steps <- (given$times - given$origin) / data$grid$step
  between <- abs(steps - round(steps)) > grid_tolerance
  off <- between | steps < -0.5 | steps > max_grid_steps
  abort_if(any(off), c("grid", "argument"), call, c(
    "{.arg {given$name}} must lie on the grid: {number_text(given$origin, 7)} plus whole steps of
     {number_text(data$grid$step, 7)}.",
    x = "It has {plain_list(number_text(given$times[off], 7))}.", i = "Use times on the grid.",
    i = if (any(steps < -0.5)) "For a time before it starts, fit with an earlier {.arg origin}.",
    i = if (any(between)) "For a time between its steps, fit with a finer {.arg step}.",
    i = if (any(steps > max_grid_steps)) "For a time so far ahead, fit with a longer {.arg step}."
  ))
  as.integer(round(steps))
}

read_grid_spans <- function(interval, data, call) {
  size <- data$grid$step
  spans <- if (is_finite_numeric(interval)) as.vector(interval) / size else 0
  if (!all(spans > 0.5 & spans <= max_grid_steps & abs(spans - round(spans)) <= grid_tolerance)) {
    rule <- paste0("a multiple of the step, ", number_text(size, 7), ", of 1 to ")
    abort_argument(interval, "interval", paste0(rule, counted(max_grid_steps, "step")), call)
  }
  round(spans)
}

describe_missed_steps <- function(missed, data) {
  last <- last_steps(data)
  used <- sort(unique(data$visits$step[has_outcome(data$outcomes)]))
  unused <- sum(last + 1 - findInterval(last, used))
  paste0(
    " and ", count_text(missed), " missed (steps with no outcome, up to each subject's last row",
    if (unused > 0) paste0("; ", count_text(unused), " of them at times when nobody was seen"), ")"
  )
}

unit_seconds <- c(second = 1, minute = 60, hour = 3600, day = 86400, week = 604800)

# "28 days", or a bare number when the unit is only a column's name.
describe_amount <- function(amount, grid) {
  unit <- grid$unit
  if (grid$kind == "elapsed" && amount < 1) {
    unit <- "hour"
    amount <- amount * 24
  }
  text <- number_text(amount, 4 + max(0, floor(log10(amount))))
  if (!unit %in% c(names(unit_seconds), "month", "year", "visit")) {
    return(text)
  }
  paste0(text, " ", unit, if (text != "1") "s")
}
