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
  # Subjects with the same history have the same likelihoods, and are smoothed once.
  of <- distinct_rows(lapply(round(seq(1, draws, length.out = 5)), function(at) log_lik[at, ]))
  if (...length() > 0) of <- seq_along(of)
  distinct <- log_lik[, !duplicated(of), drop = FALSE]
  result <- loo::loo(distinct, r_eff = relative_efficiency(distinct, length(x), threads, call), ...)
  if (anyDuplicated(of) > 0) result <- for_each_subject(result, of)
  rownames(result$pointwise) <- colnames(log_lik)
  result
}

# The effective sample size of each subject's mean likelihood, as a share of the draws.
relative_efficiency <- function(log_lik, chains, threads, call) {
  count <- nrow(log_lik)
  # A long history's likelihood would underflow, and efficiency does not depend on its scale.
  scaled <- exp(log_lik - rep(apply(log_lik, 2, max), each = count))
  own <- lapply(split(seq_len(count), rep(seq_len(chains), each = count / chains)), function(rows) {
    scaled[rows, , drop = FALSE]
  })
  errors <- diagnose_chains(unname(own), check_threads(threads, call), call)$mcse_mean
  variances <- colSums((scaled - rep(colMeans(scaled), each = count))^2) / (count - 1)
  efficiency <- unname(variances / errors^2 / count)
  replace(efficiency, !is.finite(efficiency) | efficiency == 0, 1)
}

# A result of loo() for distinct histories, as it would be for subjects who have those `of` them.
for_each_subject <- function(result, of) {
  found <- unclass(result)
  found$pointwise <- found$pointwise[of, , drop = FALSE]
  found$diagnostics <- lapply(found$diagnostics, `[`, of)
  for (name in rownames(found$estimates)) {
    values <- found$pointwise[, name]
    found$estimates[name, ] <- c(sum(values), sqrt(length(of) * stats::var(values)))
    kept <- c(name, paste0("se_", name))
    if (all(kept %in% names(found))) found[kept] <- as.list(unname(found$estimates[name, ]))
  }
  attr(found, "dims")[2] <- length(of)
  structure(found, class = class(result))
}
