#' How well a model foretells what becomes of a subject
#'
#' Forecasts, for each subject who is alive at a `landmark`, the chance of being in `states` one
#' `horizon` later. It uses their visits up to the landmark and nothing after it, as
#' [predict()][predict.phmm_fit] does. The forecasts are then scored against what happened, beside a
#' forecast from the last recorded values alone. `plot()` gives the calibration plot.
#'
#' By default each subject is forecast by a fit that has not seen them. The subjects are divided
#' into `folds`, and the model is fitted again without each fold, with the same priors and coding.
#'
#' @section Scores:
#' The AUC is the chance that a subject who is in `states` had a higher forecast than one who is
#' not: 0.5 is a guess and 1 is perfect. The Brier score is the mean squared error of the forecasts,
#' so lower is better. A subject who died of another cause counts as not in `states`.
#'
#' Subjects whose follow-up ends sooner are allowed for by the inverse of Kaplan-Meier's chance of
#' not being censored. That takes censoring to say nothing of the risk. A survivor is followed to
#' their last record, so give a row for the end of their follow-up. Standard errors are from 200
#' resamples of the subjects, with the forecasts as they are.
#'
#' For some of the living states, the outcome is the rating as it is recorded at that time, or in
#' continuous time at the nearest planned visit within half a usual gap. The forecast is then of
#' that rating, errors included, and those who were seen stand for all the living.
#'
#' The forecast from the last values is a logistic regression on each outcome's last value by the
#' landmark, with the same weights and folds. A positive measurement enters as its logarithm.
#'
#' @param fit A result of [phmm_fit()].
#' @param landmark One or more times, as in [phmm_estimate()].
#' @param horizon One or more lengths of time, in the unit of the time column.
#' @param states The states whose chance is forecast, together. By default all the deaths.
#' @param folds The number of folds. 1 scores the fit on its own subjects, which flatters it.
#' @param ... Not used: the arguments after it must be named.
#' @param newdata Visits of other subjects, to score in place of folds.
#' @inheritParams phmm_fit
#' @return A data frame of class `phmm_validation`, with a row for each `landmark` and `horizon`. It
#'   has the numbers of `subjects` and of their `events`; the `expected` and the `observed` share in
#'   the states; and the model's `auc` and `brier`, with their standard errors. `auc_last` and
#'   `brier_last` are those of the last values, and `auc_gain_se` is the standard error of `auc`
#'   less `auc_last`. `brier_null` is the score of giving everybody the observed share. The
#'   attribute `"forecasts"` has each subject's `forecast`, `event` and `weight`.
#' @examples
#' fit <- phmm_fit(phmm_example(), seed = 1)
#' scores <- phmm_validate(fit, landmark = 4, horizon = 4, states = "mild", seed = 1)
#' scores
#' plot(scores)
#' @export
phmm_validate <- function(fit, landmark, horizon, states = NULL, folds = 5, ..., newdata = NULL,
                          seed = NULL, threads = NULL) {
  call <- environment()
  check_no_dots(..., call = call)
  check_given(c("fit", "landmark", "horizon"), match.call(), call)
  fit <- with_copies(fit)
  info <- fit_info(fit, "phmm_fit", call)
  idle <- "folds"[!is.null(newdata) && !missing(folds)]
  check_none_idle(idle, " beside {.arg newdata}", "Remove one of the two.", "argument", call)
  if (!is.null(newdata)) {
    info[c("data", "spec")] <- list(target_data(info, newdata, call), without_weights(info$spec))
    folds <- 1
  }
  folds <- check_count(folds, "folds", 1, length(unique(info$data$subjects$id)), call)
  threads <- check_threads(threads, call)
  seeds <- derived_seeds(check_seed(seed, call), folds + 1)
  windows <- read_windows(landmark, horizon, states, info, call)
  fold <- with_seed(seeds[1], subject_folds(info, folds, call))
  refits <- if (folds > 1) {
    held <- lapply(seq_len(folds), function(k) list(marked = fold == k, seed = seeds[k + 1]))
    spread_work(held, held_out_forecasts, fit, windows, threads = threads, call = call)
  }
  each <- lapply(seq_along(windows), function(number) {
    window <- windows[[number]]
    if (folds == 1) {
      return(whole_forecasts(fit, info$data, window, threads, call))
    }
    forecasts <- lapply(refits, function(refit) refit$forecasts[[number]])
    folded_forecasts(info$data, window, fold, forecasts)
  })
  scored <- c(
    "Scored on new subjects."[!is.null(newdata)],
    paste0("Cross-validated by subject, in ", folds, " folds.")[folds > 1],
    "Scored on the fit's own subjects, which flatters it."
  )[1]
  result <- with_seed(seeds[1], new_validation(each, windows, info, scored))
  converged <- vapply(refits, `[[`, NA, "converged")
  cautions <- review("validation", rows = result, converged = c(converged, has_converged(fit)))
  attr(result, "about")$notes <- c(attr(result, "about")$notes, caution_text(cautions))
  result
}

