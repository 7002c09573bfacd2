# Several rows of one subject at one step: repeats are dropped, and real ties follow `ties`.

settle_ties <- function(data, sorted, call) {
  visits <- data$visits
  later <- compare_neighbours(visits$step, `==`)
  later <- later[visits$subject[later] == visits$subject[later - 1L]]
  if (length(later) == 0) {
    return(data)
  }
  tied <- tied_rows(data, sorted$time, later)
  repeated <- duplicated(paste(tied$window, match(tied$time, tied$time), tied$content))
  # A row with no outcome adds nothing beside a row that has one, or beside another like itself.
  setting <- paste(tied$window, tied$reserved)
  idle <- !repeated & !tied$seen & (setting %in% setting[tied$seen] | duplicated(setting))
  rivals <- tied[!repeated & !idle, ]
  rivals <- rivals[rivals$window %in% rivals$window[duplicated(rivals$window)], ]
  lost <- losing_rivals(rivals, data, call)

  dropped <- list(tied$position[repeated], tied$position[idle], lost)
  reasons <- c(
    "that repeated another", "with no outcome at a step that has another row",
    paste("to keep the", data$arguments$ties, "visit at each step")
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

# One row for each visit that shares its step. `later` are those that follow another.
tied_rows <- function(data, time, later) {
  position <- sort(union(later - 1L, later))
  rows <- data$visits$row[position]
  outcomes <- select_outcomes(data$outcomes, position)
  reserved <- setdiff(intersect(data$arguments$reserved, names(data$table)), unlist(data$columns))
  reserved <- row_signatures(data$table[rows, reserved, drop = FALSE], length(rows))
  entries <- c(lapply(outcomes, `[[`, "values"), lapply(outcomes, `[[`, "censored"))
  data.frame(
    position = position, window = cumsum(!position %in% later), time = time[position],
    seen = has_record(outcomes), reserved = reserved,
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

# The positions of the visits that `ties` gives up. A row with an outcome beats one without.
losing_rivals <- function(rivals, data, call) {
  if (nrow(rivals) == 0) {
    return(integer())
  }
  rule <- data$arguments$ties
  if (rule == "error") abort_tied(rivals, data, call)
  visits <- lapply(data$visits, `[`, rivals$position)
  rank <- switch(rule,
    first = rivals$position,
    last = -rivals$position,
    nearest = round(
      abs(rivals$time - time_number(data, visits$subject, visits$step)) / data$grid$step, 9
    )
  )
  rivals <- rivals[order(rivals$window, !rivals$seen, rank, method = "radix"), ]
  lost <- duplicated(rivals$window)
  if (rule == "nearest") {
    best <- match(rivals$window, rivals$window)
    level <- lost & rivals$time == rivals$time[best] & rivals$seen == rivals$seen[best]
    if (any(level)) abort_tied(rivals[rivals$window %in% rivals$window[level], ], data, call)
  }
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

abort_tied <- function(rivals, data, call) {
  others <- length(unique(rivals$window)) - 1
  phmm_abort(c(
    "Each subject can have one visit at each time.",
    x = "{describe_tie(data, rivals$position[rivals$window == rivals$window[1]])}",
    x = if (others > 0) "The same happens at {others} other visit{?s}.",
    i = if (data$arguments$ties == "error") {
      "Remove the extra rows, or choose one with {.arg ties}: {.val first}, {.val last} or
       {.val nearest}."
    } else {
      "They have the same time, so none is nearest: remove the extra rows, or keep the
       {.val first} or {.val last}."
    }
  ), "duplicate_visit", call = call)
}
