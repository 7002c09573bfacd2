# Wide tables and subjects x times matrices, made long.

lengthen_matrix <- function(data, arguments, call) {
  abort_if(!is.null(arguments$by) || length(arguments$outcome) > 1, "column", call, c(
    "A subjects x times matrix holds one outcome and no groups.",
    i = "Use a data frame to give {.arg by} or several outcomes."
  ))
  labels <- clean_text(colnames(data) %||% character())
  times <- matrix_times(labels, ncol(data), call)
  arguments$id <- arguments$id %||% "id"
  arguments$time <- arguments$time %||% times$unit %||% "time"
  arguments$outcome <- arguments$outcome %||% "y"
  columns <- list(
    rep(rownames(data) %||% seq_len(nrow(data)), each = ncol(data)),
    rep(times$number, nrow(data)),
    as.vector(t(unclass(data)))
  )
  names(columns) <- c(arguments$id, arguments$time, arguments$outcome)
  list(
    table = as_table(columns, length(data)), arguments = arguments,
    notes = paste0(
      "Read the matrix as ", counted(nrow(data), "subject"), " (rows) at times ",
      plain_list(value_text(times$number), 8), " (columns)."
    )
  )
}

matrix_times <- function(labels, count, call) {
  if (!any(grepl("[0-9]", labels))) {
    return(list(number = seq_len(count)))
  }
  numbers <- text_numbers(labels)
  times <- if (anyNA(numbers)) parse_visit_labels(labels) else list(number = numbers)
  abort_if(anyNA(times$number), "time", call, c(
    "The column names of a matrix must be times, such as 0, 2, 4 or week0, week2, week4.",
    x = "Cannot place {quoted_list(labels[is.na(times$number)])}.",
    i = "Rename the columns, or remove the names to count one step a column."
  ))
  times
}

# The long form of `table`, or NULL when it is not wide.
lengthen_table <- function(table, arguments, call) {
  names <- names(table)
  if (any(arguments$time %in% names)) {
    return(NULL)
  }
  keys <- column_keys(names)
  time_keys <- if (is.null(arguments$time)) usual_names$time else column_keys(arguments$time)
  series <- if (!any(keys %in% time_keys)) find_series(table, arguments)
  if (length(series) == 0) {
    return(NULL)
  }
  if (length(nameless_columns(table)) > 0) abort_if_misread(table, arguments, call)
  others <- setdiff(seq_along(table), unlist(lapply(series, `[[`, "columns")))
  idle <- idle_wide_rows(table)
  if (length(idle) > 0) {
    table <- as_table(lapply(table, take_rows, -idle), nrow(table) - length(idle))
  }
  id <- wide_id(table, others, arguments, series, call)
  if (is.null(id)) {
    return(NULL)
  }
  chosen <- choose_series(series, arguments, names(table), call)
  long <- stack_series(table, chosen, id, arguments, call)
  # Someone who lists the columns has chosen them.
  if (sum(arguments$outcome %in% names) < 2) {
    used <- c(id, arguments$by)
    attr(long$table, "untimed") <- find_untimed(table, chosen, series, used, call)
  }
  long$notes <- c(long$notes, if (length(idle) > 0) {
    paste0("Left out the wide table's ", row_list(idle), ": empty, or the header again.")
  })
  long
}

# Rows in which every cell is blank, or repeats its column's name.
idle_wide_rows <- function(table) {
  empty <- header <- seq_len(nrow(table))
  for (i in seq_along(table)) {
    column <- table[[i]]
    if (!is_plain_vector(column) || is_empty_column(column)) next
    if (is.character(column) || is.factor(column)) {
      empty <- empty[is_blank_text(clean_text(as.character(column[empty])))]
      text <- column_keys(as.character(column[header]))
      name <- column_keys(names(table)[i])
      header <- header[which(text == name | paste0("x", text) == name)]
    } else {
      empty <- empty[is.na(column[empty])]
      header <- integer()
    }
  }
  idle <- union(empty, header)
  if (length(idle) < nrow(table)) idle
}

