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
#'   bound of the interval by a fifth of its standard deviation or more.
#' - The arms differ at baseline by more than chance, and the contrast carries half a standard
#'   deviation or more of that. This is only for arms that may be randomised: their column has a
#'   name like `arm`, `treatment` or `group`, or one of them is called placebo or control.
#'
#' A true model raises it in fewer than 5% of trials. No warning is no proof that the model is
#' right: `vignette("operating", "phmmr")` has the rates. The guard is not run for [phmm_trial()],
#' for chains that have not converged, with `from`, `newdata`, `class` or `typical`, or for
#' quantities that describe the model alone, such as `"transition"`.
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
#' @inheritParams phmm_estimate
#' @inheritSection phmm_estimate Quantities
#' @inheritSection phmm_estimate Robust intervals
#' @param type `"difference"` (the arm minus the reference), `"ratio"` (the arm over it) or, for
#'   shares, `"odds_ratio"`. All compare the arms' averages, so an odds ratio is marginal.
#' @param reference The arm to compare with, by name or number. By default the one called placebo or
#'   control, or else the first.
#' @param better `"higher"` or `"lower"`: which value is good for the patient, in every row. The
#'   model cannot know this, so choose the `states` and say. For `"win"` and `"benefit"` it is
#'   instead the end of the scale that is good: `"lower"` if the first state is the healthiest.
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
                          guard = TRUE) {
  call <- environment()
  check_no_dots(..., call = call)
  # A function that wraps this one may pass on these two as its own default.
  if (identical(type, c("difference", "ratio"))) type <- "difference"
  info <- fit_info(fit, "phmm_fit", call)
  asked <- with_trial_defaults(mget(contrast_arguments(), call), info, missing(what))
  compared <- compare_arms(fit, asked, call)
  contrast <- new_contrast(compared)
  if (check_flag(guard, "guard", call)) guarded(contrast, fit, asked, compared, call) else contrast
}

contrast_arguments <- function() setdiff(names(formals(phmm_contrast)), c("fit", "...", "guard"))

# All arguments of phmm_contrast(), from those `given` to a function that passes them on.
read_contrast_arguments <- function(given, call) {
  if (!rlang::is_dictionaryish(given)) {
    phmm_abort("The arguments for {.fn phmm_contrast} must each be named, once.", "argument", call)
  }
  rlang::inject(check_no_dots(!!!given[!names(given) %in% contrast_arguments()], call = call))
  replace(lapply(formals(phmm_contrast)[contrast_arguments()], eval), names(given), given)
}

# What is `posed` and `found`, the `keys` of the contrasts and what they are `about`, and the
# results of their `own` and their `other` arms.
compare_arms <- function(fit, asked, call, grid = NULL) {
  info <- fit_info(fit, "phmm_fit", call)
  type <- check_choice(asked$type, setdiff(names(contrast_types), "win"), "type", call)
  better <- asked$better
  if (!is.null(better)) better <- check_choice(better, c("higher", "lower"), "better", call)
  level <- check_share(asked$level, "level", call)
  posed <- pose_question(info, asked, TRUE, call, grid)
  found <- answer_question(fit, posed, asked$draws, call)
  keys <- contrast_keys(posed, found$keys)
  about <- describe_question(fit, posed, found, level)
  about[c("type", "better", "keys")] <- list(type, better, names(keys))
  about$median <- about$median || type != "difference"
  sides <- contrast_sides(lapply(found$results, `[[`, 1), posed)
  check_contrast_type(about, lapply(sides, `[[`, "values"), call)
  if (!is.null(posed$question$ranks)) about <- about_ranks(about)
  c(sides, list(posed = posed, found = found, keys = keys, about = about))
}

# Each side of these is already the arm's doing better.
about_ranks <- function(about) {
  about[c("better", "is_ranked")] <- list("higher", TRUE)
  if (about$type != "difference") {
    about$type <- "ratio"
    about$title <- if (about$what == "win") {
      "Win odds: the chance of doing better over that of doing worse, with ties split"
    } else {
      "Time spent doing better, over time spent doing worse"
    }
  } else if (about$what == "win") {
    about$type <- "win"
  }
  about
}

check_contrast_type <- function(about, sides, call) {
  if (about$type == "odds_ratio" && !about$share) {
    phmm_abort(c(
      "An odds ratio compares shares, and {.val {about$what}} is not one.",
      i = "Use {.code type = \"difference\"}, or ask for {.val occupancy} or {.val rating}."
    ), c("contrast", "argument"), call = call)
  }
  signed <- about$what == "change" || any(sides$own < 0, sides$other < 0, na.rm = TRUE)
  if (about$type == "ratio" && signed) {
    phmm_abort(c(
      "A ratio has no meaning here, since the {about$what} can be negative.",
      i = "Use {.code type = \"difference\"}."
    ), c("contrast", "argument"), call = call)
  }
}

# The draws of the contrasts of two arms' results, as `values`, and their `summaries`.
summarise_contrast <- function(own, other, keys, compared) {
  about <- compared$about
  jackknife <- compared$found$jackknife
  contrast <- function(own, other) if (!is.null(own)) contrast_types[[about$type]](own, other)
  found <- summarise_result(Map(contrast, own, other), jackknife, about)
  chances <- if (is.null(jackknife)) {
    contrast_chances(own$values, other$values, keys, about$better)
  } else {
    null <- no_difference(about)
    are_equal <- colSums(abs(own$values - other$values) > 1e-12 * abs(own$values)) == 0
    contrast_chances(
      replace(found$values, rep(are_equal %in% TRUE, each = nrow(found$values)), null), null, keys,
      about$better
    )
  }
  list(values = found$values, summaries = cbind(found$summaries, chances))
}

new_contrast <- function(compared, own = compared$own, other = compared$other) {
  found <- summarise_contrast(own, other, compared$keys, compared)
  new_estimate(compared$keys, found$summaries, found$values, compared$about, "phmm_contrast")
}

contrast_chances <- function(own, other, keys, better) {
  # What differs by rounding alone is equal.
  side <- (own > other + 1e-12 * abs(other)) - (other > own + 1e-12 * abs(own))
  higher <- ifelse(colSums(side != 0) == 0, NA_real_, colMeans(side > 0))
  if (is.null(better)) {
    return(data.frame(prob_higher = higher))
  }
  good <- if (better == "higher") higher else 1 - higher
  data.frame(
    prob_higher = higher,
    favours = ifelse(good >= 0.5, as.character(keys$group), as.character(keys$reference)),
    prob_favours = pmax(good, 1 - good)
  )
}
