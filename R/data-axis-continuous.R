# The time axis on which each visit keeps its own time.

# A course is followed through so many even intervals, besides its own rows.
course_intervals <- 50

continuous_axis <- function() {
  new_axis(
    snap = snap_to_digits, least_gap = last_digit,
    step_after = function(steps, data) {
      pmax(snap_to_digits(snap_to_digits(steps, data) + last_digit(data), data), 0)
    },
    moment_before = function(steps, data) snap_to_digits(steps * (1 - 1e-6), data),
    place_within = function(steps, before, data) {
      steps - stats::runif(length(steps), 0.01, 0.99) * (steps - before)
    },
    tidy_times = own_or_rounded, read_steps = read_continuous_steps,
    read_spans = function(interval, data, call) {
      if (!is_finite_numeric(interval) || any(interval < last_digit(data))) {
        abort_argument(interval, "interval", "positive lengths of time", call)
      }
      snap_to_digits(check_reach(c(interval), data, "interval", call), data)
    },
    read_horizon = function(horizon, data, call) {
      is_wrong <- !is_number(horizon) || horizon < 0
      refuse_if(is_wrong, horizon, "a length of time that is not negative", call)
      check_reach(horizon, data, "horizon", call)
    },
    even_steps = function(last, most, data) {
      steps <- snap_to_digits(pretty(c(0, last), 0.6 * most), data)
      steps[steps >= 0 & steps <= last]
    },
    rounded = function(step, data) {
      unit <- 10^(floor(log10(max(step, 0))) - 1)
      if (step > 0) snap_to_digits(floor(step / unit + 1e-9) * unit, data) else step
    },
    course_steps = function(last, data) {
      snap_to_digits(last * seq_len(course_intervals - 1) / course_intervals, data)
    },
    integrate = simpson_steps, visits_at = nearest_visits,
    possible_visits = function(data) tabulate(data$visits$subject),
    chances = function(gaps, data) 1e6 * (gaps > 0),
    hazard = function(deaths, time, data) -expm1(-(deaths + 0.5) / (time + median_gap(data))),
    resolution = function(data) "continuous", describe = function(data) "continuous time",
    usual_interval = function(data) signif(median_gap(data), 1),
    bar_width = function(data) max(data$visits$step, 60 * last_digit(data)) / 60,
    mark_width = function(data) median_gap(data) / 5,
    describe_missed = function(missed, data) {
      if (missed > 0) paste(" and", counted(missed, "row"), "with no outcome")
    },
    words = list(
      up_to = "for up to", first_step = "just after it", later = "some time", at = "near",
      moves = "at any time", dated = "then", scale = "`allowed` with moves between neighbours",
      nearness = "A subject counts as seen at a time if they have a record near it."
    )
  )
}

# Times are kept to 14 digits of the longest, so that equal times are equal numbers.
snap_to_digits <- function(steps, data) round(steps * 10^data$grid$digits) / 10^data$grid$digits

last_digit <- function(data) 10^-data$grid$digits

# A time that differs only by rounding from one in the data is that time.
own_or_rounded <- function(times, origin, data) {
  close <- 2 * last_digit(data) + 4e-16 * abs(times)
  nearest <- data$grid$times[pmax(findInterval(times + close, data$grid$times), 1)]
  ifelse(abs(nearest - times) <= close, nearest, signif(times, 14))
}

read_continuous_steps <- function(given, data, call) {
  steps <- snap_to_digits(check_reach(given$times - given$origin, data, given$name, call), data)
  abort_if(any(steps < 0), c("origin", "argument"), call, c(
    "{.arg {given$name}} cannot come before the origin, {number_text(given$origin, 7)}.",
    x = "It has {plain_list(number_text(given$times[steps < 0], 7))}.",
    i = "Use later times, or fit with an earlier {.arg origin}."
  ))
  abs(as.vector(steps))
}

# Refuses `steps` that are over a million times as long as the data.
check_reach <- function(steps, data, name, call) {
  most <- 10^(20 - data$grid$digits)
  if (any(steps > most)) abort_argument(max(steps), name, paste("at most", most), call)
  steps
}

simpson_steps <- function(ends, data, call) {
  starts <- c(0, ends[-length(ends)])
  counts <- 2 * ceiling(course_intervals * (ends - starts) / max(ends, last_digit(data)) / 2 + 1e-9)
  piece <- rep(seq_along(ends), counts + 1)
  place <- sequence(counts + 1) - 1
  widths <- ((ends - starts) / counts)[piece]
  at <- snap_to_digits(starts[piece] + place * widths, data)
  weights <- widths / 3 * ifelse(place == 0 | place == counts[piece], 1, 2 + 2 * place %% 2)
  weights <- rowsum(weights * outer(piece, seq_along(ends), `<=`), at)
  list(steps = sort(unique(at)), weights = weights)
}

# The nearest visit within half of a usual gap or, in an `exact` history that goes on so long, the
# last one until then.
nearest_visits <- function(marked, steps, exact, data) {
  own <- which(marked)
  visits <- lapply(data$visits[c("subject", "step")], `[`, own)
  subject <- rep(unique(visits$subject), each = length(steps))
  step <- rep_len(steps, length(subject))
  before <- find_rows(visits, subject, step)
  distance <- function(at) {
    is_own <- c(0L, visits$subject, 0L)[at + 1] == subject
    ifelse(is_own, abs(c(0, visits$step, 0)[at + 1] - step), Inf)
  }
  back <- distance(before)
  ahead <- distance(before + 1)
  kept <- if (exact) {
    is.finite(back) & step <= last_steps(data)[subject]
  } else {
    pmin(back, ahead) <= median_gap(data, marked) / 2
  }
  list(visit = own[(before + (!exact & ahead < back))[kept]], step = step[kept])
}