# Sets of columns whose names differ only in a number, each named by what its names share.
find_series <- function(table, arguments) {
  labels <- clean_text(sub(byte_order_mark, "", names(table), perl = TRUE, useBytes = TRUE))
  labels[names(table) %in% c(arguments$id, arguments$by, arguments$reserved)] <- NA
  labels[grepl("^(X\\.|\\.\\.\\.)[0-9]+$", labels) & vapply(table, is_empty_column, NA)] <- NA
  if (length(arguments$outcome) > 1 && all(arguments$outcome %in% names(table))) {
    labels[!names(table) %in% arguments$outcome] <- NA
  }
  parts <- split_visit_labels(labels)
  words <- gsub("[ ._-]+", " ", paste(parts$before, parts$after))
  stems <- trimws(gsub(unit_word_pattern, "", words, perl = TRUE, ignore.case = TRUE))
  stems[is.na(parts$number)] <- NA
  baseline <- grepl(baseline_word_pattern, labels, perl = TRUE, ignore.case = TRUE)
  stems[baseline] <- trimws(gsub(
    "[ ._-]+", " ",
    sub(baseline_word_pattern, "", labels[baseline], perl = TRUE, ignore.case = TRUE)
  ))
  labels[baseline] <- "baseline"
  keys <- replace(column_keys(stems), is.na(stems), NA)
  keys[keys %in% "x" & grepl("^X", labels)] <- ""
  sets <- Filter(function(columns) length(columns) > 1, split(seq_along(keys), keys))
  # An outcome that is a column shows a long table, unless a series has its name too.
  present <- arguments$outcome %in% names(table)
  if (any(present) && (length(present) == 1 || !all(present))) {
    sets <- sets[names(sets) %in% column_keys(arguments$outcome[present])]
  }
  unname(lapply(sets, function(columns) {
    stem <- if (nzchar(keys[columns[1]])) gsub(" ", "_", stems[columns[1]]) else ""
    c(list(stem = stem, columns = columns), parse_visit_labels(labels[columns]))
  }))
}

# The name of a wide table's id column, NA when its rows are simply numbered, or NULL when the table
# has several rows a subject and so is not wide.
wide_id <- function(table, others, arguments, series, call) {
  others <- table[others]
  wanted <- if (is.null(arguments$id)) usual_names$id else column_keys(arguments$id)
  id <- names(others)[column_keys(names(others)) %in% wanted]
  named_by_time <- any(vapply(series, function(x) !is.null(x$unit), NA))
  if (length(id) == 0) {
    return(unnamed_wide_id(table, others, arguments, series, named_by_time, call))
  }
  if (!named_by_time && anyDuplicated(others[[id[1]]], incomparables = NA) > 0) {
    return(NULL)
  }
  if (length(id) > 1 && !same_subjects(others[id])) {
    abort_unknown_role("id", id, call, id[which.max(vapply(others[id], can_be_wide_id, NA))])
  }
  id[1]
}

# The same when no column has the id's name.
unnamed_wide_id <- function(table, others, arguments, series, named_by_time, call) {
  spare <- spare_columns(others, c(arguments$by, arguments$reserved))
  # New data are numbered if the fitted data were.
  if (length(spare) == 0 || isTRUE(arguments$numbered)) {
    return(NA_character_)
  }
  if (!is.null(arguments$id)) abort_absent_column(arguments$id, "id", others, call)
  asked_for <- names_series(arguments$outcome, series, names(table))
  if (!any(named_by_time, asked_for) && has_long_layout(others[spare])) {
    return(NULL)
  }
  untimed <- unlist(lapply(series, untimed_columns, table = table, series = series, used = NULL))
  id <- Filter(function(name) can_be_wide_id(others[[name]]), setdiff(spare, untimed))
  repeats <- vapply(.subset(others, id), anyDuplicated, 0) > 0
  if (length(id) > 0) {
    return(id[which.min(repeats)])
  }
  if (asked_for || !is_accidental(series, names(table))) NA_character_
}

# Whether `outcome` names some of the series, or their columns.
names_series <- function(outcome, series, names) {
  stems <- column_keys(vapply(series, `[[`, "", "stem"))
  length(outcome) > 0 && all(outcome %in% names | column_keys(outcome) %in% stems)
}

# Whether the series may come of reading a file wrongly: the names that readers make up under a
# title, or a row of data taken for the header.
is_accidental <- function(series, names) {
  any(vapply(series, function(set) {
    own <- names[set$columns]
    bare <- all(grepl("^X?[0-9][0-9.]*$", own, useBytes = TRUE))
    all(grepl("^(X[.]|[.]{3})[0-9]+$", own, useBytes = TRUE)) ||
      (bare && (length(own) < 3 || !isFALSE(is.unsorted(set$number, strictly = TRUE))))
  }, NA))
}

