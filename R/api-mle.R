#' Maximum likelihood estimates
#'
#' Maximises the likelihood from several starts: by Baum-Welch across the gaps when all outcomes are
#' categorical and there are no covariates, and otherwise by a quasi-Newton climb. In both the
#' log-likelihood never falls. A start that ends with a collapsed variance is discarded. States
#' are put in order as in [phmm_fit()]. If groups share a part but not the emissions, the result is
#' the highest maximum at which the states mean the same in every group.
#'
#' @param data A table of visits, as for [phmm_data()], or its result.
#' @inheritParams phmm_fit
#' @section Weights:
#' A whole weight is the same as so many copies of the subject. With sampling or inverse-probability
#' weights the estimates are in the right place, but standard errors and `AIC()` are those of a
#' study with as many subjects as the weights add up to. Use a bootstrap of the subjects.
#' @param ... For `phmm_mle()`: `step`, `origin`, `ties`, `na` and `levels`, for [phmm_data()].
#' @param starts The number of starts.
#' @param init Values for the first start, shaped like the result of [coef()][coef.phmm_fit].
#' @param iterations The most iterations from each start.
#' @param tolerance A start has converged when an iteration gains less log-likelihood than this.
#' @return A list of class `phmm_mle`, with the `estimates`, the `log_lik`, its degrees of freedom
#'   `df`, whether it `converged`, the `method`, the best start's `trace` of log-likelihoods, and
#'   the log-likelihood `reached` from each start (rows) in each group that was fitted apart.
#'   `logLik()`, `AIC()`, `BIC()` (which counts the visits seen), `coef()`, `predict()`,
#'   `simulate()`, [vcov()][vcov.phmm_mle], [confint()][vcov.phmm_mle],
#'   [update()][update.phmm_mle] and [phmm_decode()] work on it.
#' @examples
#' estimate <- phmm_mle(phmm_example(), seed = 1)
#' estimate
#' BIC(estimate)
#' @export
phmm_mle <- function(data, outcome = NULL, id = NULL, time = NULL, states = NULL, by = NULL, ...,
                     model = phmm_model(), starts = 10, init = NULL, iterations = 20000,
                     tolerance = 1e-8, seed = NULL, threads = NULL, weights = NULL) {
  call <- environment()
  check_given("data", match.call(), call)
  search <- list(
    starts = check_count(starts, "starts", 1, 1000, call),
    iterations = check_count(iterations, "iterations", 0, 1e6, call),
    tolerance = check_share(tolerance, "tolerance", call)
  )
  threads <- check_threads(threads, call)
  columns <- list(outcome = outcome, id = id, time = time, by = by)
  # Flat weights leave the states exchangeable, so that they are put in the levels' order.
  info <- reviewed_setup(data, c(columns, list(...)), states, model, phmm_prior(), call, weights)
  abort_if(!is.null(info$data$imputations), "imputations", call, c(
    "{.fn phmm_mle} takes one table, and these are several imputations.",
    i = "Fit each table alone, or give them all to {.fn phmm_fit}."
  ))
  info$spec$parts <- lapply(info$spec$parts, function(part) kind_of(part)$without_prior(part))
  init <- read_init(init, 1, info$spec, call)[[1]]
  info$arguments <- c(list(states = states), search, weights = weights)
  search["init"] <- list(recode_parameters(info$spec, init, back = TRUE))
  search$seed <- check_seed(seed, call)
  info$settings <- list(seed = search$seed, init = init)
  check_no_penalties(info$spec, call)
  run <- function(info) maximise(info, search, threads, call)
  result <- with_accurate_integrals(info, run, "maximum", threads, call)
  attr(result, "phmm")$run_cautions <- review("maximum", fit = result, info = fit_info(result))
  result
}

check_no_penalties <- function(spec, call) {
  terms <- unique(vapply(spec$parts[smoothness_names(spec)], `[[`, "", "term"))
  abort_if(length(terms) > 0, c("smooth", "model"), call, c(
    "{quoted_list(terms)} is smooth by its prior, which maximum likelihood would leave out.",
    i = "Use {.fn phmm_fit}, or a spline with no penalty, such as {.code splines::ns(x, 3)}."
  ))
  columns <- unique(centre_columns(spec))
  abort_if(length(columns) > 0, c("effects", "model"), call, c(
    "The effects of {quoted_list(columns)} are sampled and not summed out, so there is no
     likelihood to maximise.",
    i = "Use {.fn phmm_fit}, or make {quoted_list(columns)} a factor and a plain covariate."
  ))
}
