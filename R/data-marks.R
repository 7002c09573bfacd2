# The visits that stand for chosen times, where the data are set beside a model.

# For each of `steps`, one of the `marked` visits of each subject who has one: its `visit`, and that
# `step`. On a grid it is the visit at that step. In continuous time it is the nearest within half
# of a usual gap or, in an `exact` history that goes on so long, the last one until then.
visits_at <- function(data, marked, steps, exact = FALSE) {
  own <- which(marked)
  visits <- lapply(data$visits[c("subject", "step")], `[`, own)
  if (!is_continuous(data)) {
    at <- which(visits$step %in% steps)
    return(list(visit = own[at], step = visits$step[at]))
  }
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

# The sum of the `weights` in each of `count` cells. A cell of NA is left out.
weighted_counts <- function(cell, count, weights) {
  kept <- !is.na(cell)
  replace(numeric(count), sort(unique(cell[kept])), rowsum(weights[kept], cell[kept]))
}

# For each of `steps`, the sum of the `weights` of the `times` before it, or up to it.
weight_before <- function(steps, times, weights, inclusive = FALSE) {
  order <- order(times)
  c(0, cumsum(weights[order]))[findInterval(steps, times[order], left.open = !inclusive) + 1]
}

nearest_visit_note <- function(data) {
  if (is_continuous(data)) "A subject counts as seen at a time if they have a record near it."
}
