# The clinical quantities, in one table.

# A quantity has a `title` and the `arguments` that it takes, of which the first gives its times.
# `default_steps(last, data)` are those if none are given; with NULL, it is shown at a time only if
# it varies. `ask(question, info, given, call)` completes the question. `values(cohort, question)`
# gives `keys`, a data frame that labels the results, and `values`, a matrix of draws by results.
# `walk(question)` is the number of steps through which it follows a subject. One that is not
# `of_states` is of an outcome, whose name ends its title. One that exists only between two arms
# has `sides(own, other, question)`, which turns their values into the two results to compare. One
# that counts `from_origin` depends on the state or the outcome there.
new_quantity <- function(title, arguments, values, ask = function(question, ...) question,
                         default_steps = function(last, data) NULL, walk = function(question) 0,
                         parts = function(spec) course_parts, duration = FALSE, median = FALSE,
                         pools = TRUE, of_states = TRUE, rate = FALSE,
                         share = !duration && !rate, sides = NULL, from_origin = FALSE) {
  as.list(environment())
}

quantities <- function() {
  to_last <- function(question) max(question$steps)
  of_outcome <- function(title, values, ask, share = FALSE, ...) {
    new_quantity(
      title, c("times", "outcome"), values, ask,
      default_steps = even_steps, walk = to_last, of_states = FALSE, share = share, ...
    )
  }
  list(
    occupancy = new_quantity(
      "Share of subjects in each state", c("times", "from"), occupancy_values,
      default_steps = even_steps, walk = to_last
    ),
    transition = new_quantity(
      "Chance of being in each state after an interval", c("times", "interval", "from"),
      transition_values, ask_transition,
      walk = function(question) length(question$steps) * max(question$spans)
    ),
    sojourn = new_quantity(
      "Mean length of one stay in each state", "times", sojourn_values, ask_sojourn,
      duration = TRUE, median = TRUE, pools = FALSE
    ),
    time_in_state = new_quantity(
      "Mean time spent in each state from the start", c("horizon", "from"), time_in_state_values,
      default_steps = function(last, data) last, walk = to_last, duration = TRUE, from_origin = TRUE
    ),
    first_passage = new_quantity(
      "Chance of having been in each state so far", c("times", "from"), first_passage_values,
      function(question, ...) c(question, runs_each = length(question$sets)),
      default_steps = even_steps, walk = to_last, from_origin = TRUE
    ),
    stationary = new_quantity(
      "Share of subjects in each state in the long run", "times", stationary_values,
      function(question, ...) c(question, squarings = 15)
    ),
    accuracy = new_quantity(
      "Chance that a rating is right", "times", accuracy_values, ask_accuracy,
      parts = outcome_names, pools = FALSE
    ),
    mean = of_outcome("Mean of", mean_values, ask_mean),
    change = of_outcome(
      "Change from the start in the mean of", change_values, ask_mean,
      from_origin = TRUE
    ),
    rating = of_outcome("Share of subjects at each level of", rating_values, ask_rating, TRUE),
    intensity = new_quantity(
      "Rate of each move,", c("times", "from"), intensity_values, ask_intensity,
      pools = FALSE, rate = TRUE
    ),
    win = new_quantity(
      "Chance of doing better, with ties counted as half", c("times", "outcome"), ranked_values,
      ask_ranks,
      default_steps = even_steps, walk = to_last, of_states = FALSE, sides = win_sides
    ),
    benefit = new_quantity(
      "Time spent doing better, less time spent doing worse", c("horizon", "outcome"),
      ranked_values, ask_benefit,
      default_steps = function(last, data) last, walk = to_last, of_states = FALSE, duration = TRUE,
      sides = benefit_sides
    )
  )
}

# Whether it follows the subjects from the origin.
is_course <- function(quantity, data) !is.null(quantity$default_steps(1L, data))

pool_states <- function(shares, sets) {
  do.call(cbind, lapply(sets, function(set) rowSums(shares[, set, drop = FALSE])))
}

