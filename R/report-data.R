# The section on the data: how each subject's follow-up ended, and who came when.

data_prose <- function(estimand, baseline) {
  info <- estimand$info
  data <- info$data
  outcomes <- unlist(Map(outcome_sentence, data$outcomes, outcome_titles(data), list(estimand)))
  c_prose(
    new_prose(paste0(
      "The data hold ", counted(length(estimand$arms), "subject"), " and ",
      counted(sum(has_outcome(data$outcomes)), "visit"), " with an outcome. ",
      paste(outcomes, collapse = " ")
    )),
    baseline_prose(estimand, baseline), disposition_prose(estimand), attendance_prose(estimand),
    new_prose(unique(c(data$notes, info$notes)))
  )
}

# The values at the origin are kept apart from the later ones.
outcome_sentence <- function(outcome, title, estimand) {
  title <- paste0("The outcome \"", title, "\"")
  later <- estimand$info$data$visits$step > 0
  seen <- !is.na(outcome$values)
  periods <- Filter(length, split(outcome$values[seen], factor(later[seen], c(FALSE, TRUE))))
  if (length(periods) == 0) {
    return(paste(title, "was never recorded."))
  }
  found <- vapply(periods, function(values) {
    if (is.null(outcome$levels)) {
      return(paste("from", paste(number_text(range(values), 4), collapse = " to ")))
    }
    counts <- tabulate(values, length(outcome$levels))
    levels <- paste0(encodeString(outcome$levels, quote = "\""), " (", count_text(counts), ")")
    plain_list(levels[counts > 0], 12)
  }, "")
  when <- c(`FALSE` = paste("at", step_phrase(estimand, 0)), `TRUE` = "at later visits")
  censored <- sum(outcome$censored > 0)
  paste0(
    title, if (is.null(outcome$levels)) " ranged " else " was recorded as ",
    paste(found, when[names(found)], collapse = ", and "),
    if (censored > 0) paste0("; ", counted(censored, "record"), " gave only a set of states"), "."
  )
}

# Rows of outcomes by arms. Every subject is in one row.
count_disposition <- function(estimand) {
  info <- estimand$info
  courses <- estimand$courses
  terminal <- which(info$spec$terminal)
  states <- info$spec$states[terminal]
  endings <- vapply(states, function(state) capitalised(ending_words(info, state)$ended), "")
  alike <- endings %in% endings[duplicated(endings)]
  endings[alike] <- paste0(endings, " (", states, ")")[alike]
  row <- ifelse(
    courses$ending > 0, 3 + match(courses$ending, terminal),
    1 + has_dropped_out(courses, estimand$schedule$end) + courses$ongoing
  )
  rows <- c("Completed", "Dropped out", "Still in follow-up at the cut-off", unname(endings))
  counts <- unclass(table(as_labels(row, rows), estimand$arms))
  counts[seq_along(rows) != 3 | any(courses$ongoing), , drop = FALSE]
}

disposition_prose <- function(estimand) {
  counts <- count_disposition(estimand)
  colnames(counts) <- arm_titles(estimand)
  if (ncol(counts) > 1) counts <- cbind(counts, `all arms` = rowSums(counts))
  sizes <- colSums(counts)
  cells <- rbind(sizes, matrix(count_cells(counts, sizes[col(counts)]), nrow(counts)))
  cells <- cbind(` ` = c("Subjects", rownames(counts)), cells)
  end <- step_phrase(estimand, estimand$schedule$end)
  ended <- estimand$courses$ending > 0
  later <- sum(ended & estimand$courses$exit > estimand$schedule$end)
  words <- ending_words(estimand$info)
  new_prose(
    titled_table(cells, "How follow-up ended"), causes_table(estimand),
    paste0(
      "Subjects completed if they were seen ", at_or_near(estimand$info), " ", end,
      " or later, and dropped out if their ",
      "visits stopped before then",
      if (any(estimand$courses$ongoing)) {
        ", unless they were still in follow-up when the data were cut off."
      } else {
        ", for whatever reason, including the close of the study."
      },
      if (any(ended)) paste0(" Those who ", words$ended, " at any time are counted apart"),
      if (later > 0) paste0("; ", later, " of the ", sum(ended), " did so after ", end),
      if (any(ended)) "."
    )
  )
}

# The deaths by ADaM's column of their causes, or NULL.
causes_table <- function(estimand) {
  data <- estimand$info$data
  column <- column_like("dthcaus", data$table)
  died <- estimand$courses$ending > 0
  if (!is.null(column) && any(died)) {
    causes <- as.character(first_values(column, data, estimand$call))[died]
    counts <- unclass(table(replace(causes, is.na(causes), "not known"), estimand$arms[died]))
    cells <- cbind(rownames(counts), counts)
    dimnames(cells) <- list(NULL, c("cause", arm_titles(estimand)))
    titled_table(cells, "Causes of death")
  }
}

most_attendance_rows <- 40

attendance_prose <- function(estimand) {
  info <- estimand$info
  data <- info$data
  scheduled <- estimand$schedule$steps
  if (!any(scheduled > 0)) {
    return(new_prose("The visits follow no common schedule, so attendance is not tabulated."))
  }
  steps <- scheduled[spread_steps(length(scheduled) - 1, most_attendance_rows) + 1]
  steps <- sort(union(steps, intersect(estimand$steps, scheduled)))
  counts <- count_attendance(info, estimand$courses, estimand$arms, steps, estimand$call)
  cells <- ifelse(counts$living > 0, sprintf(
    "%d of %d (%.0f%%)", counts$seen, counts$living, 100 * counts$seen / counts$living
  ), "-")
  colnames(cells) <- arm_titles(estimand)
  words <- ending_words(info)
  ends <- any(info$spec$terminal)
  others <- sum(has_outcome(data$outcomes) & !data$visits$step %in% scheduled)
  notes <- c(
    paste0(
      "The totals include subjects who had dropped out",
      if (ends) paste(", and leave out those known to have", words$ended, "by then"),
      if (any(info$spec$late_entry)) ", and those yet to enter", "."
    ),
    if (is.null(info$model$scheduled)) "The schedule was inferred from when subjects were seen.",
    if (others > 0) paste0("The model also uses ", counted(others, "record"), " at other times."),
    if (length(steps) < length(scheduled)) {
      paste(length(steps), "of the", length(scheduled), "scheduled times are shown.")
    }
  )
  new_prose(
    titled_table(cbind(time_column(data, axis_time(data, steps)), cells), paste0(
      "Subjects seen at each scheduled time", if (ends) paste(", among those", words$living)
    )),
    paste(notes, collapse = " ")
  )
}
