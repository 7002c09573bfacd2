#' Run a fit for longer, or fit it again with changes
#'
#' `phmm_extend()` takes the chains on from where they stopped, also after [saveRDS()] and in
#' another R process. `update()` fits again from the data that the fit holds, with the same seed and
#' with any arguments that you change. `nobs()` gives the number of visits seen.
#'
#' @param fit,object A result of [phmm_fit()].
#' @param draws Draws to add to each chain; by default as many as it has.
#' @param ... Named arguments of [phmm_fit()], such as `states`, `prior` or `data`.
#' @inheritParams phmm_fit
#' @return A new fit.
#' @aliases nobs.phmm_fit
#' @examples
#' fit <- phmm_fit(phmm_example(), seed = 1)
#' coda::niter(phmm_extend(fit, 500))
#' coef(update(fit, prior = phmm_prior(transition = 1 + 4 * diag(3))))$transition
#' nobs(fit)
#' @export
phmm_extend <- function(fit, draws = NULL, threads = NULL, progress = NULL) {
  call <- environment()
  info <- fit_info(fit, "phmm_fit", call)
  done <- nrow(draw_matrix(fit, call = call)) / length(fit)
  info$settings$draws <- check_count(draws %||% done, "draws", call = call)
  check_run_size(info$settings, done + info$settings$draws, info$spec, call)
  info$settings$most_draws <- as.integer(done + info$settings$draws)
  info$settings$careful_delta <- NULL
  threads <- check_threads(threads, call)
  fit <- sample_posterior(info, threads, check_progress(progress, call), call, unclass(fit))
  review_fit(fit, call)
}

#' @rdname phmm_extend
#' @importFrom stats update
#' @export
update.phmm_fit <- function(object, ...) {
  info <- fit_info(object, "phmm_fit")
  changes <- list(...)
  if (length(changes) > 0 && !rlang::is_dictionaryish(changes)) {
    phmm_abort(c(
      "The changes must be named arguments of {.fn phmm_fit}.",
      i = "A new formula goes in {.code model = phmm_model()}."
    ), "argument")
  }
  arguments <- c(
    info[c("data", "model", "prior")], info$arguments, list(seed = info$settings$seed)
  )
  # Columns are named afresh when the data change, or when one of them does, perhaps to NULL.
  reread <- any(names(changes) %in% c("data", reading_arguments))
  if (reread && !inherits(changes$data, "phmm_data")) {
    arguments$data <- info$data$table
    arguments[reading_arguments] <- info$data$arguments[reading_arguments]
    arguments$model$family <- info$model$family %||% unname(info$data$arguments$family)
  }
  arguments[names(changes)] <- changes
  do.call("phmm_fit", arguments)
}
