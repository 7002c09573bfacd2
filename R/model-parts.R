# Finding the parts of a specification, and what they say together.

outcome_part_names <- function(numbers) paste0("outcome", numbers)

# The names of the outcomes' parts, and the parts themselves, in the order of the outcomes.
outcome_names <- function(spec) {
  names <- names(spec$parts)
  names[names %in% outcome_part_names(seq_along(names))]
}
outcome_parts <- function(spec) unname(spec$parts[outcome_names(spec)])

# The parts that decide a subject's course through the states.
course_parts <- c("initial", "dynamics")

# The name of each part's leader, which is its own if it follows none.
leader_names <- function(parts) {
  leaders <- stats::setNames(nm = names(parts))
  for (name in leaders) if (!is.null(leader <- parts[[name]]$leader)) leaders[[name]] <- leader
  leaders
}

# Some leaders, and the parts that follow them.
with_followers <- function(spec, names) {
  spec$parts[names(spec$parts) %in% names | leader_names(spec$parts) %in% names]
}

in_leader_order <- function(parts) {
  leaders <- leader_names(parts)
  parts[order(match(leaders, leaders))]
}

covariate_names <- function(spec, parts = names(spec$parts)) {
  columns <- function(part) union(part$uses, part$origin$column)
  unlist(lapply(with_followers(spec, parts), columns), use.names = FALSE)
}

has_covariates <- function(spec, parts) length(covariate_names(spec, parts)) > 0

# The parts that are terms with some `priors`.
effect_names <- function(spec, priors = c("subject", "penalised")) {
  names(spec$parts)[term_priors(spec$parts) %in% priors]
}

subject_effect_names <- function(spec) effect_names(spec, "subject")

centre_columns <- function(spec) covariate_names(spec, effect_names(spec, "penalised"))

class_count <- function(spec) max(1L, length(spec$parts$membership$columns))

# The combinations of a class and a node of each subject effect, among those of some leaders.
layer_count <- function(spec, parts = names(spec$parts)) {
  class_count(spec) * prod(unlist(lapply(with_followers(spec, parts), `[[`, "nodes")))
}

absorbing_states <- function(spec) is_absorbing(spec$parts$dynamics$possible)

# The right ratings of living states, or NULL: each outcome's `number`, and the cell of its matrix.
rating_cells <- function(spec) {
  parts <- outcome_parts(spec)
  do.call(rbind, lapply(seq_along(parts), function(number) {
    levels <- if (!is.null(parts[[number]]$possible)) parts[[number]]$columns
    column <- own_levels(spec$naming, spec$states, number, levels)
    row <- which(!is.na(column) & !spec$terminal)
    if (length(row) > 0) {
      data.frame(number, outcome = parts[[number]]$outcome, row, column = column[row])
    }
  }))
}

# Whether each state is known by the level of a rating that has its name.
has_named_states <- function(spec) {
  isTRUE(spec$naming$by_name) && !anyNA(spec$naming$levels[!spec$terminal])
}

# Whether a state may mean different things in different groups. It cannot if they share the
# outcomes' parts, and hardly can if it is matched to a level of a rating.
has_unlike_states <- function(info) {
  spec <- info$spec
  separate <- length(spec$groups) > 1 && !"emission" %in% spec$shared && sum(!spec$terminal) > 1
  matched <- !is.null(spec$naming) && !anyNA(spec$naming$levels[!spec$terminal])
  asked <- identical(info$model$shared, "none") && !has_named_states(spec)
  separate && (!matched || asked)
}

is_on_scale <- function(part) !is.null(part$cuts)

moves_by_subject <- function(spec) layer_count(spec, "dynamics") > class_count(spec)

# For each of `states`, the one level of an outcome that it gives, if no other states do; or NA.
death_levels <- function(spec, number, states = which(spec$death)) {
  possible <- outcome_parts(spec)[[number]]$possible
  vapply(states, function(state) {
    level <- if (!is.null(possible)) which(possible[state, ])
    if (length(level) == 1 && !any(possible[-states, level])) unname(level) else NA_integer_
  }, 0L)
}

# For each visit, the state that its rating stands for. NULL if no outcome rates the states.
rated_states <- function(info) {
  number <- rated_outcome(info$spec)
  if (!is.null(number)) {
    cells <- rating_cells(info$spec)
    cells <- cells[cells$number == number, ]
    cells$row[match(info$data$outcomes[[number]]$values, cells$column)]
  }
}

# The number of the first outcome that has a level for each living state, or NULL.
rated_outcome <- function(spec) {
  whole <- which(tabulate(as.integer(rating_cells(spec)$number)) == max(1, sum(!spec$terminal)))
  if (length(whole) > 0) whole[1]
}
