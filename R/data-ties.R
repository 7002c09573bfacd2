# Several rows of one subject at one step: repeats are dropped, and real ties follow `ties`.

settle_ties <- function(data, sorted, call) {
  later <- sharing_steps(data$visits)
  if (length(later) == 0) {
    return(data)
  }
  dead <- if (data$arguments$ties == "error") logical(max(later)) else death_visits(data)
  early <- later[dead[later] & data$visits$step[later] == 0]
  if (length(early) > 0) {
    data <- postpone_deaths(data, early, dead)
    later <- sharing_steps(data$visits)
    if (length(later) == 0) {
      return(data)
    }
  }
  visits <- data$visits
  tied <- tied_rows(data, sorted$time, later)
  tied$dead <- dead[tied$position]
  repeated <- duplicated(paste(tied$window, match(tied$time, tied$time), tied$content))
  # A row with no outcome adds nothing beside a row that has one, or beside another like itself.
  setting <- paste(tied$window, tied$reserved)
  idle <- !repeated & !tied$seen & (setting %in% setting[tied$seen] | duplicated(setting))
  rivals <- tied[!repeated & !idle, ]
  rivals <- rivals[rivals$window %in% rivals$window[duplicated(rivals$window)], ]
  lost <- losing_rivals(rivals, tied[!idle, ], data, call)

  dropped <- list(tied$position[repeated], tied$position[idle], lost)
  reasons <- c(
    "that repeated another", "with no outcome at a step that has another row",
    paste(c(
      "to keep the", data$arguments$ties, "visit at each step",
      if (any(rivals$dead)) "and every death"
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
      if (is_continuous(data)) "just after it (" else "the end of the first step (",
      row_list(visits$row[moved]), ")."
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

# Text that is equal for the rows that are equal in all the columns.
row_signatures <- function(columns, count) {
  codes <- lapply(unname(columns), function(x) {
    if (!is.null(dim(x))) x <- row_signatures(as.data.frame(x), count)
    match(x, x)
  })
  do.call(paste, c(list(character(count)), codes))
}

# The positions of the visits that `ties` gives up. A death beats any other row, and a row with an
# outcome beats one without. `tied` also has the rows that repeat another, which can be in another
# series by chance.
losing_rivals <- function(rivals, tied, data, call) {
  if (nrow(rivals) == 0) {
    return(integer())
  }
  rule <- data$arguments$ties
  cause <- tie_causes(data$table, tied$row, tied$window, unlist(data$columns))
  if (rule == "error") abort_tied(rivals, tied, cause, data, call)
  visits <- lapply(data$visits, `[`, rivals$position)
  rank <- switch(rule,
    first = rivals$position,
    last = -rivals$position,
    nearest = round(
      abs(rivals$time - time_number(data, visits$subject, visits$step)) / data$grid$step, 9
    )
  )
  rivals <- rivals[order(rivals$window, !rivals$dead, !rivals$seen, rank, method = "radix"), ]
  lost <- duplicated(rivals$window)
  if (rule == "nearest") {
    best <- match(rivals$window, rivals$window)
    level <- lost & rivals$time == rivals$time[best] & rivals$seen == rivals$seen[best] &
      rivals$dead == rivals$dead[best]
    undecided <- rivals[rivals$window %in% rivals$window[level], ]
    if (any(level)) abort_tied(undecided, tied, cause, data, call)
  }
  if (!is.null(cause)) warn_if_mixed(rivals[!lost, ], tied[cause$kept, ], cause, data)
  rivals$position[lost]
}

describe_tie <- function(data, positions) {
  visits <- lapply(data$visits, `[`, positions)
  paste0(
    "Subject ", quoted_list(take_values(data$subjects$id, visits$subject[1])), " has ",
    length(positions), " different rows at ", data$columns$time, " ",
    value_text(time_at(data, visits$subject[1], visits$step[1])), " (", row_list(visits$row), ")."
  )
}

# `ties` goes by time and order, so it may take its `winners` from several series, or pass over
# the rows that are flagged for analysis. `wanted` are the rows that the `cause` would keep.
warn_if_mixed <- function(winners, wanted, cause, data) {
  flags <- names(data$table)[columns_like(flag_pattern, data$table)]
  mixed <- vapply(cause$names, function(name) {
    column <- data$table[[name]]
    if (name %in% flags) {
      flagged <- wanted$content[match(winners$window, wanted$window)]
      return(any(!is_flagged(column)[winners$row] & winners$content != flagged, na.rm = TRUE))
    }
    length(unique(column_words(column, winners$row))) > 1
  }, NA)
  if (any(mixed)) {
    phmm_warn(c(
      "The rows kept by {.code ties = {quoted_list(data$arguments$ties)}} take no account of
       {quoted_list(cause$names[mixed])}, which tells the repeated rows apart.",
      i = "Choose the rows by it instead, as in {.code subset(data, {cause$condition})}."
    ), "ties")
  }
}

abort_tied <- function(rivals, tied, cause, data, call) {
  others <- length(unique(rivals$window)) - 1
  # When most visits are tied, the table is likely to hold several series.
  apart <- if (is.null(cause) && nrow(tied) > length(data$visits$row) / 2) {
    separating_column(data$table, tied$row, tied$window, unlist(data$columns))
  }
  phmm_abort(c(
    "Each subject can have one visit at each time.",
    x = "{describe_tie(data, rivals$position[rivals$window == rivals$window[1]])}",
    x = if (others > 0) "The same happens at {others} other visit{?s}.",
    i = if (!is.null(cause %||% apart)) {
      "The rows differ in {quoted_list((cause %||% apart)$names)}. Keep one series of visits, as in
       {.code subset(data, {(cause %||% apart)$condition})}."
    },
    i = if (!is.null(apart)) {
      "If they are different subjects, give each its own id:
       {.code {pasted_id_code(data$columns$id, apart$names)}}."
    },
    if (is.null(cause)) tie_remedies(rivals, data$arguments$ties)
  ), "duplicate_visit", call = call)
}

pasted_id_code <- function(id, other) {
  columns <- paste0("data$", name_as_code(c(id, other)))
  paste0(columns[1], " <- paste(", toString(columns), ")")
}

tie_remedies <- function(rivals, rule) {
  if (anyDuplicated(distinct_rows(rivals[c("window", "time")])) == 0) {
    return(c(
      i = "Their times differ, so a shorter {.arg step} keeps them all.",
      i = "Or choose one with {.arg ties}: {.val first}, {.val last} or {.val nearest}."
    ))
  }
  c(
    x = if (rule == "nearest") "They have the same time, so none is nearest.",
    i = "Remove the extra rows, or choose one with {.arg ties}: {.val first} or {.val last}."
  )
}