# The series that are outcomes, and then those that are reserved, each under its long name.
choose_series <- function(series, arguments, names, call) {
  stems <- vapply(series, `[[`, "", "stem")
  keys <- column_keys(stems)
  reserved <- match(column_keys(arguments$reserved), keys)
  free <- setdiff(seq_along(series), reserved)
  outcome <- arguments$outcome
  chosen <- match(column_keys(outcome %||% character()), keys)
  if (length(chosen) == 0 || anyNA(chosen)) {
    unnamed <- length(outcome) != 1 || !any(nzchar(stems[free]))
    abort_if(length(free) != 1 || !unnamed, "column", call, c(
      "Cannot tell which columns of this wide table hold the outcome.",
      x = "It has the series {quoted_list(stems)}.",
      i = "Give {.arg outcome} the name of one, or the names of all its columns."
    ))
    chosen <- free
    timed <- names[series[[free]]$columns]
    untimed <- setdiff(intersect(outcome, names), timed)
    abort_if(length(outcome) > 1 && length(untimed) > 0, "time", call, c(
      "Each column of a wide table must name its own time.",
      x = "Cannot place {quoted_list(untimed)}.",
      i = "Rename it in the style of {quoted_list(timed[1])}, with time 0 for the baseline, or leave
           it out of {.arg outcome}."
    ))
    if (length(outcome) != 1) outcome <- if (nzchar(stems[free])) stems[free] else "y"
  }
  found <- !is.na(reserved)
  list(
    series = stats::setNames(
      series[c(chosen, reserved[found])], c(outcome, arguments$reserved[found])
    ),
    outcome = outcome
  )
}

stack_series <- function(table, chosen, id, arguments, call) {
  series <- chosen$series
  for (set in series) check_series_times(set, names(table), call)
  times <- sort(unique(unlist(lapply(series, `[[`, "number"))))
  used <- unlist(lapply(series, `[[`, "columns"))
  rows <- rep(seq_len(nrow(table)), each = length(times))
  columns <- lapply(.subset(table, -used), take_rows, rows)
  if (is.na(id)) {
    arguments$numbered <- TRUE
    id <- arguments$id %||% "id"
    columns[[id]] <- rows
  }
  arguments$id <- id
  arguments$time <- arguments$time %||% series[[1]]$unit %||% "time"
  arguments$outcome <- chosen$outcome
  added <- c(list(rep(times, nrow(table))), lapply(series, function(set) {
    position <- (match(times, set$number) - 1) * nrow(table) + rows
    values <- take_values(join_columns(table[set$columns], call), position)
    # A label such as "Pain at week 0" is not that of the whole series.
    labels <- unique(lapply(table[set$columns], attr, "label", exact = TRUE))
    if (length(labels) > 1) attr(values, "label") <- NULL
    values
  }))
  names(added)[1] <- arguments$time
  list(
    table = as_table(c(columns, added), length(rows)), arguments = arguments,
    notes = paste0(
      "Read the table as wide: columns ", quoted_list(names(table)[used]), " became ",
      quoted_list(names(series)), " at ", arguments$time, " ", plain_list(number_text(times), 8),
      "; the subjects are ", if (isTRUE(arguments$numbered)) "numbered by row ", "in ",
      quoted_list(id), ". Row numbers refer to this long form."
    )
  )
}

check_series_times <- function(set, names, call) {
  unclear <- is.na(set$number) | set$number %in% set$number[duplicated(set$number)]
  abort_if(any(unclear), "time", call, c(
    "Each column of a wide table must name its own time, all in one unit.",
    x = "Cannot place {quoted_list(names[set$columns][unclear])}.",
    i = "Rename the columns in one style, such as week0, week2, week4."
  ))
}

# One vector from several columns, in their common type.
join_columns <- function(columns, call) {
  columns <- Map(check_plain_column, columns, names(columns), "column", list(call))
  filled <- Filter(Negate(is_empty_column), columns)
  if (length(filled) == 0) filled <- columns
  if (all(vapply(filled, is.factor, NA))) {
    levels <- lapply(filled, levels)
    widest <- filled[[which.max(lengths(levels))]]
    if (all(unlist(levels) %in% levels(widest))) {
      return(with_type_of(match(unlist(lapply(columns, as.character)), levels(widest)), widest))
    }
  }
  kinds <- lapply(filled, function(x) {
    list(is.character(x), attributes(x)[c("class", "levels", "labels", "na_values", "na_range")])
  })
  if (length(unique(kinds)) > 1) {
    columns <- lapply(columns, function(x) replace(value_text(x), is.na(x), NA))
    return(unlist(columns, use.names = FALSE))
  }
  values <- lapply(columns, function(x) if (is_empty_column(x)) rep(NA, length(x)) else unclass(x))
  with_type_of(unlist(values, use.names = FALSE), filled[[1]])
}
