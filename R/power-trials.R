# Simulates and analyses trials in batches, which share the threads or go to one worker.

# A trial whose first run is worse than this is fitted again, thoroughly.
passable_rhat <- 1.05
passable_ess <- 100

# Each batch has its `n`, the `count` of its trials and its `seed`. They depend on neither the
# threads nor the plan.
list_batches <- function(study, n, replicates, seed, call) {
  protocol <- study$protocol
  spec <- study$info$spec
  rows <- (mean(protocol$counts) + added_row_count(spec, study$info$data)) * n
  rows <- rows * length(study$shares)
  check_limit(max(rows), max_rows / 5, "rows in one trial", "Use a smaller {.arg n}.", call)
  abort_if(any(arm_sizes(min(n), study$shares) == 0), c("power", "argument"), call, c(
    "With {.code n = {min(n)}}, this {.arg allocation} leaves an arm empty.",
    i = "Give a larger {.arg n}."
  ))
  numbers <- 4 * study$info$settings$draws * nrow(spec$variables)
  batches <- unlist(recursive = FALSE, Map(function(n, rows) {
    most <- max(1, min(25, 2e5 %/% rows, 5e6 %/% numbers))
    counts <- tabulate((seq_len(replicates) - 1) %/% most + 1)
    lapply(counts, function(count) list(n = n, count = count))
  }, n, rows))
  seeds <- with_seed(seed, sample.int(.Machine$integer.max, length(batches)))
  Map(c, batches, seed = seeds)
}

run_batches <- function(batches, study, threads, progress) {
  counts <- vapply(batches, `[[`, 0L, "count")
  bar <- if (progress) utils::txtProgressBar(max = sum(counts), style = 3, file = stderr())
  on.exit(if (progress) close(bar))
  # Between waves the workers wait for each other, so waves are no more than progress needs.
  workers <- if (has_workers()) min(future::nbrOfWorkers(), length(batches))
  wave <- if (is.null(workers)) 1 else workers * ceiling(length(batches) / workers / 10)
  waves <- split(seq_along(batches), (seq_along(batches) - 1) %/% wave)
  unlist(recursive = FALSE, use.names = FALSE, lapply(waves, function(own) {
    found <- spread_work(batches[own], run_batch, study, threads = threads, call = NULL)
    if (progress) utils::setTxtProgressBar(bar, sum(counts[seq_len(max(own))]))
    found
  }))
}

# Matrices with a row for each trial: whether it `converged`, and for each contrast its `success`
# and its `estimate`.
run_batch <- function(batch, study, threads) {
  rule <- study$rule
  sizes <- arm_sizes(batch$n, study$shares)
  seeded <- function(x) {
    info <- replace(study$info, "data", list(x))
    info$settings$seed <- info$thorough$seed <- check_seed(NULL)
    info
  }
  trials <- with_seed(batch$seed, lapply(simulate_trials(study, sizes, batch$count, NULL), seeded))
  fits <- fit_trials(trials, threads)
  fitted <- !vapply(fits, is.null, NA)
  success <- matrix(FALSE, length(fits), nrow(rule$keys))
  estimate <- matrix(NA_real_, length(fits), nrow(rule$keys))
  judged <- lapply(trial_contrasts(fits[fitted], study), judge_trial, rule)
  success[fitted, ] <- do.call(rbind, lapply(judged, `[[`, "success")) %||% logical()
  estimate[fitted, ] <- do.call(rbind, lapply(judged, `[[`, "estimate")) %||% double()
  converged <- vapply(fits, function(fit) isTRUE(fit$converged), NA)
  list(success = success, estimate = estimate, converged = cbind(converged))
}

# For each trial its `draws`, its `info` and whether it `converged`; or NULL if it cannot be fitted.
fit_trials <- function(trials, threads) {
  spec <- trials[[1]]$spec
  if (!is.null(spec$borrowed)) {
    under <- function(own) fit_trials(lapply(trials, replace, "spec", list(own)), threads)
    informed <- under(add_structure(informative_spec(spec), NULL))
    return(Map(mixed_trial, under(vague_spec(spec, NULL)), informed, list(spec)))
  }
  requests <- lapply(trials, sampling_request, NULL)
  jobs <- list_jobs(trials[[1]], 0)
  runs <- call_core("sample_each", lapply(requests, c, list(jobs = jobs)), threads, call = NULL)
  Map(function(info, request, runs) {
    first <- if (!is.null(runs)) take_round(info, NULL, runs, request, 1L, NULL)
    if (!is.null(first) && is_passable(first$info)) {
      return(list(draws = do.call(rbind, first$chains), info = first$info, converged = TRUE))
    }
    info$settings <- info$thorough
    fit <- tryCatch(
      sample_posterior(info, threads, call = NULL),
      phmm_error_underflow = function(error) NULL, phmm_error_curvature = function(error) NULL
    )
    if (!is.null(fit)) {
      list(draws = draw_matrix(fit), info = fit_info(fit), converged = has_converged(fit))
    }
  }, trials, requests, runs)
}

# One trial's fits under the two components of a prior that borrows, as one.
mixed_trial <- function(vague, informed, spec) {
  if (is.null(vague) || is.null(informed)) {
    return(NULL)
  }
  count <- min(nrow(vague$draws), nrow(informed$draws))
  draws <- lapply(list(vague, informed), function(fit) {
    fit$draws[round(seq(1, nrow(fit$draws), length.out = count)), , drop = FALSE]
  })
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

# For each fitted trial, draws by rows of the contrast.
trial_contrasts <- function(fits, study) {
  rule <- study$rule
  draws <- lapply(fits, `[[`, "draws")
  counts <- vapply(draws, nrow, 0L)
  if (rule$stacked && !rule$own_data && length(fits) > 0 && sum(counts) <= 2e5) {
    values <- contrast_values(study$pilot, do.call(rbind, draws), rule, NULL, all = TRUE)
    rows <- split(seq_len(nrow(values)), rep(seq_along(fits), counts))
    return(lapply(rows, function(own) values[own, , drop = FALSE]))
  }
  lapply(fits, function(fit) {
    contrast_values(if (rule$own_data) fit$info else study$pilot, fit$draws, rule, NULL)
  })
}

# `found` has the results of each batch, and `sizes` their values of `n`.
new_power <- function(found, sizes, study, asked, call) {
  rule <- study$rule
  true_values <- if (is.null(rule$asked$assume) || isTRUE(rule$asked$assume$by_default)) {
    true_contrasts(study$pilot, study$truths, rule, call)
  }
  rows <- lapply(unique(sizes), function(n) {
    gather <- function(field) do.call(rbind, lapply(found[sizes == n], `[[`, field))
    successes <- gather("success")
    cbind(
      n = n, wilson_interval(colSums(successes), nrow(successes)), replicates = nrow(successes),
      unconverged = sum(!gather("converged")), truth = true_values %||% NA_real_,
      estimate = colMeans(gather("estimate"), na.rm = TRUE), rule$keys, row.names = NULL
    )
  })
  structure(
    do.call(rbind, rows),
    about = c(rule$about, list(
      measure = power_measure(asked), power_notes = describe_study(study, asked)
    )),
    class = c("phmm_power", "data.frame")
  )
}

wilson_interval <- function(successes, trials) {
  z <- stats::qnorm(0.975)
  centre <- (successes + z^2 / 2) / (trials + z^2)
  half <- z * sqrt(successes * (1 - successes / trials) + z^2 / 4) / (trials + z^2)
  power <- successes / trials
  data.frame(
    power,
    lower = pmax(pmin(centre - half, power), 0), upper = pmin(pmax(centre + half, power), 1)
  )
}
