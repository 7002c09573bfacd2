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
  ratings <- lapply(outcome_parts(spec), `[[`, "possible")
  certain <- certain_states(read_known(spec$known, spec$states, data, FALSE, call), ratings, data)
  certain * (certain %in% which(spec$terminal))
}

# The knowledge at each visit, and whether it is `recorded` at all, or as `dead` or `alive`.
visit_knowledge <- function(spec, data, call) {
  count <- length(spec$states)
  known <- read_known(spec$known, spec$states, data, FALSE, call)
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
  check_consistent(knowledge$codes, data, call)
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

check_consistent <- function(codes, data, call) {
  if (anyNA(codes)) {
    phmm_abort(c(
      "What is recorded in {row_list(data$visits$row[is.na(codes)])} leaves no state possible.",
      i = "Correct those rows, so that their known state, censored codes and outcomes agree."
    ), "impossible", call = call)
  }
}

has_knowledge <- function(spec) !is.null(spec$known) || any(spec$death) || length(spec$censored) > 0

# The first of each subject's visits that are marked.
first_marked <- function(marked, data, from_last = FALSE) {
  visits <- which(marked)
  visits[!duplicated(data$visits$subject[visits], fromLast = from_last)]
}

last_marked <- function(marked, data) first_marked(marked, data, from_last = TRUE)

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

# The visits' rows, and one at the step before each dated death.
rows_with_dates <- function(spec, data, call) {
  rows <- visit_rows(data)
  deaths <- counted_deaths(spec, visit_knowledge(spec, data, call), data)
  first <- first_rows(rows)[deaths]
  apart <- first | rows$step[deaths] - c(0L, rows$step)[deaths] > 1
  added <- list(
    subject = rows$subject[deaths], step = rows$step[deaths] - 1L,
    visit = rep(NA_integer_, length(deaths)), source = deaths - !first
  )
  order <- order(c(rows$visit, deaths[apart] - 0.5))
  Map(function(own, more) c(own, more[apart])[order], rows, added)
}

# The panel's `known`, `sets` and `entry` at some rows. With `entry_only`, nothing is known but that
# each subject entered.
panel_knowledge <- function(spec, data, rows, entry_only, call) {
  if (!has_knowledge(spec)) {
    return(list(known = NULL, sets = list(), entry = NULL))
  }
  count <- length(spec$states)
  living <- which(!spec$death)
  visits <- visit_knowledge(spec, data, call)
  knowledge <- list(codes = integer(length(rows$step)), sets = visits$sets)
  entry <- NULL
  if (any(spec$late_entry)) {
    entered <- late_entries(spec, visits, data)
    at <- match(entered, rows$visit)
    knowledge <- narrow_knowledge(knowledge, at[visits$alive[entered]], living, count)
    knowledge <- narrow_knowledge(knowledge, at[visits$dead[entered]], which(spec$death), count)
    by_subject <- function(x) replace(integer(length(data$subjects$group)), rows$subject[at], x[at])
    entry <- list(steps = by_subject(rows$step), known = by_subject(knowledge$codes))
  }
  if (!entry_only) {
    own <- which(visits$codes[rows$visit] > 0)
    knowledge$codes[own] <- visits$codes[rows$visit[own]]
    if (isTRUE(spec$dated) && !is_continuous(data)) {
      at <- match(counted_deaths(spec, visits, data), rows$visit) - 1L
      knowledge <- narrow_knowledge(knowledge, at, living, count)
    }
  }
  list(known = knowledge$codes, sets = knowledge$sets, entry = entry)
}
