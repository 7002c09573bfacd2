# Counts of visits seen and missed, the words for times, and the printed form of a phmm_data.

# One row a group. A step is missed when it has no outcome or censored code, and is not after the
# subject's last row.
count_visits <- function(data) {
  group <- data$subjects$group
  count <- max(1L, length(data$groups))
  seen <- tabulate(data$visits$subject[has_record(data$outcomes)], length(group))
  steps <- data$visits$step[last_visits(data)] + 1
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
      paste0("Time ", quoted_list(x$columns$time), ": ", describe_grid(x$grid, x$subjects$origin),
        ", up to step ", max(x$visits$step)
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

# What an axis or a column of times is called.
time_title <- function(data) {
  dated <- data$grid$kind %in% dated_kinds
  name <- if (dated) "days" else data$columns$time
  if (data$grid$origin == "subject") {
    paste(name, "since the first visit")
  } else if (dated) {
    paste(name, "since", format(.Date(data$subjects$origin[1])))
  } else {
    name
  }
}

# "week 12", or "84 days since the first visit".
time_phrase <- function(title, times) {
  plural <- grepl("^(hour|day|week|month|year)s( |$)", title, ignore.case = TRUE)
  if (plural) paste(times, title) else paste(title, times)
}

# "weeks", or "units of" the time column.
duration_unit <- function(data) {
  if (data$grid$kind %in% dated_kinds) {
    return("days")
  }
  named <- sub("^2 ?", "", describe_amount(2, data$grid))
  if (nzchar(named)) named else paste("units of", data$columns$time)
}
