# What people call the user's columns: their labels, and the labels that CDISC tables give visits.

# The label that haven and Hmisc keep with a column, or NULL.
column_label <- function(data, name) {
  label <- attr(data$table[[name]], "label", exact = TRUE)
  label <- if (rlang::is_string(label)) clean_text(as_utf8(unname(label)))
  if (isTRUE(!is.na(label) && nzchar(label))) label
}

column_title <- function(data, name) column_label(data, name) %||% name

# What the column with a given name says at each visit, or NULL if there is no such column.
words_at_visits <- function(data, pattern) {
  found <- columns_like(pattern, data$table)
  if (length(found) > 0) column_words(data$table[[found[1]]], data$visits$row)
}

# In a CDISC table every outcome is the "Analysis Value", and the parameter says of what.
outcome_title <- function(data, name) {
  is_value <- length(data$outcomes) == 1 && column_keys(name) %in% c("aval", "avalc")
  titles <- lapply(c("param", "paramcd")[is_value], function(x) levels(words_at_visits(data, x)))
  Find(function(title) length(title) == 1, titles) %||% column_title(data, name)
}

# Outcomes with the same label are told apart by their names.
outcome_titles <- function(data) {
  titles <- vapply(names(data$outcomes), outcome_title, "", data = data)
  alike <- titles %in% titles[duplicated(titles)]
  replace(titles, alike, names(titles)[alike])
}

# The label of each time, named by it, as AVISIT gives for AVISITN. NULL unless the times and the
# labels go one to one.
visit_labels <- function(data) {
  column <- data$table[[data$columns$time]]
  if (data$grid$kind != "number" || data$grid$origin == "subject" || !is.numeric(column)) {
    return(NULL)
  }
  labels <- label_column(data$table, data$columns$time)
  words <- if (!is.null(labels)) column_words(data$table[[labels]], data$visits$row)
  if (is.null(words) && length(value_labels(column)) > 0) {
    words <- column_words(column, data$visits$row)
  }
  if (!is.null(words)) labels_by_time(words, axis_time(data, data$visits$step))
}

labels_by_time <- function(words, times) {
  first <- !duplicated(distinct_rows(list(words, times))) & !is.na(words)
  labels <- as.character(words[first])
  one_to_one <- !anyDuplicated(labels) && !anyDuplicated(times[first])
  if (any(first) && one_to_one && all(is.na(text_numbers(labels)))) {
    stats::setNames(labels, value_text(times[first]))
  }
}

# The unit in which labels such as "Week 24" state their own times, or NULL if they do not.
unit_of_labels <- function(labels) {
  parsed <- if (!is.null(labels)) parse_visit_labels(unname(labels))
  stated <- identical(value_text(parsed$number), names(labels))
  if (stated && isTRUE(parsed$unit %in% calendar_units)) parsed$unit
}

# The unit that a label such as "Months since randomisation" or "Time (days)" gives, or NULL.
unit_of_title <- function(title) {
  words <- unlist(strsplit(fold_case(title %||% ""), "[^a-z]+", perl = TRUE))
  found <- calendar_units[paste0(calendar_units, "s") %in% words]
  if (length(found) == 1) found
}
