# Finding the parts of a specification, and what they say together.

outcome_part_names <- function(numbers) paste0("outcome", numbers)

# The names of the outcomes' parts, and the parts themselves, in the order of the outcomes.
outcome_names <- function(spec) grep("^outcome", names(spec$parts), value = TRUE)
outcome_parts <- function(spec) unname(spec$parts[outcome_names(spec)])

# The parts that decide a subject's course through the states.
course_parts <- c("initial", "dynamics")

covariate_names <- function(spec, parts = names(spec$parts)) {
  unlist(lapply(spec$parts[parts], `[[`, "uses"), use.names = FALSE)
}

absorbing_states <- function(spec) is_absorbing(spec$parts$dynamics$possible)

# For each state, the level that is a right rating of it: that of its name, or else of its place.
matching_levels <- function(part, states) {
  levels <- if (!is.null(part$possible)) part$columns
  found <- match(states, levels)
  if (length(levels) == length(states) && anyNA(found)) seq_along(states) else found
}

# The right ratings of living states, or NULL: each outcome's `number`, and the cell of its matrix.
rating_cells <- function(spec) {
  parts <- outcome_parts(spec)
  do.call(rbind, lapply(seq_along(parts), function(number) {
    column <- matching_levels(parts[[number]], spec$states)
    row <- which(!is.na(column) & !spec$terminal)
    if (length(row) > 0) {
      data.frame(number, outcome = parts[[number]]$outcome, row, column = column[row])
    }
  }))
}
