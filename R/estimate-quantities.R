# The quantities of the states: what each asks, and its values.

pool_states <- function(shares, sets) {
  do.call(cbind, lapply(sets, function(set) rowSums(shares[, set, drop = FALSE])))
}

occupancy_values <- function(cohort, question) {
  courses <- lapply(starting_states(question), new_course)
  found <- if (question$is_lifetime) {
    held <- function(set) new_reward(seq_along(cohort$spec$states) %in% set, summary = "held")
    accrue_cohort(cohort, courses, lapply(question$sets, held), question$steps, question$mortality)
  } else {
    shares <- follow_cohort(cohort, courses, 0, question$steps)
    do.call(cbind, lapply(shares, pool_states, question$sets))
  }
  list(keys = course_keys(question), values = matrix(found, nrow(found)))
}

first_passage_values <- function(cohort, question) {
  if (question$is_lifetime) {
    at <- lifetime_stops(question, cohort)
    return(at_horizons(pmin(first_entries(cohort, question, at$stops), 1), at, question))
  }
  courses <- lapply(starting_states(question), function(from) {
    lapply(question$sets, new_course, from = from)
  })
  found <- follow_cohort(cohort, unlist(courses, recursive = FALSE), 0, question$steps)
  reached <- Map(function(shares, set) pool_states(shares, list(set)), found, question$sets)
  list(keys = course_keys(question), values = do.call(cbind, reached))
}

transition_values <- function(cohort, question) {
  courses <- lapply(starting_states(question), new_course)
  found <- lapply(question$steps, function(start) {
    reached <- follow_cohort(cohort, courses, start, start + question$spans)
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

# Among those who entered a state at the origin and are still in it: on a grid the share who leave
# in the next step, and otherwise the share who leave in a moment, over its length.
hazard_values <- function(cohort, question) {
  states <- unlist(question$sets)
  courses <- lapply(states, function(own) new_course(own, seq_along(cohort$spec$states)[-own]))
  ends <- snap_steps(question$steps + question$moment, cohort$data)
  stops <- sort(union(question$steps, ends))
  found <- follow_cohort(cohort, courses, 0, stops)
  staying <- function(steps) {
    at <- outer(seq_along(states), (match(steps, stops) - 1) * length(states), `+`)
    do.call(cbind, Map(function(shares, state) shares[, state], found[at], states))
  }
  list(
    keys = cross_keys(time = question$times, state = names(question$sets)),
    values = pmax(1 - staying(ends) / staying(question$steps), 0) / question$moment
  )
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
  size <- info$data$grid$step
  check_limit(length(given$interval), max_question_steps, "intervals", "Ask for fewer.", call)
  spans <- sort(unique(axis_of(info$data)$read_spans(given$interval %||% size, info$data, call)))
  c(question, list(spans = spans, interval = signif(spans * size, 12)))
}

ask_intensity <- function(question, info, given, call) {
  part <- info$spec$parts$dynamics
  abort_if(kind_of(part)$probabilities, c("continuous", "estimate"), call, c(
    "A model on a grid has chances of moving in one step, and no rates.",
    i = "Ask for {.val transition}, or fit with {.code transition = phmm_rates()}."
  ))
  cells <- cross_keys(from = question$from %||% seq_along(part$rows), to = unlist(question$sets))
  cells <- cells[part$free[as.matrix(cells)], ]
  abort_if(nrow(cells) == 0, "estimate", call, c(
    "The model has no direct move between those states.",
    i = "Change {.arg from} or {.arg states}, or ask for {.val transition}."
  ))
  c(question, list(cells = cells, subject = per_unit(part$unit)))
}

# The question without the states that are never left, unless the user named them.
without_endless <- function(question, info, given, lacking, call) {
  abort_if(!has_own_stays(info), c("order", "estimate"), call, c(
    "With {.code order = 2} a stay has no one {lacking}: that depends on the state before it.",
    i = "Ask for the {.val time_in_state}, or give {.arg stays} in place of {.arg order}."
  ))
  endless <- absorbing_states(info$spec)[unlist(question$sets)]
  names <- names(question$sets)[endless]
  abort_if(all(endless) || (any(endless) && !is.null(given$states)), "estimate", call, c(
    "A stay in {quoted_list(names)} never ends, so it has no {lacking}.",
    i = "Use {.val time_in_state} for the time spent there up to a horizon."
  ))
  question$sets <- question$sets[!endless]
  c(question, notes = if (any(endless)) paste0("A stay in ", quoted_list(names), " never ends."))
}

ask_hazard <- function(question, info, given, call) {
  question <- without_endless(question, info, given, "hazard", call)
  part <- info$spec$parts$dynamics
  is_stepwise <- kind_of(part)$probabilities
  question$notes <- c("Each time is the length of a stay that began at the origin.", question$notes)
  c(question, list(
    courses_each = length(question$sets),
    moment = if (is_stepwise) 1L else signif(part$gap, 1) / 1e6,
    subject = if (is_stepwise) "as a chance in one step" else per_unit(part$unit)
  ))
}

ask_sojourn <- function(question, info, given, call) {
  question <- without_endless(question, info, given, "mean length", call)
  question$notes <- c(
    "A stay longer than the follow-up is an extrapolation.",
    if (info$data$columns$time %in% covariate_names(info$spec, "dynamics")) {
      "The moves change with time. Each stay is what it would be if they stayed as they are then."
    },
    if (has_covariates(info$spec, "dynamics") || layer_count(info$spec, course_parts) > 1) {
      chance <- if (kind_of(info$spec$parts$dynamics)$probabilities) "chance" else "rate"
      paste("A stay is that of a subject with the average", chance, "of leaving.")
    },
    question$notes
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
  abort_if(NROW(cells) == 0, "estimate", call, c(
    "Accuracy needs a categorical outcome with a level for each living state asked for.",
    i = "See {.code plot(fit, \"emission\")} for what is observed in each state."
  ))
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

# Whether the length of a stay is independent of the state before it.
has_own_stays <- function(info) !isTRUE(dynamics_of(info$model)$order == 2)
