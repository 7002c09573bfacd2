# Which columns hold the subject, the time, the outcomes and the group.

role_words <- c(id = "subject", time = "time", outcome = "outcome")

choose_columns <- function(table, arguments, call) {
  columns <- arguments[c("id", "time", "outcome", "by")]
  notes <- NULL
  for (role in names(columns)[lengths(columns) > 0]) {
    given <- as.vector(columns[[role]])
    columns[[role]] <- find_named_columns(given, role, table, arguments, call)
    loose <- columns[[role]] != given
    if (any(loose)) {
      notes <- c(notes, paste0(
        "Took ", quoted_list(given[loose]), " to mean column ",
        quoted_list(columns[[role]][loose]), "."
      ))
    }
  }
  if (any(lengths(columns[1:3]) == 0)) {
    columns <- guess_columns(table, columns, arguments, call)
    notes <- c(notes, describe_columns(table, columns, arguments$reserved))
  }
  check_distinct_columns(unlist(columns, use.names = FALSE), names(table), call)
  list(columns = columns, notes = notes)
}

find_named_columns <- function(given, role, table, arguments, call) {
  names <- names(table)
  for (i in which(!given %in% names)) {
    alike <- which(column_keys(names) == column_keys(given[i]))
    if (length(alike) != 1) {
      abort_if_misread(table, arguments, call)
      abort_absent_column(given[i], role, table, call)
    }
    given[i] <- names[alike]
  }
  given
}

abort_absent_column <- function(name, role, table, call) {
  phmm_abort(c(
    "{.arg {role}} must name a column of the data.",
    x = "There is no column {quoted_list(name)}.",
    i = "The columns are {quoted_list(names(table), 20)}."
  ), "column", call = call)
}

check_distinct_columns <- function(used, names, call) {
  abort_if(anyDuplicated(used) > 0, "column", call, c(
    "The id, the time, each outcome and the group must be different columns.",
    x = "Column {quoted_list(used[anyDuplicated(used)])} is used twice."
  ))
  abort_if(sum(names %in% used) > length(used), "column", call, c(
    "Each column that is used must have a name of its own.",
    x = "Several columns are named {quoted_list(intersect(used, names[duplicated(names)]))}.",
    i = "Rename or remove all but one."
  ))
}

guess_columns <- function(table, columns, arguments, call) {
  names <- names(table)
  keys <- column_keys(names)
  free <- !names %in% c(unlist(columns), arguments$reserved)
  for (role in names(role_words)[lengths(columns[1:3]) == 0]) {
    found <- names[free & keys %in% usual_names[[role]]]
    # A formula may use the time.
    if (role == "time" && length(found) == 0) {
      found <- setdiff(names[keys %in% usual_names$time], unlist(columns))
    }
    # ADaM's analysis visit comes before its other times.
    if ("avisitn" %in% column_keys(found)) found <- found[column_keys(found) == "avisitn"]
    if (role == "outcome" && length(found) == 0) {
      found <- names[free & keys %in% usual_names$fallback]
    }
    columns[role] <- list(single_candidate(found, role, table, call))
  }
  open <- names(role_words)[lengths(columns[1:3]) == 0]
  if (length(open) > 0) columns[[open[1]]] <- last_column(open, table, columns, arguments, call)
  columns
}

# The one column left for the one role that is `open`, or an error.
last_column <- function(open, table, columns, arguments, call) {
  role <- open[1]
  left <- spare_columns(table, c(unlist(columns), arguments$reserved))
  # When the column with the usual name is reserved, the one left over is unlikely to be right.
  held <- names(table)[column_keys(names(table)) %in% usual_names[[role]]]
  unclear <- any(length(open) > 1, length(left) != 1, length(held) > 0)
  if (unclear || (role == "id" && !can_be_last_id(table, left, columns, arguments))) {
    abort_if_misread(table, arguments, call)
    if (role == "id") left <- long_id_candidates(left, table, columns$time)
    abort_unknown_role(role, c(held, left), call, likeliest(c(held, left), role, table))
  }
  left
}

# Whether the one column left over can be the id. With `ties`, any number of rows may share a time.
can_be_last_id <- function(table, name, columns, arguments) {
  column <- table[[name]]
  arguments$ties != "error" || !is.atomic(column) || anyDuplicated(column) == 0 ||
    can_be_long_id(column, table[columns$time]) || !anyDuplicated(table[c(name, columns$time)])
}

# The example for an error. For the time, whole numbers and dates come before fractions, and those
# before plain words.
likeliest <- function(candidates, role, table) {
  if (role != "time") {
    return(candidates[1])
  }
  unfit <- vapply(.subset(table, candidates), function(x) {
    if (is.character(x) || is.factor(x)) {
      return(2 * !any(grepl("[0-9]", x, useBytes = TRUE)))
    }
    if (is.logical(x) || !is.atomic(x)) 2 else as.double(is.null(id_codes(x)) && is.numeric(x))
  }, 0)
  candidates[which.min(unfit)]
}

single_candidate <- function(found, role, table, call) {
  if (length(found) > 1 && !(role == "id" && same_subjects(table[found]))) {
    # Of several ids, the best tells the most subjects apart.
    best <- if (role == "id") found[which.max(lengths(lapply(.subset(table, found), unique)))]
    abort_unknown_role(role, found, call, best %||% likeliest(found, role, table))
  }
  if (length(found) > 0) found[1]
}

# Whether several id columns, such as USUBJID and SUBJID, divide the rows in the same way.
same_subjects <- function(columns) {
  all(vapply(columns, is.atomic, NA)) &&
    length(unique(lapply(columns, function(x) match(unclass(x), unclass(x))))) == 1
}

is_empty_column <- function(x) is.logical(x) && all(is.na(x))

# Columns that could still play a part: not used, not an arm, not row numbers, not empty.
spare_columns <- function(table, used) {
  names <- names(table)
  spare <- !is.na(names) & !names %in% c(used, "", "X", "...1") &
    !column_keys(names) %in% usual_names$arm
  names[spare][!vapply(.subset(table, spare), is_empty_column, NA)]
}

abort_unknown_role <- function(role, candidates, call, example) {
  phmm_abort(c(
    "Cannot tell which column holds the {role_words[[role]]}.",
    x = if (length(candidates) == 0) "No column is left that can hold it.",
    x = if (length(candidates) > 0) "The candidates are {quoted_list(candidates, 20)}.",
    i = if (length(candidates) == 0) "The data need a subject, a time and an outcome column.",
    i = if (length(candidates) == 0 && role == "id") {
      "Add a column of ids. If the rows are all of one subject, {.code data$id <- 1} does."
    },
    i = if (length(candidates) > 0) "Name it, as in {.code {role} = {quoted_list(example)}}."
  ), "column", call = call)
}

describe_columns <- function(table, columns, reserved) {
  unused <- setdiff(names(table), c(unlist(columns), reserved))
  arm <- if (is.null(columns$by)) unused[column_keys(unused) %in% usual_names$arm]
  c(
    paste0(
      "Using ", quoted_list(columns$outcome), " as the outcome, ", quoted_list(columns$id),
      " as the subject and ", quoted_list(columns$time), " as the time."
    ),
    if (length(arm) > 0) {
      paste0(
        "Column ", quoted_list(arm[1]), " is not used: give by = ", quoted_list(arm[1]),
        " to keep its groups apart."
      )
    }
  )
}