read_windows <- function(landmark, horizon, states, info, call) {
  spec <- info$spec
  data <- info$data
  set <- which(spec$terminal)
  if (!is.null(states)) set <- read_states(unlist(unname(states)), spec$states, "states", call)
  is_unseen <- is.null(rated_outcome(spec)) && (is_about_living(set, spec) || !any(spec$terminal))
  abort_if(is_unseen, "validate", call, c(
    "Nothing that is recorded says which of the living states a subject is in.",
    i = "Give any deaths as {.arg states}. {.fn phmm_cv} scores forecasts of a measurement."
  ))
  rule <- paste("some but not all of", quoted_list(spec$states, 12))
  refuse_if(!length(set) %in% seq_along(spec$states[-1]), states, rule, call)
  check_limit(length(landmark) * length(horizon), 100, "windows", "Ask for fewer.", call)
  starts <- sort(unique(steps_of_times(landmark, data, "landmark", call)))
  is_valid <- is_finite_numeric(horizon) && all(horizon > 0)
  refuse_if(!is_valid, horizon, "positive lengths of time", call)
  times <- cross_keys(landmark = axis_time(data, starts), horizon = sort(unique(horizon)))
  lapply(seq_len(nrow(times)), function(row) {
    window <- list(
      landmark = steps_of_times(times$landmark[row], data, "landmark", call), set = unname(set),
      end = steps_of_times(sum(times[row, ]), data, "landmark + horizon", call),
      times = times[row, ]
    )
    window$outcomes <- window_outcomes(info, window, call)
    known <- stats::na.omit(window$outcomes$event)
    is_unseen <- sum(censoring_weights(window$outcomes)) < 1 - 1e-9
    abort_if(length(unique(known)) < 2 || is_unseen, "validate", call, c(
      "Forecasts from {phrase_of_step(data, window$landmark)} to
       {phrase_of_step(data, window$end)} cannot be scored.",
      x = "Of {nrow(window$outcomes)} subjects at risk, {sum(known)} are known to be in the states
           then, and {sum(!known)} not to be.",
      x = if (is_unseen) "No survivor was seen then.",
      i = "Choose another {.arg landmark} or {.arg horizon}."
    ))
    window
  })
}

new_validation <- function(outcomes, windows, info, scored) {
  times <- lapply(windows, `[[`, "times")
  forecasts <- Map(function(own, times) {
    data.frame(
      times, id = take_values(info$data$subjects$id, own$subject),
      own[c("forecast", "last", "event")], weight = censoring_weights(own) * nrow(own),
      row.names = NULL
    )
  }, outcomes, times)
  title <- paste("Forecasts of being in", either_of(info$spec$states[windows[[1]]$set]))
  structure(
    cbind(do.call(rbind, times), do.call(rbind, lapply(outcomes, window_scores)), row.names = NULL),
    forecasts = do.call(rbind, forecasts), class = c("phmm_validation", "data.frame"),
    about = list(title = title, unit = duration_unit(info$data), notes = scored)
  )
}

#' @export
print.phmm_validation <- function(x, ...) {
  about <- attr(x, "about")
  shown <- as.data.frame(x)
  numbers <- setdiff(names(shown), c("landmark", "horizon"))
  shown[numbers] <- lapply(shown[numbers], function(x) if (is.double(x)) round(x, 3) else x)
  writeLines(wrap_lines(about$title %||% character()))
  print(shown, row.names = FALSE)
  legend <- "A higher AUC and a lower Brier score are better. `_last` is for the last values."
  writeLines(wrap_lines(c(legend, about$notes)))
  invisible(x)
}
