# Users' vectors and matrices, matched to the states and the levels.

# A user's number, vector or matrix as a matrix with these rows and columns, matched by any names.
shape_cells <- function(x, rows, columns, name, call) {
  wanted <- c(length(rows), length(columns))
  if (length(x) == 1 && !is.matrix(x)) {
    is_wrong <- rlang::is_named(x) && prod(wanted) > 1
    refuse_if(is_wrong, names(x), "unnamed, if one number is to serve for all", call, name)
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
  # A pattern may have the names that msm would give to numbered states.
  order <- function(given, labels) {
    is_remark <- is.logical(x) && all(grepl("^[0-9.-]+$", labels)) && !any(given %in% labels)
    order_by_names(if (!is_remark) given, labels, name, call)
  }
  row_order <- if (wanted[1] > 1) order(rownames(x), rows) else 1
  unname(x[row_order, order(colnames(x), columns), drop = FALSE])
}

# Names that only count the places, as "State 1" and "V1" do, are passed over unless the match is
# `strict`. Letter case counts only where it tells labels apart.
order_by_names <- function(given, labels, name, call, strict = FALSE) {
  found <- match(labels, given)
  if (anyNA(found) && !anyDuplicated(tolower(labels))) {
    found <- match(tolower(labels), tolower(given))
  }
  are_places <- all(given == "" | sub("^[A-Za-z ._]*", "", given) == seq_along(given))
  if (all(is.na(found)) && (is.null(given) || (are_places && !strict))) {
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
