# The time column as numbers, and steps of the grid back as times in the user's own type.
#
# A `scale` records how: its `kind` is "number", "difftime", "date", "calendar" (date-times read as
# whole days) or "elapsed" (date-times read as days and their fractions).

# Gives `number` for each row, the `scale` and `notes`. `known` is the grid of fitted data, if any.
read_times <- function(cells, key, step, known, call) {
  found <- list(times = cells$values, type = cells$column)
  if (!is.null(cells$text)) {
    cells <- drop_unused_text(cells)
    found <- read_text_times(cells, known, call)
    found$type <- found$times
    found$times <- as.double(found$times)[cells$values]
  }
  if (is.logical(found$times) || !all(is.finite(range(found$times)))) {
    check_cells(
      cells, is.logical(found$times) | !is.finite(found$times), "must hold finite times",
      "Use numbers, dates, or labels such as {.val Week 2}.", "time", call
    )
  }
  times <- if (inherits(found$type, "POSIXct")) {
    read_date_times(with_type_of(found$times, found$type), key, step, known, cells$name)
  } else {
    read_plain_times(found, cells, known, call)
  }
  times$scale$prototype <- take_values(cells$column, integer())
  times$scale$labels <- text_time_labels(cells, times$number, found)
  times$notes <- c(found$notes, times$notes)
  if (!is.null(known)) check_same_scale(times$scale, known, cells$name, call)
  times
}

read_plain_times <- function(found, cells, known, call) {
  if (inherits(found$type, "Date")) {
    return(list(number = found$times, scale = list(kind = "date", unit = "day")))
  }
  if (inherits(found$type, "difftime")) {
    own <- difftime_unit(found$type)
    unit <- if (isTRUE(known$unit %in% names(unit_seconds))) known$unit else own
    return(list(
      number = found$times * unit_seconds[[own]] / unit_seconds[[unit]],
      scale = list(kind = "difftime", unit = unit),
      notes = paste0("Read ", quoted_list(cells$name), " in ", unit, "s.")
    ))
  }
  key <- column_keys(cells$name)
  check_time_codes(found$times, cells, call)
  # Spreadsheets and SAS store a date as a count of days.
  serial <- (endsWith(key, "date") || key == "adt") && min(found$times) > 10000
  unit <- if (serial) "day" else found$unit %||% column_unit(key) %||% cells$name
  list(
    number = found$times,
    scale = list(kind = "number", unit = unit, serial = serial, stated_unit = found$unit),
    notes = if (isTRUE(serial)) {
      paste0("Read the numbers in ", quoted_list(cells$name), " as dates, counted in days.")
    }
  )
}

difftime_unit <- function(x) {
  c(secs = "second", mins = "minute", hours = "hour", days = "day", weeks = "week")[[units(x)]]
}

column_unit <- function(key) {
  units <- c(
    hour = "hour", day = "day", week = "week", month = "month", year = "year", visit = "visit",
    ady = "day", visitdy = "day", studyday = "day", visitday = "day", visitnum = "visit"
  )
  found <- match(c(key, substr(key, 1, nchar(key) - endsWith(key, "s"))), names(units))
  if (!all(is.na(found))) units[[found[!is.na(found)][1]]]
}

# Numbers that stand for something other than an amount of time.
check_time_codes <- function(times, cells, call) {
  are_dates <- min(times) > 19000100 && max(times) < 21000000 &&
    !anyNA(as.Date(number_text(unique(times)), format = "%Y%m%d"))
  check_cells(
    cells, if (are_dates) times > 0 else FALSE, "seems to hold dates written as numbers",
    "Convert it, as in {.code as.Date(as.character(x), \"%Y%m%d\")}.", "time", call
  )
}

read_date_times <- function(times, key, step, known, name) {
  zone <- attr(times, "tzone")[1] %||% ""
  local <- as.POSIXlt(times)
  clock <- local$hour * 3600 + local$min * 60 + local$sec
  elapsed <- if (is.null(known)) {
    clock_matters(as.double(times), clock, key, step)
  } else {
    known$kind == "elapsed"
  }
  kind <- if (elapsed) "elapsed" else "calendar"
  list(
    number = if (elapsed) as.double(times) / 86400 else as.double(as.Date(local)),
    scale = list(kind = kind, unit = "day", zone = zone), clock = if (!elapsed) clock,
    notes = if (!elapsed && any(clock != 0)) {
      paste0("Read ", quoted_list(name), " as calendar days, without the time of day.")
    }
  )
}

clock_matters <- function(seconds, clock, key, step) {
  if (all(clock == clock[1])) {
    return(FALSE)
  }
  if (!is.null(step)) {
    days <- if (inherits(step, "difftime")) as.double(step, units = "days") else step
    return(days < 2 && days != 1)
  }
  sorted <- sort_visits(key, seconds)
  gaps <- c(0, diff(sorted$time))[-sorted$first]
  gaps <- gaps[gaps > 0]
  if (length(gaps) == 0) {
    return(FALSE)
  }
  evenly <- length(gaps) > 1 && min(gaps) %% 86400 != 0 && all(gaps %% min(gaps) == 0)
  evenly || stats::median(gaps) < 20 * 3600
}

