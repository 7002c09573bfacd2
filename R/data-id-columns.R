# Which columns could hold the subject, judged by what is in them.

# A number for each different value and NA for a blank, or NULL for what cannot be an id: fractions,
# dates, logicals and lists.
id_codes <- function(column) {
  if (!is_plain_vector(column) || inherits(column, c("logical", "Date", "POSIXt", "difftime"))) {
    return(NULL)
  }
  if (is.character(column) || is.factor(column)) {
    text <- clean_text(as.character(column))
    dated <- grepl("^[0-9]{1,4}[-/.][0-9]{1,2}[-/.][0-9]{2,4}( |T|$)", text, perl = TRUE)
    return(if (mean(dated) < 0.9) replace(match(text, text), is_blank_text(text), NA))
  }
  values <- if (inherits(column, "integer64")) as.double(column) else as.vector(unclass(column))
  if (is.numeric(values) && all(values == trunc(values), na.rm = TRUE)) {
    replace(match(values, values), is.na(values), NA)
  }
}

# With one row a subject, an id differs in every row. Text may repeat in a few, which are then
# reported as repeats and not counted as two subjects.
can_be_wide_id <- function(column) {
  codes <- id_codes(column)
  slack <- if (is.numeric(column)) 0 else 0.1
  !is.null(codes) && mean(is.na(codes) | duplicated(codes)) <= slack
}

# With one row a visit, an id repeats, and one of the `times` tells most of its rows apart.
can_be_long_id <- function(column, times) {
  codes <- id_codes(column)
  apart <- function(time) {
    is_plain_vector(time) && mean(duplicated(distinct_rows(list(codes, time)))) < 0.5
  }
  !is.null(codes) && anyDuplicated(codes) > 0 && any(vapply(times, apart, NA))
}

# The `candidates` that can be the id of a long table, the likeliest first: an id has many values,
# each in a run of rows.
long_id_candidates <- function(candidates, table, time) {
  fits <- Filter(function(name) {
    can_be_long_id(table[[name]], .subset(table, time %||% setdiff(candidates, name)))
  }, candidates)
  codes <- lapply(.subset(table, fits), id_codes)
  values <- vapply(codes, function(x) length(unique(x)), 0)
  runs <- vapply(codes, function(x) length(rle(x)$lengths), 0)
  fits[order(runs > values, -values)]
}

# Whether two of the columns look like the subject and the time of a long table: they cross like a
# schedule, or one comes in runs within which the other rises afresh.
has_long_layout <- function(columns) {
  columns <- Filter(is_plain_vector, columns)
  any(vapply(seq_along(columns), function(i) {
    codes <- id_codes(columns[[i]])
    !is.null(codes) && !anyNA(codes) && mean(duplicated(codes)) >= 0.4 &&
      any(vapply(columns[-i], is_time_within, NA, codes))
  }, NA))
}

is_time_within <- function(time, codes) {
  time <- as.vector(unclass(time))
  subjects <- length(unique(codes))
  rises <- is.numeric(time) && isTRUE(all(
    subjects > 2, !is.unsorted(codes), is.unsorted(time), diff(time)[diff(codes) == 0] > 0
  ))
  cells <- subjects * as.double(length(unique(time)))
  filled <- all(mean(duplicated(time)) >= 0.4, length(codes) >= 0.4 * cells)
  any(rises, filled) && !anyDuplicated(distinct_rows(list(codes, time)))
}