# The states that runs start from, each in turn; one NULL if they start as the model says.
starting_states <- function(question) as.list(question$from %||% list(NULL))

course_keys <- function(question) {
  cross_keys(time = question$times, from = names(question$from), state = names(question$sets))
}

occupancy_values <- function(cohort, question, cumulative = FALSE) {
  runs <- lapply(starting_states(question), new_run)
  found <- follow_cohort(cohort, runs, 0, question$steps, cumulative)
  values <- do.call(cbind, lapply(found, pool_states, question$sets))
  list(keys = course_keys(question), values = values)
}

time_in_state_values <- function(cohort, question) {
  found <- occupancy_values(cohort, question, cumulative = TRUE)
  found$values <- found$values * cohort$data$grid$step
  found
}

first_passage_values <- function(cohort, question) {
  runs <- lapply(starting_states(question), function(from) {
    lapply(question$sets, new_run, from = from)
  })
  found <- follow_cohort(cohort, unlist(runs, recursive = FALSE), 0, question$steps)
  reached <- Map(function(shares, set) pool_states(shares, list(set)), found, question$sets)
  list(keys = course_keys(question), values = do.call(cbind, reached))
}

transition_values <- function(cohort, question) {
  runs <- lapply(starting_states(question), new_run)
  found <- lapply(question$steps, function(start) {
    reached <- follow_cohort(cohort, runs, start, start + question$spans)
    do.call(cbind, lapply(reached, pool_states, question$sets))
  })
  list(
    keys = cross_keys(
      time = question$times, interval = question$interval, from = names(question$from),
      to = names(question$sets)
    ),
    values = do.call(cbind, found)
  )
}

# `at(step)` gives draws by states.
values_at_steps <- function(question, at) {
  list(
    keys = cross_keys(time = question$times, state = names(question$sets)),
    values = do.call(cbind, lapply(question$steps, function(x) pool_states(at(x), question$sets)))
  )
}

# An average of the subjects' own mean stays would be swamped by those who hardly ever leave.
sojourn_values <- function(cohort, question) {
  values_at_steps(question, function(step) cohort$data$grid$step / cohort_leaving(cohort, step))
}

intensity_values <- function(cohort, question) {
  cells <- question$cells
  states <- cohort$spec$states
  found <- lapply(question$steps, function(step) {
    rates <- cohort_leaving(cohort, step, "average_moves")
    rates[, cells$from + length(states) * (cells$to - 1), drop = FALSE]
  })
  keys <- cross_keys(time = question$times, cell = seq_len(nrow(cells)))
  moves <- lapply(cells[keys$cell, ], function(state) droplevels(as_labels(state, states)))
  list(keys = cbind(keys[names(keys) != "cell"], moves), values = do.call(cbind, found))
}

stationary_values <- function(cohort, question) {
  # The share of a state that is left for good is zero, and not what rounding leaves of it.
  reach <- reachable(cohort$spec$parts$dynamics$possible)
  lasting <- rowSums(reach & !t(reach)) == 0 | isTRUE(cohort$spec$parts$membership$stayers)
  values_at_steps(question, function(step) sweep(cohort_limit(cohort, step), 2, lasting, `*`))
}

accuracy_values <- function(cohort, question) {
  cells <- question$cells
  states <- length(cohort$spec$states)
  found <- lapply(question$steps, function(step) {
    do.call(cbind, lapply(split(cells, cells$number), function(own) {
      table <- cohort_outcome(cohort, own$number[1], step)
      table[, own$row + states * (own$column - 1), drop = FALSE]
    }))
  })
  keys <- cross_keys(time = question$times, cell = seq_len(nrow(cells)))
  list(
    keys = cbind(keys[names(keys) != "cell"], cells[keys$cell, c("outcome", "measure", "state")]),
    values = do.call(cbind, found)
  )
}

ask_transition <- function(question, info, given, call) {
  states <- info$spec$states
  question$from <- question$from %||% read_states(states, states, "from", call)
  c(question, read_interval(given$interval, info$data, call))
}

