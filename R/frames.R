# Plain data frames and their columns.

as_table <- function(columns, rows) {
  attributes(columns) <- list(
    names = names(columns), class = "data.frame", row.names = .set_row_names(rows)
  )
  columns
}

# `x[i]` with all of x's attributes, whether or not the package of its class is loaded.
take_values <- function(x, i) {
  if (inherits(x, c("POSIXlt", "integer64"))) x[i] else with_type_of(.subset(x, i), x)
}

with_type_of <- function(values, prototype) {
  kept <- attributes(prototype)
  attributes(values) <- kept[!names(kept) %in% c("names", "dim", "dimnames", "tsp")]
  values
}

as_labels <- function(numbers, labels) {
  structure(as.integer(numbers), levels = labels, class = "factor")
}

# Numbers the distinct rows of some columns, in order of appearance.
distinct_rows <- function(columns) {
  key <- 0
  size <- 1
  for (column in columns) {
    column <- unclass(column)
    is_count <- is.integer(column) && isTRUE(min(column, 0) == 0 && max(column, 0) < 1e6)
    code <- if (is_count) column else match(column, column)
    count <- max(code, 0) + 1
    # A double holds whole numbers up to this.
    if (size * count > 2^53) {
      key <- match(key, key)
      size <- length(key) + 1
    }
    key <- key * count + code
    size <- size * count
  }
  first <- match(key, key)
  cumsum(first == seq_along(first))[first]
}

# Text that is equal for the rows that are equal in all the columns.
row_signatures <- function(columns, count) {
  codes <- lapply(unname(columns), function(x) {
    if (!is.null(dim(x))) x <- row_signatures(as.data.frame(x), count)
    match(x, x)
  })
  do.call(paste, c(list(character(count)), codes))
}

# All combinations, the last varying fastest, with labels in the order given.
cross_keys <- function(...) {
  columns <- lapply(Filter(length, list(...)), function(x) {
    if (is.character(x)) factor(x, unique(x)) else x
  })
  rev(expand.grid(rev(columns), KEEP.OUT.ATTRS = FALSE))
}

take_rows <- function(column, i) {
  if (length(dim(column)) == 2) column[i, , drop = FALSE] else take_values(column, i)
}

is_plain_vector <- function(x) is.atomic(x) && is.null(dim(x))
