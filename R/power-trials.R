# Simulates and analyses trials in batches, which share the threads or go to one worker.

# The rows in a trial of each size. So many `copies` of one are held at once.
check_trial_sizes <- function(study, n, call, copies = 5) {
  each <- study$sources[[1]]$rows %||% length(study$shares)
  if (is.null(study$sources[[1]]$rows)) {
    each <- each * (mean(study$protocol$counts) + added_row_count(study$info$spec, study$info$data))
  }
  remedy <- "Use a smaller {.arg n}."
  check_limit(max(n) * each, max_rows / copies, "rows in one trial", remedy, call)
  abort_if(any(arm_sizes(min(n), study$shares) == 0), c("power", "argument"), call, c(
    "With {.code n = {min(n)}}, this {.arg allocation} leaves an arm empty.",
    i = "Give a larger {.arg n}."
  ))
  n * each
}

# Each batch has its `n`, the number of its `source`, the `count` of its trials and its `seed`. They
# depend on neither the threads nor the plan.
list_batches <- function(study, n, replicates, seed, call) {
  spec <- study$analysis$spec
  rows <- check_trial_sizes(study, n, call)
  numbers <- 4 * study$draws * nrow(spec$variables)
  batches <- unlist(recursive = FALSE, Map(function(n, rows) {
    most <- max(1, min(25, 2 * (3e5 %/% rows), 5e6 %/% numbers))
    counts <- tabulate((seq_len(replicates) - 1) %/% most + 1)
    lapply(counts, function(count) list(n = n, count = count))
  }, n, rows))
  sources <- rep(seq_along(study$sources), each = length(batches))
  seeds <- with_seed(seed, sample.int(.Machine$integer.max, length(sources)))
  Map(c, batches, source = sources, seed = seeds)
}

# The paths of each batch. Those that are not among the `saved` ones are added to any `file`.
run_batches <- function(batches, study, saved, file, threads, progress, call) {
  keys <- if (is.null(file)) as.character(seq_along(batches)) else batch_keys(batches, study)
  counts <- vapply(batches, `[[`, 0L, "count")
  left <- which(!keys %in% names(saved$batches))
  done <- function() sum(counts[keys %in% names(saved$batches)])
  if (done() > 0) phmm_inform(paste("Took", counted(done(), "trial"), "from the file."), "power")
  bar <- if (progress) new_bar(sum(counts))
  on.exit(if (progress) close(bar))
  shared <- study[names(study) != "sources"]
  # Between waves the workers wait for each other, so waves are no more than progress needs.
  workers <- if (has_workers()) min(future::nbrOfWorkers(), length(batches))
  wave <- if (is.null(workers)) 1 else workers * ceiling(length(batches) / workers / 10)
  for (own in split(left, (seq_along(left) - 1) %/% wave)) {
    items <- lapply(batches[own], with_source, study)
    found <- spread_work(items, run_batch, shared, threads = threads, call = NULL)
    saved$batches[keys[own]] <- found
    if (!is.null(file)) write_saved(saved, file, call)
    if (progress) utils::setTxtProgressBar(bar, done())
  }
  unname(saved$batches[keys])
}

# The batch with its `truths` or its `tables`. Those are made here and not on a worker, which would
# lack whatever a user's function needs.
with_source <- function(batch, study) {
  source <- study$sources[[batch$source]]
  if (is.null(source$tables)) {
    return(c(batch, source["truths"]))
  }
  seeds <- derived_seeds(batch$seed, batch$count)
  c(batch, list(tables = lapply(seeds, function(x) with_seed(x, source$tables(batch$n, x)))))
}

# A row for each look at each trial, with its `time`, whether it `converged`, and the fields of
# measure_trial() for each contrast.
run_batch <- function(batch, study, threads) {
  infos <- with_seed(batch$seed, {
    looks <- do.call(c, lapply(batch_trials(batch, study), look_infos, study))
    lapply(looks, function(look) {
      seed <- check_seed(NULL)
      if (!is.null(look$info)) look$info$settings$seed <- look$info$thorough$seed <- seed
      look$info
    })
  })
  fits <- where_given(infos, fit_trials, threads)
  values <- where_given(fits, trial_contrasts, study)
  converged <- !vapply(values, is.null, NA) & vapply(fits, function(fit) isTRUE(fit$converged), NA)
  cbind(
    time = vapply(looks, `[[`, 0, "time"), converged,
    do.call(rbind, lapply(values, measure_trial, study$rule))
  )
}

# Each trial's `info`, its subjects' `arm` and any `events`; or NULL if its table cannot be set up.
batch_trials <- function(batch, study) {
  if (!is.null(batch$tables)) {
    return(lapply(batch$tables, function(made) {
      or_null(suppressMessages({
        info <- with_trial_settings(set_up_like(study$analysis, made$data, NULL), study)
        arms <- subject_arms(info, study$rule$arms$column, NULL)
        list(info = info, arm = as.integer(arms), events = made[["events"]])
      }))
    }))
  }
  template <- with_trial_settings(study$info, study)
  sizes <- arm_sizes(batch$n, study$shares)
  lapply(draw_trials(study, batch$truths, sizes, batch$count, NULL), function(rows) {
    data <- as_visits(rows, study)
    list(
      info = replace(template, "data", list(data)),
      arm = study$protocol$arm[rows$pattern[first_rows(rows)]],
      events = if (!is.null(rows$event)) events_table(rows, data, study$protocol)
    )
  })
}

# The `time` and the `info` of each look at a trial.
look_infos <- function(trial, study) {
  if (is.null(trial)) {
    return(rep(list(list(time = NA_real_)), length(study$looks$shares)))
  }
  lapply(trial_looks(trial$info$data, trial$arm, study$looks, trial$info$spec), function(look) {
    info <- replace(trial$info, "data", look["data"])
    list(time = look$time, info = with_own_events(info, trial$events, study$rule))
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

# A cell for each size and each source, but for one that only `calibrates`.
gather_cells <- function(found, batches, study, calibrates) {
  sizes <- vapply(batches, `[[`, 0L, "n")
  sources <- vapply(batches, `[[`, 0L, "source")
  paths <- function(n, source) {
    as_paths(found[sizes == n & sources == source], length(study$looks$shares))
  }
  do.call(c, lapply(seq_len(max(sources) - calibrates), function(i) {
    source <- study$sources[[i]]
    lapply(unique(sizes), function(n) {
      list(
        n = n, effect = source$effect, drift = source$drift, truth = source$contrast,
        sizes = colMeans(look_sizes(arm_sizes(n, study$shares), study$looks)),
        paths = paths(n, i), null = if (calibrates) paths(n, max(sources))
      )
    })
  }))
}