read_interval <- function(interval, data, call) {
  size <- data$grid$step
  interval <- interval %||% size
  check_limit(length(interval), max_question_steps, "intervals", "Ask for fewer.", call)
  if (is_continuous(data)) {
    if (!is_finite_numeric(interval) || any(interval < least_gap(data))) {
      abort_argument(interval, "interval", "positive lengths of time", call)
    }
    spans <- sort(unique(snap_steps(check_reach(c(interval), data, "interval", call), data$grid)))
    return(list(spans = spans, interval = signif(spans, 12)))
  }
  spans <- if (is_finite_numeric(interval)) as.vector(interval) / size else 0
  if (!all(spans > 0.5 & spans <= max_grid_steps & abs(spans - round(spans)) <= grid_tolerance)) {
    rule <- paste0("a multiple of the step, ", number_text(size, 7), ", of 1 to ")
    abort_argument(interval, "interval", paste0(rule, counted(max_grid_steps, "step")), call)
  }
  spans <- sort(unique(round(spans)))
  list(spans = spans, interval = signif(spans * size, 12))
}

ask_intensity <- function(question, info, given, call) {
  if (!is_continuous(info$data)) {
    phmm_abort(c(
      "A model on a grid has chances of moving in one step, and no rates.",
      i = "Ask for {.val transition}, or fit with {.code transition = phmm_rates()}."
    ), c("continuous", "estimate"), call = call)
  }
  part <- info$spec$parts$dynamics
  cells <- cross_keys(from = question$from %||% seq_along(part$rows), to = unlist(question$sets))
  cells <- cells[part$free[as.matrix(cells)], ]
  if (nrow(cells) == 0) {
    phmm_abort(c(
      "The model has no direct move between those states.",
      i = "Change {.arg from} or {.arg states}, or ask for {.val transition}."
    ), "estimate", call = call)
  }
  c(question, list(cells = cells, subject = per_unit(part$unit)))
}

ask_sojourn <- function(question, info, given, call) {
  endless <- absorbing_states(info$spec)[unlist(question$sets)]
  names <- names(question$sets)[endless]
  if (all(endless) || (any(endless) && !is.null(given$states))) {
    phmm_abort(c(
      "A stay in {quoted_list(names)} never ends, so it has no mean length.",
      i = "Use {.val time_in_state} for the time spent there up to a horizon."
    ), "estimate", call = call)
  }
  question$sets <- question$sets[!endless]
  question$notes <- c(
    "A stay longer than the follow-up is an extrapolation.",
    if (has_covariates(info$spec, "dynamics") || layer_count(info$spec, course_parts) > 1) {
      chance <- if (is_continuous(info$data)) "rate" else "chance"
      paste("A stay is that of a subject with the average", chance, "of leaving.")
    },
    if (any(endless)) paste0("A stay in ", quoted_list(names), " never ends.")
  )
  question
}

# With two states, the one that is named, or else the second, is the condition being rated.
ask_accuracy <- function(question, info, given, call) {
  spec <- info$spec
  cells <- rating_cells(spec)
  chosen <- unlist(question$sets)
  two <- sum(!spec$terminal) == 2
  if (!two) cells <- cells[cells$row %in% chosen, ]
  if (NROW(cells) == 0) {
    phmm_abort(c(
      "Accuracy needs a categorical outcome with a level for each living state asked for.",
      i = "See {.code plot(fit, \"emission\")} for what is observed in each state."
    ), "estimate", call = call)
  }
  positive <- if (is.null(given$states)) max(which(!spec$terminal)) else chosen[length(chosen)]
  cells$measure <- if (two) {
    ifelse(cells$row == positive, "sensitivity", "specificity")
  } else {
    "rated correctly"
  }
  cells$state <- as_labels(cells$row, spec$states)
  unrated <- setdiff(vapply(outcome_parts(spec), `[[`, "", "outcome"), cells$outcome)
  c(question, list(cells = cells, notes = if (length(unrated) > 0) {
    paste0("No level of ", quoted_list(unrated), " stands for a state.")
  }))
}
