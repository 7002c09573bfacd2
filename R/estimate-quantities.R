# The clinical quantities. Each takes a cohort and a question, and gives `keys`, a data frame that
# labels its results, and `values`, a matrix of draws by results.

quantity_function <- function(what) {
  switch(what,
    occupancy = , time_in_state = occupancy_values, transition = transition_values,
    sojourn = sojourn_values, first_passage = first_passage_values, stationary = stationary_values,
    accuracy = accuracy_values
  )
}

pool_states <- function(shares, sets) {
  do.call(cbind, lapply(sets, function(set) rowSums(shares[, set, drop = FALSE])))
}

# Everyone starts in one of the states `from`, a run for each; or else as the model says.
starting_runs <- function(cohort, from) {
  if (is.null(from)) {
    return(list(list(shares = cohort_table(cohort, 1, 0)[1, ])))
  }
  lapply(from, function(state) list(shares = as.list(1 * (seq_along(cohort$spec$states) == state))))
}

occupancy_values <- function(cohort, question) {
  runs <- starting_runs(cohort, question$from)
  summed <- question$what == "time_in_state"
  if (summed) runs <- lapply(runs, c, list(total = as.list(numeric(length(cohort$spec$states)))))
  found <- unlist(follow_cohort(cohort, runs, 0, question$steps), recursive = FALSE)
  values <- do.call(cbind, lapply(found, pool_states, question$sets))
  list(
    keys = cross_keys(
      time = question$times, from = names(question$from), state = names(question$sets)
    ),
    values = if (summed) values * cohort$data$grid$step else values
  )
}

first_passage_values <- function(cohort, question) {
  runs <- lapply(starting_runs(cohort, question$from), function(run) {
    lapply(question$sets, function(set) c(run, list(held = set)))
  })
  found <- follow_cohort(cohort, unlist(runs, recursive = FALSE), 0, question$steps)
  reached <- Map(
    function(shares, set) pool_states(shares, list(set)), unlist(found, recursive = FALSE),
    question$sets
  )
  list(
    keys = cross_keys(
      time = question$times, from = names(question$from), state = names(question$sets)
    ),
    values = do.call(cbind, reached)
  )
}

transition_values <- function(cohort, question) {
  runs <- starting_runs(cohort, question$from)
  found <- lapply(question$steps, function(start) {
    ends <- unlist(follow_cohort(cohort, runs, start, start + question$spans), recursive = FALSE)
    do.call(cbind, lapply(ends, pool_states, question$sets))
  })
  list(
    keys = cross_keys(
      time = question$times, interval = question$interval, from = names(question$from),
      to = names(question$sets)
    ),
    values = do.call(cbind, found)
  )
}

sojourn_values <- function(cohort, question) {
  found <- lapply(question$steps, function(step) {
    transition <- cohort_table(cohort, 2, step)
    cohort_average(cohort, lapply(question$sets, function(state) {
      cohort$data$grid$step / Reduce(`+`, transition[state, -state])
    }))
  })
  list(
    keys = cross_keys(time = question$times, state = names(question$sets)),
    values = do.call(cbind, found)
  )
}

stationary_values <- function(cohort, question) {
  initial <- cohort_table(cohort, 1, 0)[1, ]
  found <- lapply(question$steps, function(step) {
    shares <- limit_shares(initial, cohort_table(cohort, 2, step))
    pool_states(cohort_average(cohort, shares), question$sets)
  })
  list(
    keys = cross_keys(time = question$times, state = names(question$sets)),
    values = do.call(cbind, found)
  )
}

accuracy_values <- function(cohort, question) {
  cells <- question$cells
  found <- lapply(question$steps, function(step) {
    do.call(cbind, lapply(split(cells, cells$part), function(own) {
      cohort_average(cohort, cohort_table(cohort, own$part[1], step)[cbind(own$row, own$column)])
    }))
  })
  keys <- cross_keys(time = question$times, cell = seq_len(nrow(cells)))
  list(
    keys = cbind(keys[names(keys) != "cell"], cells[keys$cell, c("outcome", "measure", "state")]),
    values = do.call(cbind, found)
  )
}
