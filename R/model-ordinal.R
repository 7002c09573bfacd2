#' Transitions on an ordered scale
#'
#' Give this as `transition` to [phmm_model()] when the states are the grades of a scale. Each
#' covariate then has one odds ratio, that of being in a higher state at the next step, whatever the
#' state is now. This is the Markov ordinal model: from state k,
#' \deqn{\mathrm{logit}\, P(\textrm{next state} > j) = \textrm{previous}_k - \textrm{threshold}_j +
#' x b.}{logit P(next state > j) = previous[k] - threshold[j] + x b.}
#' A state that was not seen is summed out, so a missed visit needs no patching. See
#' `vignette("ordinal", "phmmr")`.
#'
#' The states are in the order of the outcome's levels, or of `states`. A death is never left, and
#' must be at one end of the scale. `allowed` can make other states absorbing, and can rule out
#' nothing else. The model needs a grid, and an odds ratio is for one step of it. It is conditional
#' on the state before, and is not the odds ratio at a visit: for that, use `type = "odds_ratio"` in
#' [phmm_contrast()].
#'
#' By default a rating can be one level off the true state, and is right 75% of the time a priori.
#' Give `misclassified = FALSE` in [phmm_model()] for the usual analysis, in which ratings are
#' exact.
#'
#' A step's transition uses the covariates at its **start**. So the step from day 2 to day 3 has
#' `day = 2`, where a regression on the previous rating would have 3.
#'
#' @param formula A one-sided formula of covariates. It can have terms in the time, such as
#'   [`s(day)`][phmm_smooth], and the [effects of subjects and centres][phmm_effects].
#' @param nonproportional A one-sided formula of the terms whose odds ratio differs between the
#'   thresholds. They need not be in `formula` too. The prior draws a term's log odds ratios towards
#'   their mean. Such effects could make two thresholds cross, which would give a negative
#'   probability. To prevent that, the distance between two thresholds is kept positive: below 0.05
#'   it approaches zero smoothly.
#' @param order With 2, the state before the last acts too: from state k, after state i one step
#'   earlier, `previous2[i]` is added to the log odds. That suits patients who tend to return to
#'   where they were. Gaps are still summed out. At the first step, the state before is taken to be
#'   the first state. It takes up to 10 states, and has no `"sojourn"` or `"hazard"`. Never make a
#'   covariate of the previous rating for this: it would stay fixed in every estimate.
#'
#' @section Results:
#' The variables are `threshold[j]`, between states j and j + 1; `previous[k]`, which is 0 for the
#' first state that can be left; and `transition_effect[term]`, a log odds ratio toward the
#' **later** states. With `nonproportional` it is `transition_effect[j,term]`. The signs are those
#' of `ordinal::clm()`, and the thresholds are at the baseline covariates. `coef()` also shows the
#' `transition` matrix that these give. [phmm_contrast()] has `"win"` and `"benefit"`, and
#' `plot(fit, "stacked")` shows all the states by arm. [phmm_prior()] describes the prior.
#'
#' @return A list of class `phmm_ordinal`.
#' @seealso `family = "ordinal"` in [phmm_families], for a few states behind many levels.
#' @examples
#' model <- phmm_model(transition = phmm_ordinal(~arm), misclassified = FALSE)
#' fit <- phmm_fit(phmm_example(), model = model, seed = 1)
#' exp(coef(fit)$transition_effect)
#' phmm_contrast(fit, "win", times = 12, better = "lower")
#' @export
phmm_ordinal <- function(formula = ~1, nonproportional = NULL, order = 1) {
  call <- environment()
  ordinal <- list(
    formula = check_shifted_formula(formula, "formula", call),
    nonproportional = check_formula(nonproportional, "nonproportional", call)
  )
  if (check_count(order, "order", 1, 2, call) == 2) ordinal$order <- 2L
  structure(ordinal, class = "phmm_ordinal")
}

describe_ordinal <- function(ordinal) {
  terms <- sub("^~", "", formula_text(ordinal$nonproportional))
  paste0(
    if (!is.null(ordinal$order)) "second-order ", "proportional odds",
    if (length(terms) > 0) paste(", except for", terms)
  )
}

#' @rdname phmm_ordinal
#' @param x A result of `phmm_ordinal()`.
#' @param ... Not used.
#' @export
print.phmm_ordinal <- function(x, ...) {
  lines <- c(describe_ordinal(x), covariates = formula_text(x$formula))
  print_fields(x, "Transitions on an ordered scale", lines)
}
