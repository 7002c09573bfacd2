# The questions that a report puts to its fit.

# The arguments that ask for the estimand's quantity at some times.
estimand_arguments <- function(estimand, times = max(estimand$times), what = estimand$what) {
  c(
    list(what = what),
    asked_times(what, times), if (what == "responder") list(rule = estimand$rule),
    if (estimand$of_outcome) {
      list(outcome = names(estimand$info$data$outcomes)[estimand$number])
    } else {
      list(states = estimand$sets[1])
    }
  )
}

# The same for the primary result.
primary_arguments <- function(estimand) {
  if (!estimand$average) {
    return(estimand_arguments(estimand))
  }
  c(estimand_arguments(estimand, estimand$times[estimand$steps > 0]), average = TRUE)
}

# Completing every subject's visits is slow, so results other than the primary take so many draws.
secondary_draws <- 500

# Calls phmm_estimate() or its like for the report's arms, under its assumption.
ask_arms <- function(estimand, target, arguments) {
  shared <- Filter(Negate(is.null), estimand[c("by", "level", "assume")])
  if (estimand$is_alone) shared$assume <- FALSE
  # To be no responder says nothing of a score.
  if (all(!is.null(estimand$rule), is.null(arguments$rule), !is.null(estimand$assume))) {
    shared$assume <- with_strategy(estimand$assume, "mar", "worst")
  }
  # Nor does a delta in its units say anything of the states.
  is_of_states <- quantity_of(arguments$what %||% arguments[[1]])$of_states
  if (is_of_states && is.list(shared$assume)) {
    is_added <- delta_scale(shared$assume, estimand$info$spec) == "outcome"
    if (is_added) shared$assume <- without_own_deltas(shared$assume)
  }
  is_completed <- !estimand$is_alone && (!is.null(shared$assume) || keeps_own_visits(estimand$info))
  if (is_completed && !is.null(estimand$primary)) shared$draws <- secondary_draws
  rlang::inject(target(estimand$fit, !!!arguments, !!!shared))
}

without_own_deltas <- function(assume) {
  if (!is.null(assume$events)) assume$events[["delta"]] <- NULL
  replace(assume, "delta", list(NULL))
}

# The assumption with one strategy in place of some `others`.
with_strategy <- function(assume, strategy, others = names(strategy_phrases)) {
  change <- function(x) replace(x, x %in% others, strategy)
  assume$strategy <- change(assume$strategy)
  if ("strategy" %in% names(assume$events)) assume$events$strategy <- change(assume$events$strategy)
  assume
}

# A table of several results may be from fewer draws. It is given the `primary` one's own rows.
with_primary <- function(x, primary) {
  about <- attr(x, "about")
  if (!is.null(primary) && identical(about$title, attr(primary, "about")$title)) {
    rows <- match(result_names(primary, attr(primary, "about")), result_names(x, about))
    for (name in setdiff(intersect(names(x), names(primary)), about$keys)) {
      x[[name]][rows[!is.na(rows)]] <- primary[[name]][!is.na(rows)]
    }
  }
  x
}

report_estimate <- function(estimand, ...) {
  with_primary(ask_arms(estimand, phmm_estimate, list(...)), estimand$primary$estimate)
}

# The guard is for the estimand alone, since each further question is a chance of a false alarm.
report_contrast <- function(estimand, ..., guard = FALSE) {
  if (compares_arms(estimand)) {
    arguments <- list(..., reference = estimand$reference, guard = guard)
    with_primary(ask_arms(estimand, phmm_contrast, arguments), estimand$primary$contrast)
  }
}

# The map tries deltas of its own, in place of any in the assumption.
report_tipping <- function(estimand, tipping) {
  if (inherits(tipping, "phmm_tipping")) {
    return(tipping)
  }
  if (tipping %||% can_tip(estimand)) {
    if (!is.null(estimand$assume)) estimand$assume["delta"] <- list(NULL)
    own <- c(estimand[c("reference", "better")], guard = FALSE)
    is_open <- is.null(estimand$assume$scale %||% estimand$assume$worse)
    if (is_open && is_measured(estimand)) own$scale <- "outcome"
    estimand$primary <- NULL
    ask_arms(estimand, phmm_tipping, c(primary_arguments(estimand), own))
  }
}

is_measured <- function(estimand) {
  estimand$of_outcome && estimand$number %in% measured_outcomes(estimand$info$data)
}

can_tip <- function(estimand) {
  spec <- estimand$info$spec
  all(
    has_dropouts(estimand), nlevels(estimand$arms) <= max_panels,
    estimand$of_outcome || !all(estimand$sets[[1]] %in% ending_set(spec)[[1]]),
    is_measured(estimand) || sum(!spec$terminal) > 1,
    any(strategies_of(estimand$assume %||% phmm_assume()) != "worst")
  )
}

# Whether there are arms to compare, and subjects in them of whom something must be assumed.
has_dropouts <- function(estimand) {
  sizes <- tabulate(estimand$arms, nlevels(estimand$arms))
  is_gone <- has_dropped_out(estimand$courses, max(estimand$steps))
  all(length(sizes) > 1, sizes > 0, any(is_gone) || !is.null(estimand$assume$events))
}

asked_times <- function(what, times) {
  name <- quantity_of(what)$arguments[1]
  stats::setNames(list(if (name == "horizon") max(times) else times), name)
}

compares_arms <- function(estimand) nlevels(estimand$arms) > 1 || !is.null(estimand$reference)
