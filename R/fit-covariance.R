# From the observed information to the covariance of the estimates that it settles.

# The `covariance` of all the variables, their `cells` with each one's range and `estimate`, those
# whose variance is `lost`, and whether the search `converged` or the likelihood `is_upward`
# curving.
mle_covariance <- function(object, threads, time_limit, call) {
  info <- fit_info(object, "phmm_mle", call)
  estimates <- draw_matrix(object, call = call)
  rule <- "a positive number of seconds"
  refuse_if(!is.numeric(time_limit) || !isTRUE(time_limit > 0), time_limit, rule, call)
  check_limit(
    object$df, most_differenced_parameters, "parameters in the information matrix",
    "Use fewer states, groups or covariates.", call
  )
  log_lik <- subject_log_lik(info, check_threads(threads, call), call)
  cells <- ranged_cells(info$spec)
  cells$estimate <- estimates[1, cells$variable]
  found <- invert_information(
    observed_information(info, cells, estimates, log_lik, time_limit, call)
  )
  shown <- match(info$spec$variables$position, cells$position)
  lost <- rep(TRUE, nrow(cells))
  if (is.finite(found$gain)) {
    lost <- found$flat | is_near_bound(cells) | is_unidentified(info, cells, log_lik, call)
  }
  covariance <- found$covariance
  covariance[lost, ] <- covariance[, lost] <- NA
  covariance <- covariance[shown, shown, drop = FALSE]
  dimnames(covariance) <- rep(list(colnames(estimates)), 2)
  list(
    covariance = covariance, cells = cells[shown, ], lost = lost[shown],
    is_upward = is.infinite(found$gain), converged = object$converged && found$gain < 0.01
  )
}

# The `covariance` from the directions in which the likelihood falls; the variables that move in the
# `flat` directions; and the log-likelihood left to `gain`, which is infinite if it curves upward.
#
# A search stops a little short of a ridge or a boundary, where the curvature is not zero but of the
# size of the gradient. Less than a thousandth, a standard error of 30 units, is flat in any case.
invert_information <- function(observed) {
  effects <- observed$effects
  least <- 1e-3 + 3 * sqrt(sum(observed$gradient^2)) + 3 * sqrt(sum(observed$error^2))
  computed <- is.finite(least) && all(is.finite(observed$information))
  found <- if (computed) eigen(observed$information, symmetric = TRUE)
  if (!computed || min(found$values) < -least) {
    return(list(covariance = matrix(NA_real_, nrow(effects), nrow(effects)), gain = Inf))
  }
  curved <- found$values > least
  root <- t(t(found$vectors[, curved, drop = FALSE]) / sqrt(found$values[curved]))
  covariance <- tcrossprod(effects %*% root)
  # The least that the flat directions would add to each variance.
  added <- rowSums((effects %*% found$vectors[, !curved, drop = FALSE])^2) / least
  settled <- added < 0.01 * diag(covariance)
  list(
    covariance = covariance, flat = !settled %in% TRUE,
    gain = sum((observed$gradient %*% root)^2) / 2
  )
}

# So near that a move is lost in rounding.
is_near_bound <- function(cells) {
  near <- function(bound) {
    is.finite(bound) & abs(cells$estimate - bound) <= 1e-9 * abs(bound) + 1e-150
  }
  near(cells$lower) | near(cells$upper)
}

# A boundary can hide a ridge that ends there. So where the visits cannot identify the model, the
# variables that they leave open are found from the subjects' scores, at values in general position.
is_unidentified <- function(info, cells, log_lik, call) {
  spec <- info$spec
  if (is.null(find_unidentified(spec, info$data, call))) {
    return(FALSE)
  }
  amounts <- 0.5 * sin(seq_len(nrow(cells))^2) * (cells$term == 0)
  values <- move_cells(spec, cells, spec$start[cells$position], amounts)
  moves <- new_moves(spec, cells, values, free_cells(spec, cells, values))
  scores <- apply(moves, 1, function(move) c(1, -1) %*% log_lik(values, rbind(move, -move)))
  found <- svd(matrix(scores, ncol = nrow(moves)), 0, nrow(moves))
  open <- found$v[, seq_len(nrow(moves)) > sum(found$d > 1e-6 * found$d[1]), drop = FALSE]
  effects <- move_effects(spec, values, moves)
  rowSums((effects %*% open)^2) > 1e-6 * rowSums(effects^2)
}

# The derivative of each value in its logit, its logarithm or itself, as its range has two ends, one
# or none.
link_slopes <- function(values, cells) {
  ifelse(is.finite(cells$lower), values - cells$lower, 1) *
    ifelse(is.finite(cells$upper), (cells$upper - values) / (cells$upper - cells$lower), 1)
}

wald_limits <- function(found, level) {
  cells <- found$cells
  tails <- c(1 - level, 1 + level) / 2
  errors <- sqrt(diag(found$covariance)) / link_slopes(cells$estimate, cells)
  above <- cells$estimate - cells$lower
  span <- cells$upper - cells$lower
  limits <- lapply(stats::qnorm(tails), function(quantile) {
    shift <- quantile * errors
    ifelse(
      is.finite(cells$upper),
      cells$lower + span * stats::plogis(stats::qlogis(above / span) + shift),
      ifelse(is.finite(cells$lower), cells$lower + above * exp(shift), cells$estimate + shift)
    )
  })
  percents <- paste(format(100 * tails, trim = TRUE, scientific = FALSE, digits = 3), "%")
  matrix(unlist(limits), ncol = 2, dimnames = list(rownames(found$covariance), percents))
}
