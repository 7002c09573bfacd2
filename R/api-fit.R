#' Fit a Bayesian hidden Markov model
#'
#' Samples the exact posterior of a hidden Markov model for visit data. Missed visits and their
#' hidden states are summed out. By default the chains run on until they have converged.
#'
#' In these pages a *rating* is a categorical outcome, and a *measurement* is a continuous outcome
#' or a count. A *state* is a subject's hidden condition, and its *emissions* are the chances of the
#' outcomes in it. A *step* is one unit of the grid of times. `vignette("glossary", "phmmr")` has
#' the other terms.
#'
#' By default the chances of moving between states are the same throughout follow-up.
#' [phmm_check()] tests that, and a term in the time in `transition` of [phmm_model()] relaxes it.
#' **To compare the arms of a randomised trial, use [phmm_trial()]**, which assumes less.
#'
#' @inheritParams phmm_data
#' @param data A table of visits, as for [phmm_data()], or its result. For missing covariates, a
#'   `mids` object or a list of completed tables: see [phmm_imputations].
#' @param states The number of hidden states, or their names. By default there is one for each level
#'   of the outcome, named after it. States are matched to levels by name, and not by position. A
#'   state can still be rated as another level.
#' @param by Name of a column, such as the arm. Each group gets its own parameters. That includes
#'   its first states, so a contrast includes any imbalance at baseline, and for a rating it
#'   includes its rates of error. `shared` in [phmm_model()] changes that. The emissions are
#'   shared by default if an outcome is a measurement or you give `states`.
#' @param ... `step`, `origin`, `ties`, `na` and `levels`, for [phmm_data()].
#' @param model A result of [phmm_model()].
#' @param prior A result of [phmm_prior()].
#' @param sampler `"auto"`, `"hmc"`, `"nuts"`, `"collapsed"`, `"partial"` or `"vanilla"`. All target
#'   the same posterior.
#' @param chains The number of chains.
#' @param draws Draws kept from each chain. `NULL` runs on until every R-hat is below 1.01 and every
#'   bulk and tail effective sample size is above 400, up to 32,000 draws a chain (fewer, down to
#'   2,000, for data of more than 30,000 visits). It stops sooner, with a warning, if the model has
#'   more states than a large data set can tell apart, and running on would take many minutes.
#' @param warmup,thin The same as in [phmm_control()].
#' @param init Starting values: a list shaped like the result of [coef()][coef.phmm_fit], or any
#'   part of one; a list of those, one a chain; a function that makes one; or a fit. By default the
#'   modes are found from several starts, and the chains are scattered around the best.
#' @param seed A whole number. By default it is taken from R's generator, so [set.seed()] works.
#'   Giving one leaves R's generator as it was.
#' @param threads The number of threads: by default `getOption("mc.cores")`, or 2. Results do not
#'   depend on it.
#' @param progress Whether long runs show a progress bar: by default when R is interactive, and
#'   never under knitr.
#' @param control The tuning of the sampler: a result of [phmm_control()], or a list of its
#'   arguments.
#' @param weights Name of a column with one value a subject: how many subjects each counts as.
#'
#' @section Weights:
#' Each subject's likelihood is raised to the power of their weight. A whole weight is the same as
#' so many copies of the subject, in the posterior and in all that follows from it. [loo::loo()]
#' leaves out one copy at a time, and [phmm_impute()] and `simulate()` give each copy rows of its
#' own, with ids such as `"7.1"`. A prediction for a subject is given once. Copies are made for up
#' to 100,000 visits to settle a model's defaults, and for up to 500,000 afterwards. Beyond that,
#' the weights act only in the likelihood and in averages over the subjects.
#'
#' With sampling or inverse-probability weights the draws are **not a posterior for the data that
#' you have**. The estimates are in the right place, but their spread is that of a study with as
#' many subjects as the weights add up to. [phmm_estimate()] and [phmm_contrast()] give valid
#' intervals with `robust = TRUE`, which is their default unless all the weights are whole numbers.
#' Those take the weights as known, and never as copies. `summary()` does the same for the effects
#' of covariates. Its other intervals and the chains are not corrected, and a warning says when they
#' are far too narrow, unless the weights look like the counts in a table of distinct histories.
#'
#' @section Samplers:
#' `"collapsed"` is the Gibbs sampler of Li, Yu and Fan, which draws the hidden states at the visits
#' that were seen. `"partial"` draws them at every step, and `"vanilla"` imputes the missed outcomes
#' too; they are there for comparison. These three need a grid, categorical outcomes, and no
#' covariates or weights.
#'
#' `"hmc"` and `"nuts"` sum out all the states, follow the posterior's gradient, and fit every
#' model. `"hmc"` is Hamiltonian Monte Carlo with four chains computed together, so that one pass
#' over the data serves all four. They pool their warm-up, and are independent after it. `"nuts"` is
#' the no-U-turn sampler, whose chains each run alone.
#'
#' With `jumps`, the warm-up of `"nuts"` fits an approximation to the posterior. If it is good, 15
#' iterations in 16 then propose a fresh draw from it, which the Metropolis-Hastings rule accepts or
#' rejects. That needs no gradient and is several times faster, and the posterior is still exact.
#' [phmm_sampler()] then shows fewer than one leapfrog step an iteration. If such chains mix slowly
#' or diverge, and you gave neither `draws` nor `jumps`, the run starts again without jumps.
#'
#' `"auto"` is `"hmc"`, with two exceptions. It is `"collapsed"` if that can fit the model, and
#' either you give a Dirichlet weight below 0.5 or a group has more than 1,000 parameters. It is
#' `"nuts"` if any of these holds: time is continuous; the model has `(1 | id)`; or `control` has
#' `jumps` or `max_treedepth`, which are that sampler's own. If you gave no `draws`, and `"hmc"`
#' gives less than one effective draw in 50, the run starts again with `"nuts"`.
#'
#' @section Labels:
#' Where the prior and the model leave states exchangeable, every draw is relabelled, so that a
#' state means the same throughout. If the only outcome is a rating with a level for each state,
#' each draw takes the labels that give the states the largest total chance of their own levels.
#' Otherwise each draw takes the labels under which its emission parameters are most like those of a
#' typical draw. That draw's states are put in order by the levels that name them, or else by the
#' first outcome's mean (its median, if log-normal). Each group that has its own emissions is
#' relabelled by them. A warning of class `phmm_warning_labels` names any two states that may be
#' confused in more than 5% of the draws.
#'
#' @section Modes:
#' Unless `init` is given, the modes of the posterior are sought from several starts, and from more
#' if those disagree. One chain starts at each lesser mode that holds 3% or more of the posterior,
#' as long as a chain is left for the main one. If the chains do not move to and from such a mode,
#' the run stops early, the fit counts as not converged whatever its R-hat, and a warning of class
#' `phmm_warning_modes` says how the modes differ. A mode that no start reaches is not seen.
#'
#' @section Cautions:
#' Where the data or the model may not mean what you intend, the fit gives a warning that says what
#' to do. It keeps each one, and shows it in `print()`, `summary()` and the report.
#' [phmm_cautions] lists them.
#'
#' @section The fit is a coda object:
#' Functions of coda, posterior and bayesplot work on it as it is. Rows of probabilities sum to one,
#' so [coda::gelman.diag()] needs `multivariate = FALSE`. For coda's own `summary()` and `plot()`,
#' take [coda::as.mcmc.list(fit)][as.mcmc.list.phmm_fit].
#'
#' The variables are `initial[k]`, `transition[i,j]` and `emission[k,m]`; `mean[k]`, `sd[k]` and
#' the like for measurements (see [phmm_families]); `missing[k]` and `dropout[k]`. With several
#' outcomes the outcome's number follows the name, as in `mean2[k]`. Covariates add
#' `transition_effect[i,j,term]` and the like. In continuous time `intensity` takes the place of
#' `transition`: see [phmm_rates()]. Under `by` the group's number is a last index. Cells that the
#' model fixes are left out.
#'
#' @section Limits:
#' At most 100 states, 2,000 groups or centres, 256 chains, 250 million stored numbers, 100 million
#' numbers in the matrices that bridge gaps, and for `"hmc"` and `"nuts"` 2,500 parameters to a
#' group. A formula has at most 2,500 effects. A model of missed visits, or of transitions that
#' follow the time, has at most 5 million steps without a visit, or 20 for each visit.
#'
#' @return An object of class `c("phmm_fit", "mcmc.list")`. It is plain R data, and can be saved
#'   with [saveRDS()]. A fit that has not converged gives a warning.
#' @seealso [summary.phmm_fit()], [phmm_diagnostics()], [phmm_estimate()], [predict.phmm_fit()],
#'   [phmm_extend()].
#' @references Li, Yu and Fan (2026). Fast Gibbs sampling on Bayesian hidden Markov model with
#'   missing observations. arXiv preprint.
#' @examples
#' fit <- phmm_fit(phmm_example(), by = "arm", seed = 1)
#' fit
#' coda::effectiveSize(fit)[1:3]
#' @export
phmm_fit <- function(data, outcome = NULL, id = NULL, time = NULL, states = NULL, by = NULL, ...,
                     model = phmm_model(), prior = phmm_prior(), sampler = "auto", chains = 4,
                     draws = NULL, warmup = NULL, thin = NULL, init = NULL, seed = NULL,
                     threads = NULL, progress = NULL, control = NULL, weights = NULL) {
  call <- environment()
  check_given("data", match.call(), call)
  arguments <- c(
    list(states = states, sampler = sampler, chains = chains, draws = draws),
    read_tuning(control, list(warmup = warmup, thin = thin), call), weights = weights
  )
  threads <- check_threads(threads, call)
  progress <- check_progress(progress, call)
  columns <- list(outcome = outcome, id = id, time = time, by = by)
  info <- reviewed_setup(data, c(columns, list(...)), states, model, prior, call, weights)
  info$arguments <- arguments
  info$settings <- sampler_settings(arguments, info, call)
  info$settings$seed <- check_seed(seed, call)
  read <- function() read_init(init, info$settings$chains, info$spec, call)
  info$starts <- if (is.function(init)) with_seed(info$settings$seed, read()) else read()
  run <- function(info) sample_posterior(info, threads, progress, call)
  reviewed_fit(with_accurate_integrals(info, run, "sampled", threads, call), call)
}

# The visits and the specification, with their notes and cautions given and kept.
reviewed_setup <- function(data, reading, states, model, prior, call, weights) {
  model <- check_model(model, call)
  if (!inherits(prior, "phmm_prior")) abort_argument(prior, "prior", "from phmm_prior()", call)
  data <- reviewed_visits(model_visits(data, reading, model, weights, call))
  info <- set_up(data, states, model, prior, call, weights)
  data <- counted_data(info$data, weights, call)
  is_position <- function(x) !all(value_text(x) %in% info$spec$states)
  named <- c(unclass(model)[c("death", "start")], censored = list(unlist(model$censored)))
  info$cautions <- c(
    review_positions(Filter(is_position, named), info$spec$states),
    review(
      "model", spec = info$spec, data = data, model = info$model, prior = prior, call = call,
      weights = subject_weights(info$spec, info$data, call)
    )
  )
  if (length(info$notes) > 0) phmm_inform(info$notes, "model")
  info
}

reviewed_fit <- function(fit, call) {
  info <- fit_info(fit)
  attr(fit, "phmm")$run_cautions <- c(
    review("chains", info = info, draws = nrow(fit[[1]])),
    if (is_converged(info)) review("posterior", fit = with_copies(fit), call = call)
  )
  fit
}
