# Simulates and analyses trials in batches, which share the threads or go to one worker.

# A trial whose first run is worse than this is fitted again, thoroughly.
passable_rhat <- 1.05
passable_ess <- 100

# Each batch has its `n`, the number of its `truth`, the `count` of its trials and its `seed`. They
# depend on neither the threads nor the plan.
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
  truths <- rep(seq_along(study$truths), each = length(batches))
  seeds <- with_seed(seed, sample.int(.Machine$integer.max, length(truths)))
  Map(c, batches, truth = truths, seed = seeds)
}

# The paths of each batch. Those that are not among the `saved` ones are added to any `file`.
run_batches <- function(batches, study, saved, file, threads, progress, call) {
  keys <- if (is.null(file)) as.character(seq_along(batches)) else batch_keys(batches, study)
  counts <- vapply(batches, `[[`, 0L, "count")
  left <- which(!keys %in% names(saved$batches))
  done <- function() sum(counts[keys %in% names(saved$batches)])
  if (done() > 0) phmm_inform(paste("Took", counted(done(), "trial"), "from the file."), "power")
  bar <- if (progress) utils::txtProgressBar(max = sum(counts), style = 3, file = stderr())
  on.exit(if (progress) close(bar))
  # Between waves the workers wait for each other, so waves are no more than progress needs.
  workers <- if (has_workers()) min(future::nbrOfWorkers(), length(batches))
  wave <- if (is.null(workers)) 1 else workers * ceiling(length(batches) / workers / 10)
  for (own in split(left, (seq_along(left) - 1) %/% wave)) {
    found <- spread_work(batches[own], run_batch, study, threads = threads, call = NULL)
    saved$batches[keys[own]] <- found
    if (!is.null(file)) write_saved(saved, file, call)
    if (progress) utils::setTxtProgressBar(bar, done())
  }
  unname(saved$batches[keys])
}

# A row for each look at each trial, with its `time`, whether it `converged`, and the fields of
# measure_trial() for each contrast.
run_batch <- function(batch, study, threads) {
  sizes <- arm_sizes(batch$n, study$shares)
  study$truths <- study$truths[[batch$truth]]
  seeded <- function(look) {
    info <- replace(study$info, "data", look["data"])
    info$settings$seed <- info$thorough$seed <- check_seed(NULL)
    info
  }
  trials <- with_seed(batch$seed, {
    whole <- simulate_trials(study, sizes, batch$count, NULL)
    looks <- do.call(c, lapply(whole, trial_looks, sizes, study$looks, study$info$spec))
    lapply(looks, seeded)
  })
  fits <- fit_trials(trials, threads)
  fitted <- !vapply(fits, is.null, NA)
  values <- replace(fits, fitted, trial_contrasts(fits[fitted], study))
  converged <- !vapply(values, is.null, NA) & vapply(fits, function(fit) isTRUE(fit$converged), NA)
  cbind(
    time = vapply(looks, `[[`, 0, "time"), converged,
    do.call(rbind, lapply(values, measure_trial, study$rule))
  )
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

# For each fitted trial, draws by rows of the contrast; or NULL if its data give none.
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
    info <- if (rule$own_data) fit$info else study$pilot
    tryCatch(contrast_values(info, fit$draws, rule, NULL), phmm_error = function(error) NULL)
  })
}

# The paths of some batches' `rows`, with so many `looks`.
as_paths <- function(rows, looks) {
  rows <- do.call(rbind, rows)
  lapply(stats::setNames(nm = unique(colnames(rows))), function(name) {
    own <- rows[, colnames(rows) == name, drop = FALSE]
    paths <- aperm(array(own, c(looks, nrow(rows) / looks, ncol(own))), c(2, 1, 3))
    if (name %in% c("time", "converged")) matrix(paths, ncol = looks) else paths
  })
}

# A cell for each size and each of the `effects`. Any further truth of the study is that of no
# effect.
gather_cells <- function(found, batches, study, effects, call) {
  rule <- study$rule
  sizes <- vapply(batches, `[[`, 0L, "n")
  truths <- vapply(batches, `[[`, 0L, "truth")
  paths <- function(n, truth) {
    own <- found[sizes == n & truths == truth]
    if (length(own) > 0) as_paths(own, length(study$looks$shares))
  }
  is_known <- is.null(rule$asked$assume) || isTRUE(rule$asked$assume$by_default)
  do.call(c, lapply(seq_along(effects), function(i) {
    truth <- if (is_known) true_contrasts(study$pilot, study$truths[[i]], rule, call)
    lapply(unique(sizes), function(n) {
      list(
        n = n, effect = effects[[i]], truth = truth %||% rep(NA_real_, nrow(rule$keys)),
        sizes = colMeans(look_sizes(arm_sizes(n, study$shares), study$looks)),
        paths = paths(n, i), null = paths(n, length(effects) + 1)
      )
    })
  }))
}