# Gives `times`, one for each of the cells' `text`.
read_text_times <- function(cells, known, call) {
  text <- cells$text
  seen <- match(category_keys(text), category_keys(known$labels$clean %||% character()))
  if (!anyNA(seen) && known$kind == "number") {
    return(list(
      times = known$labels$number[seen], unit = known$stated_unit, affixes = known$labels$affixes
    ))
  }
  numbers <- text_numbers(text)
  if (!anyNA(numbers)) {
    return(list(times = numbers, notes = describe_text_numbers(cells)))
  }
  dates <- parse_text_dates(cells, call)
  found <- if (is.null(dates)) read_label_times(cells, known, call) else list(times = dates)
  shown <- utils::head(order(found$times), 7)
  pairs <- paste(encodeString(text[shown], quote = "\""), "as", value_text(found$times[shown]))
  found$notes <- paste0(
    "In ", quoted_list(cells$name), ", read ",
    plain_list(c(pairs, character(length(text) - length(shown))), 7), "."
  )
  found
}

read_label_times <- function(cells, known, call) {
  text <- cells$text
  if (is.null(known) && is_ordered_by_design(cells)) {
    return(list(times = match(text, clean_text(levels(cells$column))) - 1, unit = "visit"))
  }
  parsed <- parse_visit_labels(text)
  remedy <- if (!any(grepl("[0-9]", text)) && is.null(known)) {
    "Give every visit a number, or make the column an {.fn ordered} factor with its levels in order
     of time, to count one step a level."
  } else {
    "Give every visit a number in one unit, such as {.val Week 2} or {.val Week -1}. Remove rows
     only if they are not wanted as visits."
  }
  unread <- is.na(parsed$number)[cells$values]
  check_cells(cells, unread, "has labels that cannot be placed in time", remedy, "time", call)
  list(times = parsed$number, unit = parsed$unit, affixes = parsed$affixes)
}

# A factor with no numbers in its labels, and levels that someone put in order.
is_ordered_by_design <- function(cells) {
  column <- cells$column
  if (!is.factor(column) || any(grepl("[0-9]", cells$text))) {
    return(FALSE)
  }
  is.ordered(column) || all(
    is.unsorted(order(cells$text, method = "radix")),
    is.unsorted(order(fold_case(cells$text), method = "radix"))
  )
}

# How text times were spelled, so that new rows can be written alike.
text_time_labels <- function(cells, number, found) {
  if (is.null(cells$text)) {
    return(NULL)
  }
  first <- match(seq_along(cells$text), cells$values)
  list(
    text = value_text(take_values(cells$column, cells$rows[first])), clean = cells$text,
    number = number[first], affixes = found$affixes %||% c("", "")
  )
}

check_same_scale <- function(scale, known, name, call) {
  describe <- function(x) if (x$kind %in% dated_kinds) "dates" else "numbers"
  found <- c(describe(scale), describe(known))
  units <- c(scale$stated_unit, known$unit)
  if (found[1] == found[2] && sum(units %in% setdiff(names(unit_spellings), "time")) == 2) {
    found <- paste0(units, "s")
  }
  abort_if(found[1] != found[2], "time", call, c(
    "New times must be of the same kind as the fitted ones.",
    x = "Column {quoted_list(name)} holds {found[1]}, and the fitted data had {found[2]}.",
    i = "Convert the column to {found[2]}."
  ))
}

# The same as numbers, dates, date-times or difftimes. Labels give the numbers they were read as.
time_at <- function(data, subject, step) {
  number <- time_number(data, subject, step)
  grid <- data$grid
  prototype <- grid$prototype
  switch(grid$kind,
    number = numbers_as_type(number, if (is.integer(prototype)) integer() else double()),
    difftime = numbers_as_type(
      number * unit_seconds[[grid$unit]] / unit_seconds[[difftime_unit(prototype)]], prototype
    ),
    date = numbers_as_type(
      if (grid$step * least_gap(data) >= 1) round(number) else number,
      if (is.null(grid$labels)) prototype else .Date(double())
    ),
    elapsed = .POSIXct(round(number * 86400, 3), grid$zone),
    calendar = {
      local <- as.POSIXlt(.POSIXct(round(number) * 86400 + grid$clock[subject], "UTC"))
      ISOdatetime(
        local$year + 1900, local$mon + 1, local$mday, local$hour, local$min, local$sec, grid$zone
      )
    }
  )
}

# The value to write in the user's time column. A factor gains levels for times that it lacks.
time_column_at <- function(data, subject, step) {
  times <- time_at(data, subject, step)
  grid <- data$grid
  labels <- grid$labels
  if (is.null(labels)) {
    return(if (grid$kind == "number") numbers_as_type(times, grid$prototype) else times)
  }
  number <- time_number(data, subject, step)
  if (inherits(grid$prototype, "integer64")) {
    return(number)
  }
  text <- labels$text[match(signif(number, 12), signif(labels$number, 12))]
  new <- is.na(text) & !is.na(number)
  text[new] <- paste0(labels$affixes[1], value_text(times[new]), labels$affixes[2])
  prototype <- grid$prototype
  if (is.factor(prototype)) {
    attr(prototype, "levels") <- union(levels(prototype), text[new][order(number[new])])
  }
  text_as_type(text, prototype)
}
