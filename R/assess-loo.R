#' Leave one subject out
#'
#' Estimates how well the model predicts a new subject's whole history, by Pareto smoothed
#' importance sampling in the loo package. Subjects who were never seen have nothing to predict, and
#' are left out with a message.
#'
#' Compare fits with [loo::loo_compare()] only when they model the same things: a fit with
#' informative missingness also predicts which visits are missed, and an ignorable one does not.
#'
#' @param x A result of [phmm_fit()].
#' @param ... Passed to [loo::loo()], such as `save_psis`.
#' @param draws The most draws to use, spread evenly over the chains.
#' @inheritParams phmm_fit
#' @return The result of [loo::loo()], whose `pointwise` rows are named by subject.
#' @seealso [phmm_select()], [phmm_log_lik()], and [phmm_cv()] to predict visits instead.
#' @examples
#' if (requireNamespace("loo", quietly = TRUE)) {
#'   loo::loo(phmm_fit(phmm_example(), by = "arm", seed = 1))
#' }
#' @exportS3Method loo::loo
loo.phmm_fit <- function(x, ..., draws = 4000, threads = NULL) { # nolint: object_name_linter.
  call <- environment()
  fit_info(x, "phmm_fit", call)
  draws <- balanced_draws(x, draws, call)
  if (draws < 25 * length(x)) {
    phmm_abort(c(
      "Leaving subjects out needs 25 draws a chain or more, and has {draws / length(x)}.",
      i = "Raise {.arg draws}, here or in the fit."
    ), "argument", call = call)
  }
  log_lik <- phmm_log_lik(x, draws = draws, threads = threads)
  idle <- colSums(abs(log_lik) > 1e-9) == 0
  if (all(idle)) phmm_abort("No subject has an outcome to predict.", "loo", call = call)
  if (any(idle)) {
    subjects <- counted(sum(idle), "subject")
    phmm_inform(paste("Left out", subjects, "with nothing to predict."), "loo")
    log_lik <- log_lik[, !idle, drop = FALSE]
  }
  # A long history's likelihood would underflow, and efficiency does not depend on its scale.
  scaled <- exp(log_lik - rep(apply(log_lik, 2, max), each = draws))
  chain <- rep(seq_along(x), each = draws / length(x))
  efficiency <- loo::relative_eff(scaled, chain, cores = 1)
  result <- loo::loo(log_lik, r_eff = replace(efficiency, is.na(efficiency), 1), ...)
  rownames(result$pointwise) <- colnames(log_lik)
  result
}
