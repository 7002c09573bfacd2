# What is known of the states apart from the outcomes: known states, censored codes, being alive,
# dated deaths and late entry.
#
# *Knowledge* is a list of `codes` and `sets`. A code is 0 for nothing, a state's number, or the
# number of states plus that of one of the `sets`.

# Narrows the knowledge at the places `at` to the states in `set`. NA marks a contradiction.
narrow_knowledge <- function(knowledge, at, set, count) {
  codes <- knowledge$codes[at]
  for (code in unique(codes[!is.na(codes)])) {
    before <- if (code == 0) seq_len(count) else c(as.list(seq_len(count)), knowledge$sets)[[code]]
    after <- intersect(before, set)
    if (length(after) > 1) knowledge$sets <- unique(c(knowledge$sets, list(after)))
    knowledge$codes[at[codes %in% code]] <- if (length(after) > 1) {
      count + Position(function(x) identical(x, after), knowledge$sets)
    } else {
      c(after, NA_integer_)[1]
    }
  }
  knowledge
}

# For each visit, the terminal state if the subject is certainly in one, or 0.
visit_deaths <- function(spec, data, call) {
  certain <- certain_states(known_states(spec, data, call), spec$ratings, data)
  certain * (certain %in% which(spec$terminal))
}

# The knowledge at each visit, and whether it is `recorded` at all, or as `dead` or `alive`.
visit_knowledge <- function(spec, data, call) {
  count <- length(spec$states)
  known <- known_states(spec, data, call)
  knowledge <- list(codes = as.integer(known %||% integer(length(data$visits$step))), sets = list())
  for (outcome in data$outcomes) {
    for (code in setdiff(outcome$censored, 0)) {
      at <- which(outcome$censored == code)
      knowledge <- narrow_knowledge(knowledge, at, spec$censored[[code]], count)
    }
  }
  seen <- has_outcome(data$outcomes)
  dead <- alive <- logical(length(seen))
  if (any(spec$death)) {
    living <- which(!spec$death)
    dead <- visit_deaths(spec, data, call) %in% which(spec$death)
    knowledge <- narrow_knowledge(knowledge, which(seen & !dead), living, count)
    within <- function(states) {
      meanings <- c(as.list(seq_len(count)), knowledge$sets)
      knowledge$codes %in% which(vapply(meanings, function(set) all(set %in% states), NA))
    }
    alive <- within(living) & !dead
    dead <- dead | within(which(spec$death))
  }
  abort_if(anyNA(knowledge$codes), "impossible", call, c(
    "What is recorded in {row_list(data$visits$row[is.na(knowledge$codes)])} leaves no state
     possible.",
    i = "Correct those rows, so that their known state, censored codes and outcomes agree."
  ))
  kept <- !seq_along(seen) %in% data$hidden
  knowledge$codes <- knowledge$codes * kept
  watched <- watched_blanks(spec, data, seen | knowledge$codes > 0, dead, call)
  # Cross-validation can hide a visit but for the fact that the subject was alive.
  living <- c(data$living, if (any(spec$death)) watched)
  knowledge <- narrow_knowledge(knowledge, living, which(!spec$death), count)
  c(knowledge, list(
    recorded = replace(seen | knowledge$codes > 0, watched, TRUE) & kept, dead = dead & kept,
    alive = replace(alive & kept, living, TRUE)
  ))
}

has_knowledge <- function(spec) !is.null(spec$known) || any(spec$death) || length(spec$censored) > 0

# The visits after the origin at which a subject is first known to be alive or dead.
entry_visits <- function(knowledge, data) {
  visits <- first_marked(knowledge$alive | knowledge$dead, data)
  visits[data$visits$step[visits] > 0]
}

# Those of them at which a subject entered the study.
late_entries <- function(spec, knowledge, data) {
  visits <- entry_visits(knowledge, data)
  late <- rep_len(spec$late_entry, max(1, length(data$groups)))
  visits[late[data$subjects$group[data$visits$subject[visits]]]]
}

# The visits that record a death, other than one that is all there is of a subject who entered late.
counted_deaths <- function(spec, knowledge, data) {
  visits <- first_marked(knowledge$dead, data)
  visits <- visits[data$visits$step[visits] > 0]
  setdiff(visits, late_entries(spec, knowledge, data))
}

# Marks the visits of exact histories at which the subject moved.
exact_moves <- function(spec, data, knowledge, call) {
  subject <- data$visits$subject
  known <- known_states(spec, data, call)
  certain <- certain_states(known, spec$ratings, data)
  stated <- knowledge$recorded & (has_outcome(data$outcomes) | certain > 0 | knowledge$dead)
  watched <- watched_visits(spec, data, call)
  # What was stated before a gap that nobody watched says nothing certain of the state now.
  stretch <- cumsum(!watched | !duplicated(subject))
  # A censored code is a move only if the state before it is not in its set.
  before <- previous_marked(stated, stretch)
  sets <- c(as.list(seq_along(spec$states)), knowledge$sets)
  coded <- which(knowledge$codes > 0 & !stated & certain[before] > 0)
  fits <- unlist(Map(`%in%`, certain[before[coded]], sets[knowledge$codes[coded]]))
  left <- coded[!as.logical(fits)]
  stated[left[!duplicated(before[left])]] <- TRUE

  before <- previous_marked(stated, stretch)
  apparent <- ifelse(certain > 0, certain, apparent_states(spec$naming, NULL, data))
  is_last <- seq_along(subject) %in% last_marked(knowledge$recorded, data) |
    !duplicated(stretch, fromLast = TRUE)
  sure <- certain > 0 & certain[before] > 0
  repeats <- (apparent == apparent[before] & (sure | is_last)) %in% TRUE
  watched & stated & !is.na(previous_marked(knowledge$recorded, subject)) & !repeats
}

# The visits at whose very time the subject moved.
moved_visits <- function(spec, data, knowledge, call) {
  c(
    if (spec$dated) counted_deaths(spec, knowledge, data),
    if (has_exact_rows(spec$exact)) which(exact_moves(spec, data, knowledge, call))
  )
}
