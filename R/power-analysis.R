# The analysis of simulated trials: their fits, and their contrasts.

# A trial whose first run is worse than this is fitted again, thoroughly.
passable_rhat <- 1.05
passable_ess <- 100

# A trial that defeats its analysis is counted, and does not stop the others.
or_null <- function(code) tryCatch(code, phmm_error = function(error) NULL)

# `work(items, ...)` for those of the `items` that are not NULL.
where_given <- function(items, work, ...) {
  is_given <- !vapply(items, is.null, NA)
  if (any(is_given)) replace(items, is_given, work(items[is_given], ...)) else items
}

# A trial's `info` with the `settings` of its first run, and of a `thorough` one.
with_trial_settings <- function(info, study) {
  if (!is.null(study$looks$accrual)) info$spec$follow_up <- "subject"
  arguments <- list(sampler = "auto", chains = 4)
  info$thorough <- sampler_settings(arguments, info, NULL)
  info$thorough$most_draws <- min(info$thorough$most_draws, 4000L)
  info$settings <- sampler_settings(c(arguments, draws = study$draws), info, NULL)
  info
}

# For each trial its `draws`, its `info` and whether it `converged`; or NULL if it cannot be fitted.
fit_trials <- function(trials, threads) {
  if (is.null(trials[[1]]$spec$borrowed)) {
    return(fit_plain_trials(trials, threads))
  }
  under <- function(change) {
    own <- lapply(trials, function(info) replace(info, "spec", list(change(info$spec))))
    fit_plain_trials(own, threads)
  }
  informed <- under(function(spec) add_structure(informative_spec(spec), NULL))
  vague <- under(function(spec) vague_spec(spec, NULL))
  Map(mixed_trial, vague, informed, lapply(trials, `[[`, "spec"))
}

fit_plain_trials <- function(trials, threads) {
  seen <- lapply(trials, function(info) replace(info, "data", list(fitted_data(info))))
  requests <- lapply(seen, function(info) {
    or_null(c(sampling_request(info, NULL), list(jobs = list_jobs(info, 0))))
  })
  runs <- where_given(requests, function(own) call_core("sample_each", own, threads, call = NULL))
  Map(function(whole, info, request, runs) {
    found <- if (!is.null(request)) or_null(finish_trial(info, request, runs, threads))
    if (!is.null(found)) found$info$data <- whole$data
    found
  }, trials, seen, requests, runs)
}

finish_trial <- function(info, request, runs, threads) {
  request$jobs <- NULL
  first <- if (!is.null(runs)) take_round(info, NULL, runs, request, 1L, NULL)
  if (!is.null(first) && is_passable(first$info)) {
    return(list(draws = do.call(rbind, first$chains), info = first$info, converged = TRUE))
  }
  info$settings <- info$thorough
  fit <- sample_posterior(info, threads, call = NULL)
  list(draws = draw_matrix(fit), info = fit_info(fit), converged = has_converged(fit))
}

evenly_spread <- function(draws, count) {
  draws[round(seq(1, nrow(draws), length.out = min(count, nrow(draws)))), , drop = FALSE]
}

# One trial's fits under the two components of a prior that borrows, as one. Each gives its exact
# share of the draws.
mixed_trial <- function(vague, informed, spec) {
  if (is.null(vague) || is.null(informed)) {
    return(NULL)
  }
  count <- min(nrow(vague$draws), nrow(informed$draws))
  draws <- lapply(list(vague$draws, informed$draws), evenly_spread, count)
  weight <- informative_weight(draws, spec, vague$info)
  is_second <- diff(round(weight * (0:count))) > 0
  list(
    draws = replace(draws[[1]], is_second, draws[[2]][is_second, ]),
    info = replace(vague$info, "spec", list(spec)),
    converged = (vague$converged || weight > 0.99) && (informed$converged || weight < 0.01)
  )
}

is_passable <- function(info) {
  found <- info$diagnostics
  isTRUE(all(found$rhat < passable_rhat & found$ess_bulk > passable_ess)) &&
    length(info$modes) == 0 && all(sampler_sums(info)["divergent", ] == 0)
}

# For each fitted trial, draws by rows of the contrast; or NULL if its data give none.
trial_contrasts <- function(fits, study) {
  rule <- study$rule
  is_apart <- rule$own_data || study$rereads
  draws <- lapply(fits, function(fit) evenly_spread(fit$draws, rule$stacked %||% Inf))
  counts <- vapply(draws, nrow, 0L)
  if (!is.null(rule$stacked) && !is_apart && sum(counts) <= 2e5) {
    values <- contrast_values(study$analysis, do.call(rbind, draws), rule, NULL, all = TRUE)
    rows <- split(seq_len(nrow(values)), rep(seq_along(fits), counts))
    return(lapply(rows, function(own) values[own, , drop = FALSE]))
  }
  lapply(fits, function(fit) {
    or_null(contrast_values(if (is_apart) fit$info else study$analysis, fit$draws, rule, NULL))
  })
}
