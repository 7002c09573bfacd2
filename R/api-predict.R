#' Hidden states and outcomes at every step, and forecasts
#'
#' `predict()` gives exact probabilities, given all of a subject's visits and averaged over the
#' posterior draws, at every step from the origin to the subject's last row. In continuous time
#' they are at the subject's own rows. `phmm_decode()` picks one state at each of those times.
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
#' @param draws The most draws to average over, spread evenly over the chains; by default all.
#' @param method `"marginal"` takes the most probable state at each step. `"viterbi"` takes the most
#'   probable whole path **at the posterior means** of the parameters (or at their maximum
#'   likelihood estimates); unlike the first, it never has a forbidden transition. With `times`, or
#'   in continuous time, the path is that through those times and the subject's rows. With classes
#'   or effects of subjects, it is given the subject's most probable class and effect.
#' @inheritParams phmm_fit
#' @return `predict()` gives a data frame with columns `id`, `time`, `level` and `probability`. For
#'   a measured outcome the last two are its predictive `mean` and `sd`, given that the subject is
#'   alive. The probabilities of a rating that is not made after death sum to the chance of being
#'   alive. `phmm_decode()` gives `id`, `time`, `state` and `forecast`, which is `TRUE` after the
#'   subject's last visit with an outcome, a censored code or a known state. Such steps come from
#'   `horizon`, and from empty visits at the end, as a wide table has for every dropout. They rest
#'   on no later visit. To compare the time in a state between arms, use `"time_in_state"` in
#'   [phmm_contrast()], since counts of decoded steps depend on who dropped out.
#' @examples
#' trial <- phmm_example()
#' fit <- phmm_fit(trial, by = "arm", seed = 1)
#' tail(predict(fit, trial[1:3, ], horizon = 2))
#' head(phmm_decode(fit, method = "viterbi"))
#' @importFrom stats predict
#' @export
predict.phmm_fit <- function(object, newdata = NULL,
                             type = c("state", "outcome", "class", "effect"),
                             horizon = 0, ...,
                             outcome = NULL, draws = NULL, threads = NULL, times = NULL) {
  call <- environment()
  check_no_dots(..., call = call)
  # A function that wraps this one may pass on these two as its own default.
  if (identical(type, c("state", "outcome"))) type <- "state"
  type <- check_choice(type, c("state", "outcome", "class", "effect"), "type", call)
  info <- fit_info(object, call = call)
  data <- target_data(info, newdata, call)
  if (type %in% c("class", "effect")) {
    rule <- "\"state\" or \"outcome\" if times or an outcome are given"
    refuse_if(!is.null(outcome %||% times) || !identical(horizon, 0), type, rule, call)
    return(predict_subjects(object, data, type, draws, check_threads(threads, call), call))
  }
  target <- new_target(info, data, horizon, times, type == "outcome", call)
  request <- with_draws(target$request, target$spec, some_draws(object, draws, call))
  threads <- check_threads(threads, call)
  if (type == "state") {
    if (!is.null(outcome)) abort_argument(outcome, "outcome", "NULL when `type` is \"state\"", call)
    found <- smooth_rows("smooth_states", target, request, threads, call)
    return(probability_table(target, found, target$spec$states))
  }
  request$outcome <- choose_outcome(outcome, target$data, call)
  outcome <- target$data$outcomes[[request$outcome]]
  found <- smooth_rows("smooth_outcome", target, request, threads, call)
  values <- outcome$values[target$rows$visit[target$shown]]
  seen <- which(!is.na(values))
  if (!is.null(outcome$levels)) {
    found[, seen] <- diag(nrow(found))[, values[seen]]
    return(probability_table(target, found, outcome$levels))
  }
  moments <- predictive_moments(found)
  as_table(c(target_columns(target), list(
    mean = replace(moments$mean, seen, values[seen]), sd = replace(moments$sd, seen, 0)
  )), length(values))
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
  info <- fit_info(fit, call = call)
  target <- new_target(info, target_data(info, newdata, call), horizon, times, FALSE, call)
  draws <- some_draws(fit, draws, call)
  if (method == "viterbi") draws <- t(colMeans(draws))
  request <- with_draws(target$request, target$spec, draws)
  threads <- check_threads(threads, call)
  state <- if (method == "viterbi") {
    call_core("decode", request, threads, call = call)[target$shown]
  } else {
    max.col(t(smooth_rows("smooth_states", target, request, threads, call)), "first")
  }
  state <- as_labels(state, target$spec$states)
  forecast <- is_forecast(target, call)
  as_table(c(target_columns(target), list(state = state, forecast = forecast)), length(state))
}
