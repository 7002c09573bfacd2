# The rows of a table that hold visits.

usable_cells <- function(table, columns, arguments, call) {
  for (name in c("na", "levels")) {
    named <- if (is.list(arguments[[name]])) names(arguments[[name]])
    known <- if (name == "na") c(names(table), arguments$reserved) else columns$outcome
    abort_if(!all(named %in% known), "argument", call, c(
      "The names of {.arg {name}} must be {if (name == 'na') 'columns' else 'outcomes'}.",
      x = "They are {quoted_list(named)}, and the outcomes are {quoted_list(columns$outcome)}.",
      i = "Name each set of codes after its outcome."
    ))
  }
  cells <- lapply(unlist(columns, use.names = FALSE), read_cells, table = table, call = call)
  outcomes <- 2 + seq_along(columns$outcome)
  cells[-outcomes] <- lapply(cells[-outcomes], function(x) {
    apply_na_codes(x, named_codes(arguments$na, x$name))
  })
  cells[outcomes] <- lapply(cells[outcomes], function(x) {
    codes <- codes_for(arguments$na, x$name)
    apply_na_codes(apply_censored_codes(x, arguments$censored, codes, call), codes)
  })
  used <- c(unlist(columns, use.names = FALSE), arguments$reserved)
  idle <- idle_rows(cells[[1]], cells[[2]], cells[outcomes])
  derived <- derived_rows(table, used)
  if (!is.null(derived)) {
    derived$rows <- setdiff(derived$rows, idle$header)
    idle$rows <- union(idle$rows, derived$rows)
  }
  is_empty <- length(idle$rows) == nrow(table)
  abort_if(is_empty && length(derived$rows) > 0, c("derived", "data"), call, c(
    "The data must hold at least one visit that was observed.",
    x = "Column {quoted_list(derived$name)} marks them all as derived:
         {describe_derived(derived)}.", i = "Use the rows in which it is blank.", i = derived_remedy
  ))
  abort_if(is_empty, "data", call, c(
    "The data must hold at least one visit.",
    x = "No row has a time in column {quoted_list(columns$time)} or an outcome.",
    i = "Check the step that read or filtered them."
  ))
  unplaced <- unplaced_visits(
    table, columns$id, columns$time, setdiff(seq_len(nrow(table)), idle$rows)
  )
  if (length(unplaced$rows) + length(idle$rows) == nrow(table)) unplaced <- NULL
  idle$rows <- c(idle$rows, unplaced$rows)
  if (length(idle$rows) > 0) cells <- lapply(cells, drop_cell_rows, idle)
  check_one_parameter(table, cells[outcomes], used, call)
  check_complete(cells[[1]], "id", id_remedies(cells[[1]]), call)
  check_complete(cells[[2]], "time", time_remedies(cells[[2]], cells[[1]], columns), call)
  list(
    cells = list(
      id = cells[[1]], time = cells[[2]], outcome = cells[outcomes],
      by = if (!is.null(columns$by)) cells[[length(cells)]]
    ),
    derived = derived, unplaced = unplaced, notes = idle$notes
  )
}

# Rows that hold no visit: repeats of the header, and those with neither a time nor an outcome.
idle_rows <- function(id, time, outcomes) {
  repeats_name <- function(x) x$values %in% which(column_keys(x$text) == column_keys(x$name))
  header <- if (!is.null(id$text) && !is.null(time$text)) {
    which(repeats_name(id) & repeats_name(time))
  }
  empty <- if (anyNA(time$values)) which(is.na(time$values))
  if (length(empty) > 0) empty <- empty[!has_record(outcomes)[empty]]
  list(rows = c(header, empty), header = header, notes = c(
    if (length(header) > 0) paste0("Left out repeats of the header (", row_list(header), ")."),
    if (length(empty) > 0) {
      paste0(
        "Left out ", counted(length(empty), "row"), " with no time and no outcome (",
        row_list(empty), ")."
      )
    }
  ))
}

drop_cell_rows <- function(cells, idle) {
  header <- cells$values[idle$header]
  cells$values <- cells$values[-idle$rows]
  cells$rows <- cells$rows[-idle$rows]
  cells$censored <- cells$censored[-idle$rows]
  if (is.null(cells$text)) {
    return(cells)
  }
  blank_out(cells, seq_along(cells$text) %in% setdiff(header, cells$values))
}

# `remedies` is plain text, and is worked out only if it is needed.
check_complete <- function(cells, role, remedies, call) {
  abort_if(anyNA(cells$values), c(paste0("missing_", role), role), call, c(
    "Every visit needs its {role}.",
    x = "Column {quoted_list(cells$name)} has none in {row_list(cells$rows[is.na(cells$values)])}.",
    stats::setNames(sprintf("{remedies[%d]}", seq_along(remedies)), rep("i", length(remedies)))
  ))
}

# A spreadsheet may name each subject once, and then the rows without an id must not be removed.
id_remedies <- function(id) {
  stated <- id$values[!is.na(id$values)]
  if (!is.na(id$values[1]) && anyDuplicated(stated) == 0) {
    return("If each id is only on its subject's first row, copy it down to the rows below.")
  }
  "Fill it in, or remove those rows."
}

time_remedies <- function(time, id, columns) {
  blank <- is.na(time$values)
  first <- identical(blank, !duplicated(id$values))
  if (all(blank) || !(first || identical(blank, !duplicated(id$values, fromLast = TRUE)))) {
    return("Fill it in, or remove those rows.")
  }
  code <- gaps_code(if (first) "since" else "until", columns)
  c(
    if (first) "These are the subjects' first rows. If they are the baseline, give them time 0.",
    if (!first) "These are the subjects' last rows. Fill in their times, or remove them.",
    paste0(
      "If the column holds the gaps between visits, put 0 there and add them up: `", code, "`."
    )
  )
}
