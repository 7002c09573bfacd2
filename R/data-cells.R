# The cells of the chosen columns in one form, without the rows that hold no visit.
#
# A column's cells are a list: `name`; `column`, as the user gave it; `rows`, the rows still in use;
# `values`, one for each of those rows and NA where blank; and, for text and factors, `text`, the
# distinct cleaned strings that `values` index.

read_cells <- function(table, name, call) {
  column <- check_plain_column(.subset2(table, name), name, call)
  cells <- list(name = name, column = column, rows = seq_along(column))
  values <- column
  if (is.factor(column)) {
    return(index_text(cells, levels(column), as.integer(column), call))
  }
  if (inherits(column, "integer64")) values <- as.character(column)
  attributes(values) <- NULL
  if (inherits(column, "haven_labelled")) {
    declared <- is_declared_missing(values, column)
    cells$blanks <- unique(values[declared])
    values[declared] <- NA
  }
  if (is.character(values)) {
    distinct <- unique(values)
    return(index_text(cells, distinct, match(values, distinct), call))
  }
  cells$values <- values
  cells
}

check_plain_column <- function(column, name, call) {
  if (inherits(column, "POSIXlt")) column <- as.POSIXct(column)
  readable <- typeof(column) %in% c("logical", "integer", "double", "character") &&
    length(column) == NROW(column)
  if (!readable) {
    phmm_abort(c(
      "Column {quoted_list(name)} must hold one number, date or piece of text a row.",
      x = "It is {describe_value(column)}.",
      i = "Convert it to a plain vector first."
    ), "column", call = call)
  }
  if (inherits(column, "integer64") && !isNamespaceLoaded("bit64")) {
    phmm_abort(c(
      "Column {quoted_list(name)} holds 64-bit integers, which need the bit64 package.",
      i = "Run {.code library(bit64)} first."
    ), "column", call = call)
  }
  column
}

# SPSS's user-defined missing values, as haven keeps them.
is_declared_missing <- function(values, column) {
  declared <- values %in% attr(column, "na_values")
  range <- attr(column, "na_range")
  if (length(range) == 2) declared <- declared | (values >= range[1] & values <= range[2])
  declared & !is.na(values)
}

index_text <- function(cells, distinct, index, call) {
  text <- clean_text(distinct)
  invalid <- which(is.na(text) & !is.na(distinct))
  if (length(invalid) > 0) {
    abort_cells(
      cells, index %in% invalid, "holds text in an encoding that R was not told about",
      "Read the file with its encoding, as in {.code fileEncoding = \"windows-1252\"}.",
      "misread", call
    )
  }
  blank <- is_blank_text(text)
  cells$text <- text
  cells$values <- index
  cells$trimmed <- any(text != distinct & !blank)
  if (any(blank)) blank_out(cells, blank) else cells
}

# Makes the rows with some of the `text` blank, and remembers how they were spelled.
blank_out <- function(cells, blank) {
  spelled <- cells$text[blank & tabulate(cells$values, length(blank)) > 0]
  cells$blanks <- unique(c(cells$blanks, spelled[!is.na(spelled)]))
  cells$text <- cells$text[!blank]
  cells$values <- replace(cumsum(!blank), blank, NA)[cells$values]
  cells
}

# An error on the cells that `where` marks. `remedy` is a cli template of the package's own.
abort_cells <- function(cells, where, problem, remedy, class, call) {
  rows <- cells$rows[which(where)]
  found <- unique(value_text(take_values(cells$column, rows[seq_len(min(length(rows), 1000))])))
  phmm_abort(c(
    "Column {quoted_list(cells$name)} {problem}.",
    x = if (length(found) > 0) "Found {quoted_list(found)} in {row_list(rows)}.",
    i = remedy
  ), class, call = call)
}

# Keeps only the `text` that some row uses.
drop_unused_text <- function(cells) {
  used <- tabulate(cells$values, length(cells$text)) > 0
  if (all(used)) cells else blank_out(cells, !used)
}

