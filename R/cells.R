# Users' vectors and matrices, matched to the states and the levels.

# A user's number, vector or matrix as a matrix with these rows and columns, matched by any names.
shape_cells <- function(x, rows, columns, name, call) {
  wanted <- c(length(rows), length(columns))
  if (length(x) == 1 && !is.matrix(x)) {
    return(matrix(x, wanted[1], wanted[2]))
  }
  if (wanted[1] == 1 && length(dim(x)) < 2) x <- matrix(x, 1, dimnames = list(NULL, names(x)))
  abort_if(!identical(dim(x), wanted), c("shape", "argument"), call, c(
    if (wanted[1] == 1) {
      "{.arg {name}} must have one value for each of {quoted_list(columns)}."
    } else {
      "{.arg {name}} must be a {wanted[1]} x {wanted[2]} matrix, with a row for each of
       {quoted_list(rows)} and a column for each of {quoted_list(columns)}."
    },
    x = "It is {describe_value(if (wanted[1] == 1) c(x) else x)}.",
    i = "Change its shape, or set {.arg states}."
  ))
  row_order <- if (wanted[1] > 1) order_by_names(rownames(x), rows, name, call) else 1
  unname(x[row_order, order_by_names(colnames(x), columns, name, call), drop = FALSE])
}

# Names that have nothing to do with the labels are taken for remarks, unless the match is `strict`.
# A partial match is a mistake. Letter case counts only where it tells labels apart.
order_by_names <- function(given, labels, name, call, strict = FALSE) {
  found <- match(labels, given)
  if (anyNA(found) && !anyDuplicated(tolower(labels))) {
    found <- match(tolower(labels), tolower(given))
  }
  if (all(is.na(found)) && (is.null(given) || !strict)) {
    return(seq_along(labels))
  }
  abort_if(anyNA(found), c("shape", "argument"), call, c(
    "The names of {.arg {name}} must be {quoted_list(labels)}.",
    x = "They are {quoted_list(given)}.", i = "Correct the names, or remove them."
  ))
  found
}

# The cells that can happen. A diagonal left wholly empty, as for msm, is implied. `own` is each
# row's column on the diagonal.
possible_cells <- function(pattern, rows, columns, name, call, own = seq_along(rows)) {
  cells <- shape_cells(pattern %||% TRUE, rows, columns, name, call)
  if (is.null(pattern)) {
    return(cells)
  }
  diagonal <- cbind(seq_along(rows), own)
  if (nrow(cells) == ncol(cells) && !any(cells[diagonal])) {
    cells[diagonal] <- TRUE
    phmm_inform(paste0("Took the diagonal of `", name, "`, all FALSE, to be possible."), "model")
  }
  abort_if(any(rowSums(cells) == 0), "model", call, c(
    "Each row of {.arg {name}} needs a TRUE.",
    x = "That of {quoted_list(rows[rowSums(cells) == 0])} has none.",
    i = "For a state such as death, set its own cell to TRUE."
  ))
  cells
}

# The states that are never left, under a matrix of the moves that are possible.
is_absorbing <- function(possible) diag(possible) & rowSums(possible) == 1

# The fewest steps from each state (row) to each other (column); Inf where it never leads there.
fewest_steps <- function(possible) {
  steps <- ifelse(possible, 1, Inf)
  for (by in seq_len(nrow(steps))) steps <- pmin(steps, outer(steps[, by], steps[by, ], `+`))
  steps
}

reachable <- function(possible) if (all(possible)) possible else is.finite(fewest_steps(possible))
