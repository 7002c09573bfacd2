#' phmmr: hidden Markov models for visits with gaps
#'
#' Start with [phmm_trial()] for a randomised trial, with [phmm_fit()] for any other data, or with
#' `vignette("phmmr")`. `vignette("glossary", "phmmr")` explains the terms, and
#' `vignette("operating", "phmmr")` shows how often default calls are right.
#' `vignette("model", "phmmr")` defines the model, its priors and its estimands.
#'
#' @section Conditions:
#' Errors have class `phmm_error`, warnings `phmm_warning` and messages `phmm_message`, each with a
#' subclass such as `phmm_warning_convergence`. [phmm_cautions] lists the warnings.
#'
#' @section Threads and clusters:
#' Work runs on `threads` threads. Under a [future::plan()] other than the sequential one, chains,
#' groups, cross-validation folds, state counts and simulation replicates go to its workers instead,
#' with one thread each. Results are identical either way. An error or an interrupt stops the
#' workers too.
#'
#' @useDynLib phmmr, .registration = TRUE
#' @importFrom rlang %||% .data
#' @importFrom coda as.mcmc.list
#' @keywords internal
"_PACKAGE"
