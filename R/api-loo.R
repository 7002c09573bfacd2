#' Leave one subject out
#'
#' Estimates how well the model predicts a new subject's whole history, by Pareto smoothed
#' importance sampling, and gives the result as the loo package does. Subjects who were never seen
#' have nothing to predict, and are left out with a message.
#'
#' Scores can be compared only if the fits predict the same things. [loo::loo_compare()] warns that
#' the models have not "the same y variable" if they differ in any of these:
#'
#' * the subjects, their weights, or their recorded outcomes;
#' * whether an outcome has a probability or a density, as a rating and a Gaussian score do;
#' * whether missed visits are predicted, as they are with `missing`, and on what schedule;
#' * whether the times of deaths or of moves are predicted, and on what grid.
#'
#' A warning names any subjects whose Pareto k is too high for their score to be trusted. The limit
#' is 0.7, or less with fewer than 2,200 draws.
#'
#' @param x A result of [phmm_fit()].
#' @param ... Passed to [loo::loo()], such as `save_psis`. That package then does the smoothing,
#'   which is slower.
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
  x <- one_imputation(x)
  info <- fit_info(x, "phmm_fit", call)
  draws <- balanced_draws(x, draws, call)
  abort_if(draws < 25 * length(x), "argument", call, c(
    "Leaving subjects out needs 25 draws a chain or more, and has {draws / length(x)}.",
    i = "Raise {.arg draws}, here or in the fit."
  ))
  # One copy of a subject is left out at a time.
  counted <- fit_info(with_copies(x))$data
  copies <- if (!is.null(counted$copied)) subject_counts(info)
  if (!is.null(copies)) attr(x, "phmm") <- replace(info, "spec", list(without_weights(info$spec)))
  request <- likelihood_request(fit_info(x)$spec, info$data, draw_matrix(x, draws, call), call)
  request$chains <- length(x)
  found <- call_core("leave_out", request, check_threads(threads, call), call = call)
  subject <- rep(seq_along(found$largest), copies %||% 1)
  used <- found$largest[subject] > 1e-9
  if (!any(used)) phmm_abort("No subject has an outcome to predict.", "loo", call = call)
  note <- paste("Left out", counted(sum(!used), "subject"), "with nothing to predict.")
  if (!all(used)) phmm_inform(note, "loo")
  found <- c(lapply(found, `[`, subject[used]), list(id = value_text(copy_ids(counted))[used]))
  if (all(rlang::names2(list(...)) == "cores")) {
    result <- new_loo(found, draws)
    review("loo", score = result)
  } else {
    log_lik <- phmm_log_lik(x, draws = draws, threads = threads)[, subject[used], drop = FALSE]
    result <- loo::loo(log_lik, r_eff = found$efficiency, ...)
    rownames(result$pointwise) <- found$id
  }
  structure(result, yhash = observed_hash(info, call))
}
