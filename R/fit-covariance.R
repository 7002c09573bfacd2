# From the observed information to the covariance of the estimates that it settles.

# The `covariance` of all the variables, and their `cells` with each one's range and `estimate`.
mle_covariance <- function(object, threads, time_limit, call) {
  info <- fit_info(object, "phmm_mle", call)
  estimates <- draw_matrix(object, call = call)
  if (!is.numeric(time_limit) || !isTRUE(time_limit > 0)) {
    abort_argument(time_limit, "time_limit", "a positive number of seconds", call)
  }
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
  converged <- object$converged && found$gain < 0.01
  if (!converged) warn_not_at_maximum(is.infinite(found$gain))
  shown <- match(info$spec$variables$position, cells$position)
  lost <- rep(TRUE, nrow(cells))
  if (is.finite(found$gain)) {
    lost <- found$flat | is_near_bound(cells) | is_unidentified(info, cells, log_lik, call)
    if (any(lost)) warn_no_variance(colnames(estimates), cells[shown, ], lost[shown], converged)
  }
  covariance <- found$covariance
  covariance[lost, ] <- covariance[, lost] <- NA
  covariance <- covariance[shown, shown, drop = FALSE]
  dimnames(covariance) <- rep(list(colnames(estimates)), 2)
  list(covariance = covariance, cells = cells[shown, ])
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
  warned <- rlang::catch_cnd(
    warn_if_unidentified(spec, info$data, call), "phmm_warning_identification"
  )
  if (is.null(warned)) {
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

warn_not_at_maximum <- function(upward) {
  phmm_warn(c(
    if (upward) {
      "The estimates are not at a maximum of the likelihood, so they have no standard errors."
    } else {
      "The search had not converged, so the standard errors may be wrong or missing."
    },
    i = "Refit with {.fn update}, and more {.arg iterations} or {.arg starts} or a lower
         {.arg tolerance}; or use {.fn phmm_fit}."
  ), "convergence")
}

warn_no_variance <- function(names, cells, lost, converged) {
  edge <- is.finite(cells$upper) & link_slopes(cells$estimate, cells) < 1e-4 | is_near_bound(cells)
  bound <- names[lost & edge]
  flat <- names[lost & !edge]
  cause <- if (converged) "Not identified, as the likelihood is flat" else "Not settled"
  phmm_warn(c(
    "The standard error is NA for {counted(sum(lost), 'estimate')}.",
    x = if (length(bound) > 0) "On a boundary: {quoted_list(bound, 30)}.",
    x = if (length(flat) > 0) paste0(cause, ": {quoted_list(flat, 30)}."),
    i = if (length(bound) > 0 && !all(lost)) {
      "The other standard errors take the estimates on a boundary as known."
    },
    i = "Use {.fn phmm_fit}, which gives an interval for every parameter."
  ), c("information", if (length(bound) > 0) "bound", if (length(flat) > 0) "identification"))
}

# The derivative of each value in its logit, its logarithm or itself, as its range has two ends, one
# or none.
link_slopes <- function(values, cells) {
  ifelse(is.finite(cells$lower), values - cells$lower, 1) *
    ifelse(is.finite(cells$upper), (cells$upper - values) / (cells$upper - cells$lower), 1)
}
