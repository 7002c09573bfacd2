# A few profiles, with weights, whose average stands for that of a whole cohort.
#
# Every profile's results are worked out at some draws. The few are chosen to give their average at
# all those draws at once, and are then checked at others.

# So many draws are `fitted` and `checked`, each in so many `results`. The `error` is a share of a
# result's posterior standard deviation. A question with fewer `products` is answered in full.
condensing <- list(fitted = 16, checked = 8, results = 20, most = 40, error = 0.02, products = 1e8)

can_condense <- function(cohort, draws) {
  length(cohort$subjects) >= 3 * condensing$most &&
    draws >= 8 * (condensing$fitted + condensing$checked)
}

# The cohort with few profiles, or else as it is. `ask(cohort, sets, keep)` gives a column for each
# set of draws, with what `keep()` makes of the results of each piece of the cohort.
condensed_cohort <- function(cohort, ask) {
  if (!can_condense(cohort, nrow(cohort$draws))) {
    return(cohort)
  }
  count <- condensing$fitted + condensing$checked
  probes <- cohort$draws[spread_steps(nrow(cohort$draws) - 1, count) + 1, , drop = FALSE]
  wholes <- as.list(numeric(count))
  picked <- list()
  found <- ask(replace(cohort, "apart", TRUE), lapply(asplit(probes, 1), t), function(x, piece, i) {
    x <- matrix(x, ncol = length(piece$shares))
    wholes[[i]] <<- wholes[[i]] + rowSums(x)
    picked[[i]] <<- with_seed(i, sample.int(nrow(x), min(nrow(x), condensing$results)))
    c(x[picked[[i]], , drop = FALSE])
  })
  wholes <- do.call(rbind, wholes)
  spreads <- pmax(apply(wholes, 2, stats::sd), 1e-9)
  fitted <- which(seq_len(count) %% (count / condensing$checked) > 0)
  gaps <- do.call(rbind, lapply(fitted, function(i) {
    own <- matrix(found[, i], length(picked[[i]]))
    own <- own / rep(pmax(cohort$shares, 1e-300), each = nrow(own))
    (own - wholes[i, picked[[i]]]) / spreads[picked[[i]]]
  }))
  if (!all(is.finite(gaps))) {
    return(cohort)
  }
  # A closer fit takes more profiles, so it is tried second.
  for (closeness in condensing$error / c(8, 200)) {
    weights <- balancing_weights(gaps, closeness)
    few <- cohort
    few[c("subjects", "shares")] <- list(cohort$subjects[weights > 0], weights[weights > 0])
    errors <- abs(matrix(ask(few, list(probes)), count) - wholes) / rep(spreads, each = count)
    if (isTRUE(max(errors) <= condensing$error)) {
      return(few)
    }
  }
  cohort
}

# Weights for a few columns, which add up to one and bring the `gaps` in every row near zero. This
# is Wolfe's search for the point of a convex hull that is nearest to the origin.
balancing_weights <- function(gaps, closeness) {
  kept <- which.min(colSums(gaps^2))
  weights <- 1
  for (round in seq_len(3 * condensing$most)) {
    left <- gaps[, kept, drop = FALSE] %*% weights
    best <- which.min(crossprod(gaps, left))
    is_near <- max(abs(left)) < closeness
    if (is_near || length(kept) >= condensing$most || best %in% kept) break
    weights <- nearest_weights(gaps[, c(kept, best), drop = FALSE], c(weights, 0))
    kept <- c(kept, best)[weights > 0]
    weights <- weights[weights > 0]
  }
  replace(numeric(ncol(gaps)), kept, weights)
}

# From some `weights` toward the best ones for these columns, dropping any that would turn negative.
nearest_weights <- function(gaps, weights) {
  is_kept <- rep(TRUE, length(weights))
  repeat {
    own <- gaps[, is_kept, drop = FALSE]
    others <- qr.coef(qr(own[, -1, drop = FALSE] - own[, 1], tol = 1e-12), -own[, 1])
    others[is.na(others)] <- 0
    best <- replace(0 * weights, is_kept, c(1 - sum(others), others))
    if (all(best >= 0)) {
      return(best)
    }
    shares <- ifelse(best < 0, weights / (weights - best), Inf)
    weights <- pmax(weights + min(shares) * (best - weights), 0)
    is_kept[which.min(shares)] <- FALSE
  }
}
