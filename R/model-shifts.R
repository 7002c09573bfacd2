#' Effects of subjects and centres, and offsets
#'
#' The formulas of `transition` and `emission` in [phmm_model()], and those of [phmm_rates()] and
#' [phmm_ordinal()], can have three more kinds of term. See `vignette("subjects", "phmmr")`.
#'
#' * `(1 | id)` adds a normal effect of each subject, which is summed out.
#' * `(1 | centre)` adds a normal effect of each value of any other column, which is sampled.
#' * `offset(log(days))` adds a known amount.
#'
#' For the subjects, write `id` or the name of their column. Each term adds one number, which is the
#' same in every state, to:
#'
#' | part | what it is added to |
#' |---|---|
#' | a measurement or a count | the mean or its logarithm, as covariates are |
#' | a `"categorical"` rating | the log odds of each level against the one before it |
#' | an `"ordinal"` rating, [phmm_ordinal()] | the log odds of a later level or state |
#' | transitions on a grid | the log odds of every move against staying |
#' | [phmm_rates()] | the logarithm of every rate |
#'
#' So on plain transitions and on rates, a subject's effect (a frailty) says how **often** they
#' move, and not which way. For subjects who tend to do better or worse, use [phmm_ordinal()].
#' Effects in different formulas are independent. There are no random slopes.
#'
#' An effect is taken to be unrelated to the subject's first state. Under [phmm_ordinal()] that is
#' false in a long-standing illness, where patients who tend to do worse also start worse. A warning
#' says when the data show it. Then make a factor of the first rating, and add it both to `initial`
#' and to the formula of [phmm_ordinal()].
#'
#' @section Subjects:
#' A subject's effect is summed out over evenly spaced nodes, and the time of a fit grows with their
#' number: about 10 for a weak effect, and 50 or more for a strong one. Two effects multiply their
#' numbers. The number is chosen at the posterior's mode. It is then checked at the draws, against
#' twice as many nodes, and the fit starts again with more if the log-likelihood is off by 0.05
#' (0.0005 for [phmm_mle()]). `print()` gives the nodes and the error, and a warning of class
#' `phmm_warning_quadrature` says if that could not be reached.
#'
#' The likelihood is still that of each subject's whole history, so [loo()][loo.phmm_fit] predicts a
#' new subject. `predict(fit, type = "effect")` gives each subject's effect. The standard deviation
#' is the variable `emission_sd_subject` or `transition_sd_subject`.
#'
#' @section Centres:
#' For a column `site` in `transition`, the variables are `transition_sd_site`, and
#' `transition_by_site[j]` for each site in sorted order. The effects are relative to their mean
#' over the subjects. A centre has the same effect in all groups of `by`. `loo()` predicts a new
#' subject at a known centre, and `newdata` can have only known centres. [phmm_mle()] cannot sum out
#' centres.
#'
#' @section Estimates:
#' [phmm_estimate()] and [phmm_contrast()] average over the subjects' effects and over the trial's
#' own centres, so they describe the whole trial. `typical = TRUE` sets all these effects to 0. The
#' odds ratios and hazard ratios in `summary()` compare subjects who have the same effects, and so
#' are further from 1 than those for the whole trial. `spread` in [phmm_prior()] sets the prior.
#'
#' @examples
#' visits <- phmm_example()
#' model <- phmm_model("ordinal", emission = ~ arm * week + (1 | id))
#' fit <- phmm_fit(visits, states = 1, model = model, chains = 2, seed = 1)
#' coef(fit)$emission_sd_subject
#' @name phmm_effects
NULL

# The parts that add to the linear predictor of the part `leader`, from the terms of its formula.
shift_parts <- function(formula, leader, part, prior, data, call) {
  terms <- shift_terms(formula)
  abort_if(length(terms) > 0 && !any(part$free), c("effects", "model"), call, c(
    "{.code {deparse1(formula)}} would have no effect, since the model fixes
     {kind_of(part)$subject}.",
    i = "Remove it, or move it to another formula."
  ))
  parts <- lapply(terms, function(term) {
    shift_part(term_of(term)$read(term, data, call), leader, part, kind_of(part)$shifted, prior)
  })
  abort_if(sum(term_priors(parts) == "subject") > 1, c("effects", "model"), call, c(
    "{.code {deparse1(formula)}} has the subjects' effect twice.", i = "Keep {.code (1 | id)}."
  ))
  stats::setNames(parts, sprintf("%s_shift%d", rep(leader, length(parts)), seq_along(parts)))
}

# The parts with those of the `formulas`, which are named by part.
with_shift_parts <- function(parts, formulas, prior, data, call) {
  for (name in names(formulas)) {
    own <- shift_parts(formulas[[name]], name, parts[[name]], prior, data, call)
    # What is added to ordinal transitions changes its sign with their order, and an offset cannot.
    if (identical(parts[[name]]$symmetry, "reversal")) {
      own <- lapply(own, c, signed = TRUE)
      if ("known" %in% term_priors(own)) parts[[name]]$symmetry <- "none"
    }
    parts <- c(parts, own)
  }
  parts
}
