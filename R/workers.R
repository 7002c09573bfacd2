# Independent pieces of work: on the workers of a future::plan() if there is one, otherwise here.

has_workers <- function() {
  isNamespaceLoaded("future") && !inherits(future::plan(), "sequential")
}

# Calls `work(item, ..., threads)` for each item. `work` is a function of this package, so that
# nothing but its arguments travels. A worker gets one thread, since the plan counts cores.
spread_work <- function(items, work, ..., threads, call = rlang::caller_env()) {
  if (!has_workers()) {
    return(lapply(items, work, ..., threads = threads))
  }
  # The visits are as large as they are, whatever future's limit on exports.
  old <- options(future.globals.maxSize = Inf)
  on.exit(options(old))
  launch <- function(item) {
    arguments <- list(item, ..., threads = 1L)
    future::future(
      do.call(work, arguments, quote = TRUE),
      globals = list(work = work, arguments = arguments), packages = "phmmr", seed = NULL
    )
  }
  tryCatch(
    keeping_stream(collect_futures(lapply(items, launch))),
    FutureError = function(error) {
      phmm_abort(c(
        "A worker of the {.fn future::plan} failed before it finished.",
        x = "{conditionMessage(error)}",
        i = "Set the plan again to restart its workers, and check their memory and time limits."
      ), "worker", call = call)
    }
  )
}

# Takes each result as it comes, so that a failure is not hidden behind a worker that is still busy.
collect_futures <- function(futures) {
  future::resolve(futures, result = TRUE)
  lapply(futures, future::value)
}
