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
    step_size = vapply(info$runs, `[[`, 0, "step"), acceptance = sums["acceptance", ] / iterations,
    leapfrogs = sums["leapfrogs", ] / iterations, divergent = sums["divergent", ],
    saturated = sums["saturated", ], row.names = NULL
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

warn_if_unreliable <- function(fit) {
  info <- fit_info(fit)
  if (has_stranded_mode(info)) {
    warn_stranded_mode(info)
  } else {
    if (any(is_unconverged(info$diagnostics))) warn_unconverged(info, nrow(fit[[1]]))
    warn_if_labels_uncertain(info)
  }
  troubles <- rowSums(sampler_sums(info))
  iterations <- length(info$runs) * nrow(fit[[1]]) * as.double(info$settings$thin)
  if (troubles[["divergent"]] > 0) {
    phmm_warn(c(
      "{troubles[['divergent']]} of {counted(iterations, 'iteration')} diverged, so part of the
       posterior may have been missed.",
      i = "Refit with {.code control = list(adapt_delta = {(4 + info$settings$adapt_delta) / 5})}.",
      i = "If they persist, the data say too little about a state: use fewer, or a firmer prior."
    ), "divergence")
  }
  if (troubles[["saturated"]] > 0.01 * iterations) {
    phmm_warn(c(
      "{troubles[['saturated']]} of {counted(iterations, 'iteration')} reached the greatest tree
       depth. That costs time, but does not bias the draws.",
      i = "Refit with a longer {.arg warmup}, or a higher {.arg max_treedepth} in {.arg control}."
    ), "tree_depth")
  }
}

warn_unconverged <- function(info, draws) {
  found <- info$diagnostics
  ess <- pmin(found$ess_bulk, found$ess_tail, na.rm = TRUE)
  badness <- pmax((found$rhat - 1) / (largest_rhat - 1), least_ess / ess)
  worst <- utils::head(intersect(order(-badness), which(is_unconverged(found))), 3)
  lines <- sprintf(
    "%s (%s): R-hat %.3f, effective draws %.0f", found$variable[worst],
    variable_titles(info)[worst], found$rhat[worst], ess[worst]
  )
  phmm_warn(c(
    "The chains have not converged in {counted(draws, 'draw')} each: do not report these numbers.",
    stats::setNames(sprintf("{lines[%d]}", seq_along(lines)), rep("x", length(lines))),
    i = "R-hat should be below {largest_rhat}, with more than {least_ess} effective draws.",
    i = if (is_adrift(info, draws)) {
      "The chains move along a narrow ridge, as they do when the model has more states than the data
       show. Use fewer {.arg states}, which {.fn phmm_select} compares, or run on with
       {.fn phmm_extend}, for a long time."
    } else if (is.null(info$arguments$draws)) {
      "Run on with {.fn phmm_extend}. If the chains still disagree, use fewer {.arg states}, a
       firmer {.arg prior}, or {.arg shared} parts."
    } else {
      "Leave out {.arg draws} to run until they converge, or run on with {.fn phmm_extend}."
    }
  ), "convergence")
}

is_converged <- function(info) !any(is_unconverged(info$diagnostics)) && !has_stranded_mode(info)

has_converged <- function(fit) is_converged(fit_info(fit, "phmm_fit"))

# The smallest effective sample size, as a share of the draws.
least_efficiency <- function(info, done) {
  found <- info$diagnostics
  min(found$ess_bulk, found$ess_tail, Inf, na.rm = TRUE) / done / info$settings$chains
}

# With more states than large data can tell apart, the posterior is a thin, curved ridge.
# Trajectories along it take a hundred steps or more, and running on would take many minutes.
is_adrift <- function(info, done) {
  gradients <- sampler_sums(info)["leapfrogs", ]
  least_efficiency(info, done) * done * info$settings$chains < least_ess / 2 &&
    max(gradients) > 64 * done * info$settings$thin &&
    sum(gradients) / info$spec$units * length(info$data$visits$step) > 5e9
}
