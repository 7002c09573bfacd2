# The question that a fit answers when the user leaves it open. A trial has its own.

default_quantity <- function(info) {
  spec <- info$spec
  is_graded <- is_on_scale(spec$parts$dynamics) && !any(spec$terminal)
  has_mean <- is.null(info$data$outcomes[[1]]$levels) || (is_graded && length(spec$states) > 2)
  if (is.null(info$trial)) {
    "occupancy"
  } else if (has_mean || (is_graded && !is_rated_exactly(spec))) {
    "mean"
  } else {
    if (is_rated_exactly(spec)) "occupancy" else "rating"
  }
}

# The second of a trial's two states.
default_state <- function(info) if (!is.null(info$trial) && length(info$spec$states) == 2) 2L

# One effect for each visit gives an arm its own mean of a score, or its own share at one of two
# levels. It cannot follow a scale whose odds are not proportional, deaths that select who is
# measured, or hidden differences. Such a trial's answer keeps each subject's own visits.
keeps_own_visits <- function(info) {
  spec <- info$spec
  most_states <- 1 + is_rated_exactly(spec)
  !is.null(info$trial) && is.null(spec$borrowed) &&
    (length(spec$states) > most_states || any(spec$terminal) || layer_count(spec) > 1)
}

# `asked` has the arguments of phmm_estimate() or, to `compare`, of phmm_contrast(). `is_open` says
# that the user named no quantity.
with_trial_defaults <- function(asked, info, is_open, compare = TRUE) {
  trial <- info$trial
  is_alone <- isFALSE(asked$assume)
  if (is_alone) asked["assume"] <- list(NULL)
  if (all(is_open, !is.null(asked$rule))) {
    asked$what <- "responder"
  } else if (all(is_open, !is.null(trial))) {
    asked <- with_trial_quantity(asked, info)
  }
  if (!is_alone && rlang::is_string(asked$what, quantities_that("keeps_visits"))) {
    asked$assume <- asked$assume %||% phmm_assume()
  }
  if (is.null(trial)) {
    return(asked)
  }
  if (!isTRUE(asked$average)) asked <- with_trial_end(asked, info, is_open || compare)
  is_by_arm <- identical(asked[["by"]] %||% trial$arm, trial$arm)
  if (all(compare, is_by_arm, !trial$arm %in% names(asked$newdata))) {
    asked$reference <- asked$reference %||% trial$reference
  }
  if (all(is_by_arm, !is_alone, keeps_own_visits(info), is_assumable(asked))) {
    asked$assume <- asked$assume %||% replace(phmm_assume(), "by_default", TRUE)
  }
  asked
}

with_trial_quantity <- function(asked, info) {
  if (length(c(asked$states, asked$from)) == 0) {
    asked$what <- default_quantity(info)
    state <- default_state(info)
    if (quantity_of(asked$what)$of_states && !is.null(state)) {
      asked$states <- info$spec$states[state]
    }
  }
  asked
}

# A horizon is by default the trial's end, and so is the time of a course if `only_end`.
with_trial_end <- function(asked, info, only_end) {
  quantity <- if (rlang::is_string(asked$what)) quantity_of(asked$what)
  if (is.null(quantity) || !is_course(quantity, info$data)) {
    return(asked)
  }
  name <- quantity$arguments[1]
  if (only_end || name == "horizon") {
    asked[[name]] <- asked[[name]] %||% axis_time(info$data, info$trial$last)
  }
  asked
}
