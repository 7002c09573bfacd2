#' Compare arms
#'
#' The difference, ratio or odds ratio of any quantity of [phmm_estimate()] between each arm and a
#' reference arm, draw by draw, with the probability that it is higher in the arm. For the primary
#' analysis of a randomised trial, fit with [phmm_trial()].
#'
#' The arms are those of a trial, the groups of the fit's `by`, or the levels of the covariate `by`.
#' With none of these, they are the rows of `newdata`; and without that, the levels of the one
#' categorical covariate of the initial state and the transitions (among several, one named like
#' `arm` or `treatment`). With both arms and `newdata`, the arms are compared at each row.
#'
#' Groups of `by` have their own first states unless `shared` has `"initial"`, so their contrast is
#' not adjusted for baseline. Arms are compared with the other covariates as they were recorded. If
#' one of those changed after randomisation, as a dose or a rescue treatment does, the contrast is
#' not the effect of being assigned to the arm, and a warning says so.
#'
#' @section The guard:
#' A model with constant effects or few states can be confident and wrong, as when an effect wanes.
#' So a contrast of the arms' courses is set beside the subjects' own visits. A warning of class
#' `phmm_warning_guard` gives both answers, and is kept among the result's notes, if either of these
#' holds:
#'
#' - The model departs from the visits by more than chance, in an arm's mean outcome or deaths over
#'   time, or in how far subjects keep their own level. And keeping those visits would move a
#'   bound of the interval by a fifth of its standard deviation or more. `assume` keeps
#'   them, and takes the rest from the model: it warns if a fifth of an arm had left.
#' - The arms differ at baseline by more than chance, and the contrast carries half a standard
#'   deviation or more of that. This is only for arms that may be randomised: their column has a
#'   name like `arm`, `treatment` or `group`, or one of them is called placebo or control.
#'
#' A true model raises it in fewer than 5% of trials. No warning is no proof that the model is
#' right: `vignette("operating", "phmmr")` has the rates. The guard is not run for [phmm_trial()],
#' for chains that have not converged, with `from`, `newdata`, `class` or `typical`, or for
#' quantities that describe the model alone, such as `"transition"`. For a lifetime or a value, it
#' looks at the time in the states during the follow-up.
#'
#' @section Ordered states:
#' Two more contrasts compare a subject drawn from the arm with one drawn from the reference arm.
#'
#' | `what` | gives | takes | no effect |
#' |---|---|---|---|
#' | `"win"` | the chance of being in a better state, plus half that of a tie | `times` | 0.5 |
#' | `"benefit"` | the time in a better state, less that in a worse one | `horizon` | 0 |
#'
#' `better` says whether the `"lower"` (earlier) or the `"higher"` (later) states are good. By
#' default the lower are, unless the states' names say otherwise or the first is death. A state with
#' a name like `"dead"` is the worst either way, and the result lists the order. With `outcome`, the
#' levels of that rating as recorded take the place of the states. On a grid, `"benefit"` adds up
#' the end of every step from the first to the `horizon`. `type = "ratio"` gives the win odds, or
#' the ratio of the two times.
#'
#' @section Odds ratios and hazard ratios:
#' `what = "effect"` is the model's own ratio between two subjects with the same covariates: the
#' odds ratio of [phmm_ordinal()], or that or the hazard ratio of each move. The arm must be a
#' covariate of `transition`. `from` and `states` pick moves. If the effect changes over time, it is
#' that on the moves which begin at `times`, by default the origin.
#'
#' @inheritParams phmm_estimate
#' @inheritSection phmm_estimate Quantities
#' @inheritSection phmm_estimate Lifetimes
#' @inheritSection phmm_estimate Robust intervals
#' @param type `"difference"` (the arm minus the reference), `"ratio"` (the arm over it) or, for
#'   shares, `"odds_ratio"`. All compare the arms' averages, so an odds ratio is marginal.
#' @param reference The arm to compare with, by name or number. By default the one called placebo or
#'   control, or else the first.
#' @param better `"higher"` or `"lower"`: which value is good for the patient, in every row. The
#'   model cannot know this, so choose the `states` and say. For `"win"` and `"benefit"` it is
#'   instead the end of the scale that is good: `"lower"` if the first state is the healthiest.
#'   Deaths tie, unless you give all the states here, from the best to the worst.
#' @param guard `FALSE` skips the comparison with the subjects' own visits: see below.
#' @return A data frame of class `phmm_contrast`, like that of [phmm_estimate()], with the `group`
#'   and its `reference`; the `estimate` (the posterior mean of a difference; the median of a ratio
#'   or for sojourn times) with its bounds; and `prob_higher`, the probability that the quantity is
#'   **higher in `group` than in `reference`**. That is `NA` where the model makes them equal. With
#'   `better`, `favours` names the arm that more probably does better, and `prob_favours` is the
#'   probability that it does.
#' @examples
#' fit <- phmm_fit(phmm_example(), by = "arm", seed = 1)
#' phmm_contrast(fit, "occupancy", times = 12)
#' phmm_contrast(fit, "time_in_state", states = "severe", type = "ratio", better = "lower")
#' phmm_contrast(fit, "rating", times = 12, type = "odds_ratio")
#' phmm_contrast(fit, "mean", times = 12, assume = phmm_assume("jump_to_reference"))
#' @export
phmm_contrast <- function(fit, what = "occupancy", ...,
                          type = c("difference", "ratio", "odds_ratio"), reference = NULL,
                          better = NULL, times = NULL, horizon = NULL, interval = NULL,
                          states = NULL, from = NULL, newdata = NULL, by = NULL, level = 0.95,
                          draws = NULL, outcome = NULL, assume = NULL,
                          class = NULL, typical = FALSE, robust = NULL, cluster = NULL,
                          guard = TRUE, rule = NULL, average = FALSE, subgroups = NULL,
                          values = NULL, discount = NULL, mortality = NULL) {
  call <- environment()
  check_no_dots(..., call = call)
  # A function that wraps this one may pass on these two as its own default.
  if (identical(type, c("difference", "ratio"))) type <- "difference"
  guard <- check_flag(guard, "guard", call)
  asked <- mget(contrast_arguments(), call)
  fit <- fit_for(fit, asked, call)
  asked <- with_trial_defaults(asked, fit_info(fit), missing(what))
  by_subgroup(fit, subgroups, call = call, function(fit, whole) {
    if (!is.null(whole)) asked$reference <- as.character(whole$reference[1])
    compared <- compare_arms(fit, asked, call, ask_question(fit_info(fit), asked, TRUE, call))
    contrast <- with_beyond(new_contrast(compared), differences_within(compared), compared$posed)
    if (guard && is.null(whole)) guarded(contrast, fit, asked, compared, call) else contrast
  })
}

