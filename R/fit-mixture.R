# Runs that are made of several: of the two components of a prior that borrows, or of equal lengths.

# The fit of one table, with the arguments of sample_chains().
sample_table <- function(info, threads, progress = FALSE, call = NULL, chains = NULL,
                         labels = NULL) {
  borrowed <- info$spec$borrowed
  if (is.null(borrowed)) {
    return(sample_chains(info, threads, progress, call, chains, labels))
  }
  own <- info[setdiff(names(info), c("runs", "borrowed_weight"))]
  if (!is.null(chains)) own$settings$draws <- own$settings$most_draws
  own$spec <- vague_spec(info$spec, call)
  vague <- sample_chains(own, threads, progress, call, labels = labels)
  own$spec <- add_structure(informative_spec(info$spec), call)
  own$settings$seed <- derived_seeds(info$settings$seed, 1)
  fits <- list(
    vague, sample_after(own, vague, function(...) sample_chains(..., threads, progress, call))
  )
  fits <- with_equal_lengths(fits, threads, call)
  weight <- informative_weight(lapply(fits, draw_matrix), info$spec, fit_info(vague))
  mixed_fit(fits, c(1 - weight, weight), info, threads, call)
}

# `sample(info, labels)` for chains that start among the draws of another fit, and take its labels.
sample_after <- function(info, other, sample) {
  info$starts <- lapply(other, function(chain) whole_parameters(info$spec, chain[nrow(chain), ]))
  own <- fit_info(other)
  sample(
    info = info, labels = if (own$spec$units == info$spec$units) own[c("labels", "class_labels")]
  )
}

# From equally many `draws` under each component, and the `vague` one's info.
informative_weight <- function(draws, spec, vague) {
  odds <- bridged_log_ratio(lapply(draws, borrowed_log_ratios, spec = spec))
  # The default prior has as many modes as the states have orders, and the informative one has one.
  if (vague$runs[[1]]$relabelled) odds <- odds - lfactorial(sum(!spec$terminal))
  stats::plogis(odds - stats::qlogis(spec$borrowed$robust))
}

vague_spec <- function(spec, call) add_structure(spec[names(spec) != "borrowed"], call)

informative_spec <- function(spec) {
  spec$normals <- c(spec$normals, list(spec$borrowed$normals))
  spec$borrowed <- NULL
  spec
}

# At each draw, the log of the informative component's density over that of the default one.
borrowed_log_ratios <- function(spec, draws) {
  log_prior(informative_spec(spec), draws) - log_prior(spec, draws)
}

# The log prior density, as log_prior() gives it, with any mixture.
whole_log_prior <- function(spec, draws) {
  robust <- spec$borrowed$robust
  if (is.null(robust)) {
    return(log_prior(spec, draws))
  }
  informed <- log_prior(informative_spec(spec), draws)
  logs <- cbind(log(robust) + log_prior(spec, draws), log1p(-robust) + informed)
  pmax(logs[, 1], logs[, 2]) + log1p(exp(-abs(logs[, 1] - logs[, 2])))
}

# The log Bayes factor for the second of two priors, from the `logs` of its density over the first's
# at equally many draws of each posterior (Meng and Wong, 1996).
bridged_log_ratio <- function(logs) {
  log_sum <- function(x) max(x) + log(sum(exp(x - max(x))))
  excess <- function(ratio) {
    log_sum(stats::plogis(logs[[1]] - ratio, log.p = TRUE)) -
      log_sum(stats::plogis(ratio - logs[[2]], log.p = TRUE))
  }
  stats::uniroot(excess, range(logs) + c(-20, 20), tol = 1e-6)$root
}

# Each draw is that of one of two `fits`, by their `weights`. Convergence is the worst of those that
# matter.
mixed_fit <- function(fits, weights, info, threads, call) {
  chains <- with_seed(info$settings$seed, Map(function(first, second) {
    is_second <- stats::runif(nrow(first)) < weights[2]
    replace(unclass(first)[, , drop = FALSE], is_second, second[is_second, ])
  }, fits[[1]], fits[[2]]))
  infos <- lapply(fits[order(-weights)][sort(weights, TRUE) > 0.01], fit_info)
  shown <- Find(has_stranded_mode, infos) %||% infos[[1]]
  info <- with_runs_of(info, shown)
  info$spec$units <- shown$spec$units
  each <- c(list(diagnose_chains(chains, threads, call)), lapply(infos, `[[`, "diagnostics"))
  info$diagnostics <- replace(worst_diagnostics(each), "mcse_mean", each[[1]]["mcse_mean"])
  new_fit(chains, c(info[names(info) != "borrowed_weight"], borrowed_weight = weights[2]))
}

# What a run has of its own.
run_fields <- c(
  "settings", "runs", "labels", "class_labels", "modes", "diagnostics", "borrowed_weight"
)

with_runs_of <- function(info, other) {
  other$settings$seed <- info$settings$seed
  c(info[setdiff(names(info), run_fields)], other[intersect(run_fields, names(other))])
}

worst_diagnostics <- function(tables) {
  each <- function(name) lapply(tables, `[[`, name)
  replace(tables[[1]], c("rhat", "ess_bulk", "ess_tail"), list(
    do.call(pmax, each("rhat")), do.call(pmin, each("ess_bulk")), do.call(pmin, each("ess_tail"))
  ))
}

# Some fits, each as long as the longest that has converged.
with_equal_lengths <- function(fits, threads, call) {
  lengths <- vapply(fits, function(fit) nrow(fit[[1]]), 0L)
  length <- max(lengths[vapply(fits, has_converged, NA)], min(lengths))
  short <- lengths != length
  replace(
    fits, short, spread_work(fits[short], with_length, length, threads = threads, call = call)
  )
}

chain_rows <- function(fit, rows) lapply(fit, function(chain) unclass(chain)[rows, , drop = FALSE])

# The fit with so many draws in each chain. If it has more, the last are kept.
with_length <- function(fit, length, threads) {
  info <- fit_info(fit)
  done <- nrow(fit[[1]])
  if (done >= length) {
    return(new_fit(chain_rows(fit, done - length + seq_len(length)), info))
  }
  info$settings <- extended_settings(info$settings, as.integer(length - done), done)
  sample_table(info, threads, call = NULL, chains = unclass(fit))
}
