# Death: the states that end follow-up, named or found, and what the model then fixes.

# A *structure* has the moves that are `allowed`, and each outcome's possible `ratings`.
#
# Gives the structure with death in it; `death` and `terminal`, which mark states; and `silent`,
# states by outcomes.
settle_death <- function(structure, named, naming, known, model, data, call) {
  states <- named$names
  ending <- find_terminal(structure$allowed, known, structure$ratings, data)
  # Without a death, only a state in which an outcome is never measured can end follow-up.
  if (isFALSE(model$death) && is.null(model$keeps_endings)) {
    ending$terminal <- ending$terminal & rowSums(ending$silent) > 0
  }
  deaths <- if (isFALSE(model$death)) {
    list(states = integer())
  } else if (is.null(model$death)) {
    detect_deaths(ending$terminal, structure, named, naming, known, model, data)
  } else {
    confirm_deaths(states_by_name(model$death, states, "death", call), naming, data)
  }
  death <- seq_along(states) %in% deaths$states
  abort_if(all(death), "model", call, c(
    "{.arg death} must leave a living state.", i = "Name fewer states, or add one."
  ))
  for (state in which(death)) {
    structure$allowed[state, ] <- seq_along(states) == state
    structure$ratings <- Map(
      exact_death, structure$ratings, seq_along(structure$ratings),
      MoreArgs = list(state, deaths, naming, states, data)
    )
  }
  certain <- if (any(death)) certain_states(known, structure$ratings, data)
  for (state in which(death)) {
    ending$silent[state, ] <- unlist(Map(function(outcome, cells) {
      has_level <- !is.null(cells) && any(cells[state, ] & colSums(cells) == 1)
      !has_level && all(is.na(outcome$values[certain == state]))
    }, data$outcomes, structure$ratings))
  }
  check_rated(structure$ratings, ending$silent, states, data, call)
  c(structure, list(
    death = death, terminal = ending$terminal | death, silent = ending$silent,
    doubts = deaths$doubts
  ))
}

# An outcome's possible ratings, once a level that stands for a death is given in that state alone.
exact_death <- function(cells, number, state, deaths, naming, states, data) {
  level <- if (identical(deaths$outcome, number)) {
    deaths$levels[deaths$states == state]
  } else {
    own_levels(naming, states, number, data$outcomes[[number]]$levels)[state]
  }
  # Numbers in another outcome are not names.
  by_chance <- !isTRUE(c(deaths$outcome, naming$outcome)[1] == number) &&
    !is.na(text_numbers(states[state]))
  if (!is.null(cells) && !is.na(level) && !by_chance) {
    cells[state, ] <- cells[, level] <- FALSE
    cells[state, level] <- TRUE
  }
  cells
}

check_rated <- function(ratings, silent, states, data, call) {
  for (number in which(lengths(ratings) > 0)) {
    unrated <- rowSums(ratings[[number]]) == 0 & !silent[, number]
    abort_if(any(unrated), "model", call, c(
      "State {quoted_list(states[unrated])} can be given no level of
       {quoted_list(names(data$outcomes)[number])}.",
      i = "If it is a death, name it in {.arg death}. Otherwise give {.arg misclassified} as a
           matrix with a level for it."
    ))
  }
}

# Naming the deaths does not explain another level that ends every history it is in.
confirm_deaths <- function(deaths, naming, data) {
  outcome <- if (!is.null(naming)) data$outcomes[[naming$outcome]]
  leaving <- if (any(is_leaving_word(as.character(outcome$levels)))) {
    verdicts <- judge_levels(outcome$values, outcome$levels, data)
    outcome$levels[setdiff(which(verdicts == "leaving"), naming$levels[deaths])]
  }
  list(states = deaths, doubts = list(leaving = leaving))
}

