# The estimand of a report: which quantity, of which outcome or states, when, and for which arms.

# `given` has the arguments of phmm_findings(). The estimand is for the first of the `sets` of
# states or for the outcome with this `number`, at the last of the `times`.
new_estimand <- function(fit, given, call) {
  info <- fit_info(fit)
  data <- info$data
  by <- given[["by"]] %||% arm_column(info, call)
  courses <- subject_courses(info, call)
  schedule <- result_schedule(info, courses, call)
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
      fit = fit, info = info, by = by, arms = subject_arms(info, by, call), schedule = schedule,
      sets = sets, named_sets = !is.null(given$states),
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
  what <- given$what %||% if (of_states) "occupancy" else "mean"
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

compares_arms <- function(estimand) nlevels(estimand$arms) > 1 || !is.null(estimand$reference)

# The arguments that ask for the estimand's quantity at some times.
estimand_arguments <- function(estimand, times = max(estimand$times), what = estimand$what) {
  c(
    list(what = what),
    asked_times(what, times),
    if (estimand$of_outcome) {
      list(outcome = names(estimand$info$data$outcomes)[estimand$number])
    } else {
      list(states = estimand$sets[1])
    }
  )
}

# Calls phmm_estimate() or its like for the report's arms, under its assumption.
ask_arms <- function(estimand, target, arguments) {
  shared <- Filter(Negate(is.null), estimand[c("by", "level", "assume")])
  if (estimand$is_alone) shared$assume <- FALSE
  rlang::inject(target(estimand$fit, !!!arguments, !!!shared))
}

report_estimate <- function(estimand, ...) ask_arms(estimand, phmm_estimate, list(...))

# The guard is for the estimand alone, since each further question is a chance of a false alarm.
report_contrast <- function(estimand, ..., guard = FALSE) {
  if (compares_arms(estimand)) {
    ask_arms(estimand, phmm_contrast, list(..., reference = estimand$reference, guard = guard))
  }
}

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

# The states that end follow-up, as one set; NULL if there are none.
ending_set <- function(spec) {
  states <- spec$states[spec$terminal]
  if (length(states) > 0) stats::setNames(list(states), paste(states, collapse = " or "))
}

# The map tries deltas of its own, in place of any in the assumption.
report_tipping <- function(estimand, tipping) {
  if (inherits(tipping, "phmm_tipping")) {
    return(tipping)
  }
  if (tipping %||% can_tip(estimand)) {
    if (!is.null(estimand$assume)) estimand$assume["delta"] <- list(NULL)
    own <- estimand[c("reference", "better")]
    ask_arms(estimand, phmm_tipping, c(estimand_arguments(estimand), own))
  }
}

can_tip <- function(estimand) {
  assume <- estimand$assume %||% phmm_assume()
  sizes <- tabulate(estimand$arms, nlevels(estimand$arms))
  all(
    length(sizes) > 1, length(sizes) <= max_panels, sizes > 0,
    estimand$of_outcome || !all(estimand$sets[[1]] %in% ending_set(estimand$info$spec)[[1]]),
    sum(!estimand$info$spec$terminal) > 1, any(strategies_of(assume) != "worst"),
    any(has_dropped_out(estimand$courses, max(estimand$steps))) || !is.null(assume$events)
  )
}

# An estimand turned to a quantity, for the outcome with this `number`.
about_quantity <- function(estimand, number, what = "mean") {
  quantity <- quantity_of(what)
  own <- list(what = what, quantity = quantity, number = number, of_outcome = !quantity$of_states)
  replace(estimand, names(own), own)
}

# Whether it is an outcome's mean, or a share of the subjects, at one time.
is_level <- function(estimand, of_outcome) {
  estimand$of_outcome == of_outcome && !estimand$quantity$from_origin
}

asked_times <- function(what, times) {
  name <- quantity_of(what)$arguments[1]
  stats::setNames(list(if (name == "horizon") max(times) else times), name)
}
