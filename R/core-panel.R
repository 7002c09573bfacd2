# What the core is told of the states and the moves, apart from the outcomes.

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
    if (spec$dated && !is_continuous(data)) {
      at <- match(counted_deaths(spec, visits, data), rows$visit) - 1L
      knowledge <- narrow_knowledge(knowledge, at, living, count)
    }
  }
  list(known = knowledge$codes, sets = knowledge$sets, entry = entry)
}

# The panel's `stays` and `moves` at some rows: whether the subject made no move since the row
# before, and whether they made one then. Either may be NULL, and in a `blank` panel both are.
panel_moves <- function(spec, data, rows, blank, call) {
  if (blank || !is_continuous(data) || !(spec$dated || has_exact_rows(spec$exact))) {
    return(list(stays = NULL, moves = NULL))
  }
  knowledge <- visit_knowledge(spec, data, call)
  stays <- NULL
  if (has_exact_rows(spec$exact)) {
    step_of <- function(visits) subject_steps(visits, data)[rows$subject]
    stays <- rows$step > step_of(first_marked(knowledge$recorded, data)) &
      rows$step <= step_of(last_marked(knowledge$recorded, data)) &
      is_watched_at(spec, data, rows$subject, rows$step, call)
  }
  list(stays = stays, moves = rows$visit %in% moved_visits(spec, data, knowledge, call))
}

# Its `quiet` and `prompts`, likewise for unplanned visits.
panel_prompts <- function(spec, data, rows, blank, call) {
  if (blank || is.null(spec$prompted)) {
    return(list(quiet = NULL, prompts = NULL))
  }
  found <- read_prompts(spec, data, call)
  quiet <- rows$step > found$start[rows$subject] & rows$step <= found$end[rows$subject]
  list(quiet = quiet, prompts = quiet & rows$visit %in% found$visits)
}
