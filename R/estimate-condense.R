# A few profiles, with weights, whose average stands for that of a whole cohort.
#
# Every profile's results are worked out at some draws. The few are chosen to give their average at
# all those draws at once, and are then checked at others.

condensing <- list(fitted = 16, checked = 8, most = 40, error = 0.02)

# The cohort with few profiles, or else as it is. `ask(cohort, sets)` gives a column of results for
# each set of draws. The error is at most that share of a result's posterior standard deviation.
condensed_cohort <- function(cohort, ask) {
  count <- condensing$fitted + condensing$checked
  profiles <- length(cohort$subjects)
  if (profiles < 3 * condensing$most || nrow(cohort$draws) < 8 * count) {
    return(cohort)
  }
  probes <- cohort$draws[spread_steps(nrow(cohort$draws) - 1, count) + 1, , drop = FALSE]
  found <- ask(replace(cohort, "apart", TRUE), lapply(asplit(probes, 1), t))
  # Results at each draw, by profiles.
  found <- array(found, c(nrow(found) / profiles, profiles, count))
  each <- matrix(aperm(found, c(1, 3, 2)), ncol = profiles)
  whole <- rowSums(each)
  spreads <- apply(matrix(whole, ncol = count), 1, stats::sd)
  gaps <- (each / rep(pmax(cohort$shares, 1e-300), each = nrow(each)) - whole) / pmax(spreads, 1e-9)
  is_fitted <- rep(seq_len(count) %% (count / condensing$checked) != 0, each = length(spreads))
  weights <- if (all(is.finite(gaps))) balancing_weights(gaps[is_fitted, , drop = FALSE])
  if (is.null(weights) || max(abs(gaps %*% weights)) > condensing$error) {
    return(cohort)
  }
  replace(cohort, c("subjects", "shares"), list(cohort$subjects[weights > 0], weights[weights > 0]))
}

# Weights for a few columns, which add up to one and bring the `gaps` in every row near zero. This
# is Wolfe's search for the point of a convex hull that is nearest to the origin.
balancing_weights <- function(gaps) {
  if (nrow(gaps) > 300) gaps <- gaps[spread_steps(nrow(gaps) - 1, 300) + 1, , drop = FALSE]
  kept <- which.min(colSums(gaps^2))
  weights <- 1
  for (round in seq_len(3 * condensing$most)) {
    left <- gaps[, kept, drop = FALSE] %*% weights
    best <- which.min(crossprod(gaps, left))
    is_near <- max(abs(left)) < condensing$error / 5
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
