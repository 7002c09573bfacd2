# Which level of a rating each state stands for.

# The `outcome` whose levels name the states, and for each state its level or NA; or NULL. States
# that no level names take the first outcome's levels in order, if it has one for each.
find_naming <- function(named, data) {
  states <- named$names
  found <- lapply(unname(data$outcomes), function(outcome) named_levels(states, outcome$levels))
  square <- vapply(data$outcomes, function(outcome) length(outcome$levels) == length(states), NA)
  matches <- vapply(found, function(levels) sum(!is.na(levels)), 0)
  # The numbers of counted states are names only where they are all the levels.
  if (named$counted) matches <- matches * (square & matches == length(states))
  number <- if (named$tied > 0) named$tied else which.max(matches)
  levels <- found[[number]]
  if (matches[number] == 0) levels[] <- NA
  if (square[number]) levels[is.na(levels)] <- setdiff(seq_along(states), levels)
  if (!all(is.na(levels))) {
    list(outcome = number, levels = levels, by_name = matches[[number]] > 0 && !named$counted)
  }
}

# The same for any outcome, by its number.
own_levels <- function(naming, states, number, levels) {
  if (isTRUE(naming$outcome == number)) naming$levels else named_levels(states, levels)
}

# The ratings that each state can be given, or NULL for a measurement.
possible_ratings <- function(pattern, number, naming, states, data, call) {
  outcome <- data$outcomes[[number]]
  if (is.null(outcome$levels)) {
    return(NULL)
  }
  own <- own_levels(naming, states, number, outcome$levels)
  if (isFALSE(pattern)) {
    return(exact_ratings(own, states, outcome, call))
  }
  # A matrix without names has the diagonal that its author saw.
  diagonal <- if (is.null(dimnames(pattern)) || anyNA(own)) seq_along(states) else own
  cells <- possible_cells(pattern, states, outcome$levels, "misclassified", call, diagonal)
  lost <- which(!cells[cbind(seq_along(states), own)])
  abort_if(length(lost) > 0 && isTRUE(naming$outcome == number) && naming$by_name, "model", call, c(
    "{.arg misclassified} says that {quoted_list(states[lost[1]])} is never rated as itself.",
    x = "Its rows are read as {quoted_list(states, 12)}, and its columns as
         {quoted_list(outcome$levels, 12)}.",
    i = "Name its rows and columns, or for exact ratings give {.code misclassified = FALSE}."
  ))
  cells
}

# A state without a level, such as a death that is recorded elsewhere, is left without a rating.
exact_ratings <- function(own, states, outcome, call) {
  unclaimed <- setdiff(seq_along(outcome$levels), own)
  abort_if(length(unclaimed) > 0, "model", call, c(
    "Exact ratings need a state for each level of {quoted_list(outcome$name)}.",
    x = "No state among {quoted_list(states)} stands for {quoted_list(outcome$levels[unclaimed])}.",
    i = "Leave out {.arg states}, or give {.arg misclassified} as a matrix.",
    i = "With several outcomes, name the exact one, as in {.code list(y = FALSE)}."
  ))
  outer(replace(own, is.na(own), 0L), seq_along(outcome$levels), `==`)
}

# For each visit, the state that is known or that its rating stands for; otherwise NA.
apparent_states <- function(naming, known, data) {
  apparent <- if (is.null(naming)) {
    rep(NA_integer_, length(data$visits$step))
  } else {
    match(data$outcomes[[naming$outcome]]$values, naming$levels)
  }
  if (is.null(known)) apparent else ifelse(known > 0, known, apparent)
}

is_rated_exactly <- function(spec) {
  naming <- spec$naming
  !is.null(naming) && all(colSums(spec$ratings[[naming$outcome]]) <= 1)
}

# How the rating that names the states errs, if the user did not say: NULL for in any way. Where the
# rows are the times of the moves it is "exact". Under ordinal transitions it is within one level of
# the truth, "neighbours", since free errors would let any grade hide behind any other.
default_errors <- function(model, prior, naming, data) {
  outcome <- if (!is.null(naming)) data$outcomes[[naming$outcome]]
  is_open <- is.null(model$misclassified) && is.null(prior$emission) && !is.null(naming)
  if (is_open && all(seq_along(outcome$levels) %in% naming$levels)) {
    dynamics <- dynamics_of(model)
    is_near <- dynamics$on_scale && outcome$family == "categorical"
    if (isTRUE(dynamics$exact)) "exact" else if (is_near) "neighbours"
  }
}

near_ratings <- function(possible, naming) {
  states <- match(seq_len(ncol(possible)), naming$levels)
  possible & (abs(outer(seq_along(naming$levels), states, `-`)) <= 1 | is.na(naming$levels))
}
