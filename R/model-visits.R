# The visits that a model is fitted to, from a table or from a phmm_data.
#
# Visits that were just read have a `reading`, which holds what their cautions look at.

# `reserved` names the columns that a model uses: they are never guessed to be the id, time or
# outcome, and rows that differ in them are not repeats. `censored` has the outcome codes that stand
# for sets of states; if it is not given, a phmm_data keeps its own. `deaths` has the model's
# `death`, `known` and `exact`, so that ties spare the deaths and the moves. `continuous` says
# whether the model asks for continuous time.
read_visits <- function(data, outcome = NULL, id = NULL, time = NULL, by = NULL, step = NULL,
                        origin = NULL, ties = "error", na = NULL, family = "categorical",
                        reserved = character(), censored = character(), deaths = NULL,
                        continuous = NULL, levels = NULL, call = rlang::caller_env()) {
  if (missing(family)) family <- NULL
  arguments <- check_data_arguments(list(
    outcome = outcome, id = id, time = time, by = by, step = step, origin = origin,
    ties = ties, na = na, family = family, reserved = reserved,
    censored = if (!missing(censored)) as.character(censored), deaths = deaths
  ), call)
  if (is.factor(levels)) levels <- value_text(levels)
  arguments$levels <- check_codes(levels, "levels", call)
  if (isTRUE(continuous) || inherits(data, "phmm_data")) arguments$continuous <- continuous
  if (inherits(data, "phmm_data")) {
    if (reads_the_same(data, arguments, call) && keeps_the_same(data, arguments$deaths, call)) {
      if (length(unlist(arguments$deaths)) > 0) data$arguments$deaths <- arguments$deaths
      return(data)
    }
    arguments <- override_data_arguments(data$arguments, arguments)
    data <- data$table
  }
  build_visits(data, arguments, template = NULL, call)
}

# Whether `ties` keeps the same rows once it knows the model's `deaths`.
keeps_the_same <- function(data, deaths, call) {
  stored <- data$arguments
  if (stored$ties == "error" || length(unlist(c(deaths, stored$deaths))) == 0) {
    return(TRUE)
  }
  stored$deaths <- deaths
  again <- suppressMessages(build_visits(data$table, stored, NULL, call))
  identical(again$visits, data$visits)
}

# The one path from a table to a phmm_data. A `template` supplies the levels, groups and grid.
build_visits <- function(data, arguments, template, call) {
  long <- long_table(data, arguments, call)
  chosen <- choose_columns(long$table, long$arguments, call)
  columns <- chosen$columns
  arguments[names(columns)] <- columns
  arguments$numbered <- long$arguments$numbered
  arguments$family <- outcome_families(arguments$family, columns$outcome, call)

  kept <- usable_cells(long$table, columns, arguments, call)
  cells <- kept$cells
  ids <- read_ids(cells$id, call)
  times <- read_times(cells$time, ids$key, arguments$step, template$grid, call)
  if (is.null(template) && times$scale$kind == "number") {
    check_no_far_codes(cells$time, times$number, arguments, call)
  }
  supports <- lapply(arguments$family, function(name) family_of(name)$support)
  outcomes <- read_outcomes(cells$outcome, supports, arguments, template$outcomes, call)

  sorted <- sort_visits(ids$key, times$number)
  rows <- in_order(cells$id$rows, sorted$order)
  subject_ids <- take_values(cells$id$column, ids$rows %||% rows[sorted$first])
  groups <- read_groups(cells$by, sorted, subject_ids, template, call)
  result <- structure(list(
    visits = list(subject = sorted$subject, step = NULL, row = rows),
    outcomes = select_outcomes(outcomes$outcomes, sorted$order),
    subjects = list(id = subject_ids, group = groups$group, origin = NULL),
    groups = groups$labels, group_codes = groups$codes, grid = NULL, columns = columns,
    table = long$table, arguments = arguments,
    notes = as.character(c(
      long$notes, chosen$notes, kept$notes, ids$notes, times$notes, outcomes$notes, groups$notes
    ))
  ), class = "phmm_data")
  gaps <- find_gaps(long$table, columns, sorted, rows, times$scale)
  result$reading <- list(
    cells = cells, derived = kept$derived, unplaced = kept$unplaced, gaps = gaps,
    template = template, readr = attr(data, "spec", exact = TRUE)
  )
  result <- unless_gaps(
    place_visits(result, sorted, times, template, call), gaps, columns, times$scale, call
  )
  if (is.null(template)) result$notes <- c(result$notes, describe_thin_data(result))
  if (length(result$notes) > 0) phmm_inform(result$notes, "data")
  result
}

# Points out data that can be fitted but say little.
describe_thin_data <- function(data) {
  subjects <- length(data$subjects$id)
  c(
    if (subjects == 1) "The data hold one subject.",
    if (subjects == length(data$visits$step)) {
      "Each subject has one visit, so the data show no change of state."
    }
  )
}

check_data_arguments <- function(arguments, call) {
  for (role in c("outcome", "id", "time", "by")) check_column_names(arguments[[role]], role, call)
  check_step(arguments$step, call)
  check_origin(arguments$origin, call)
  check_codes(arguments$na, "na", call)
  check_family_names(arguments$family, call)
  if (length(arguments$ties) != 1) abort_argument(arguments$ties, "ties", "one rule", call)
  arguments$ties <- check_choice(
    arguments$ties, c("error", "first", "last", "nearest"), "ties", call
  )
  arguments
}

read_new_visits <- function(newdata, data, call = rlang::caller_env()) {
  arguments <- data$arguments
  if (inherits(newdata, "phmm_data")) {
    newdata <- table_with_names_of(newdata, data$columns)
  }
  result <- build_visits(newdata, arguments, template = data, call)
  # A column may have been found under another spelling; outcomes keep their fitted names.
  names(result$outcomes) <- names(data$outcomes)
  for (name in intersect(setdiff(arguments$reserved, unlist(data$columns)), names(result$table))) {
    is_old <- isTRUE(attr(data$table[[name]], "verbatim"))
    if (is_old) result$table[[name]] <- as_read_before_7(result$table[[name]])
    check_like_fitted(name, result, data, call)
  }
  result$timed <- agreeing_timed(data$timed, result, call)
  result
}

# The table of a phmm_data, with its id, time and outcome columns renamed where `columns` need it,
# and its own codes for missed visits made NA.
table_with_names_of <- function(data, columns) {
  table <- data$table
  for (outcome in data$outcomes) {
    table[[outcome$name]][data$visits$row[!is_recorded(outcome)]] <- NA
  }
  for (role in names(columns)) {
    own <- data$columns[[role]]
    if (length(own) == length(columns[[role]]) && !any(columns[[role]] %in% names(table))) {
      names(table)[match(own, names(table))] <- columns[[role]]
    }
  }
  table
}
