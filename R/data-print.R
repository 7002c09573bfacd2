# Counts of visits seen and missed, the words for times, and the printed form of a phmm_data.

# One row a group. A step is missed when it has no outcome or censored code, and is not after the
# subject's last row. In continuous time only a row can be missed.
count_visits <- function(data) {
  group <- data$subjects$group
  count <- max(1L, length(data$groups))
  seen <- tabulate(data$visits$subject[has_record(data$outcomes)], length(group))
  steps <- axis_of(data)$possible_visits(data)
  total <- function(x) vapply(split(as.double(x), factor(group, seq_len(count))), sum, 0)
  as_table(lapply(list(
    group = data$groups %||% "all",
    subjects = tabulate(group, count),
    never_seen = tabulate(group[seen == 0], count),
    seen = total(seen),
    missed = total(steps - seen)
  ), unname), count)
}

#' @rdname phmm_data
#' @param x A result of `phmm_data()`.
#' @param ... Not used.
#' @export
print.phmm_data <- function(x, ...) {
  counts <- count_visits(x)
  writeLines(c(
    paste0(
      "Visits of ", counted(sum(counts$subjects), "subject"), " (", quoted_list(x$columns$id), ")"
    ),
    wrap_lines(c(
      paste0(
        "Time ", quoted_list(x$columns$time), ": ", describe_steps(x), ", ",
        axis_words(x)$up_to, " ", number_text(max(x$visits$step), 8)
      ),
      vapply(x$outcomes, describe_outcome, "")
    )),
    ""
  ))
  shown <- format(counts, big.mark = ",", scientific = FALSE)
  names(shown) <- c(x$columns$by %||% "", "subjects", "never seen", "visits seen", "missed")
  print(shown, row.names = FALSE)
  if (length(x$notes) > 0) writeLines(c("", wrap_lines(paste("-", x$notes))))
  print_cautions(x$cautions)
  invisible(x)
}

describe_outcome <- function(outcome) {
  values <- outcome$values[!is.na(outcome$values)]
  detail <- if (!is.null(outcome$levels)) {
    counts <- tabulate(values, length(outcome$levels))
    plain_list(paste0(encodeString(outcome$levels), " (", counts, ")"), 12)
  } else if (length(values) > 0) {
    paste(c(outcome$family, number_text(range(values), 4)), c("from", "to", ""), collapse = " ")
  } else {
    outcome$family
  }
  censored <- sum(outcome$censored > 0)
  paste0(
    "Outcome ", quoted_list(outcome$name), ": ", trimws(detail),
    if (censored > 0) paste0("; ", count_text(censored), " censored")
  )
}

time_names <- c(
  avisitn = "visit", avisit = "visit", visitnum = "visit", atptn = "time point", ady = "study day",
  visitdy = "study day"
)

# The time column in words, with any labels of its `visits` that its numbers would not convey.
time_name <- function(data) {
  name <- data$columns$time
  labels <- visit_labels(data)
  unit <- unit_of_labels(labels) %||% data$grid$stated_unit
  if (isTRUE(unit %in% calendar_units)) {
    return(unit)
  }
  usual <- time_names[column_keys(name)]
  title <- column_label(data, name) %||% if (is.na(usual)) name else unname(usual)
  structure(sub(" \\(N\\)$", "", title), visits = labels)
}

# What an axis or a column of times is called.
time_title <- function(data) {
  dated <- data$grid$kind %in% dated_kinds
  name <- if (dated) "days" else time_name(data)
  if (data$grid$origin == "subject") {
    paste(name, "since the first visit")
  } else if (dated) {
    paste(name, "since", format(.Date(data$subjects$origin[1])))
  } else {
    name
  }
}

# Times as the cells of a table: their visits' labels, or else their numbers.
time_cells <- function(title, times) {
  text <- value_text(if (is.numeric(times)) signif(times, 13) else times)
  labels <- attr(title, "visits")
  ifelse(text %in% names(labels), labels[text], text)
}

# "week 12", "84 days since the first visit", or a visit's own label.
time_phrase <- function(title, times) {
  units <- paste0("(", paste(calendar_units, collapse = "|"), ")s")
  title_has <- function(pattern) grepl(pattern, title, ignore.case = TRUE)
  phrase <- if (title_has(paste0("^", units, "( |$)"))) {
    paste(times, paste0(tolower(substr(title, 1, 1)), substring(title, 2)))
  } else if (title_has(paste0("(\\(|\\bin )", units, "\\)?$"))) {
    paste(times, paste0(unit_of_title(title), "s"))
  } else {
    paste(title, times)
  }
  ifelse(value_text(times) %in% names(attr(title, "visits")), time_cells(title, times), phrase)
}

# "week 2, 4 and 6", or the visits' own labels.
times_phrase <- function(title, times, most = 12) {
  if (all(value_text(times) %in% names(attr(title, "visits")))) {
    return(plain_list(time_cells(title, times), most))
  }
  time_phrase(c(title), plain_list(number_text(times, 7), most))
}

# The grid, with its unit in the words of the titles.
worded_grid <- function(data) {
  grid <- data$grid
  if (grid$unit == data$columns$time && !grid$unit %in% c(calendar_units, "visit")) {
    # Visits may be numbered 8, 16, 24, so a step of 8 is not one of "8 visits".
    name <- sub("^visit$", if (grid$step == 1) "visit" else "visit number", c(time_name(data)))
    grid$unit <- unit_of_title(column_label(data, grid$unit)) %||% name
  }
  grid
}

describe_steps <- function(data) describe_grid(worded_grid(data), data$subjects$origin)

# "weeks", or "units of" the time column.
duration_unit <- function(data) {
  if (data$grid$kind %in% dated_kinds) {
    return("days")
  }
  named <- sub("^2 ?", "", describe_amount(2, worded_grid(data)))
  if (nzchar(named)) named else paste("units of", time_name(data))
}

describe_grid <- function(grid, origin) {
  from <- if (grid$origin == "subject") {
    "each subject's first row"
  } else if (grid$kind %in% dated_kinds) {
    format(.Date(origin[1]))
  } else {
    paste(grid$unit, number_text(origin[1], 7))
  }
  paste0(axis_of(list(grid = grid))$describe(list(grid = grid)), ", counted from ", from)
}

describe_passing <- function(grid_text) {
  verb <- if (startsWith(grid_text, "steps")) "runs in " else "is "
  paste0("Time ", verb, sub("^continuous time", "continuous", grid_text), ".")
}

phrase_of_step <- function(data, step) {
  time_phrase(time_title(data), value_text(axis_time(data, step)))
}
