#' Maximum likelihood estimates
#'
#' Maximises the likelihood from several starts: by Baum-Welch across the gaps when all outcomes are
#' categorical and there are no covariates, and otherwise by a quasi-Newton climb. In both the
#' log-likelihood never falls. A start that ends with a collapsed variance is discarded. States
#' are put in order as in [phmm_fit()]. If groups share a part but not the emissions, the result is
#' the highest maximum at which the states mean the same in every group.
#'
#' @inheritParams phmm_fit
#' @section Weights:
#' A whole weight is the same as so many copies of the subject. With sampling or inverse-probability
#' weights the estimates are in the right place, but standard errors and `AIC()` are those of a
#' study with as many subjects as the weights add up to. Use a bootstrap of the subjects.
#' @param ... For `phmm_mle()`: `step`, `origin`, `ties` and `na`, for [phmm_data()].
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
  info <- set_up(data, c(columns, list(...)), states, model, phmm_prior(), call, weights)
  info$spec$parts <- lapply(info$spec$parts, function(part) kind_of(part)$without_prior(part))
  init <- read_init(init, 1, info$spec, call)[[1]]
  info$arguments <- c(list(states = states), search, weights = weights)
  search["init"] <- list(recode_parameters(info$spec, init, back = TRUE))
  search$seed <- check_seed(seed, call)
  info$settings <- list(seed = search$seed, init = init)
  check_no_centres(info$spec, call)
  run <- function(info) maximise(info, search, threads, call)
  result <- with_accurate_nodes(info, run, most_quadrature_error[["maximum"]], threads, call)
  warn_if_nodes_too_few(fit_info(result), most_quadrature_error[["maximum"]])
  if (!result$converged && iterations > 0) {
    phmm_warn(c(
      "The best start had not converged after {counted(length(result$trace) - 1, 'iteration')}.",
      i = "Raise {.arg iterations}, or use fewer {.arg states}."
    ), "convergence")
  }
  result
}

check_no_centres <- function(spec, call) {
  columns <- unique(centre_columns(spec))
  if (length(columns) > 0) {
    phmm_abort(c(
      "The effects of {quoted_list(columns)} are sampled and not summed out, so there is no
       likelihood to maximise.",
      i = "Use {.fn phmm_fit}, or make {quoted_list(columns)} a factor and a plain covariate."
    ), c("effects", "model"), call = call)
  }
}

maximise <- function(info, search, threads, call) {
  rows <- sampling_rows(info$spec, info$data, call)
  request <- in_prior_coding(checked_request(info$spec, info$data, rows, call = call), info$spec)
  request <- c(request, list(relabelling = info$spec$relabelling, search = search))
  units <- call_core("maximise", request, threads, call = call)
  if (!units[[1]]$aligned && search$iterations > 0) warn_unaligned_maximum()
  new_mle(units, info)
}

new_mle <- function(units, info) {
  field <- function(name) lapply(units, `[[`, name)
  variables <- info$spec$variables
  estimates <- unlist(field("parameters"))[match(variables$position, unlist(field("positions")))]
  estimates <- off_bounds(c(recode_draws(info$spec, t(estimates))), info$spec)
  steps <- seq_len(max(lengths(field("trace"))))
  trace <- Reduce(`+`, lapply(field("trace"), function(trace) trace[pmin(steps, length(trace))]))
  sums <- vapply(info$spec$parts, function(part) part$copies * kind_of(part)$constraints(part), 0)
  structure(list(
    estimates = stats::setNames(estimates, variables$variable), log_lik = trace[length(trace)],
    df = length(unique(variables$position)) - sum(sums),
    converged = all(unlist(field("converged"))),
    method = if (units[[1]]$by_em) "Baum-Welch" else "L-BFGS", trace = trace,
    reached = do.call(cbind, field("reached"))
  ), phmm = stamp_format(info), class = "phmm_mle")
}

# A likelihood that rises all the way to a parameter's bound has no maximum. The estimate is kept
# just inside, where it can be used.
off_bounds <- function(estimates, spec) {
  cells <- spec$variables
  lower <- rep(-Inf, nrow(cells))
  for (name in names(spec$parts)) {
    own <- cells$part == name & cells$term == 0
    lower[own] <- kind_of(spec$parts[[name]])$lower_bounds(spec$parts[[name]])[cells$column[own]]
  }
  reached <- which(lower > 0 & estimates < lower * (1 + 1e-6))
  if (length(reached) > 0) {
    phmm_warn(c(
      "The likelihood is highest at the lower bound of {quoted_list(cells$variable[reached])}.",
      i = "Look for gross outliers or many equal values, or use {.fn phmm_fit}."
    ), "bound")
  }
  replace(estimates, reached, pmax(estimates, lower * (1 + 1e-12))[reached])
}

#' @rdname phmm_mle
#' @param object,x A result of `phmm_mle()`.
#' @importFrom stats logLik
#' @export
logLik.phmm_mle <- function(object, ...) {
  structure(object$log_lik, df = object$df, nobs = stats::nobs(object), class = "logLik")
}

#' @rdname phmm_mle
#' @export
print.phmm_mle <- function(x, ...) {
  best <- min(colSums(x$reached > rep(apply(x$reached, 2, max), each = nrow(x$reached)) - 0.01))
  writeLines(c(
    paste0("Hidden Markov model, by maximum likelihood (", x$method, ")"),
    sprintf(
      "Log-likelihood %.2f with %s, from %s; reached by %d of %s%s.", x$log_lik,
      counted(x$df, "parameter"), counted(stats::nobs(x), "visit"), best,
      counted(nrow(x$reached), "start"), if (x$converged) "" else ", NOT converged"
    )
  ))
  print_cautions(fit_cautions(x))
  writeLines("")
  print(rapply(stats::coef(x), zapsmall_estimates, how = "replace"))
  invisible(x)
}

zapsmall_estimates <- function(x) if (all(abs(x) <= 1, na.rm = TRUE)) round(x, 3) else signif(x, 4)
