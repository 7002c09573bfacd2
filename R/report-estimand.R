# The estimand of a report: which quantity, of which outcome or states, when, and for which arms.

# `given` has the arguments of phmm_findings(). The estimand is for the first of the `sets` of
# states or for the outcome with this `number`, at the last of the `times`.
# Questions are put to its `fit`, which events may have made anew from the `whole` one. Its `info`
# has all the data.
new_estimand <- function(fit, given, call) {
  info <- fit_info(fit)
  data <- info$data
  by <- given[["by"]] %||% arm_column(info, call)
  courses <- subject_courses(info, call)
  schedule <- result_schedule(info, courses, call)
  courses$ongoing <- is_ongoing(info, courses, schedule, given$cutoff, call)
  steps <- if (is.null(given$times)) {
    tabled_steps(info, 13, call)
  } else {
    sort(unique(steps_of_times(given$times, data, "times", call)))
  }
  if (!is.null(given$better)) check_choice(given$better, c("higher", "lower"), "better", call)
  # An arm's own estimate must take the same reference as its contrast does.
  assume <- check_assume(given$assume, call)
  if (!is.null(assume)) assume["reference"] <- list(assume$reference %||% given$reference)
  quantity <- choose_quantity(info, given, call)
  scored <- if (quantity$of_outcome) quantity$number
  direction <- function(sets) stated_direction(given$better, assume, info$spec, scored, sets, call)
  sets <- report_sets(given$states, info, direction(NULL), call)
  reversed <- direction(sets[1])
  if (!is.null(assume)) assume$reversed <- reversed
  c(
    quantity,
    list(
      reference = given$reference, better = given$better, assume = assume, reversed = reversed,
      is_alone = isFALSE(given$assume),
      rule = given$rule, average = check_flag(given$average %||% FALSE, "average", call),
      fit = with_events(fit, assume, call), whole = fit, info = info, by = by,
      arms = subject_arms(info, by, call), schedule = schedule,
      sets = sets, named_sets = !is.null(given$states), named_times = !is.null(given$times),
      level = check_share(given$level, "level", call), steps = steps,
      times = axis_time(data, steps), courses = courses, call = call
    )
  )
}

# Analyses that the user made must take the same end of the scale for the bad one.
check_same_end <- function(estimand, analyses, call) {
  spec <- estimand$info$spec
  for (name in names(Filter(is.list, analyses))) {
    own <- stated_direction(NULL, analyses[[name]]["worse"], spec, NULL, NULL, call)
    abort_if(isTRUE(own != estimand$reversed), c("order", "argument"), call, c(
      "{.arg {name}} takes {quoted_list(analyses[[name]]$worse)} to be worse, and {.arg better} or
       {.arg assume} says the opposite.", i = "Make it again with the same {.arg better}."
    ))
  }
}

# Naming states asks about them, and so does naming the rating that they stand for. Any other
# outcome is asked about on its own scale.
choose_quantity <- function(info, given, call) {
  data <- info$data
  number <- choose_outcome(given$outcome, data, call)
  measured <- measured_outcomes(data)
  of_states <- if (is.null(given$outcome)) {
    !number %in% measured || !is.null(given$states)
  } else {
    !number %in% measured && number == (info$spec$naming$outcome %||% 1)
  }
  if (is.null(given$states) && is_read_by_mean(info, number)) of_states <- FALSE
  usual <- if (of_states) "occupancy" else "mean"
  what <- given$what %||% if (is.null(given$rule)) usual else "responder"
  what <- check_choice(what, quantities_that("noun"), "what", call)
  if (!quantity_of(what)$of_states && is.null(given$outcome)) number <- c(measured, number)[1]
  about_quantity(list(), number, what)
}

# A single state has no share to compare, and the last grade of a scale may hold nobody.
is_read_by_mean <- function(info, number) {
  if (!is.null(info$trial)) {
    return(!quantity_of(default_quantity(info))$of_states)
  }
  spec <- info$spec
  on_scale <- is_on_scale(spec$parts$dynamics) || is_on_scale(outcome_parts(spec)[[number]])
  length(spec$states) == 1 || (on_scale && !any(spec$terminal))
}

# The sets of states to show, that of the estimand first. Of two that hold all the states between
# them, the second would only mirror the first.
report_sets <- function(states, info, reversed, call) {
  spec <- info$spec
  sets <- read_state_sets(states, spec$states, call)
  if (is.null(states)) {
    sets <- sets[union(default_state(info) %||% worst_state(spec, reversed), seq_along(sets))]
  }
  members <- sort(unlist(sets, use.names = FALSE))
  mirrored <- length(sets) == 2 && identical(as.integer(members), seq_along(spec$states))
  lapply(if (mirrored) sets[1] else sets, function(set) spec$states[set])
}

# The sets as tables show them: in the user's order, or else in that of the states.
tabled_sets <- function(estimand) {
  sets <- estimand$sets
  if (estimand$named_sets) sets else sets[order(match(names(sets), estimand$info$spec$states))]
}

# The outcomes whose means are shown: a rating's only if the estimand asks for it.
averaged_outcomes <- function(estimand) {
  union(if (estimand$of_outcome) estimand$number, measured_outcomes(estimand$info$data))
}

has_states <- function(estimand) length(estimand$info$spec$states) > 1

# The times at which a figure's curves are drawn.
curve_times <- function(estimand) {
  steps <- union(even_steps(max(estimand$steps), estimand$info$data, 41), estimand$steps)
  info <- estimand$info
  axis_time(info$data, described_steps(info, outcome_steps(info$spec, sort(steps))))
}

# The steps at which a figure shows what was observed.
marked_steps <- function(estimand) {
  steps <- union(estimand$schedule$steps, estimand$steps)
  sort(steps[steps <= max(estimand$steps)])
}

# An estimand turned to a quantity, for the outcome with this `number`.
about_quantity <- function(estimand, number, what = "mean") {
  quantity <- quantity_of(what)
  own <- list(what = what, quantity = quantity, number = number, of_outcome = !quantity$of_states)
  replace(estimand, names(own), own)
}
