# Several rows of one subject at one step: repeats are dropped, and real ties follow `ties`.

settle_ties <- function(data, sorted, call) {
  data <- with_moves_apart(data)
  later <- sharing_steps(data$visits)
  spares <- length(later) > 0 && data$arguments$ties != "error"
  dead <- if (spares) death_visits(data) else logical(max(later, 0))
  early <- later[dead[later] & data$visits$step[later] == 0]
  if (length(early) > 0) {
    data <- postpone_deaths(data, early, dead)
    later <- sharing_steps(data$visits)
  }
  if (length(later) == 0) {
    return(data)
  }
  visits <- data$visits
  tied <- tied_rows(data, sorted$time, later)
  tied$dead <- dead[tied$position]
  repeated <- duplicated(paste(tied$window, match(tied$time, tied$time), tied$content))
  # A row with no outcome adds nothing beside a row that has one, or beside another like itself.
  setting <- paste(tied$window, tied$reserved)
  idle <- !repeated & !tied$seen & (setting %in% setting[tied$seen] | duplicated(setting))
  competing <- tied[!repeated & !idle, ]
  competing <- competing[competing$window %in% competing$window[duplicated(competing$window)], ]
  lost <- losing_rows(competing, tied[!idle, ], data, call)

  data$reading$mixed <- lost$mixed
  dropped <- list(tied$position[repeated], tied$position[idle], lost$positions)
  reasons <- c(
    "that repeated another", "with no outcome at a step that has another row",
    paste(c(
      "to keep the", data$arguments$ties, "visit at each step",
      if (any(competing$dead)) "and every death"
    ), collapse = " ")
  )
  for (i in which(lengths(dropped) > 0)) {
    data$notes <- c(data$notes, paste0(
      "Left out ", counted(length(dropped[[i]]), "row"), " ", reasons[i], " (",
      row_list(visits$row[dropped[[i]]]), ")."
    ))
  }
  keep <- -unlist(dropped)
  data$visits <- lapply(visits, `[`, keep)
  data$outcomes <- select_outcomes(data$outcomes, keep)
  data
}

# The visits that share their step with the one before.
sharing_steps <- function(visits) {
  later <- compare_neighbours(visits$step, `==`)
  later[visits$subject[later] == visits$subject[later - 1L]]
}

# In an exact history, different states at one time are moves in a row: as the table lists them, but
# with a death last. Each comes the least time after the one before.
with_moves_apart <- function(data) {
  later <- watched_ties(data)
  if (length(later) == 0) {
    return(data)
  }
  position <- sort(union(later - 1L, later))
  window <- cumsum(!position %in% later)
  order <- seq_along(data$visits$row)
  order[position] <- position[order(window, finality(data)[position])]
  outcomes <- select_outcomes(data$outcomes, order[position])
  state <- distinct_rows(Filter(length, c(
    lapply(outcomes, `[[`, "values"), lapply(outcomes, `[[`, "censored")
  )))
  moves <- cumsum(c(FALSE, diff(state) != 0) & position %in% later & has_record(outcomes))
  moves <- moves - moves[match(window, window)]
  if (data$arguments$ties != "error" || all(moves == 0)) {
    data$reading$lost_moves <- data$visits$row[order[position[moves > 0]]]
    return(data)
  }
  data$visits$row <- data$visits$row[order]
  data$outcomes <- select_outcomes(data$outcomes, order)
  data$visits$step[position] <- next_steps(data$visits$step[position], data, moves)
  data$notes <- c(data$notes, paste0(
    "Counted each of several moves at one time, in the order of the rows and with a death last (",
    row_list(data$visits$row[position[moves > 0]]), ")."
  ))
  data
}

# How surely each visit ends a history: it is a death, or is called one, or nobody with its level
# has a later time.
finality <- function(data) {
  is_later <- data$visits$step < last_steps(data)[data$visits$subject]
  ratings <- Filter(function(outcome) !is.null(outcome$levels), data$outcomes)
  scores <- lapply(ratings, function(outcome) {
    is_death <- is_death_word(outcome$levels) & !isFALSE(data$arguments$deaths$death)
    (outcome$values %in% which(is_death)) + !outcome$values %in% c(NA, outcome$values[is_later])
  })
  Reduce(`+`, scores, 4 * death_visits(data))
}

# The visits that share their step with the one before, where moves are seen as they happen.
watched_ties <- function(data) {
  exact <- data$arguments$deaths$exact
  later <- if (!is.null(exact)) sharing_steps(data$visits)
  if (!isTRUE(exact %in% names(data$table))) {
    return(later)
  }
  later[is_flagged(data$table[[exact]])[data$visits$row[later]]]
}

# A subject who is seen alive at the origin cannot also be dead there. The `early` deaths, and any
# rows after them at the origin, go to the first step.
postpone_deaths <- function(data, early, dead) {
  visits <- data$visits
  at_origin <- which(visits$step == 0)
  subject <- visits$subject[at_origin]
  death <- early[match(subject, visits$subject[early])]
  moved <- at_origin[which(at_origin >= death & !dead[at_origin[match(subject, subject)]])]
  if (length(moved) > 0) {
    data$visits$step[moved] <- next_steps(0L, data)
    data$notes <- c(data$notes, paste0(
      "Moved ", counted(length(moved), "death"), " from the origin to ",
      axis_words(data)$first_step, " (", row_list(visits$row[moved]), ")."
    ))
  }
  data
}

