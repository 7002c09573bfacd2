#' Convergence diagnostics
#'
#' Rank-normalised split R-hat, bulk and tail effective sample sizes, and the Monte Carlo standard
#' error of the mean, as the posterior package defines them. A fit has converged when every R-hat is
#' below 1.01, every effective sample size is above 400, and the search for starts found no second
#' mode that the chains fail to move to and from (see [phmm_fit()]).
#'
#' @param fit A result of [phmm_fit()].
#' @return `phmm_diagnostics()` gives a data frame with columns `variable`, `rhat`, `ess_bulk`,
#'   `ess_tail` and `mcse_mean`.
#'
#'   `phmm_sampler()` gives a data frame with a row for each chain of each group that ran apart:
#'   the `sampler` that ran, its `step_size`, its mean `acceptance`, and for `"hmc"` and `"nuts"`
#'   the mean `leapfrogs` an iteration and the counts of `divergent` and `saturated` trajectories.
#' @references Vehtari, Gelman, Simpson, Carpenter and Bürkner (2021). Rank-normalization, folding,
#'   and localization: an improved R-hat for assessing convergence of MCMC. *Bayesian Analysis* 16.
#' @examples
#' fit <- phmm_fit(phmm_example(), seed = 1)
#' head(phmm_diagnostics(fit))
#' phmm_sampler(fit)
#' @export
phmm_diagnostics <- function(fit) fit_info(fit, "phmm_fit")$diagnostics

#' @rdname phmm_diagnostics
#' @export
phmm_sampler <- function(fit) {
  info <- fit_info(fit, "phmm_fit")
  chains <- info$settings$chains
  sums <- sampler_sums(info)
  iterations <- nrow(fit[[1]]) * info$settings$thin
  groups <- if (info$spec$units > 1) info$spec$groups else "all"
  data.frame(
    group = rep(groups, each = chains), chain = seq_len(chains), sampler = info$settings$sampler,
    step_size = vapply(info$runs, `[[`, 0, "step_size"), t(sums / c(iterations, iterations, 1, 1)),
    row.names = NULL
  )
}

sampler_sums <- function(info) vapply(info$runs, `[[`, numeric(4), "sums")

largest_rhat <- 1.01
least_ess <- 400

diagnose_chains <- function(chains, threads, call = rlang::caller_env()) {
  length <- nrow(chains[[1]])
  split <- 2 * (length %/% 2) * length(chains)
  lower <- stats::qnorm((seq_len(split) / 2 + 1 / 8) / (split + 1 / 4))
  scores <- c(lower, -rev(lower[-split]))
  values <- call_core("diagnose", list(chains = chains, length = length, scores = scores), threads,
    call = call
  )
  values[is.nan(values)] <- NA
  dim(values) <- c(4, ncol(chains[[1]]))
  as_table(list(
    variable = colnames(chains[[1]]), rhat = values[1, ], ess_bulk = values[2, ],
    ess_tail = values[3, ], mcse_mean = values[4, ]
  ), ncol(values))
}

# A tail has no effective sample size when it is one repeated value, as under tiny weights.
is_unconverged <- function(diagnostics) {
  good <- diagnostics$rhat < largest_rhat & diagnostics$ess_bulk > least_ess &
    (diagnostics$ess_tail > least_ess | is.na(diagnostics$ess_tail))
  is.na(good) | !good
}

is_converged <- function(info) !any(is_unconverged(info$diagnostics)) && !has_stranded_mode(info)

has_converged <- function(fit) is_converged(fit_info(fit, "phmm_fit"))
