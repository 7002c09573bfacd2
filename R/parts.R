# The parts of a model, with their priors and starting values.
#
# A part has a `role` (initial, transition, emission or missing), a `family`, and a matrix of
# baseline parameters with labelled `rows` and `columns`. `free` marks the cells that are estimated.

probability_part <- function(role, weights, possible, start, rows, columns) {
  start <- start * possible
  own <- if (role == "transition") diag(nrow(possible)) else 0
  list(
    role = role, family = "categorical", rows = rows, columns = columns,
    weights = weights * possible, references = max.col(possible * (1 + own), "first"),
    free = possible & rowSums(possible) > 1, start = start / pmax(rowSums(start), 1e-300)
  )
}

initial_part <- function(prior, states, call) {
  weights <- shape_cells(prior$initial, "", states, "initial", call)
  probability_part("initial", weights, weights > 0, 1, "", states)
}

transition_part <- function(prior, allowed, states, data, call) {
  weights <- shape_cells(prior$transition, states, states, "transition", call)
  # About one change in three visits, and no gap so long that staying through it underflows.
  seen <- has_outcome(data$outcomes)
  gaps <- diff(c(0L, data$visits$step[seen]))
  gaps <- c(1, gaps[gaps > 0])
  leave <- min(0.3 / mean(gaps), 20 / max(gaps))
  start <- (1 - leave) * diag(length(states)) + leave / rowSums(allowed)
  probability_part("transition", weights, allowed, start, states, states)
}

rating_part <- function(weights, possible, tied, outcome, states, call) {
  levels <- outcome$levels
  if (is.null(weights) && tied) {
    weights <- matrix(1, length(states), length(levels))
    diag(weights) <- 3 * pmax(1, rowSums(possible) - 1)
  }
  weights <- shape_cells(weights %||% 1, states, levels, "emission", call)
  # Each state starts by favouring the levels at its own place along the scale.
  place <- function(count) (seq_len(count) - 0.5) / count
  distance <- abs(outer(place(length(states)), place(length(levels)), `-`))
  start <- exp(-4 * (distance * min(dim(distance)))^2) + 0.3 / length(levels)
  probability_part("emission", weights, possible, start, states, levels)
}

missing_part <- function(prior, odds, states, call) {
  columns <- c("attended", "missed")
  rows <- if (is.null(odds)) states else ""
  weights <- prior$missing
  if (length(weights) == 2 && !is.matrix(weights)) {
    weights <- matrix(weights, length(rows), 2, byrow = TRUE, list(NULL, names(weights)))
  }
  weights <- shape_cells(weights, rows, columns, "missing", call)
  part <- probability_part("missing", weights, weights > 0, 1, rows, columns)
  if (!is.null(odds)) {
    part$multiples <- cbind(1, c(shape_cells(odds, "", states, "missing_odds", call)))
  }
  part
}

# The states in which an outcome is not measured, such as death.
silent_rows <- function(part) rowSums(part$start != 0 | part$free) == 0

measured_columns <- list(
  gaussian = c("mean", "sd"), poisson = "rate", negbinomial = c("rate", "size")
)

# `given` has the user's constants for each column, and `known` the state at each visit, or 0.
measured_part <- function(given, silent, known, outcome, states, call) {
  columns <- measured_columns[[outcome$family]]
  values <- outcome$values[!is.na(outcome$values)]
  centre <- if (length(values) > 0) mean(values) else 0
  spread <- if (isTRUE(stats::sd(values) > 0)) stats::sd(values) else 1
  defaults <- list(
    mean = c(centre, 2.5 * spread), sd = c(spread / 4, 3), rate = c(max(centre, 0.1), 2),
    size = c(5, 1.5)
  )
  constants <- lapply(columns, function(name) {
    pairs <- given[[name]] %||% defaults[[name]]
    if (!is.matrix(pairs)) pairs <- matrix(pairs, length(states), 2, byrow = TRUE)
    shape_cells(pairs, states, c("its centre", "its spread"), name, call)
  })
  priors <- cbind(constants[[1]], constants[[length(columns)]])
  means <- starting_means(outcome, priors[, 1], silent, known)
  start <- cbind(
    if (outcome$family == "gaussian") means else pmax(means, 0) + 0.1 * priors[, 1],
    if (outcome$family == "gaussian") spread / sqrt(length(states)) else priors[, 3]
  )[, seq_along(columns), drop = FALSE]
  priors[silent, ] <- NA
  start[silent, ] <- 0
  list(
    role = "emission", family = outcome$family, rows = states, columns = columns,
    priors = t(priors), free = matrix(!silent, length(states), length(columns)), start = start,
    effect_unit = if (outcome$family == "gaussian") spread
  )
}

# The prior's centres if they differ, or else spread over the data, or else where states are known.
starting_means <- function(outcome, centres, silent, known) {
  seen <- !is.na(outcome$values)
  if (any(centres != centres[1]) || !any(seen)) {
    return(centres)
  }
  shares <- (seq_len(sum(!silent)) - 0.5) / sum(!silent)
  # The normal quantiles part the means when many values are equal.
  values <- outcome$values[seen]
  centres[!silent] <- 0.9 * stats::quantile(values, shares, names = FALSE) +
    0.1 * (mean(values) + stats::qnorm(shares) * diff(range(values)) / 4)
  for (state in setdiff(known[seen], 0)) {
    centres[state] <- mean(outcome$values[seen & known == state])
  }
  centres
}
