# A question: which quantity is wanted, for which states and times, checked and put on the grid.

quantity_arguments <- list(
  occupancy = c("times", "from"), transition = c("times", "interval", "from"), sojourn = "times",
  time_in_state = c("horizon", "from"), first_passage = c("times", "from"), stationary = "times",
  accuracy = "times"
)

# Steps at which a result is kept, or at which the transitions are worked out anew.
max_question_steps <- 1e4

new_question <- function(info, what, given, call) {
  what <- check_choice(what, names(quantity_arguments), "what", call)
  used <- c(quantity_arguments[[what]], "states")
  idle <- setdiff(names(Filter(Negate(is.null), given)), used)
  if (length(idle) > 0) {
    phmm_abort(
      c("{.arg {idle}} would have no effect on {.val {what}}.", i = "It takes {.arg {used}}."),
      "argument",
      call = call
    )
  }
  spec <- info$spec
  from <- given$from %||% if (what == "transition") spec$states
  question <- list(
    what = what, sets = read_state_sets(given$states, spec$states, call),
    from = if (!is.null(from)) read_states(from, spec$states, "from", call),
    parts = if (what == "accuracy") seq_along(outcome_parts(spec)) + 2L else 1:2
  )
  question <- c(question, question_times(info, question, given, call))
  switch(what,
    transition = c(question, read_interval(given$interval, info$data, call)),
    sojourn = ask_sojourn(question, spec, is.null(given$states), call),
    accuracy = ask_accuracy(question, spec, is.null(given$states), call),
    question
  )
}

# The `steps`, and their `times` unless the result is the same at all.
question_times <- function(info, question, given, call) {
  last <- info$spec$last_step
  name <- if (question$what == "time_in_state") "horizon" else "times"
  steps <- if (is.null(given[[name]])) {
    switch(question$what, occupancy = , first_passage = spread_steps(last), time_in_state = last)
  } else {
    check_limit(length(given[[name]]), max_question_steps, "times", "Ask for fewer.", call)
    sort(unique(steps_of_times(given[[name]], info$data, name, call)))
  }
  if (is.null(steps) && varies_over_time(info, setdiff(question$parts, 1), call)) steps <- 0
  list(steps = steps %||% 0, times = if (!is.null(steps)) axis_time(info$data, steps))
}

varies_over_time <- function(info, numbers, call) {
  data <- info$data
  columns <- part_covariates(info$spec, numbers)
  frame <- covariate_frame(columns, data, visit_rows(data), call)
  histories <- max(distinct_rows(c(list(data$visits$subject), frame)))
  data$columns$time %in% columns || histories > length(data$subjects$group)
}

read_interval <- function(interval, data, call) {
  size <- data$grid$step
  interval <- interval %||% size
  check_limit(length(interval), max_question_steps, "intervals", "Ask for fewer.", call)
  spans <- if (is_finite_numeric(interval)) as.vector(interval) / size else 0
  if (!all(spans > 0.5 & spans <= max_grid_steps & abs(spans - round(spans)) <= grid_tolerance)) {
    rule <- paste0("a multiple of the step, ", number_text(size, 7), ", of 1 to ")
    abort_argument(interval, "interval", paste0(rule, counted(max_grid_steps, "step")), call)
  }
  spans <- sort(unique(round(spans)))
  list(spans = spans, interval = signif(spans * size, 12))
}

refuse_pooling <- function(question, call) {
  if (any(lengths(question$sets) > 1)) {
    phmm_abort(c(
      "{.arg states} cannot be pooled for {.val {question$what}}.",
      i = "Give them as a vector instead of a list."
    ), "argument", call = call)
  }
}

ask_sojourn <- function(question, spec, by_default, call) {
  refuse_pooling(question, call)
  endless <- absorbing_states(spec)[unlist(question$sets)]
  names <- names(question$sets)[endless]
  if (all(endless) || (any(endless) && !by_default)) {
    phmm_abort(c(
      "A stay in {quoted_list(names)} never ends, so it has no mean length.",
      i = "Use {.val time_in_state} for the time spent there up to a horizon."
    ), "estimate", call = call)
  }
  question$sets <- question$sets[!endless]
  question$notes <- c(
    "A stay longer than the follow-up is an extrapolation.",
    if (any(endless)) paste0("A stay in ", quoted_list(names), " never ends.")
  )
  question
}

# With two states, the one that is named, or else the second, is the condition being rated.
ask_accuracy <- function(question, spec, by_default, call) {
  refuse_pooling(question, call)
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
  positive <- if (by_default) max(which(!spec$terminal)) else chosen[length(chosen)]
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

# What one draw of one profile costs: the `numbers` kept, the `products` of numbers to work out, and
# the `tables` of transitions to make.
question_size <- function(question, cohort) {
  states <- as.double(length(cohort$spec$states))
  steps <- length(question$steps)
  stops <- steps * as.double(max(1, length(question$spans)))
  runs <- max(1, length(question$from))
  if (question$what == "first_passage") runs <- runs * length(question$sets)
  walked <- switch(question$what,
    transition = steps * max(question$spans), sojourn = , stationary = , accuracy = 0,
    max(question$steps)
  )
  tables <- if (cohort$timed) walked else min(walked, length(cohort$changes))
  gap <- walked / (tables + stops)
  passes <- (tables + stops) * max(1, min(gap, states * (2 + log2(gap + 1))))
  if (question$what == "stationary") passes <- 15 * states * steps
  list(
    numbers = stops * runs * max(states, length(question$sets)), tables = tables,
    products = (passes * runs + 5 * tables) * states^2
  )
}