apply_na_codes <- function(cells, codes) {
  codes <- codes[!is.na(codes)]
  if (length(codes) == 0) {
    return(cells)
  }
  words <- clean_text(value_text(codes))
  labels <- attr(cells$column, "labels", exact = TRUE)
  words <- c(words, value_text(unname(labels[fold_case(names(labels)) %in% fold_case(words)])))
  numbers <- text_numbers(words)
  numbers <- numbers[!is.na(numbers)]
  if (!is.null(cells$text)) {
    coded <- fold_case(cells$text) %in% fold_case(words) | text_numbers(cells$text) %in% numbers
    return(blank_out(cells, coded))
  }
  coded <- which(cells$values %in% numbers)
  cells$blanks <- c(cells$blanks, unique(cells$values[coded]))
  cells$values[coded] <- NA
  cells
}

na_codes_for <- function(na, outcome) if (is.list(na)) na[[outcome]] else na

usable_cells <- function(table, columns, na, call) {
  if (is.list(na) && !all(names(na) %in% columns$outcome)) {
    phmm_abort(c(
      "The names of {.arg na} must be outcomes.",
      x = "They are {quoted_list(names(na))}, and the outcomes are {quoted_list(columns$outcome)}."
    ), "argument", call = call)
  }
  cells <- lapply(unlist(columns, use.names = FALSE), read_cells, table = table, call = call)
  outcomes <- 2 + seq_along(columns$outcome)
  cells[outcomes] <- lapply(cells[outcomes], function(x) {
    apply_na_codes(x, na_codes_for(na, x$name))
  })
  idle <- idle_rows(cells[[1]], cells[[2]], cells[outcomes])
  if (length(idle$rows) == nrow(table)) {
    phmm_abort(c(
      "The data must hold at least one visit.",
      x = "No row has a time in column {quoted_list(columns$time)} or an outcome.",
      i = "Check the step that read or filtered them."
    ), "data", call = call)
  }
  if (length(idle$rows) > 0) cells <- lapply(cells, drop_cell_rows, idle)
  for (i in 1:2) check_complete(cells[[i]], c("id", "time")[i], call)
  list(
    cells = list(
      id = cells[[1]], time = cells[[2]], outcome = cells[outcomes],
      by = if (!is.null(columns$by)) cells[[length(cells)]]
    ),
    notes = idle$notes
  )
}

# Rows that hold no visit: repeats of the header, and those with neither a time nor an outcome.
idle_rows <- function(id, time, outcomes) {
  repeats_name <- function(x) x$values %in% which(column_keys(x$text) == column_keys(x$name))
  header <- if (!is.null(id$text) && !is.null(time$text)) {
    which(repeats_name(id) & repeats_name(time))
  }
  empty <- if (anyNA(time$values)) which(is.na(time$values))
  for (outcome in outcomes) empty <- empty[is.na(outcome$values[empty])]
  list(rows = c(header, empty), header = header, notes = c(
    if (length(header) > 0) paste0("Left out repeats of the header (", row_list(header), ")."),
    if (length(empty) > 0) {
      paste0(
        "Left out ", counted(length(empty), "row"), " with no time and no outcome (",
        row_list(empty), ")."
      )
    }
  ))
}

drop_cell_rows <- function(cells, idle) {
  header <- cells$values[idle$header]
  cells$values <- cells$values[-idle$rows]
  cells$rows <- cells$rows[-idle$rows]
  if (is.null(cells$text)) {
    return(cells)
  }
  blank_out(cells, seq_along(cells$text) %in% setdiff(header, cells$values))
}

check_complete <- function(cells, role, call) {
  if (anyNA(cells$values)) {
    phmm_abort(c(
      "Every visit needs its {role}.",
      x = "Column {quoted_list(cells$name)} has none in
           {row_list(cells$rows[is.na(cells$values)])}.",
      i = "Fill it in, or remove those rows."
    ), c(paste0("missing_", role), role), call = call)
  }
}
