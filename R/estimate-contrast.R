#' Compare arms
#'
#' The difference or the ratio of any quantity of [phmm_estimate()] between each arm and a reference
#' arm, draw by draw, with the probability that it is higher in the arm.
#'
#' The arms are the groups of the fit's `by`, or the levels of the covariate `by`. If there is
#' neither, they are the rows of `newdata`; and without that, the levels of the one categorical
#' covariate of the initial state and the transitions (among several, one named like `arm` or
#' `treatment`). With both arms and `newdata`, the arms are compared at each row.
#'
#' @inheritParams phmm_estimate
#' @inheritSection phmm_estimate Quantities
#' @param type `"difference"` (the arm minus the reference) or `"ratio"` (the arm over it).
#' @param reference The arm to compare with, by name or number. By default the one called placebo or
#'   control, or else the first.
#' @param better `"higher"` or `"lower"`: which is good for the patient, in every row. The model
#'   cannot know this, so choose the `states` and say.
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
#' @export
phmm_contrast <- function(fit, what = "occupancy", ..., type = c("difference", "ratio"),
                          reference = NULL, better = NULL, times = NULL, horizon = NULL,
                          interval = NULL, states = NULL, from = NULL, newdata = NULL, by = NULL,
                          level = 0.95, draws = NULL) {
  call <- environment()
  check_no_dots(..., call = call)
  info <- fit_info(fit, "phmm_fit", call)
  type <- check_choice(type, c("difference", "ratio"), "type", call)
  if (!is.null(better)) better <- check_choice(better, c("higher", "lower"), "better", call)
  level <- check_share(level, "level", call)
  given <- list(times = times, horizon = horizon, interval = interval, states = states, from = from)
  kept <- keeping_cautions({
    question <- new_question(info, what, given, call)
    by <- by %||% compared_column(info, newdata, call)
    scenarios <- new_scenarios(info, newdata, by, call)
    pairs <- pair_scenarios(scenarios$labels, reference, info, call)
    warn_if_frozen(info, question, scenarios, call)
    warn_if_states_unlike(info, question, by %||% names(newdata))
  })
  found <- answer_question(fit, question, scenarios, draws, call)

  own <- do.call(cbind, found$values[pairs$own])
  other <- do.call(cbind, found$values[pairs$other])
  pair <- rep(seq_along(pairs$own), each = nrow(found$keys))
  keys <- cbind(
    droplevels(scenarios$labels[pairs$own[pair], , drop = FALSE]),
    reference = droplevels(scenarios$labels$group[pairs$other[pair]]),
    found$keys[rep(seq_len(nrow(found$keys)), length(pairs$own)), , drop = FALSE]
  )
  about <- describe_question(fit, question, found, kept$cautions, level)
  about[c("type", "better")] <- list(type, better)
  about$median <- about$median || type == "ratio"
  values <- if (type == "ratio") own / other else own - other
  summaries <- summarise_quantity(values, level, about$median)
  summaries <- cbind(summaries, contrast_chances(own, other, keys, better))
  new_estimate(keys, summaries, values, about, "phmm_contrast")
}

# The scenarios to compare: each of `own` with the same element of `other`.
pair_scenarios <- function(labels, reference, info, call) {
  arms <- levels(labels$group)
  if (length(arms) < 2) {
    columns <- settable_columns(info)
    phmm_abort(c(
      "A contrast needs two arms or more, and there is one.",
      i = "Fit with {.arg by}, or with the arm as a covariate.",
      i = if (length(columns) > 0) {
        "Or name one of {quoted_list(columns)} in {.arg by}, or give rows of {.arg newdata}."
      }
    ), "contrast", call = call)
  }
  number <- choose_reference(reference, arms, call)
  own <- which(as.integer(labels$group) != number)
  list(own = own, other = own - as.integer(labels$group)[own] + number)
}

choose_reference <- function(reference, arms, call) {
  if (is.null(reference)) {
    return(c(grep("(^| = )(placebo|control)($|, )", arms, ignore.case = TRUE), 1L)[1])
  }
  number <- if (is.numeric(reference)) {
    match(reference, seq_along(arms))
  } else if (is.character(reference) || is.factor(reference)) {
    match(as.character(reference), arms)
  }
  if (length(number) != 1 || is.na(number)) {
    abort_argument(reference, "reference", paste("one of", quoted_list(arms, 12)), call)
  }
  warn_if_ambiguous(reference, arms, "reference")
  number
}

contrast_chances <- function(own, other, keys, better) {
  # What differs by rounding alone is equal.
  side <- (own > other * (1 + 1e-12)) - (other > own * (1 + 1e-12))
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
