# Event histories as visits.
#
# *Records* are a table of the `subject`, the `row` of the user's table, the `start` and the `stop`
# as numbers, the state `from`, and the state `to`, which is NA where nothing happened. The records
# of a subject that share their start and first state are one *spell*.

read_records <- function(table, given, call) {
  subject <- episode_cells(table, given$id, "id", call)$values
  count <- length(given$stop)
  row <- rep(seq_len(nrow(table)), count)
  stop <- lapply(given$stop, episode_times, table = table, role = "stop", call = call)
  start <- if (is.character(given$start)) {
    episode_times(given$start, table, "start", call)
  } else {
    with_type_of(rep(as.double(given$start %||% 0), nrow(table)), given$start %||% stop[[1]])
  }
  check_time_kinds(c(list(start), stop), is.null(given$start), call)
  from <- if (isTRUE(given$from %in% names(table))) {
    episode_states(table, given$from, call, complete = TRUE)
  } else {
    factor(rep(value_text(given$from %||% "start"), nrow(table)))
  }
  ends <- read_endings(table, given, from, call)
  records <- data.frame(
    subject = match(subject, subject)[row], row = row, start = as.double(start)[row],
    stop = unlist(lapply(stop, as.double)), from = as.character(from)[row],
    to = as.character(ends$to)
  )
  refuse_records(records, records$stop < records$start, "ends before it starts", call)
  has_from <- isTRUE(given$from %in% names(table))
  # Events at one time come in the order of their states, unless the rows say where each starts.
  rank <- if (has_from) row else ends$to
  records <- records[order(records$subject, records$start, records$stop, rank), ]
  if (ends$are_events) check_new_states(records, has_from, call)
  list(
    records = records, prototype = stop[[1]], has_from = has_from, notes = ends$notes,
    states = union(levels(from), levels(ends$to))
  )
}

# An event that leaves the state as it was would not be counted.
check_new_states <- function(records, has_from, call) {
  events <- records[!is.na(records$to), ]
  before <- c(NA, events$to)[seq_len(nrow(events))]
  before <- ifelse(has_from | !duplicated(events$subject), events$from, before)
  rows <- unique(events$row[events$to == before])
  abort_if(length(rows) > 0, "episodes", call, c(
    "The event in {row_list(rows)} leads to the state that the subject is already in.",
    i = "To count events that recur, give each a state, such as {.val first} and {.val second}."
  ))
}

episode_cells <- function(table, name, role, call) {
  cells <- read_cells(table, name, call)
  check_complete(cells, role, "Fill it in, or remove those rows.", call)
  cells
}

episode_times <- function(name, table, role, call) {
  cells <- episode_cells(table, name, role, call)
  is_wrong <- !is.null(cells$text) | is.logical(cells$values) | !is.finite(cells$values)
  check_cells(cells, is_wrong, "must hold times", "Make it numbers or dates.", "time", call)
  if (is.object(cells$column) && is.null(value_labels(cells$column))) cells$column else cells$values
}

check_time_kinds <- function(times, lacks_start, call) {
  kinds <- unique(lapply(times, function(x) c(oldClass(x)[1], attr(x, "units"))))
  is_dated <- inherits(times[[2]], c("Date", "POSIXct"))
  abort_if(length(kinds) > 1 || (is_dated && lacks_start), "time", call, c(
    "{.arg start} and {.arg stop} must be times of one kind.",
    i = "Give them all as numbers in one unit, or all as dates."
  ))
}

episode_states <- function(table, name, call, complete = FALSE) {
  cells <- read_cells(table, name, call)
  if (complete) check_complete(cells, "state", "Fill it in, or remove those rows.", call)
  values <- as_covariate_values(cells)
  words <- column_words(if (is.factor(values)) values else cells$column)
  words[is.na(values)] <- NA
  factor(words, unique(as.character(words[order(values, na.last = NA)])))
}

episode_events <- function(name, table, call) {
  cells <- episode_cells(table, name, "status", call)
  values <- if (is.null(cells$text)) cells$values else text_numbers(cells$text)[cells$values]
  check_cells(
    cells, !values %in% 0:1, "must say whether the event happened",
    "Make it 1 or TRUE where it did, and 0 or FALSE where the time is censored.", "status", call
  )
  values == 1
}

