#' @importFrom generics tidy
#' @export
generics::tidy

#' @importFrom generics glance
#' @export
generics::glance

# nolint start: object_name_linter. The generics and their arguments' names are broom's.

#' A fit as tidy data frames
#'
#' `tidy()` gives a row for each parameter, and `glance()` one row for the fit.
#'
#' @param x A result of [phmm_fit()] or [phmm_mle()].
#' @param conf.int Whether to add intervals: equal-tailed credible intervals for a sampled fit, and
#'   those of [confint()][vcov.phmm_mle] for a maximum likelihood fit.
#' @param conf.level Their level.
#' @param ... Not used.
#' @return `tidy()` gives the `term` (the variable's name in the chains), its labels (`part`,
#'   `outcome`, `group`, `state`, `to`, `covariate` and `label`) and its `estimate`. A sampled fit
#'   adds the posterior standard deviation as `std.error`, `conf.low`, `conf.high`, `rhat`,
#'   `ess_bulk` and `ess_tail`. With `conf.int = TRUE`, a maximum likelihood fit adds `std.error`,
#'   `conf.low` and `conf.high`. Effects on probabilities are log odds ratios, which for a
#'   transition compare that move with staying. Effects on rates are log hazard ratios or log rate
#'   ratios.
#'
#'   `glance()` gives the numbers of `subjects`, visits seen (`nobs`) and `states`, and whether the
#'   fit `converged`. A sampled fit adds its `sampler`, `chains`, `draws` a chain, `max_rhat`,
#'   `min_ess` and `divergent` iterations; a maximum likelihood fit adds `df`, `logLik`, `AIC` and
#'   `BIC`.
#' @examples
#' fit <- phmm_fit(phmm_example(), seed = 1)
#' head(tidy(fit))
#' glance(fit)
#' glance(phmm_mle(phmm_example(), seed = 1))
#' @export
tidy.phmm_fit <- function(x, conf.int = TRUE, conf.level = 0.95, ...) {
  call <- environment()
  check_no_dots(..., call = call)
  info <- fit_info(x, "phmm_fit", call)
  level <- check_share(conf.level, "conf.level", call)
  found <- summarise_columns(draw_matrix(x, call = call), level)[c("mean", "sd", "lower", "upper")]
  names(found) <- c("estimate", "std.error", "conf.low", "conf.high")
  if (!check_flag(conf.int, "conf.int", call)) found <- found[1:2]
  cbind(tidy_labels(info$spec), found, info$diagnostics[c("rhat", "ess_bulk", "ess_tail")])
}

#' @rdname tidy.phmm_fit
#' @export
tidy.phmm_mle <- function(x, conf.int = FALSE, conf.level = 0.95, ...) {
  call <- environment()
  check_no_dots(..., call = call)
  level <- check_share(conf.level, "conf.level", call)
  table <- cbind(tidy_labels(fit_info(x)$spec), estimate = unname(x$estimates))
  if (!check_flag(conf.int, "conf.int", call)) {
    return(table)
  }
  found <- reviewed_covariance(x, NULL, formals(vcov.phmm_mle)$time_limit, call)
  limits <- unname(wald_limits(found, level))
  errors <- sqrt(diag(found$covariance, names = FALSE))
  cbind(table, std.error = errors, conf.low = limits[, 1], conf.high = limits[, 2])
}

tidy_labels <- function(spec) {
  labels <- label_variables(spec)
  names(labels)[match(c("variable", "term"), names(labels))] <- c("term", "covariate")
  labels
}

#' @rdname tidy.phmm_fit
#' @export
glance.phmm_fit <- function(x, ...) {
  check_no_dots(...)
  info <- fit_info(x, "phmm_fit")
  found <- info$diagnostics
  extreme <- function(x, pick) if (all(is.na(x))) NA_real_ else pick(x, na.rm = TRUE)
  cbind(
    fit_sizes(x),
    converged = has_converged(x), sampler = info$settings$sampler, chains = length(x),
    draws = nrow(x[[1]]), max_rhat = extreme(found$rhat, max),
    min_ess = extreme(c(found$ess_bulk, found$ess_tail), min),
    divergent = sum(phmm_sampler(x)$divergent)
  )
}

#' @rdname tidy.phmm_fit
#' @export
glance.phmm_mle <- function(x, ...) {
  check_no_dots(...)
  cbind(
    fit_sizes(x),
    converged = x$converged, df = x$df, logLik = x$log_lik, AIC = stats::AIC(x), BIC = stats::BIC(x)
  )
}

# nolint end

fit_sizes <- function(fit) {
  info <- fit_info(fit)
  data.frame(
    subjects = sum(subject_counts(info)), nobs = stats::nobs(fit),
    states = length(info$spec$states)
  )
}
