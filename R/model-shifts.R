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
  terms <- split_formula(formula)
  if (length(c(terms$groups, terms$offset)) > 0 && !any(part$free)) {
    phmm_abort(c(
      "{.code {deparse1(formula)}} would have no effect, since the model fixes
       {kind_of(part)$subject}.",
      i = "Remove it, or move it to another formula."
    ), c("effects", "model"), call = call)
  }
  common <- list(
    kind = "shift", role = part$role, leader = leader, outcome = part$outcome, suffix = "",
    target = kind_of(part)$shifted, given_prior = !is.null(prior$spread)
  )
  unit <- part$effect_unit %||% 1
  effect <- function(column) {
    own <- read_grouping(column, data, call)
    means <- scale_prior(prior$spread, list(subject = 1.5, centre = 0.75))
    label <- if (own$adds == "subject") "subject" else make.names(column)
    c(common, own, list(
      stem = paste0(part$role, part$suffix, "_sd_", label), mean = unit * means[[own$adds]],
      element = paste0(part$role, part$suffix, "_by_", label)
    ))
  }
  parts <- c(
    lapply(terms$groups, effect),
    if (!is.null(terms$offset)) list(c(common, read_offset(terms$offset, leader, data, call)))
  )
  if (sum(vapply(parts, `[[`, "", "adds") == "subject") > 1) {
    phmm_abort(c(
      "{.code {deparse1(formula)}} has the subjects' effect twice.", i = "Keep {.code (1 | id)}."
    ), c("effects", "model"), call = call)
  }
  parts <- lapply(parts, with_shift_copies, part)
  stats::setNames(parts, sprintf("%s_shift%d", rep(leader, length(parts)), seq_along(parts)))
}

# A centre has one effect for all groups.
with_shift_copies <- function(part, leader) {
  copies <- leader[intersect(c("grouped", "copies", "repeated"), names(leader))]
  c(part, if (part$adds == "centre") list(grouped = FALSE, copies = 1L) else copies)
}

read_grouping <- function(column, data, call) {
  subject <- list(adds = "subject", nodes = first_nodes)
  if (column == data$columns$id || (column == "id" && !"id" %in% names(data$table))) {
    return(subject)
  }
  refuse <- function(reason, remedy) {
    phmm_abort(
      c("{.code (1 | {column})} cannot be fitted, since {reason}.", i = "{remedy}"),
      c("effects", "covariate"),
      call = call
    )
  }
  if (column %in% unlist(data$columns)) {
    refuse("it is the time, the outcome or `by`", "Give a column of centres, or `id`.")
  }
  values <- carried_column(column, data, call)
  pairs <- !duplicated(distinct_rows(list(values, data$visits$subject)))
  centres <- sort(unique(values))
  if (sum(pairs) == length(centres) && sum(pairs) == length(data$subjects$group)) {
    return(subject)
  }
  if (length(centres) < 2) refuse(paste("it is always", quoted_list(centres)), "Remove that term.")
  check_limit(length(centres), 2000, "centres", "Pool the smallest.", call)
  list(
    adds = "centre", uses = column, centres = value_text(centres),
    shares = tabulate(match(values[pairs], centres)) / sum(pairs)
  )
}

read_offset <- function(offset, leader, data, call) {
  uses <- formula_columns(rlang::`f_rhs<-`(offset, base::call("I", offset[[2]])), data, call)
  if (length(uses) == 0) abort_argument(deparse1(offset[[2]]), "offset", "made of columns", call)
  if (leader == "dynamics" && is_continuous(data) && data$columns$time %in% uses) {
    phmm_abort(c(
      "In continuous time the rates are constant between rows, so their offset cannot follow
       {quoted_list(data$columns$time)}.",
      i = "To hold the time at its value in each row, copy it to another column."
    ), c("continuous", "covariate"), call = call)
  }
  list(adds = "offset", uses = uses, offset = offset)
}

# The parts with those of the `formulas`, which are named by part.
with_shift_parts <- function(parts, formulas, prior, data, call) {
  for (name in names(formulas)) {
    own <- shift_parts(formulas[[name]], name, parts[[name]], prior, data, call)
    # What is added to ordinal transitions changes its sign with their order, and an offset cannot.
    if (identical(parts[[name]]$symmetry, "reversal")) {
      own <- lapply(own, c, signed = TRUE)
      if (any(vapply(own, `[[`, "", "adds") == "offset")) parts[[name]]$symmetry <- "none"
    }
    parts <- c(parts, own)
  }
  parts
}