# The state `to` of each record, as a factor. They `are_events` if others are marked as censored.
read_endings <- function(table, given, from, call) {
  if (length(given$to) > 1 || rlang::is_named(given$to)) {
    states <- ifelse(rlang::have_name(given$to), rlang::names2(given$to), given$to)
    happened <- unlist(lapply(given$to, episode_events, table, call))
    to <- factor(rep(states, each = nrow(table)), unique(states))
    return(list(to = replace(to, !happened, NA), are_events = TRUE))
  }
  to <- episode_states(table, given$to, call)
  if (!is.null(given$status)) {
    happened <- episode_events(given$status, table, call)
    return(list(to = replace(to, !happened, NA), are_events = TRUE))
  }
  codes <- grep("^(0|false|cens(or(ed|ing)?)?)$", levels(to), ignore.case = TRUE, value = TRUE)
  codes <- setdiff(codes, levels(from))
  are_events <- length(codes) > 0 || (anyNA(to) && !isTRUE(given$from %in% names(table)))
  to <- factor(to, setdiff(levels(to), codes))
  list(to = to, are_events = are_events, notes = if (length(codes) > 0) {
    paste0("Took ", quoted_list(codes), " in ", quoted_list(given$to), " to mean no move.")
  })
}

refuse_records <- function(records, is_wrong, problem, call) {
  rows <- unique(records$row[which(is_wrong)])
  abort_if(length(rows) > 0, "episodes", call, c(
    "The stay in {row_list(rows)} {problem}.", i = "Correct its times or its states."
  ))
}

# The visits: each with the `row` whose covariates hold from then on, its `time` and `state`, and
# whether the subject was `watched` up to it. `has_from` says that the records state their own.
episode_visits <- function(records, has_from, call) {
  spell <- distinct_rows(c(
    records[c("subject", "start", "from")], list(has_from & records$start == records$stop)
  ))
  spells <- records[!duplicated(spell, fromLast = TRUE), ]
  spells <- spells[order(spell[!duplicated(spell, fromLast = TRUE)]), ]
  numbers <- seq_len(nrow(spells))
  is_first <- !duplicated(spells$subject)
  before <- replace(c(NA, spells$stop)[numbers], is_first, NA)
  refuse_records(spells, spells$start < before, "starts before the one before it ends", call)
  joined <- (spells$start == before) %in% TRUE
  moved <- !is.na(records$to)
  visits <- data.frame(
    spell = c(numbers, spell[moved], numbers),
    kind = rep(c("start", "move", "end"), c(length(numbers), sum(moved), length(numbers))),
    time = c(spells$start, records$stop[moved], spells$stop),
    state = c(replace(spells$from, !has_from & !is_first, NA), records$to[moved], NA * numbers)
  )
  visits <- visits[order(visits$spell), ]
  visits$state <- visits$state[cummax(seq_len(nrow(visits)) * !is.na(visits$state))]
  visits$row <- spells$row[visits$spell]
  earlier <- c(NA, seq_len(nrow(visits) - 1))
  continues <- visits$kind == "start" & joined[visits$spell]
  refuse_records(
    visits, continues & visits$state != visits$state[earlier],
    "starts in another state than the one before it ended in", call
  )
  visits$watched <- visits$kind != "start" | continues | is_first[visits$spell]
  # Of the rows that say the same at one time, the last has the covariates that hold from then on.
  same <- distinct_rows(list(spells$subject[visits$spell], visits$time, visits$state))
  same <- cumsum(c(TRUE, diff(same) != 0))
  visits$watched <- visits$watched[match(same, same)]
  visits[!duplicated(same, fromLast = TRUE), ]
}

# The columns that tell apart the records of one stay, as mstate's `trans` does.
move_columns <- function(table, records) {
  stay <- distinct_rows(records[c("subject", "start", "from")])
  lasting <- records$stop > records$start
  first <- records$row[lasting][match(stay[lasting], stay[lasting])]
  differs <- function(column) {
    codes <- row_signatures(list(column), nrow(table))
    any(codes[records$row[lasting]] != codes[first])
  }
  names(table)[vapply(table, differs, NA)]
}

# Where one status is censored before another's time, the subject may have had that event unseen.
describe_early_censoring <- function(records) {
  spell <- distinct_rows(records[c("subject", "start", "from")])
  moves <- stats::ave(ifelse(is.na(records$to), Inf, records$stop), spell, FUN = min)
  ends <- stats::ave(records$stop, spell, FUN = max)
  early <- is.na(records$to) & records$stop < pmin(moves, ends)
  if (any(early)) {
    paste0(
      "For ", counted(length(unique(records$subject[early])), "subject"), ", an event is censored ",
      "before their follow-up ends. It was taken not to have happened."
    )
  }
}
