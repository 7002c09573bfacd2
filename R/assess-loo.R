# The score of a fit when each subject is left out.

# The object that loo's help describes as the value of loo().
new_loo <- function(found, draws) {
  pointwise <- cbind(
    elpd_loo = found$elpd, mcse_elpd_loo = found$error, p_loo = found$within - found$elpd,
    looic = -2 * found$elpd, influence_pareto_k = found$pareto_k
  )
  rownames(pointwise) <- found$id
  summed <- pointwise[, c("elpd_loo", "p_loo", "looic"), drop = FALSE]
  estimates <- cbind(
    Estimate = colSums(summed), SE = sqrt(nrow(summed) * apply(summed, 2, stats::var))
  )
  totals <- stats::setNames(c(estimates), paste0(rep(c("", "se_"), each = 3), colnames(summed)))
  diagnostics <- list(pareto_k = found$pareto_k, n_eff = found$ess, r_eff = found$efficiency)
  structure(
    c(
      list(
        estimates = estimates, pointwise = pointwise, diagnostics = diagnostics, psis_object = NULL
      ),
      as.list(totals)
    ),
    dims = c(as.integer(draws), nrow(pointwise)),
    class = c("psis_loo", "importance_sampling_loo", "loo")
  )
}

# Above this Pareto k, so many draws cannot estimate a subject's score (Vehtari and others, 2024).
pareto_limit <- function(score) min(0.7, 1 - 1 / log10(attr(score, "dims")[1]))

doubtful_subjects <- function(score) {
  rownames(score$pointwise)[score$diagnostics$pareto_k > pareto_limit(score)]
}
