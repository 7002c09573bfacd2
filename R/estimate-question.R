# A question: which quantity is wanted, for which states and times, checked and put on the grid.

question_arguments <- c(
  "times", "horizon", "interval", "states", "from", "outcome", "rule", "values", "discount",
  "mortality"
)

new_question <- function(info, what, given, call) {
  what <- check_choice(what, names(quantities()), "what", call)
  quantity <- quantity_of(what)
  used <- c(quantity$arguments, if (quantity$of_states) "states")
  idle <- setdiff(given_names(given[question_arguments]), used)
  check_none_idle(idle, " on {.val {what}}", "It takes {.arg {used}}.", "argument", call)
  spec <- info$spec
  question <- list(
    what = what, quantity = quantity, sets = read_state_sets(given$states, spec$states, call),
    from = if (!is.null(given$from)) read_states(given$from, spec$states, "from", call),
    parts = quantity$parts(spec),
    is_lifetime = is_lifetime(given) || (quantity$lasts && !quantity$assumable),
    mortality = if (!is.null(given[["mortality"]])) bind_mortality(given$mortality, info, call)
  )
  average <- check_flag(given$average %||% FALSE, "average", call)
  if (average) given$times <- averaged_times(info, quantity, given$times, call)
  question <- c(question, question_times(info, question, given, call))
  if (lacks_origin(info) && is.null(question$from)) refuse_origin(question, info, call)
  if (!quantity$pools) refuse_pooling(question, call)
  question <- quantity$ask(question, info, given, call)
  if (average) averaged(question, info$data) else question
}

# The `steps`, and their `times` unless the result is the same at all.
question_times <- function(info, question, given, call) {
  name <- question$quantity$arguments[1]
  origin <- if (question$quantity$of_stay) axis_time(info$data, 0) else 0L
  if (is.numeric(given[[name]])) given[[name]] <- given[[name]] + origin
  steps <- if (is.null(given[[name]])) {
    steps <- question$quantity$default_steps(info$spec$last_step, info$data)
    if (length(steps) > 1) steps <- described_steps(info, steps)
    if (question$quantity$of_states || length(steps) < 2) steps else outcome_steps(info$spec, steps)
  } else {
    check_limit(length(given[[name]]), max_question_steps, "times", "Ask for fewer.", call)
    given_steps(given[[name]], question$quantity$lasts, info$data, name, call)
  }
  later <- setdiff(question$parts, "initial")
  if (is.null(steps) && varies_over_time(info, later, call)) steps <- first_finite_step(info)
  times <- if (!is.null(steps)) replace(axis_time(info$data, steps) - origin, steps == Inf, Inf)
  list(steps = steps %||% 0, times = times)
}

given_steps <- function(times, lasts, data, name, call) {
  is_endless <- lasts && is.numeric(times) && Inf %in% times
  if (is_endless) times <- setdiff(times, Inf)
  steps <- if (length(times) > 0 || !is_endless) steps_of_times(times, data, name, call)
  c(sort(unique(steps)), if (is_endless) Inf)
}

# A rate in the logarithm of the time has no value at the origin.
first_finite_step <- function(info) {
  is_infinite <- isTRUE(info$spec$parts$dynamics$pace$power > 1)
  if (is_infinite) rounded_step(median_gap(info$data), info$data) else 0
}

varies_over_time <- function(info, parts, call) {
  data <- info$data
  columns <- covariate_names(info$spec, parts)
  frame <- covariate_frame(columns, data, visit_rows(data), call)
  histories <- max(distinct_rows(c(list(data$visits$subject), frame)))
  data$columns$time %in% columns || histories > length(data$subjects$group)
}

refuse_origin <- function(question, info, call) {
  quantity <- question$quantity
  is_wrong <- quantity$from_origin || (is_course(quantity, info$data) && 0 %in% question$steps)
  abort_if(is_wrong, c("baseline", "estimate"), call, c(
    "Nobody has {quoted_list(info$data$outcomes[[1]]$name)} at the origin,
     {times_phrase(time_title(info$data), axis_time(info$data, 0))}, and this
     {.val {question$what}} depends on it.",
    i = "Ask for the {.val mean} or the {.val occupancy} at later {.arg times}, or give the
         outcome at the origin to {.fn phmm_trial} as {.arg baseline}."
  ))
}

refuse_pooling <- function(question, call) {
  abort_if(any(lengths(question$sets) > 1), "argument", call, c(
    "{.arg states} cannot be pooled for {.val {question$what}}.",
    i = "Give them as a vector instead of a list."
  ))
}
