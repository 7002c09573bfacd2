# The hidden states: their names, what they can do, and where they are certain.

# `tied` is the outcome whose levels name the states, or 0.
name_states <- function(states, model, data, call) {
  if (!is.null(states)) {
    names <- check_states(states, call)
    given <- rownames(model$allowed)
    if (is.numeric(states) && length(given) == states) names <- check_states(given, call)
    return(list(names = names, tied = 0L))
  }
  tied <- Position(function(outcome) outcome$family == "categorical", data$outcomes, nomatch = 0L)
  if (!is.null(model$allowed) && tied == 0) {
    return(name_states(nrow(model$allowed), model, data, call))
  }
  if (tied == 0) {
    phmm_abort(c(
      "{.arg states} is needed when no outcome is categorical.",
      i = "Give a count, such as {.code states = 3}, or compare counts with {.fn phmm_select}."
    ), "states", call = call)
  }
  list(names = data$outcomes[[tied]]$levels, tied = tied)
}

check_states <- function(states, call) {
  count <- if (is.character(states)) {
    if (anyNA(states) || !all(nzchar(states)) || anyDuplicated(states) || length(states) == 0) {
      abort_argument(states, "states", "a count, or different names", call)
    }
    length(states)
  } else {
    check_count(states, "states", max = .Machine$integer.max, call = call)
  }
  check_limit(count, max_states, "states", "Use fewer {.arg states}.", call)
  if (is.character(states)) as.vector(states) else as.character(seq_len(count))
}

# A user's number, vector or matrix as a matrix with these rows and columns, matched by any names.
shape_cells <- function(x, rows, columns, name, call) {
  wanted <- c(length(rows), length(columns))
  if (length(x) == 1 && !is.matrix(x)) {
    return(matrix(x, wanted[1], wanted[2]))
  }
  if (wanted[1] == 1 && length(dim(x)) < 2) x <- matrix(x, 1, dimnames = list(NULL, names(x)))
  if (!identical(dim(x), wanted)) {
    phmm_abort(c(
      if (wanted[1] == 1) {
        "{.arg {name}} must have one value for each of {quoted_list(columns)}."
      } else {
        "{.arg {name}} must be a {wanted[1]} x {wanted[2]} matrix, with a row for each of
         {quoted_list(rows)} and a column for each of {quoted_list(columns)}."
      },
      x = "It is {describe_value(if (wanted[1] == 1) c(x) else x)}.",
      i = "Change its shape, or set {.arg states}."
    ), c("shape", "argument"), call = call)
  }
  row_order <- if (wanted[1] > 1) order_by_names(rownames(x), rows, name, call) else 1
  unname(x[row_order, order_by_names(colnames(x), columns, name, call), drop = FALSE])
}

# Names that have nothing to do with the labels are taken for remarks; a partial match is a mistake.
order_by_names <- function(given, labels, name, call) {
  found <- match(labels, given)
  if (all(is.na(found))) {
    return(seq_along(labels))
  }
  if (anyNA(found)) {
    phmm_abort(c(
      "The names of {.arg {name}} must be {quoted_list(labels)}.",
      x = "They are {quoted_list(given)}.", i = "Correct the names, or remove them."
    ), c("shape", "argument"), call = call)
  }
  found
}

# The cells that can happen. A diagonal left wholly empty, as for msm, is implied.
possible_cells <- function(pattern, rows, columns, name, call) {
  cells <- shape_cells(pattern %||% TRUE, rows, columns, name, call)
  if (is.null(pattern)) {
    return(cells)
  }
  if (nrow(cells) == ncol(cells) && !any(diag(cells))) {
    diag(cells) <- TRUE
    phmm_inform(paste0("Took the diagonal of `", name, "`, all FALSE, to be possible."), "model")
  }
  if (any(rowSums(cells) == 0)) {
    phmm_abort(c(
      "Each row of {.arg {name}} needs a TRUE.",
      x = "That of {quoted_list(rows[rowSums(cells) == 0])} has none.",
      i = "For a state such as death, set its own cell to TRUE."
    ), "model", call = call)
  }
  cells
}

# For each visit, the state's number, or 0. New data may lack the column.
read_known <- function(column, states, data, required, call) {
  if (is.null(column) || !(required || column %in% names(data$table))) {
    return(NULL)
  }
  values <- covariate_column(column, data, call)
  known <- match(value_text(values), states, nomatch = 0L)
  unmatched <- known == 0 & !is.na(values)
  # Numbers count the states, unless the states are themselves named by other numbers.
  if (is.numeric(values) && any(unmatched) && anyNA(suppressWarnings(as.double(states)))) {
    known <- match(values, seq_along(states), nomatch = 0L)
    unmatched <- known == 0 & !is.na(values)
  }
  if (any(unmatched)) {
    phmm_abort(c(
      "Column {quoted_list(column)} must hold states, or NA where the state is not certain.",
      x = "It has {quoted_list(unique(values[unmatched]))}
           ({row_list(data$visits$row[unmatched])}).",
      i = "The states are {quoted_list(states)}. Recode the column, or set {.arg states}."
    ), "known", call = call)
  }
  known
}

# For each visit, the state if it is certain, or 0. `ratings` has each outcome's possible cells.
certain_states <- function(known, ratings, data) {
  certain <- known %||% integer(length(data$visits$step))
  for (i in which(!vapply(ratings, is.null, NA))) {
    only <- max.col(t(ratings[[i]]), "first") * (colSums(ratings[[i]]) == 1)
    implied <- only[data$outcomes[[i]]$values]
    certain <- ifelse(certain == 0 & !is.na(implied), implied, certain)
  }
  certain
}

# States by outcomes: TRUE where an absorbing state is certain at some visits and the outcome is
# never seen there. `terminal` marks the states in which nothing is left to observe.
find_terminal <- function(allowed, known, ratings, data) {
  silent <- matrix(FALSE, nrow(allowed), length(ratings))
  terminal <- logical(nrow(allowed))
  absorbing <- which(diag(allowed) & rowSums(allowed) == 1 & nrow(allowed) > 1)
  certain <- if (length(absorbing) > 0) certain_states(known, ratings, data)
  for (state in intersect(absorbing, certain)) {
    unseen <- function(outcome) all(is.na(outcome$values[certain == state]))
    silent[state, ] <- vapply(data$outcomes, unseen, NA)
    fixed <- vapply(ratings, function(cells) !is.null(cells) && sum(cells[state, ]) == 1, NA)
    terminal[state] <- all(silent[state, ] | fixed)
  }
  list(silent = silent & terminal, terminal = terminal)
}
