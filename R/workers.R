# Independent pieces of work: on the workers of a future::plan() if there is one, otherwise here.

has_workers <- function() isNamespaceLoaded("future") && !inherits(future::plan(), "sequential")

# Calls `work(item, ..., threads)` for each item. `work` is a function of this package, so that
# nothing but its arguments travels. A worker gets one thread, since the plan counts cores.
spread_work <- function(items, work, ..., threads, call = rlang::caller_env()) {
  if (!has_workers()) {
    return(lapply(items, work, ..., threads = threads))
  }
  # The visits are as large as they are, whatever future's limit on exports.
  old <- options(future.globals.maxSize = Inf)
  on.exit(options(old))
  stop_file <- tempfile("phmmr-stop-")
  launch <- function(item) {
    arguments <- list(work, list(item, ..., threads = 1L), stop_file)
    future::future(
      do.call(work_until, arguments, quote = TRUE),
      globals = list(work_until = work_until, arguments = arguments), packages = "phmmr",
      seed = NULL
    )
  }
  tryCatch(keeping_stream(run_futures(items, launch, stop_file)), FutureError = function(error) {
    phmm_abort(c(
      "A worker of the {.fn future::plan} failed before it finished.",
      x = "{conditionMessage(error)}",
      i = "Set the plan again to restart its workers, and check their memory and time limits."
    ), "worker", call = call)
  })
}

# On a worker. The core gives up once the `stop_file` exists.
work_until <- function(work, arguments, stop_file) {
  old <- options(phmmr.stop_file = stop_file)
  on.exit(options(old))
  do.call(work, arguments, quote = TRUE)
}

# A launch waits for a free worker, and future may replace a dead one meanwhile without a word. So
# nothing is launched until a worker is free, and each result is taken as it comes.
run_futures <- function(items, launch, stop_file) {
  results <- stats::setNames(vector("list", length(items)), names(items))
  running <- list()
  on.exit(abandon_futures(running, stop_file))
  launched <- 0
  while (launched < length(items) || length(running) > 0) {
    if (launched < length(items) && has_free_worker(length(running))) {
      launched <- launched + 1
      running[[as.character(launched)]] <- launch(items[[launched]])
    } else {
      Sys.sleep(0.005)
    }
    for (name in names(Filter(future::resolved, running))) {
      results[as.integer(name)] <- list(future::value(running[[name]]))
      running[[name]] <- NULL
    }
  }
  results
}

# With none of ours `busy`, a launch may wait for the user's own futures. Not every kind of plan
# can count its free workers.
has_free_worker <- function(busy) {
  free <- function() tryCatch(future::nbrOfFreeWorkers(), error = function(error) Inf)
  busy == 0 || (busy < future::nbrOfWorkers() && free() > 0)
}

# After an error or an interrupt. Workers that see the file stop within a moment, and stay alive.
# Those on other machines are cancelled, where future can do that.
abandon_futures <- function(futures, stop_file) {
  if (length(futures) == 0) {
    return(invisible())
  }
  file.create(stop_file)
  is_over <- function(future) {
    tryCatch(future::resolved(future) && is.list(future::result(future)), error = function(e) TRUE)
  }
  deadline <- Sys.time() + 2
  while (length(futures <- Filter(Negate(is_over), futures)) > 0 && Sys.time() < deadline) {
    Sys.sleep(0.02)
  }
  cancel <- get0("cancel", asNamespace("future"), inherits = FALSE, ifnotfound = identity)
  for (future in futures) try(is_over(cancel(future)), silent = TRUE)
}