# One row for each visit that shares its step. `later` are those that follow another.
tied_rows <- function(data, time, later) {
  position <- sort(union(later - 1L, later))
  rows <- data$visits$row[position]
  outcomes <- select_outcomes(data$outcomes, position)
  reserved <- setdiff(intersect(data$arguments$reserved, names(data$table)), unlist(data$columns))
  reserved <- row_signatures(data$table[rows, reserved, drop = FALSE], length(rows))
  entries <- c(lapply(outcomes, `[[`, "values"), lapply(outcomes, `[[`, "censored"))
  data.frame(
    position = position, row = rows, window = cumsum(!position %in% later),
    time = time[position], seen = has_record(outcomes), reserved = reserved,
    content = paste(reserved, row_signatures(Filter(length, entries), length(rows)))
  )
}

# The `positions` of the visits that `ties` gives up, and any series that it has `mixed`. A death
# beats any other row, and a row with an outcome beats one without. `tied` also has the rows that
# repeat another, which can be in another series by chance.
losing_rows <- function(competing, tied, data, call) {
  if (nrow(competing) == 0) {
    return(list())
  }
  rule <- data$arguments$ties
  cause <- tie_causes(data$table, tied$row, tied$window, unlist(data$columns))
  if (rule == "error") abort_tied(competing, tied, cause, data, call)
  visits <- lapply(data$visits, `[`, competing$position)
  rank <- switch(rule,
    first = competing$position,
    last = -competing$position,
    nearest = round(
      abs(competing$time - time_number(data, visits$subject, visits$step)) / data$grid$step, 9
    )
  )
  competing <- competing[order(competing$window, !competing$dead, !competing$seen, rank), ]
  lost <- duplicated(competing$window)
  if (rule == "nearest") {
    alike <- distinct_rows(competing[c("window", "time", "seen", "dead")])
    level <- lost & alike == alike[match(competing$window, competing$window)]
    undecided <- competing[competing$window %in% competing$window[level], ]
    if (any(level)) abort_tied(undecided, tied, cause, data, call)
  }
  mixed <- if (!is.null(cause)) mixed_series(competing[!lost, ], tied[cause$kept, ], cause, data)
  list(positions = competing$position[lost], mixed = mixed)
}

describe_tie <- function(data, positions) {
  visits <- lapply(data$visits, `[`, positions)
  paste0(
    "Subject ", quoted_ids(data, visits$subject[1]), " has ", length(positions),
    " different rows at ", data$columns$time, " ",
    value_text(time_at(data, visits$subject[1], visits$step[1])), " (", row_list(visits$row), ")."
  )
}

# `ties` goes by time and order, so it may take its `winners` from several series, or pass over
# the rows that are flagged for analysis. `wanted` are the rows that the `cause` would keep.
mixed_series <- function(winners, wanted, cause, data) {
  flags <- names(data$table)[columns_like(flag_pattern, data$table)]
  mixed <- vapply(cause$names, function(name) {
    column <- data$table[[name]]
    if (name %in% flags) {
      flagged <- wanted$content[match(winners$window, wanted$window)]
      return(any(!is_flagged(column)[winners$row] & winners$content != flagged, na.rm = TRUE))
    }
    length(unique(column_words(column, winners$row))) > 1
  }, NA)
  if (any(mixed)) list(columns = cause$names[mixed], condition = cause$condition)
}

abort_tied <- function(competing, tied, cause, data, call) {
  others <- length(unique(competing$window)) - 1
  # When most visits are tied, the table is likely to hold several series.
  apart <- if (is.null(cause) && nrow(tied) > length(data$visits$row) / 2) {
    separating_column(data$table, tied$row, tied$window, unlist(data$columns))
  }
  phmm_abort(c(
    "Each subject can have one visit at each time.",
    x = "{describe_tie(data, competing$position[competing$window == competing$window[1]])}",
    x = if (others > 0) "The same happens at {others} other visit{?s}.",
    i = if (!is.null(cause %||% apart)) {
      "The rows differ in {quoted_list((cause %||% apart)$names)}. Keep one series of visits, as in
       {.code subset(data, {(cause %||% apart)$condition})}."
    },
    i = if (!is.null(apart)) {
      "If they are different subjects, give each its own id:
       {.code {pasted_id_code(data$columns$id, apart$names)}}."
    },
    if (is.null(cause)) tie_remedies(competing, data$arguments$ties)
  ), "duplicate_visit", call = call)
}

pasted_id_code <- function(id, other) {
  columns <- paste0("data$", name_as_code(c(id, other)))
  paste0(columns[1], " <- paste(", toString(columns), ")")
}

tie_remedies <- function(competing, rule) {
  if (anyDuplicated(distinct_rows(competing[c("window", "time")])) == 0) {
    return(c(
      i = "Their times differ, so a shorter {.arg step} keeps them all.",
      i = "Or choose one with {.arg ties}: {.val first}, {.val last} or {.val nearest}."
    ))
  }
  c(
    x = if (rule == "nearest") "They have the same time, so none is nearest.",
    i = "Remove the extra rows, or choose one with {.arg ties}: {.val first} or {.val last}.",
    i = "If they are the times of moves, {.code transition = phmm_rates(exact = TRUE)} counts each."
  )
}
