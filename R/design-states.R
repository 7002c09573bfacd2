# The hidden states: their names, what they can do, and where they are certain.

# The `names` of the states; whether they were only `counted`; and if they are the levels of an
# outcome by default, its number as `tied`.
name_states <- function(states, model, data, call) {
  if (!is.null(states)) {
    return(given_states(states, model, call))
  }
  tied <- Position(function(outcome) !is.null(outcome$levels), data$outcomes, nomatch = 0L)
  if (!is.null(model$allowed) && tied == 0) {
    return(name_states(nrow(model$allowed), model, data, call))
  }
  abort_if(tied == 0, "states", call, c(
    "{.arg states} is needed when no outcome is categorical.",
    i = "Give a count, such as {.code states = 3}, or compare counts with {.fn phmm_select}."
  ))
  names <- data$outcomes[[tied]]$levels
  # A death that is recorded only in the column of known states is no level.
  if (is.character(model$death) && !is.null(model$known)) names <- union(names, model$death)
  list(names = names, counted = FALSE, tied = tied)
}

given_states <- function(states, model, call) {
  names <- check_states(states, call)
  given <- rownames(model$allowed)
  counted <- is.numeric(states) && length(given) != states
  if (is.numeric(states) && !counted) names <- check_states(given, call)
  if (counted) names <- name_deaths(names, model$death)
  list(names = names, counted = counted, tied = 0L)
}

# The last of some counted states take the names of the deaths.
name_deaths <- function(names, death) {
  new <- if (is.character(death)) setdiff(death, names)
  if (length(new) < length(names)) names <- c(names[seq_len(length(names) - length(new))], new)
  names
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
  abort_if(any(unmatched), "known", call, c(
    "Column {quoted_list(column)} must hold states, or NA where the state is not certain.",
    x = "It has {quoted_list(unique(values[unmatched]))} ({row_list(data$visits$row[unmatched])}).",
    i = "The states are {quoted_list(states)}. Recode the column, or set {.arg states}."
  ))
  known
}

# For each visit, the state if it is certain, or 0. `ratings` has each outcome's possible cells.
certain_states <- function(known, ratings, data) {
  certain <- known %||% integer(length(data$visits$step))
  for (i in which(!vapply(ratings, is.null, NA))) {
    only <- max.col(t(ratings[[i]]), "first") * (colSums(ratings[[i]]) == 1)
    implied <- only[data$outcomes[[i]]$values]
    at <- which(certain == 0 & implied > 0)
    certain[at] <- implied[at]
  }
  certain
}

# States by outcomes: TRUE where an absorbing state is certain at some visits and the outcome is
# never seen there. `terminal` marks the states in which nothing is left to observe.
find_terminal <- function(allowed, known, ratings, data) {
  silent <- matrix(FALSE, nrow(allowed), length(ratings))
  terminal <- logical(nrow(allowed))
  absorbing <- which(is_absorbing(allowed) & nrow(allowed) > 1)
  certain <- if (length(absorbing) > 0) certain_states(known, ratings, data)
  for (state in intersect(absorbing, certain)) {
    unseen <- function(outcome) all(is.na(outcome$values[certain == state]))
    silent[state, ] <- vapply(data$outcomes, unseen, NA)
    fixed <- vapply(ratings, function(cells) !is.null(cells) && sum(cells[state, ]) == 1, NA)
    terminal[state] <- all(silent[state, ] | fixed)
  }
  list(silent = silent & terminal, terminal = terminal)
}

# The numbers of some states, named. They are given by name or by number.
read_states <- function(x, states, name, call) {
  found <- match_labels(x, states)
  rule <- paste("different states, among", quoted_list(states, 12))
  refuse_if(length(found) == 0 || anyNA(found) || anyDuplicated(found), x, rule, call, name)
  stats::setNames(found, states[found])
}

# The same for the model's own arguments, in which a number is a name if it can be.
states_by_name <- function(x, states, name, call) {
  if (all(value_text(x) %in% states)) x <- value_text(x)
  abort_if(is.character(x) && !all(x %in% states), "argument", call, c(
    "{.arg {name}} names {quoted_list(setdiff(x, states))}, which is not a state.",
    x = "The states are {quoted_list(states, 12)}.",
    i = "Correct the name, or add it to {.arg states}. A level that never occurs can be made a
         level of the outcome with {.fn factor}."
  ))
  unname(read_states(x, states, name, call))
}

# A named list of sets of states: one for each state given, or for each element of a list.
read_state_sets <- function(x, states, call) {
  if (!is.list(x)) {
    rule <- "a list, to pool states under one name"
    refuse_if(anyDuplicated(names(x)[nzchar(names(x))]) > 0, x, rule, call, "states")
    return(as.list(read_states(x %||% states, states, "states", call)))
  }
  rule <- paste("a list of 1 to", max_states, "sets of states")
  refuse_if(!length(x) %in% seq_len(max_states), x, rule, call, "states")
  sets <- lapply(x, read_states, states, "states", call)
  joined <- vapply(sets, function(set) paste(names(set), collapse = " or "), "")
  names(sets) <- ifelse(nzchar(rlang::names2(x)), rlang::names2(x), joined)
  rule <- "a list of sets with different names"
  refuse_if(anyDuplicated(names(sets)), names(sets), rule, call, "states")
  sets
}

known_states <- function(spec, data, call) read_known(spec$known, spec$states, data, FALSE, call)
