#' A trial from assumed values
#'
#' Makes a truth for [phmm_power()] and [simulate()][simulate.phmm_fit] when there is no earlier
#' trial to fit. Give the values under the names that [coef()][coef.phmm_fit] would. They are those
#' of the first arm, with any numbers at 0, the time too. Effects that you leave out are 0.
#'
#' | you assume | give | the effect of a drug |
#' |---|---|---|
#' | moves from step to step | `initial`, `transition` | `transition = list(placebo =, drug =)` |
#' | the same, with an odds ratio | | `transition_effect = c("ill -> well" = log(2))` |
#' | an ordered scale | `initial`, `threshold`, `previous` | `armdrug = log(0.7)` |
#' | rates in continuous time | `initial`, `intensity` | `intensity_effect`, likewise |
#' | a score | `emission = c(mean =, sd =)`, `correlation` | `"time:armdrug" = -0.2` |
#'
#' With `covariates`, name the term too, as in `c("ill -> well, armdrug" = log(2))`.
#'
#' The names of `initial` name the states, in the order of their scale, and one called dead is a
#' death. A move with a chance or a rate of 0 cannot happen. Ratings are exact, unless you give a
#' matrix as `emission`. One step is the longest that divides all the gaps between the `times`. A
#' score has a straight course, whose slope in the first arm is the term `time`, and the
#' `correlation` is that over one usual gap. `print()` shows what your values imply at the last
#' visit: check that.
#'
#' @param times The times of the visits, from the baseline on.
#' @param ... The assumed values. For `update()`, those to change.
#' @param arms The names of the arms. The first is the reference.
#' @param covariates A data frame of other baseline covariates, with a row for each kind of subject.
#'   Subjects are drawn from its rows. Each column is a term of the model, and is adjusted for.
#' @param model A result of [phmm_model()], for a truth that the table does not cover. Its formulas
#'   can use `arm`, `time` and the `covariates`.
#' @param prior The priors of the planned analysis.
#' @param recipe `TRUE` if the trials are to be analysed by [phmm_trial()], and `FALSE` if by the
#'   model that makes them. That has more power, but only if the model is right.
#' @return An object of class `phmm_design`. `coef()` gives all its values. Its simulated trials
#'   have the columns `id`, `time`, `y` and `arm`.
#' @seealso `vignette("power", "phmmr")`.
#' @examples
#' design <- phmm_design(
#'   times = c(0, 4, 8, 12), initial = c(well = 0.2, ill = 0.8),
#'   transition = rbind(c(0.9, 0.1), c(0.2, 0.8)), transition_effect = c("ill -> well" = log(2))
#' )
#' design
#' phmm_power(design, 100, better = "lower", dropout = 0.15, replicates = 10, seed = 1)
#' head(simulate(update(design, transition = c("ill -> well" = 0.3)), n = 50, seed = 1))
#' @export
phmm_design <- function(..., times, arms = c("placebo", "drug"), covariates = NULL, model = NULL,
                        prior = phmm_prior(), recipe = is.null(model)) {
  call <- environment()
  check_given("times", match.call(), call)
  recipe <- check_flag(recipe, "recipe", call)
  layout <- read_layout(times, arms, covariates, call)
  values <- read_assumed(list(...), layout$arms, call)
  by <- if (attr(values, "is_by_arm")) "arm"
  model <- check_model(model %||% assumed_model(values, by, names(covariates)), call)
  table <- with_seed(1, placeholder_visits(layout, values, model))
  assumed_fit <- function(table) {
    fit <- as_pilot(phmm_fit(
      table, "y", "id", "time", names(values$initial) %||% 1, by, model = model,
      prior = if (recipe) phmm_prior() else prior, draws = 20, seed = 1, threads = 1
    ))
    new_design(fit, blank_values(fit, values, call), values, call)
  }
  design <- assumed_fit(table)
  # The priors of a measurement take their scale from the data.
  if (is.numeric(table$y)) {
    size <- nrow(layout$subjects) / length(arms)
    design <- assumed_fit(stats::simulate(design, n = size, seed = 1))
  }
  if (recipe) {
    adjust <- terms_formula(NULL, names(covariates))
    design$pilot <- as_pilot(phmm_trial(
      stats::simulate(design, n = 200, seed = 1), "y", "id", "time", "arm", adjust,
      prior = prior, seed = 1, reference = layout$arms[1]
    ))
  }
  design
}

# The `fit` whose analysis each trial gets, and the `truth`, as phmm_power() takes them.
design_plan <- function(design, truth, call, visits = NULL) {
  is_own <- identical(truth, "estimates")
  if (is.numeric(truth) || (is.list(truth) && !is.object(truth))) {
    design <- changed_design(design, as.list(truth), call)
    is_own <- TRUE
  }
  abort_if(!is_own && is.character(truth), c("power", "argument"), call, c(
    "A design has no posterior and no subjects, so {.arg truth} cannot be {quoted_list(truth)}.",
    i = "Leave it out, or give the values to change."
  ))
  if (!is.null(visits)) design <- design_at(design, visits, call)
  if (is_own && !is.null(design$pilot)) truth <- design$fit else if (is_own) truth <- "estimates"
  list(fit = design$pilot %||% design$fit, truth = truth)
}

# The design as if its times had been these `visits`.
design_at <- function(design, visits, call) {
  last <- max(read_planned_steps(visits, fit_info(design$fit), call))
  attr(design$fit, "phmm")$spec$last_step <- last
  if (!is.null(design$pilot)) {
    table <- stats::simulate(design$fit, n = 200, seed = 1, visits = visits)
    design$pilot <- as_pilot(stats::update(design$pilot, data = table))
  }
  design
}

# The data of such a `fit` are simulated, so its notes and cautions are nobody's concern.
as_pilot <- function(fit) {
  fit <- suppressMessages(suppressWarnings(fit))
  attr(fit, "phmm")[c("cautions", "run_cautions")] <- NULL
  fit
}

#' @rdname phmm_design
#' @param object,x A result of `phmm_design()`.
#' @export
update.phmm_design <- function(object, ...) changed_design(object, list(...), environment())

#' @rdname phmm_design
#' @export
coef.phmm_design <- function(object, ...) object$values

#' @rdname phmm_design
#' @inheritParams simulate.phmm_fit
#' @export
simulate.phmm_design <- function(object, nsim = 1, seed = NULL, ..., n) {
  call <- environment()
  check_given("n", match.call(), call)
  planned <- design_plan(object[c("fit", "values")], list(...)[["truth"]] %||% "estimates", call)
  others <- list(...)[rlang::names2(list(...)) != "truth"]
  rlang::inject(stats::simulate(planned$fit, nsim = nsim, seed = seed, n = n, !!!others))
}
