# Each subject's event: their last visit, or the time in a table of intercurrent events.

# For each subject: the `first` step after their event; their `strategy`, and `own_delta`; whether
# their later records are `discarded`; and the `row` of their event in a table, or NA.
subject_events <- function(assume, info, call) {
  data <- info$data
  count <- length(data$subjects$group)
  events <- assume$events
  if (is.null(events)) {
    return(list(
      first = pmax(next_steps(present_steps(info$spec, data, call), data), 0L),
      strategy = rep(strategies_of(assume), count), own_delta = numeric(count),
      discarded = logical(count), listed = rep(TRUE, count)
    ))
  }
  subjects <- event_subjects(event_column(events, "id", data, call), data, call)
  first <- first_event_steps(events, subjects, data, call)
  # Copies of a subject share their id, and so their event.
  ids <- distinct_rows(list(data$subjects$id))
  row <- match(ids, ids[subjects])
  own <- function(x, otherwise) replace(rep_len(x, nrow(events))[row], is.na(row), otherwise)
  list(
    first = own(first, Inf), row = row, listed = !is.na(row),
    strategy = own(strategies_of(assume), "mar"), own_delta = own(events[["delta"]] %||% 0, 0),
    discarded = own(events[["after"]] %||% assume$after %||% "keep", "keep") == "discard"
  )
}

# Whether the times of a table are those of the first visits affected.
are_first_affected <- function(events) {
  "first_affected" %in% names(events) || isTRUE(attr(events, "from_rbmi"))
}

# The first step that each event affects. A row that is no subject's has any.
first_event_steps <- function(events, subjects, data, call) {
  column <- if ("first_affected" %in% names(events)) {
    read_cells(events, "first_affected", call, c("events", "argument"))
  } else {
    event_column(events, "time", data, call)
  }
  steps <- event_steps(column, replace(subjects, is.na(subjects), 1L), data, call)
  if (are_first_affected(events)) steps <- next_steps(snap_steps(steps, data), data, -1L)
  replace(axis_of(data)$step_after(steps, data), steps < 0, 0)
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

# NA stands for a subject of the table who is `absent` from these data.
event_subjects <- function(column, data, call) {
  given <- value_text(as_covariate_values(column))
  subjects <- match(given, clean_text(value_text(data$subjects$id)))
  is_unknown <- is.na(subjects) & !given %in% clean_text(data$absent)
  remedy <- "Correct those ids, or remove their rows."
  check_event_rows(column, is_unknown, "must hold subjects of the fit", remedy, call)
  remedy <- "Keep the event after which the assumption holds, which is usually the first."
  check_event_rows(column, duplicated(given), "must have each subject once", remedy, call)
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
