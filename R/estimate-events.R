# Each subject's event: their last visit, or the time in a table of intercurrent events.

# For each subject, the `first` step after their event, their `strategy`, and whether they are
# `listed` as having one.
subject_events <- function(assume, info, call) {
  data <- info$data
  count <- length(data$subjects$group)
  if (is.null(assume$events)) {
    first <- pmax(next_steps(present_steps(info$spec, data, call), data), 0L)
    strategy <- rep(strategies_of(assume), count)
    return(list(first = first, strategy = strategy, listed = rep(TRUE, count)))
  }
  absent <- clean_text(value_text(data$copied$absent))
  is_absent <- as_covariate_values(event_column(assume$events, "id", data, call)) %in% absent
  if (any(is_absent)) assume$events <- assume$events[!is_absent, ]
  subjects <- event_subjects(event_column(assume$events, "id", data, call), data, call)
  steps <- event_steps(event_column(assume$events, "time", data, call), subjects, data, call)
  # Copies of a subject share their id, and so their event.
  ids <- distinct_rows(list(data$subjects$id))
  event <- match(ids, ids[subjects], length(subjects) + 1)
  list(
    first = axis_of(data)$step_after(c(steps, Inf)[event], data),
    strategy = c(rep_len(strategies_of(assume), length(steps)), "mar")[event],
    listed = event <= length(subjects)
  )
}

# The cells of the id or the time.
event_column <- function(events, role, data, call) {
  wanted <- c(data$columns[[role]], role)
  alike <- names(events)[column_keys(names(events)) %in% column_keys(wanted)]
  name <- c(intersect(wanted, names(events)), if (length(alike) == 1) alike, NA)[1]
  abort_if(is.na(name), c("events", "argument"), call, c(
    "{.arg events} needs a column {quoted_list(data$columns[[role]])}, as in the fitted data.",
    x = "It has {quoted_list(names(events), 12)}.", i = "Rename its {role} column."
  ))
  read_cells(events, name, call, c("events", "argument"))
}

check_event_rows <- function(column, is_wrong, rule, remedy, call) {
  wrong <- which(is_wrong)
  abort_if(length(wrong) > 0, c("events", "argument"), call, c(
    "Column {quoted_list(column$name)} of {.arg events} {rule}.",
    x = "It has {quoted_list(unique(take_values(column$column, wrong)))} ({row_list(wrong)}).",
    i = "{remedy}"
  ))
}

event_subjects <- function(column, data, call) {
  ids <- clean_text(value_text(data$subjects$id))
  subjects <- match(value_text(as_covariate_values(column)), ids)
  remedy <- "Correct those ids, or remove their rows."
  check_event_rows(column, is.na(subjects), "must hold subjects of the fit", remedy, call)
  remedy <- "Keep the event after which the assumption holds, which is usually the first."
  check_event_rows(column, duplicated(subjects), "must have each subject once", remedy, call)
  subjects
}

# In steps since each subject's origin. They need not be whole.
event_steps <- function(column, subjects, data, call) {
  values <- as_covariate_values(column)
  if (inherits(column$column, c("Date", "POSIXct", "difftime"))) values <- column$column
  dated <- data$grid$kind %in% dated_kinds
  origins <- data$subjects$origin[subjects]
  since <- if (is.numeric(values)) {
    fitted <- model_time(data, data$visits$subject, data$visits$step)
    check_no_far_codes(column, values, data$arguments, call, fitted)
    values - if (dated) 0 else origins
  } else if (dated && inherits(values, c("Date", "POSIXct"))) {
    event_days(values, data$grid) - origins
  } else if (inherits(values, "difftime") && !is.null(data$grid$unit)) {
    as.double(values, units = "secs") / unit_seconds[data$grid$unit] - if (dated) 0 else origins
  } else {
    labelled_event_times(value_text(values), data, dated) - origins
  }
  check_event_rows(
    column, !is.finite(since), "must hold times like those of the fitted data",
    "Give each event its time, and leave out the subjects who had none.", call
  )
  since / data$grid$step
}

event_days <- function(values, grid) {
  if (inherits(values, "Date") || grid$kind == "elapsed") {
    return(as.double(values) / if (inherits(values, "Date")) 1 else 86400)
  }
  as.double(as.Date(format(values, "%Y-%m-%d")))
}

# Text is a date, a number, or a label that the fitted data have.
labelled_event_times <- function(text, data, dated) {
  visits <- data$visits
  fitted <- clean_text(value_text(take_values(data$table[[data$columns$time]], visits$row)))
  visit <- match(text, fitted)
  written <- if (dated) as.double(as.Date(text, "%Y-%m-%d")) else text_numbers(text)
  ifelse(is.na(written), time_number(data, visits$subject[visit], visits$step[visit]), written)
}
