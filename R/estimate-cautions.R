# Questions whose answer is not what the user is likely to take it for.

# A covariate such as age moves with time, and a projection holds it still.
warn_if_frozen <- function(info, question, scenarios, call) {
  walked <- question$quantity$walk(question)
  if (walked < 2 * least_gap(info$data)) {
    return(invisible())
  }
  data <- info$data
  columns <- setdiff(covariate_names(info$spec, "dynamics"), data$columns$time)
  end <- max(question$steps) + max(0, question$spans)
  beyond <- end > info$spec$last_step || mean(end > last_steps(data) + 2 * median_gap(data)) > 0.5
  held <- columns[columns %in% names(scenarios$values) | beyond]
  for (name in Filter(function(name) moves_with_time(name, data, call), held)) {
    phmm_warn(c(
      paste(
        "{quoted_list(name)} moves with time in the data, but this result holds it fixed",
        if (name %in% names(scenarios$values)) "throughout." else "after each subject's last row."
      ),
      i = "To let it go on, make a column of its value at the origin, and write the term as that
           plus the time in the same unit, as in {.code ~ I(entry_age + year)}.",
      i = if (is_continuous(data)) "Give {.fn phmm_rates} {.arg breaks} at which it is updated."
    ), "frozen")
  }
}

# Whether a number only ever goes one way, in most of the subjects who were followed longest.
moves_with_time <- function(name, data, call) {
  values <- carried_column(name, data, call)
  if (!is.numeric(values) || length(unique(values)) <= 2) {
    return(FALSE)
  }
  subject <- data$visits$subject
  changes <- diff(values)[diff(subject) == 0]
  first <- !duplicated(subject)
  last <- last_visits(data)
  span <- data$visits$step[last] - data$visits$step[first]
  moved <- (values[last] != values[first])[span >= stats::median(span) & span > 0]
  (all(changes >= 0) || all(changes <= 0)) && isTRUE(mean(moved) > 0.5)
}

# `compared` are the columns that differ between the arms of a contrast.
warn_of_contrast <- function(info, question, compared, call) {
  warn_if_states_unlike(info, question, compared)
  data <- info$data
  held <- setdiff(covariate_names(info$spec, setdiff(question$parts, "initial")), compared)
  changed <- Filter(
    function(name) changes_freely(name, data, call), setdiff(held, data$columns$time)
  )
  if (length(changed) > 0) {
    phmm_warn(c(
      "This contrast holds {quoted_list(changed)} fixed, which changed after the first visit. If the
       arm can affect {if (length(changed) > 1) 'them' else 'it'}, this is not the effect of being
       assigned to the arm.",
      i = "For the effect of assignment, fit the model with baseline covariates only."
    ), "post_randomisation")
  }
}

# Whether a covariate changes within subjects, other than in step with the time, as age does.
changes_freely <- function(name, data, call) {
  values <- carried_column(name, data, call)
  within <- diff(data$visits$subject) == 0
  changes <- diff(as.double(values))[within]
  if (!is.numeric(values) || length(unique(values)) <= 2 || all(changes == 0)) {
    return(any(changes != 0))
  }
  first <- match(data$visits$subject, data$visits$subject)
  moved <- values - values[first]
  steps <- as.double(data$visits$step - data$visits$step[first])
  slope <- sum(moved * steps) / sum(steps^2)
  # An age may be in whole years, and a visit may be half a step from its place on the grid.
  rounding <- 1.5 * abs(slope) + all(values == round(values))
  !moves_with_time(name, data, call) || any(abs(moved - slope * steps) > rounding)
}

warn_if_states_unlike <- function(info, question, compared) {
  of_states <- all(question$parts %in% course_parts)
  if (of_states && has_unlike_states(info) && any(compared == info$data$columns$by)) {
    phmm_warn(c(
      "Each group has states of its own, so this compares states that may not mean the same.",
      i = "Add {.val emission} to {.arg shared} in {.fn phmm_model}, or leave {.arg shared} out."
    ), "states")
  }
}

# Some results set or average what differs between subjects, whatever state they are in.
warn_if_subjects_differ <- function(spec, question, scenarios) {
  mixed <- is.null(question$whom$class) && class_count(spec) > 1
  if (!is.null(question$from) && question$what != "transition") {
    columns <- setdiff(spec$tied_to_start, names(scenarios$values))
    warn_if_starters_differ(columns, mixed && !is.null(spec$parts$initial$class))
  }
  varied <- !question$whom$typical && layer_count(spec, "dynamics") > class_count(spec)
  if (question$what == "sojourn" && any(mixed, varied)) {
    phmm_warn(c(
      "Subjects differ in how long they stay. This is the stay at their average chance of leaving,
       which is shorter than their mean stay.",
      i = "Give a {.arg class} or {.code typical = TRUE}, or ask for {.val time_in_state}."
    ), "sojourn")
  }
}

warn_if_starters_differ <- function(columns, by_class) {
  if (length(columns) > 0 || by_class) {
    phmm_warn(c(
      "{.arg from} puts all the trial's subjects in a state, and those who really start there differ
       from them in {if (length(columns) > 0) quoted_list(columns) else 'their class'}.",
      i = "Give {if (length(columns) > 0) 'its value in `newdata`' else 'a `class`'} too."
    ), "start")
  }
}

describe_extrapolation <- function(info, question) {
  time <- info$data$columns$time
  beyond <- max(question$steps) + max(0, question$spans) > info$spec$last_step
  if (beyond && time %in% covariate_names(info$spec, question$parts) && !is_continuous(info$data)) {
    paste0("The terms in ", quoted_list(time), " are extrapolated beyond the data.")
  }
}
