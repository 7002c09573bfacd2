# Kaplan-Meier's and Aalen-Johansen's estimates, from the subjects' courses.

# The sum of the `weights` of the subjects who were at risk at each of `steps`.
weight_at_risk <- function(courses, steps, weights = courses$weight) {
  weight_before(steps, courses$entry, weights) - weight_before(steps, courses$exit, weights)
}

# Steps by states: the Aalen-Johansen estimate of the share who have ended in each by then.
ending_shares <- function(courses, steps, states) {
  courses <- courses[courses$exit > courses$entry & courses$weight > 0, ]
  ended <- courses[courses$ending > 0, ]
  events <- sort(unique(ended$exit))
  cell <- match(ended$exit, events) + (ended$ending - 1L) * length(events)
  hazards <- weighted_counts(cell, length(events) * states, ended$weight)
  hazards <- matrix(hazards / weight_at_risk(courses, events), length(events), states)
  alive <- cumprod(c(1, 1 - rowSums(hazards)))
  shares <- apply(rbind(0, hazards * alive[seq_along(events)]), 2, cumsum)
  matrix(shares, ncol = states)[findInterval(steps, events) + 1, , drop = FALSE]
}

# The Kaplan-Meier `estimate` of the share of some subjects who have died by each of `steps`, and
# the number `at_risk` then. It is NA once nobody is followed, unless all have died.
kaplan_meier <- function(courses, steps) {
  courses <- courses[courses$exit > courses$entry, ]
  estimate <- pmin(rowSums(ending_shares(courses, steps, max(courses$ending, 1))), 1)
  estimate[steps > max(courses$exit, -1) & estimate < 1 - 1e-12] <- NA
  data.frame(
    estimate,
    at_risk = as.integer(weight_at_risk(courses, steps, rep(1, nrow(courses)))),
    deaths = findInterval(steps, sort(courses$exit[courses$ending > 0]))
  )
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