# The guard looks at each of the times of an average. For a lifetime or a value, it looks at the
# time in the states during the follow-up.
guarded_question <- function(asked, question, info) {
  if (isTRUE(asked$average)) asked[c("average", "times")] <- list(FALSE, question$times)
  if (question$is_lifetime || !is.null(asked$values)) {
    asked[c("times", "values", "discount", "mortality")] <- list(NULL)
    last <- axis_time(info$data, min(max(question$steps), well_followed_step(info$data)))
    asked[c("what", "horizon", "type")] <- list("time_in_state", last, "difference")
  }
  asked
}

# The contrast with any caution of the guard.
guarded <- function(contrast, fit, asked, compared, call) {
  notes <- tryCatch(
    {
      made <- list(fit = fit, asked = asked, compared = compared, call = call, contrast = contrast)
      made$asked <- guarded_question(asked, compared$posed$question, fit_info(fit))
      if (!identical(made$asked, asked) && can_guard(fit, made$asked, compared$posed, call)) {
        made$compared <- compare_arms(fit, made$asked, call)
        made$contrast <- new_contrast(made$compared)
      }
      caution_text(rlang::inject(review("contrast", !!!made)))
    },
    phmm_error = function(error) "The guard could not compare this with the subjects' own visits."
  )
  attr(contrast, "about")$notes <- c(attr(contrast, "about")$notes, notes)
  contrast
}

contrast_arguments <- function() {
  setdiff(names(formals(phmm_contrast)), c("fit", "...", "guard", "subgroups"))
}

# All arguments of phmm_contrast(), from those `given` to a function that passes them on.
read_contrast_arguments <- function(given, call) {
  if (!rlang::is_dictionaryish(given)) {
    phmm_abort("The arguments for {.fn phmm_contrast} must each be named, once.", "argument", call)
  }
  rlang::inject(check_no_dots(!!!given[!names(given) %in% contrast_arguments()], call = call))
  replace(lapply(formals(phmm_contrast)[contrast_arguments()], eval), names(given), given)
}