# Deaths that the user did not name: terminal states of the model, and levels that end histories.
# Where no level names a state, the last states are given the `levels` of the first rating.
detect_deaths <- function(terminal, structure, named, naming, known, model, data) {
  states <- named$names
  if (is.null(naming) && is.null(known)) {
    return(detect_unnamed_deaths(terminal, named, model, data))
  }
  apparent <- apparent_states(naming, known, data)
  labels <- states
  if (!is.null(naming)) {
    levels <- data$outcomes[[naming$outcome]]$levels[naming$levels]
    labels <- ifelse(is.na(levels) | is_death_word(states), states, levels)
  }
  verdicts <- judge_levels(apparent, labels, data)
  certain <- certain_states(known, structure$ratings, data)
  implied <- terminal & !vapply(seq_along(states), is_lived_in, NA, certain, data)
  open <- is.null(model$allowed) | is_absorbing(structure$allowed)
  found <- verdicts == "death" & open & !contradicts_ratings(model, structure, naming)
  doubts <- death_doubts(replace(verdicts, implied | found, ""), labels, states, structure$allowed)
  deaths <- which(implied | found)
  list(states = if (length(deaths) < length(states)) deaths, doubts = doubts)
}

detect_unnamed_deaths <- function(terminal, named, model, data) {
  number <- Position(function(outcome) !is.null(outcome$levels), data$outcomes)
  if (is.na(number) || any(terminal)) {
    return(list(states = which(terminal)))
  }
  outcome <- data$outcomes[[number]]
  verdicts <- judge_levels(outcome$values, outcome$levels, data)
  levels <- which(verdicts == "death")
  count <- length(named$names)
  free <- named$counted && is.null(model$allowed) && !is.matrix(model$misclassified)
  if (!free || length(levels) >= count) levels <- integer()
  list(
    states = count - length(levels) + seq_along(levels), outcome = number, levels = levels,
    doubts = death_doubts(replace(verdicts, levels, ""), outcome$levels, outcome$levels, NULL)
  )
}

# Whether some subject is first seen in a state and then seen in it again, as in a last stage.
is_lived_in <- function(state, certain, data) {
  visits <- which(certain == state)
  subject <- data$visits$subject
  seen <- which(has_outcome(data$outcomes) | certain > 0)
  starters <- subject[intersect(visits, seen[!duplicated(subject[seen])])]
  any(duplicated(subject[visits]) & subject[visits] %in% starters & data$visits$step[visits] > 0) &&
    any(data$visits$step[visits] == 0)
}

# For each state, whether the user's `misclassified` lets its level be misread.
contradicts_ratings <- function(model, structure, naming) {
  count <- nrow(structure$allowed)
  cells <- if (!is.null(naming)) structure$ratings[[naming$outcome]]
  if (is.null(model$misclassified) || is.null(cells) || all(cells)) {
    return(logical(count))
  }
  (rowSums(cells) > 1 | colSums(cells)[naming$levels] > 1) & !is.na(naming$levels)
}

# The states in which a subject can start. A death that was only detected may be among them if a
# subject starts there, or if the user gave it a prior weight.
starting_cells <- function(ending, known, states, model, prior, data, call) {
  if (!is.null(model$start)) {
    start <- seq_along(states) %in% states_by_name(model$start, states, "start", call)
    abort_if(!is.null(model$death) && any(start & ending$death), "model", call, c(
      "Nobody can start in {quoted_list(states[start & ending$death])}, which is a death.",
      i = "Take it out of {.arg start}, or out of {.arg death}."
    ))
    return(start)
  }
  if (!any(ending$death) || !is.null(model$death)) {
    return(!ending$death)
  }
  at_origin <- certain_states(known, ending$ratings, data)[data$visits$step == 0]
  !ending$death | seq_along(states) %in% at_origin | !is.null(prior$initial)
}

# The levels that look like deaths and were not taken for any. That matters if the model can leave
# them: the `undecided`, named by their states, and last `stages`. Others may mean `leaving`.
death_doubts <- function(verdicts, labels, states, allowed) {
  leavable <- if (is.null(allowed)) TRUE else !is_absorbing(allowed)
  list(
    undecided = stats::setNames(labels, states)[verdicts %in% c("death", "perhaps") & leavable],
    has_states = !is.null(allowed), stages = labels[verdicts == "stage" & leavable],
    leaving = labels[verdicts == "leaving"]
  )
}
