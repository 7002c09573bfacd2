# Finding the parts of a specification, and what they say together.

outcome_parts <- function(spec) Filter(function(part) part$role == "emission", spec$parts)

covariate_names <- function(spec) unlist(lapply(spec$parts, `[[`, "uses"))

absorbing_states <- function(spec) {
  possible <- spec$parts[[2]]$weights > 0
  diag(possible) & rowSums(possible) == 1
}

# For each state, the level that is a right rating of it: that of its name, or else of its place.
matching_levels <- function(part, states) {
  found <- match(states, if (part$family == "categorical") part$columns)
  square <- part$family == "categorical" && length(part$columns) == length(states)
  if (square && anyNA(found)) seq_along(states) else found
}

# The cells of the emission matrices that are right ratings of living states, or NULL.
rating_cells <- function(spec) {
  do.call(rbind, lapply(seq_along(outcome_parts(spec)) + 2L, function(number) {
    part <- spec$parts[[number]]
    column <- matching_levels(part, spec$states)
    row <- which(!is.na(column) & !spec$terminal)
    if (length(row) > 0) {
      data.frame(part = number, outcome = part$outcome, row, column = column[row])
    }
  }))
}
