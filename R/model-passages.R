# In continuous time, what is known of the moves themselves: dated deaths, and exact histories.

# The panel's `stays` and `moves` at some rows: whether the subject made no move since the row
# before, and whether they made one then. Either may be NULL, and in a `blank` panel both are.
panel_passages <- function(spec, data, rows, blank, call) {
  if (blank || !is_continuous(data) || !(spec$dated || has_exact_rows(spec$exact))) {
    return(list(stays = NULL, moves = NULL))
  }
  knowledge <- visit_knowledge(spec, data, call)
  moves <- if (spec$dated) counted_deaths(spec, knowledge, data)
  stays <- NULL
  if (has_exact_rows(spec$exact)) {
    moves <- c(moves, which(exact_moves(spec, data, knowledge, call)))
    step_of <- function(visits) subject_steps(visits, data)[rows$subject]
    stays <- rows$step > step_of(first_marked(knowledge$recorded, data)) &
      rows$step <= step_of(last_marked(knowledge$recorded, data)) &
      is_watched_at(spec, data, rows$subject, rows$step, call)
  }
  list(stays = stays, moves = rows$visit %in% moves)
}

# Marks the visits of exact histories at which the subject moved.
exact_moves <- function(spec, data, knowledge, call) {
  subject <- data$visits$subject
  known <- read_known(spec$known, spec$states, data, FALSE, call)
  certain <- certain_states(known, lapply(outcome_parts(spec), `[[`, "possible"), data)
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

# Rows that look like visits where they were said to be moves, and the other way round.
warn_if_misread_rows <- function(spec, data, call) {
  if (!is_continuous(data)) {
    return(invisible())
  }
  apparent <- apparent_states(spec$naming, NULL, data)
  before <- previous_marked(!is.na(apparent), data$visits$subject)
  inner <- setdiff(which(!is.na(apparent + before)), last_marked(!is.na(apparent), data))
  columns <- setdiff(covariate_names(spec), data$columns$time)
  setting <- distinct_rows(
    c(list(data$visits$subject), covariate_frame(columns, data, visit_rows(data), call))
  )
  repeats <- apparent[inner] == apparent[before[inner]] & setting[inner] == setting[before[inner]]
  watched <- watched_visits(spec, data, call)[inner]
  if (sum(repeats[watched]) >= max(10, 0.4 * sum(watched))) {
    phmm_warn(c(
      "{sum(repeats[watched])} of {counted(sum(watched), 'row')} within the histories repeat the
       state before them, as visits do. With {.arg exact}, each change was taken to happen at its
       own row.",
      i = "If changes were only found at visits, remove {.arg exact}."
    ), "exact")
  }
  if (sum(!watched) >= 20 && mean(repeats[!watched]) <= 0.02) {
    phmm_warn(c(
      "The state changes at almost every row, as if the rows were the times of the moves. They were
       read as visits, which overstates the rates if so.",
      i = "If they are the times of the moves, give {.code transition = phmm_rates(exact = TRUE)}."
    ), "exact")
  }
  if (has_exact_rows(spec$exact)) warn_if_last_stays_lost(spec, data, call)
}

warn_if_last_stays_lost <- function(spec, data, call) {
  knowledge <- visit_knowledge(spec, data, call)
  last <- last_marked(knowledge$recorded, data)
  states <- apparent_states(spec$naming, NULL, data)[last]
  last <- last[!knowledge$dead[last] & !states %in% which(absorbing_states(spec))]
  last <- setdiff(last, first_marked(knowledge$recorded, data))
  last <- last[watched_visits(spec, data, call)[last]]
  if (length(last) >= 5 && all(exact_moves(spec, data, knowledge, call)[last])) {
    phmm_warn(c(
      "Every survivor's exact history ends with a move. If they were watched for longer, their last
       stay is missing, and the rates are overstated.",
      i = "Give each a row at the end of their follow-up, which repeats their state or has a
           {.arg censored} code."
    ), "exact")
  }
}
