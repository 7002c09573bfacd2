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
  draws <- check_count(draws %||% done, "draws", call = call)
  check_run_size(info$settings, done + draws, info$spec, call)
  info$settings <- extended_settings(info$settings, draws, done)
  threads <- check_threads(threads, call)
  fit <- sample_posterior(info, threads, check_progress(progress, call), call, unclass(fit))
  reviewed_fit(fit, call)
}

#' @rdname phmm_extend
#' @importFrom stats update
#' @export
update.phmm_fit <- function(object, ...) {
  info <- fit_info(object, "phmm_fit")
  refit_with(if (is.null(info$trial)) "phmm_fit" else "phmm_trial", info, list(...), environment())
}

#' Find the maximum likelihood estimates again, with changes
#'
#' Fits again from the data that the fit holds, with the same seed and settings of the search, and
#' with any arguments that you change. The fit's `init` is kept unless the data or the model change.
#'
#' If an older saved fit holds no seed, `iterations` or `tolerance`, these take their defaults, and
#' its own estimates stand in for `init`.
#'
#' @param object A result of [phmm_mle()].
#' @param ... Named arguments of [phmm_mle()], such as `states`, `model`, `starts` or `data`.
#' @return A new result of [phmm_mle()].
#' @examples
#' estimate <- phmm_mle(phmm_example(), seed = 1)
#' exact <- update(estimate, model = phmm_model(misclassified = FALSE))
#' AIC(estimate, exact)
#' @export
update.phmm_mle <- function(object, ...) {
  call <- environment()
  info <- fit_info(object, "phmm_mle", call)
  changes <- list(...)
  if (is.null(info$arguments)) {
    info$arguments <- list(states = states_argument(info, call), starts = nrow(object$reached))
    info$settings$init <- whole_parameters(info$spec, object$estimates)
  }
  searching <- c("starts", "iterations", "tolerance", "seed", "threads")
  if (!is.null(info$settings$init) && all(names(changes) %in% searching)) {
    object$estimates[] <- info$settings$init[info$spec$variables$position]
    info$arguments$init <- stats::coef(object)
  }
  info$prior <- NULL
  refit_with("phmm_mle", info, changes, call)
}

# The `states` that lead to a fit's specification: none, a count or the names. They differ in which
# level each state stands for, and in what groups share by default.
states_argument <- function(info, call) {
  spec <- info$spec
  leads_there <- function(states) {
    named <- name_states(states, info$model, info$data, call)
    identical(named$names, spec$states) &&
      isTRUE(all.equal(find_naming(named, info$data), spec$naming)) &&
      setequal(shared_roles(info$model, states, info$data), spec$shared)
  }
  for (states in list(NULL, length(spec$states))) {
    if (tryCatch(leads_there(states), phmm_error = function(error) FALSE)) {
      return(states)
    }
  }
  spec$states
}

# Calls the function named `fitter` with a fit's own arguments, but for the `changes`.
refit_with <- function(fitter, info, changes, call) {
  abort_if(length(changes) > 0 && !rlang::is_dictionaryish(changes), "argument", call, c(
    "The changes must be named arguments of {.fn {fitter}}.",
    i = "A new formula goes in {.code model = phmm_model()}."
  ))
  if (!is.null(info$trial)) {
    arguments <- replace(info$trial$arguments, "seed", info$settings$seed)
    return(do.call(fitter, replace(arguments, names(changes), changes)))
  }
  arguments <- c(
    info[intersect(c("data", "model", "prior"), names(info))], info$arguments,
    list(seed = info$settings$seed)
  )
  # Columns are named afresh when the data change, or when one of them does, perhaps to NULL.
  is_imputed <- !is.null(info$data$imputations)
  reread <- is_imputed || any(names(changes) %in% c("data", reading_arguments))
  if (reread && !inherits(changes$data, "phmm_data")) {
    arguments$data <- if (is_imputed) imputed_tables(info$data) else info$data$table
    arguments[c(reading_arguments, "model")] <- rereading(info)
  }
  arguments[intersect(c("warmup", "thin"), names(changes$control))] <- NULL
  arguments[names(changes)] <- changes
  do.call(fitter, arguments)
}
