# Any kind of table as a plain long data frame.

long_table <- function(data, arguments, call) {
  abort_if(!is.data.frame(data) && !(is.matrix(data) && is.atomic(data)), "data", call, c(
    "The data must be a data frame or a subjects x times matrix.",
    x = "They are {describe_value(data)}.",
    i = if (rlang::is_string(data)) "Read a file first, for example with {.fn read.csv}.",
    i = if (is.list(data)) "Only {.fn phmm_fit} takes several imputed tables."
  ))
  if (nrow(data) == 0 || ncol(data) == 0) {
    if (is.data.frame(data)) abort_if_misread(plain_table(data), arguments, call)
    phmm_abort(c(
      "The data must hold at least one visit.",
      x = "They have {nrow(data)} row{?s} and {ncol(data)} column{?s}.",
      i = "Check the step that read or filtered them."
    ), "data", call = call)
  }
  if (is.matrix(data)) {
    if (!has_named_roles(colnames(data), arguments)) {
      return(lengthen_matrix(data, arguments, call))
    }
    data <- as.data.frame(unclass(data), stringsAsFactors = FALSE)
  }
  table <- plain_table(data)
  attr(table, "untimed") <- attr(data, "untimed", exact = TRUE)
  lengthen_table(table, arguments, call) %||% list(table = table, arguments = arguments)
}

plain_table <- function(data) {
  columns <- .subset(data, seq_along(data))
  # A data.table's columns can be changed in place later.
  if (inherits(data, "data.table")) columns <- rlang::duplicate(columns)
  if (is.null(names(columns))) names(columns) <- character(length(columns))
  as_table(columns, nrow(data))
}

# Whether a matrix is really a table, with the id or the time in a column of its own.
has_named_roles <- function(names, arguments) {
  any(c(arguments$id, arguments$time) %in% names) ||
    any(column_keys(as.character(names)) %in% c(usual_names$id, usual_names$time))
}
