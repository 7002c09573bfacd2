# The cells of the chosen columns in one form.
#
# A column's cells are a list: `name`; `column`, as the user gave it; `rows`, the rows still in use;
# `values`, one for each of those rows and NA where blank; and, for text and factors, `text`, the
# distinct cleaned strings that `values` index.

read_cells <- function(table, name, call, class = NULL) {
  column <- check_plain_column(.subset2(table, name), name, c(class, "column"), call)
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

check_plain_column <- function(column, name, class, call) {
  if (inherits(column, "POSIXlt")) column <- as.POSIXct(column)
  readable <- typeof(column) %in% c("logical", "integer", "double", "character") &&
    length(column) == NROW(column)
  abort_if(!readable, class, call, c(
    "Column {quoted_list(name)} must hold one number, date or piece of text a row.",
    x = "It is {describe_value(column)}.",
    i = "Convert it to a plain vector first."
  ))
  abort_if(inherits(column, "integer64") && !isNamespaceLoaded("bit64"), class, call, c(
    "Column {quoted_list(name)} holds 64-bit integers, which need the bit64 package.",
    i = "Run {.code library(bit64)} first."
  ))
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
  # A fit of an early format may have read its levels otherwise.
  text <- if (isTRUE(attr(cells$column, "verbatim"))) distinct else clean_text(distinct)
  invalid <- which(is.na(text) & !is.na(distinct))
  check_cells(
    cells, if (length(invalid) > 0) index %in% invalid else FALSE,
    "holds text in an encoding that R was not told about",
    "Read the file with its encoding, as in {.code fileEncoding = \"windows-1252\"}.",
    "misread", call
  )
  blank <- is_blank_text(text)
  cells$text <- text
  cells$values <- index
  cells$trimmed <- any(text != distinct & !blank)
  if (any(blank)) blank_out(cells, blank) else cells
}

# Before format 7 a covariate's text was only trimmed, and was NA if its encoding was unknown.
as_read_before_7 <- function(column) {
  text <- if (is.factor(column)) levels(column) else if (is.character(column)) unique(c(column))
  labels <- if (!is.null(text)) trimws(as_utf8(text))
  if (is.null(text) || identical(c(is.na(labels), labels), c(is.na(text), clean_text(text)))) {
    return(column)
  }
  levels <- unique(labels[!is.na(labels)])
  if (!is.factor(column)) levels <- sort(levels, method = "radix")
  found <- factor(labels, levels, ordered = is.ordered(column))[match(column, text)]
  structure(found, label = attr(column, "label", exact = TRUE), verbatim = TRUE)
}

# Makes the rows with some of the `text` blank, and remembers how they were spelled.
blank_out <- function(cells, blank) {
  spelled <- cells$text[blank & tabulate(cells$values, length(blank)) > 0]
  cells$blanks <- unique(c(cells$blanks, spelled[!is.na(spelled)]))
  cells$text <- cells$text[!blank]
  cells$values <- replace(cumsum(!blank), blank, NA)[cells$values]
  cells
}

# Keeps only the `text` that some row uses.
drop_unused_text <- function(cells) {
  used <- tabulate(cells$values, length(cells$text)) > 0
  if (all(used)) cells else blank_out(cells, !used)
}

# Refuses the cells that `where` marks, if any. `remedy` is a cli template of the package's own.
check_cells <- function(cells, where, problem, remedy, class, call) {
  rows <- cells$rows[which(where)]
  abort_if(length(rows) > 0, class, call, c(
    "Column {quoted_list(cells$name)} {problem}.",
    x = "Found {quoted_cells(cells$column, rows)} in {row_list(rows)}.", i = remedy
  ))
}

quoted_cells <- function(column, rows) {
  quoted_list(unique(value_text(take_values(column, utils::head(rows, 1000)))))
}

value_labels <- function(column) attr(column, "labels", exact = TRUE)
