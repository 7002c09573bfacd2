# Runs the chains, round after round, until there are enough draws.

core_settings <- c(
  "sampler", "seed", "chains", "warmup", "draws", "thin", "adapt_delta", "max_treedepth", "jumps"
)

# `chains` are draws so far, which `info$runs` can take further; `settings$draws` are added to them.
# A new run may be given the `labels` and `class_labels` of another.
sample_chains <- function(info, threads, progress = FALSE, call = rlang::caller_env(),
                          chains = NULL, labels = NULL) {
  request <- sampling_request(info, call)
  done <- if (is.null(chains)) 0L else nrow(chains[[1]])
  if (done == 0) {
    info[c("labels", "class_labels", "modes")] <- NULL
    info$labels <- labels$labels
    info$class_labels <- labels$class_labels
  }
  repeat {
    runs <- run_jobs(list_jobs(info, done), request, done, threads, progress, call)
    round <- take_round(info, chains, runs, request, threads, call)
    info <- round$info
    chains <- round$chains
    done <- done + request$settings$draws
    then <- next_round(info, done)
    if (is.null(then)) break
    if (!is.null(then$settings)) {
      info$runs <- NULL
      info$settings[names(then$settings)] <- then$settings
      return(sample_chains(info, threads, progress, call, labels = labels))
    }
    request$settings$draws <- then$draws
  }
  new_fit(chains, info)
}

sampling_request <- function(info, call) {
  c(fitting_request(info$spec, info$data, call), list(
    relabelling = info$spec$relabelling, keep = unique(info$spec$variables$position),
    settings = info$settings[core_settings]
  ))
}

# The `info` and the `chains` after one more round of `runs`.
take_round <- function(info, chains, runs, request, threads, call) {
  labelled <- relabel_runs(runs, info$labels, request, threads, call)
  info$labels <- labelled$labels
  labelled <- relabel_classes(labelled$runs, info, request, call)
  info$class_labels <- labelled$labels
  runs <- labelled$runs
  info$modes <- follow_modes(runs, info, request, threads, call)
  chains <- append_draws(chains, runs, info$spec, request$settings$draws)
  info$runs <- record_runs(runs, info$runs)
  info$diagnostics <- diagnose_chains(chains, threads, call)
  list(info = info, chains = chains)
}

# One job for each chain of each unit.
list_jobs <- function(info, done) {
  chains <- info$settings$chains
  lapply(seq_len(chains * info$spec$units), function(job) {
    chain <- (job - 1L) %% chains + 1L
    beginning <- if (done > 0) {
      list(kind = "saved", state = info$runs[[job]]$state, draws = done)
    } else if (!is.null(info$starts)) {
      list(kind = "given", parameters = recode_parameters(info$spec, info$starts[[chain]], TRUE))
    } else {
      list(kind = "search")
    }
    list(unit = (job - 1L) %/% chains + 1L, chain = chain, beginning = beginning, kept = TRUE)
  })
}

run_jobs <- function(jobs, request, done, threads, progress, call) {
  if (has_workers()) {
    shares <- share_jobs(jobs, ensemble_size(request$settings$sampler), future::nbrOfWorkers())
    runs <- spread_work(shares, run_core_jobs, request, threads = threads, call = call)
    return(unlist(runs, recursive = FALSE))
  }
  settings <- request$settings
  iterations <- (done == 0) * settings$warmup + as.double(settings$draws) * settings$thin
  run_core_jobs(jobs, request, threads, if (progress) length(jobs) * iterations, call)
}

# The jobs for each call on a worker. Chains in step warm up together, so a worker that has some of
# them warms up the others too, and then lets them go.
share_jobs <- function(jobs, size, workers) {
  ensembles <- split(jobs, cumsum((vapply(jobs, `[[`, 0, "chain") - 1) %% size == 0))
  unlist(recursive = FALSE, use.names = FALSE, lapply(ensembles, function(own) {
    count <- max(1, min(length(own), floor(workers / length(ensembles))))
    lapply(seq_len(count), function(share) {
      Map(replace, own, "kept", ceiling(seq_along(own) * count / length(own)) == share)
    })
  }))
}

run_core_jobs <- function(jobs, request, threads, total = NULL, call = NULL) {
  request$jobs <- jobs
  call_core("sample", request, threads, total, call)
}

# Puts the units of each chain side by side, under the draws so far.
append_draws <- function(chains, runs, spec, draws) {
  variables <- spec$variables
  count <- length(runs) / spec$units
  lapply(seq_len(count), function(chain) {
    own <- runs[seq.int(chain, length(runs), by = count)]
    values <- unlist(lapply(own, `[[`, "draws"))
    dim(values) <- c(draws, length(values) / draws)
    order <- match(variables$position, unlist(lapply(own, `[[`, "positions")))
    if (is.unsorted(order, strictly = TRUE)) values <- values[, order, drop = FALSE]
    values <- recode_draws(spec, values)
    dimnames(values) <- list(NULL, variables$variable)
    if (is.null(chains)) values else rbind(chains[[chain]], values)
  })
}

# For each job: its `state`, its `step_size`, and `sums` over all its iterations after warm-up.
record_runs <- function(runs, earlier) {
  lapply(seq_along(runs), function(job) {
    run <- runs[[job]]
    sums <- run$sums + (earlier[[job]]$sums %||% 0)
    names(sums) <- c("acceptance", "leapfrogs", "divergent", "saturated")
    list(state = run$state, step_size = run$step_size, relabelled = run$exchangeable, sums = sums)
  })
}
