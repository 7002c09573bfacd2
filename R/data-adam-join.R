# From ADaM tables to one table of visits.

adam_column <- function(name, table, argument, call) {
  found <- column_like(tolower(name), table)
  if (is.null(found)) abort_if_misread(table, NULL, call)
  found %||% phmm_abort(c(
    "{.arg {argument}} must have a column {.val {name}}.",
    x = "It has {quoted_list(names(table), 12)}.", i = "Add or rename that column."
  ), "column", call = call)
}

adam_ids <- function(column) clean_text(value_text(column))

# The `table` with the columns of its `subjects`, and whether each row's subject is `absent` there.
# The `preferred` columns are theirs even if it has its own.
with_adsl <- function(table, subjects, id, preferred, call) {
  if (is.null(subjects)) {
    return(list(table = table, absent = FALSE))
  }
  cells <- read_cells(subjects, adam_column("USUBJID", subjects, "adsl", call), call)
  ids <- adam_ids(cells$column)
  check_cells(
    cells, duplicated(ids), "of `adsl` repeats a subject", "Keep one row for each.", "id", call
  )
  found <- match(adam_ids(table[[id]]), ids)
  joined <- setdiff(names(subjects), c(cells$name, setdiff(names(table), preferred)))
  table[joined] <- lapply(subjects[joined], take_rows, found)
  list(table = table, absent = is.na(found))
}

is_parameter <- function(table, paramcd, call) {
  if (is.null(paramcd %||% column_like("paramcd", table))) {
    return(TRUE)
  }
  codes <- column_words(table[[adam_column("PARAMCD", table, "bds", call)]])
  wanted <- paramcd %||% levels(codes)
  found <- if (rlang::is_string(wanted)) match(fold_case(wanted), fold_case(levels(codes))) else NA
  refuse_if(is.na(found), paramcd, paste("one of", quoted_list(levels(codes), 20)), call)
  as.integer(codes) %in% found
}

# The rows that the column `name` flags, or all if there is none.
read_flag <- function(table, name, call) {
  if (is.null(name)) {
    return(rep(TRUE, nrow(table)))
  }
  words <- fold_case(as.character(column_words(table[[name]])))
  check_cells(
    read_cells(table, name, call), !words %in% c(NA, flag_words, "n", "no", "0", "false"),
    "must be a flag", "Give it as {.val Y}, and otherwise as {.val N} or blank.", "column", call
  )
  words %in% flag_words
}

# Why each row is left out, or NA.
reasons_left_out <- function(table, id, paramcd, absent, population, call) {
  reason <- factor(rep(NA, nrow(table)))
  leave <- function(reason, rows, text) {
    levels(reason) <- c(levels(reason), text)
    replace(reason, rows & is.na(reason), text)
  }
  is_among <- function(rows) seq_along(reason) %in% rows
  reason <- leave(reason, !is_parameter(table, paramcd, call), "of other parameters")
  reason <- leave(reason, absent, "of subjects who are not in `adsl`")
  reason <- leave(reason, !read_flag(table, population, call), "outside the population")
  check_complete(read_cells(table, id, call), "id", "Fill it in, or remove those rows.", call)
  flag <- column_like("ablfl", table)
  others <- is.null(flag) | !read_flag(table, flag, call)
  reason <- leave(reason, others & is_among(derived_rows(table, NULL)$rows), "with a DTYPE")
  flagged <- read_flag(table, column_like("anl01fl", table), call)
  reason <- leave(reason, others & !flagged & any(flagged[is.na(reason)]), "without ANL01FL")
  time <- column_like("avisitn", table)
  visit <- time %||% column_like("avisit", table)
  if (!is.null(visit)) {
    reason <- leave(reason, others & is.na(column_words(table[[visit]])), "with no analysis visit")
  }
  if (!is.null(time)) {
    unplaced <- unplaced_visits(table, id, time, which(is.na(reason)))
    text <- paste("at", quoted_list(unplaced$labels), "with no place in time")
    reason <- leave(reason, others & is_among(unplaced$rows), text)
    times <- visit_numbers(table[[time]], seq_along(reason))
    baselines <- which(is.na(reason) & !others)
    start <- times[usual_baseline(table, time, baselines)]
    is_early <- times < start | (times == start & table[[id]] %in% table[[id]][baselines])
    reason <- leave(reason, others & is_early %in% TRUE, "at or before the baseline")
  }
  reason
}

# Of some baseline `rows`, one that is at their commonest visit; or NA.
usual_baseline <- function(table, visit, rows) {
  rows[is_commonest(column_words(table[[visit]], rows))][1]
}

with_one_baseline_visit <- function(table) {
  rows <- which(baseline_rows(table))
  derived <- intersect(derived_rows(table, NULL)$rows, rows)
  if (length(derived) > 0) table[[column_like("dtype", table)]][derived] <- NA
  names <- c(column_like("avisitn", table), column_like("avisit", table))
  moved <- NULL
  if (length(names) > 0 && length(rows) > 0) {
    usual <- usual_baseline(table, names[1], rows)
    moved <- rows[!table[[names[1]]][rows] %in% table[[names[1]]][usual] | is.na(usual)]
    for (name in names) {
      first <- if (column_keys(name) == "avisitn") 0 else "Baseline"
      if (!is.na(usual)) first <- as.vector(table[[name]][usual])
      if (is.factor(table[[name]])) levels(table[[name]]) <- union(levels(table[[name]]), first)
      table[[name]][moved] <- first
    }
  }
  list(table = table, notes = c(
    if (length(derived) > 0) paste("Kept", counted(length(derived), "baseline"), "with a DTYPE."),
    if (length(moved) > 0) paste("Put", counted(length(moved), "baseline"), "at the usual visit.")
  ))
}

# `rows` are the table's in the user's own.
adam_arms <- function(table, arm, rows, call) {
  cells <- read_cells(table, arm, call)
  cells$rows <- rows
  check_complete(cells, "arm", "Give a `population` whose subjects all have one.", call)
  values <- as_covariate_values(cells)
  words <- column_words(if (is.factor(values)) values else cells$column)
  order <- order(table[[paste0(arm, "N")]] %||% values)
  arms <- factor(words, unique(as.character(words[order])))
  structure(arms, label = attr(cells$column, "label", exact = TRUE))
}

describe_unseen <- function(subjects, seen, population, call) {
  if (is.null(subjects) || !all(population %in% names(subjects))) {
    return(NULL)
  }
  ids <- subjects[[column_like("usubjid", subjects)]][read_flag(subjects, population, call)]
  unseen <- setdiff(adam_ids(ids), adam_ids(seen))
  if (length(unseen) > 0) {
    paste0("No row is left of ", counted(length(unseen), "subject"), ": ", quoted_list(unseen), ".")
  }
}
