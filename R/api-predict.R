#' Hidden states and outcomes at every step, and forecasts
#'
#' `predict()` gives exact probabilities, given all of a subject's visits and averaged over the
#' posterior draws, at every step from the origin to the subject's last row. In continuous time
#' they are at the subject's own rows. `phmm_decode()` picks one state at each of those times.
#'
#' @section One patient's forecast:
#' Give their visits as `newdata`, the present time as `landmark`, the `times` of interest and a
#' `level`. Whatever was recorded after the landmark is not used, covariates included, and the
#' subject is taken to be alive then. Subjects who had died, or have no row yet, are left out with a
#' message. Under `prompted` or `exact = TRUE`, they are taken to have been followed up to it. Under
#' a column in `exact`, they were watched only if their next row says so. `plot(fit, "subjects",
#' newdata = , landmark = )` draws the forecast, and [phmm_validate()] says how good such forecasts
#' are.
#'
#' @param object A result of [phmm_fit()] or [phmm_mle()].
#' @param fit A result of [phmm_fit()] or [phmm_mle()].
#' @param newdata Visits of new subjects, with the columns of the fitted data. They are read the
#'   same way, and **do not update the parameters**. By default, the fitted data.
#' @param type `"state"` or `"outcome"`. An outcome that was seen has probability one. `"class"`
#'   gives each subject's `probability` of each `class` of [phmm_classes()], and `"effect"` the
#'   `mean` and `sd` of their [own effect][phmm_effects] `on` each part.
#' @param horizon The number of steps to go on after each subject's last row. In continuous time
#'   it is a length of time, and adds one row at its end. Covariates keep their last values.
#' @param times The times at which every subject is wanted, in place of the default ones. They count
#'   as in [phmm_estimate()].
#' @param ... Not used.
#' @param outcome With several outcomes, the name of the one to predict; by default the first.
#' @param draws The most draws to average over, spread evenly over the chains. By default all, or
#'   1,000 with `level`. Many subjects with classes or effects of their own get as few as 400.
#' @param level For intervals, the probability inside them. That of a `probability` is its credible
#'   interval. That of a measurement is for the value that would be recorded. It is from about 4,000
#'   simulated values, so its bounds vary by about a twentieth of `sd`.
#' @param landmark One time. Only the visits up to it count, and `horizon` counts from it.
#' @param method `"marginal"` takes the most probable state at each step. `"viterbi"` takes the most
#'   probable whole path **at the posterior means** of the parameters (or at their maximum
#'   likelihood estimates); unlike the first, it never has a forbidden transition. With `times`, or
#'   in continuous time, the path is that through those times and the subject's rows. With classes
#'   or effects of subjects, it is given the subject's most probable class and effect.
#' @inheritParams phmm_fit
#' @return `predict()` gives a data frame with columns `id`, `time`, `level` and `probability`, and
#'   for an interval `lower` and `upper`. For a measured outcome `level` and `probability` give way
#'   to its predictive `mean` and `sd`, given that the subject is alive. The probabilities of a
#'   rating that is not made after death sum to the chance of being alive. `phmm_decode()` gives
#'   `id`, `time`, `state` and `forecast`, which is `TRUE` after the subject's last visit with an
#'   outcome, a censored code or a known state. Such steps come from `horizon`, and from empty
#'   visits at the end, as a wide table has for every dropout. They rest on no later visit. To
#'   compare the time in a state between arms, use `"time_in_state"` in [phmm_contrast()], since
#'   counts of decoded steps depend on who dropped out.
#' @examples
#' trial <- phmm_example()
#' fit <- phmm_fit(trial, by = "arm", seed = 1)
#' tail(predict(fit, trial[1:3, ], horizon = 2))
#' predict(fit, trial[trial$patient == "P003", ], landmark = 4, times = 12, level = 0.95)
#' head(phmm_decode(fit, method = "viterbi"))
#' @importFrom stats predict
#' @export
predict.phmm_fit <- function(object, newdata = NULL,
                             type = c("state", "outcome", "class", "effect"),
                             horizon = 0, ...,
                             outcome = NULL, draws = NULL, threads = NULL, times = NULL,
                             level = NULL, landmark = NULL) {
  call <- environment()
  check_no_dots(..., call = call)
  # A function that wraps this one may pass on these two as its own default.
  if (identical(type, c("state", "outcome"))) type <- "state"
  type <- check_choice(type, c("state", "outcome", "class", "effect"), "type", call)
  info <- fit_info(object, call = call)
  data <- target_data(info, newdata, call)
  data <- at_landmark(info$spec, data, read_landmark(landmark, info, call), call)
  if (!is.null(level)) level <- check_share(level, "level", call)
  is_idle <- !is.null(level) && (inherits(object, "phmm_mle") || type %in% c("class", "effect"))
  where <- " without draws, or on classes and effects"
  check_none_idle("level"[is_idle], where, "Remove it.", "argument", call)
  if (type %in% c("class", "effect")) {
    rule <- "\"state\" or \"outcome\" if times or an outcome are given"
    refuse_if(!is.null(outcome %||% times) || !identical(horizon, 0), type, rule, call)
    return(predict_subjects(object, data, type, draws, check_threads(threads, call), call))
  }
  refuse_if(type == "state" && !is.null(outcome), outcome, "NULL when `type` is \"state\"", call)
  number <- if (type == "outcome") choose_outcome(outcome, data, call)
  threads <- check_threads(threads, call)
  predict_rows(object, data, horizon, times, number, level, draws, threads, call)
}

#' @rdname predict.phmm_fit
#' @export
predict.phmm_mle <- predict.phmm_fit

#' @rdname predict.phmm_fit
#' @export
phmm_decode <- function(fit, newdata = NULL, method = c("marginal", "viterbi"), horizon = 0,
                        draws = NULL, threads = NULL, times = NULL) {
  call <- environment()
  method <- check_choice(method, c("marginal", "viterbi"), "method", call)
  if (method == "viterbi" && is.null(newdata)) fit <- one_imputation(fit)
  info <- fit_info(fit, call = call)
  data <- target_data(info, newdata, call)
  target <- new_target(info, data, horizon, times, FALSE, call)
  draws <- some_draws(fit, draws %||% if (method == "marginal") predicting_draws(target), call)
  threads <- check_threads(threads, call)
  state <- if (method == "viterbi") {
    request <- with_draws(target$request, target$spec, t(colMeans(draws)))
    call_core("decode", request, threads, call = call)[target$shown]
  } else {
    max.col(t(average_prediction(fit, target, draws, NULL, threads, call)), "first")
  }
  state <- as_labels(state, target$spec$states)
  forecast <- is_forecast(target, call)
  as_table(c(target_columns(target), list(state = state, forecast = forecast)), length(state))
}
