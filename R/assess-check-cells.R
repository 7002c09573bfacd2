# The cells in which the predictive checks count: periods of time, and levels of an outcome.

# The `last` step of each period, and the `mean` step of its `visits`. The earliest visits have a
# period of their own.
visit_periods <- function(visits, most = 15) {
  last <- sort(unique(visits))
  if (length(last) > most) {
    later <- visits[visits > last[1]]
    shares <- seq_len(most - 1) / (most - 1)
    ends <- wave_ends(later, most - 1) %||% stats::quantile(later, shares, names = FALSE, type = 1)
    last <- unique(c(last[1], ends))
  }
  period <- findInterval(visits, last, left.open = TRUE)
  list(last = last, mean = unname(c(tapply(visits, period, mean))))
}

# The last step of each wave, if the visits are scattered about a schedule; otherwise NULL.
wave_ends <- function(visits, most) {
  steps <- sort(unique(visits))
  gaps <- diff(steps)
  wide <- gaps > max(sum(gaps) / (4 * most), 2 * stats::median(gaps))
  ends <- steps[c(wide, TRUE)]
  sizes <- tabulate(findInterval(visits, ends, left.open = TRUE) + 1L)
  apart <- sum(gaps[wide]) >= sum(gaps) / 2
  if (apart && length(ends) <= most && max(sizes) <= 0.6 * length(visits)) ends
}

# Adds each row's `arm` and `period`, and the `period_times`. A row between two periods belongs to
# the later, since what happened there shows at the next visit.
rows_in_cells <- function(rows, arms, periods, data) {
  if (length(periods$last) == 1 && max(rows$step) > periods$last) {
    periods <- lapply(periods, c, max(rows$step))
  }
  period <- findInterval(rows$step, utils::head(periods$last, -1), left.open = TRUE) + 1L
  c(rows, list(
    arm = arms[rows$subject], period = period, period_times = axis_time(data, periods$mean)
  ))
}

# The `time` at which each period is shown, and the `first` and `last` time of the rows `counted`.
period_table <- function(rows, counted, data) {
  period <- factor(rows$period, seq_along(rows$period_times))[counted]
  bound <- function(pick) axis_time(data, unname(c(tapply(rows$step[counted], period, pick))))
  data.frame(time = rows$period_times, first = bound(min), last = bound(max))
}

arm_and_period <- function(rows) {
  (as.integer(rows$arm) - 1L) * length(rows$period_times) + rows$period
}

# The `levels` of an outcome, the `cuts` between them, and a function that gives the `code` of its
# values.
outcome_bands <- function(outcome) {
  if (!is.null(outcome$levels)) {
    return(list(levels = outcome$levels, cuts = seq_along(outcome$levels[-1]), code = as.integer))
  }
  cuts <- unique(stats::quantile(outcome$values, 1:2 / 3, na.rm = TRUE, names = FALSE, type = 1))
  text <- make.unique(number_text(cuts, 4))
  list(
    levels = c(
      paste("up to", text[1]), if (length(cuts) > 1) paste(text, collapse = " to "),
      paste("over", text[length(text)])
    ),
    cuts = cuts, code = function(values) findInterval(values, cuts, left.open = TRUE) + 1L
  )
}

seen_outcomes <- function(data) {
  which(!vapply(data$outcomes, function(outcome) all(is.na(outcome$values)), NA))
}
