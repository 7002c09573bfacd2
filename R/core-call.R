# The one door to the Rust core.

# Runs a task. `total` is the number of iterations for a progress bar, or NULL for none.
call_core <- function(task, request, threads = 1L, total = NULL, call = rlang::caller_env()) {
  stop_if_abandoned()
  watcher <- new_watcher(total)
  on.exit(watcher$close())
  host <- list(threads = threads, poll = watcher$poll, allocate = allocate_result)
  result <- .Call("wrap__run_task", task, request, host, PACKAGE = "phmmr")
  if (is.null(result$error)) {
    return(result$value)
  }
  if (result$error == "interrupted") {
    # A time limit arrives as an error.
    if (inherits(watcher$caught(), "error")) stop(watcher$caught())
    rlang::interrupt()
  }
  phmm_abort(switch(result$error,
    underflow = c(
      "The data have probability zero, to machine precision, at the parameters tried.",
      i = "Look for an extreme outcome or covariate, a very long gap, or an {.arg init} or prior
           that the data contradict."
    ),
    collapsed = c(
      "The likelihood has no maximum: from every start, a state closed in on one repeated value.",
      i = "Use fewer {.arg states}, or {.fn phmm_fit}, whose prior prevents that. If the outcome has
           only a few values, make it a factor and treat it as a rating."
    ),
    curvature = c(
      "The posterior's curvature at its mode could not be computed, so the chains cannot start.",
      i = "Look for an extreme outcome or covariate, or use fewer {.arg states} or a firmer
           {.arg prior}."
    ),
    panic = c("The core failed: {result$detail}.", i = "This is a bug in phmmr. Please report it."),
    memory = c(
      "R has too little memory for the result.",
      i = "Ask for fewer draws, subjects or steps at a time, or free some memory."
    ),
    limit = c(
      "The gaps and covariates need matrices of more than 100 million numbers, the limit.",
      i = "Use fewer states, or round a covariate of {.arg transition} to fewer values."
    ),
    c(
      "The core refused {result$detail}.",
      i = "If the object was edited by hand, fit it again. Otherwise this is a bug in phmmr."
    )
  ), result$error, call = call)
}

# On a worker: stops if the process that asked for the work has given it up. Nobody reads the error.
stop_if_abandoned <- function() {
  file <- getOption("phmmr.stop_file")
  if (!is.null(file) && file.exists(file)) stop("The work was given up.", call. = FALSE)
}

# The core gets its results' vectors from here. An error would jump over Rust's frames, and leak.
allocate_result <- function(type, length) {
  tryCatch(vector(type, length), error = function(error) NULL, interrupt = function(signal) NULL)
}

# The core calls `poll` ten times a second, and stops unless it gives TRUE.
new_watcher <- function(total) {
  caught <- bar <- NULL
  polls <- 0
  show <- function(done) {
    polls <<- polls + 1
    if (!is.null(total) && polls >= 5) {
      bar <<- bar %||% new_bar(total)
      utils::setTxtProgressBar(bar, done)
    }
    stop_if_abandoned()
    # Sleeping makes R look for an interrupt. On Windows it must be for a millisecond or more.
    Sys.sleep(0.001)
    NULL
  }
  list(
    poll = function(done) {
      caught <<- tryCatch(show(done), interrupt = identity, error = identity)
      is.null(caught)
    },
    caught = function() caught,
    close = function() if (!is.null(bar)) close(bar)
  )
}

check_threads <- function(threads, call = rlang::caller_env()) {
  name <- if (is.null(threads)) "getOption(\"mc.cores\")" else "threads"
  check_count(threads %||% getOption("mc.cores", 2L), name, 1, 1024, call)
}
