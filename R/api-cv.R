#' Cross-validation on hidden visits
#'
#' Hides some of the visits that were seen, fits the model again without them, and scores its
#' predictions of them, beside those of two simple predictors: the distribution in the subject's
#' group, and the subject's previous value.
#'
#' The simple predictors get their probabilities from the visits that are left: the levels'
#' frequencies in the subject's group, and how often a level is repeated at the next visit. For a
#' continuous outcome both use a normal distribution. For counts they have no log score. A visit
#' that is scored still counts as attended. A baseline that the model is given is never hidden.
#'
#' @section Forecasts:
#' The refit sees nothing that was recorded after a cut-off that is common to all subjects: no
#' outcome, death, censored code, known state or missed visit. Where deaths are dated, it knows who
#' was alive at the cut-off. Later visits are scored for the subjects who had been seen by then.
#' Covariates are taken as given, also where they change after the cut-off, and the priors are those
#' of `fit`.
#'
#' By default the cut-off hides the final visit of the schedule, and `last = 2` hides the final two.
#' For this purpose a time counts as scheduled if half of the subjects still in the trial were seen
#' then, and a tenth of all subjects were followed that long. If visits are irregular, the cut-off
#' lies `last` typical gaps before the end of follow-up, which is the last time that a tenth of the
#' subjects reached. It is never before the earliest visit.
#'
#' @section Deaths:
#' A death is its subject's last record, so hiding it at random would hide only bad news. `"mask"`
#' hides visits of the living alone, leaves it known that they were alive, and scores the outcome
#' given that.
#'
#' In a forecast, a rating that has a level for death is predicted given that the subject was alive
#' at their previous record, since otherwise there would be none to score. A dated death is scored
#' by the chance of dying at that very step, or by the density in continuous time. A record that
#' says only that the subject was alive adds the chance of that to the log score, and is not counted
#' among the `visits`. The simple predictors have a constant death rate in each group. Any other
#' outcome is scored given that it has a value.
#'
#' @param fit A result of [phmm_fit()].
#' @param method `"mask"` hides visits at random. `"forecast"` hides all that came after a cut-off.
#' @param share For `"mask"`, the share of the visits that each refit hides.
#' @param folds For `"mask"`, the number of refits, no two of which hide the same visit; by default
#'   as many as there is room for, up to 5.
#' @param last For `"forecast"`, how many of the final scheduled visits to hide.
#' @param cutoff For `"forecast"`, the last time that the refit sees, in place of `last`.
#' @param ... Not used.
#' @inheritParams phmm_fit
#' @return A data frame with a row for each `outcome` and `method` (the model, and the simple
#'   predictors): the number of `visits` scored; the `accuracy` (the share whose most probable level
#'   was right) or for a measurement the `rmse`; the `log_score` (the mean log probability of what
#'   was seen; higher is better); and their standard errors, which allow for visits being grouped in
#'   subjects. A forecast's cut-off is the attribute `"cutoff"`.
#' @examples
#' fit <- phmm_fit(phmm_example(), seed = 1)
#' phmm_cv(fit, seed = 1)
#' phmm_cv(fit, "forecast", seed = 1)
#' @export
phmm_cv <- function(fit, method = c("mask", "forecast"), share = 0.2, folds = NULL, last = 1, ...,
                    seed = NULL, threads = NULL, cutoff = NULL) {
  call <- environment()
  check_no_dots(..., call = call)
  fit <- with_copies(fit)
  info <- fit_info(fit, "phmm_fit", call)
  method <- check_choice(method, c("mask", "forecast"), "method", call)
  abort_if(has_exact_rows(info$spec$exact), c("continuous", "cv"), call, c(
    "With {.code exact = TRUE} the rows are the times of the moves, so no visit can be hidden.",
    i = "Leave out whole subjects instead, with {.fn loo::loo}."
  ))
  threads <- check_threads(threads, call)
  seeds <- derived_seeds(check_seed(seed, call), 2)
  given <- c(
    share = !identical(share, 0.2), folds = !is.null(folds), last = !isTRUE(last == 1),
    cutoff = !is.null(cutoff)
  )
  used <- if (method == "mask") c("share", "folds") else if (given[["cutoff"]]) "cutoff" else "last"
  check_none_idle(
    setdiff(names(which(given)), used), " on a {.val {method}} by {.arg {used}}", "Remove it.",
    "argument", call
  )
  if (method == "mask") {
    hidden <- with_seed(seeds[1], masked_visits(maskable_visits(info, call), share, folds, call))
  } else {
    cutoff <- forecast_cutoff(info, last, cutoff, call)
    hidden <- list(which(info$data$visits$step > cutoff))
  }
  check_scorable(hidden, info, cutoff, call)
  info$settings <- c(sampler_settings(info$arguments, info, call), seed = seeds[2])
  info$runs <- NULL
  refits <- spread_work(hidden, score_hidden, info, cutoff = cutoff, threads = threads, call = call)
  converged <- vapply(refits, `[[`, NA, "converged")
  review("cv", info = info, cutoff = cutoff, converged = converged, call = call)
  scores <- do.call(rbind, lapply(refits, `[[`, "scores"))
  table <- summarise_scores(scores[order(match(scores$outcome, names(info$data$outcomes))), ])
  structure(table, cutoff = if (!is.null(cutoff)) axis_time(info$data, cutoff))
}

check_scorable <- function(hidden, info, cutoff, call) {
  if (!is.null(cutoff)) hidden <- list(forecast_visits(info, cutoff, call))
  seen <- has_outcome(info$data$outcomes)
  abort_if(!all(vapply(hidden, function(visits) any(seen[visits]), NA)), "cv", call, c(
    "There are too few visits to hide any.",
    i = if (is.null(cutoff)) "Raise {.arg share}.",
    i = if (!is.null(cutoff)) {
      "A forecast needs subjects who were seen both by its cut-off,
       {number_text(axis_time(info$data, cutoff), 7)}, and after it. Change {.arg last} or
       {.arg cutoff}."
    }
  ))
}
