# New subjects' visits, read with the columns, levels, groups and grid of fitted data.

read_new_visits <- function(newdata, data, call = rlang::caller_env()) {
  arguments <- data$arguments
  if (inherits(newdata, "phmm_data")) {
    newdata <- table_with_names_of(newdata, data$columns)
  }
  result <- build_visits(newdata, arguments, template = data, call)
  # A column may have been found under another spelling; outcomes keep their fitted names.
  names(result$outcomes) <- names(data$outcomes)
  result
}

# The table of a phmm_data, with its id, time and outcome columns renamed where `columns` need it,
# and its own codes for missed visits made NA.
table_with_names_of <- function(data, columns) {
  table <- data$table
  for (outcome in data$outcomes) {
    table[[outcome$name]][data$visits$row[!is_recorded(outcome)]] <- NA
  }
  for (role in names(columns)) {
    own <- data$columns[[role]]
    if (length(own) == length(columns[[role]]) && !any(columns[[role]] %in% names(table))) {
      names(table)[match(own, names(table))] <- columns[[role]]
    }
  }
  table
}
