# Which columns could hold the subject, judged by what is in them.

# A number for each different value and NA for a blank, or NULL for what cannot be an id: fractions,
# dates, logicals and lists.
id_codes <- function(column) {
  if (!is.atomic(column) || !is.null(dim(column)) || is.logical(column)) {
    return(NULL)
  }
  if (is.character(column) || is.factor(column)) {
    text <- clean_text(as.character(column))
    dated <- grepl("^[0-9]{1,4}[-/.][0-9]{1,2}[-/.][0-9]{2,4}( |T|$)", text, perl = TRUE)
    return(if (mean(dated) < 0.9) replace(match(text, text), is_blank_text(text), NA))
  }
  values <- if (inherits(column, "integer64")) as.double(column) else as.vector(unclass(column))
  whole <- is.numeric(values) && all(values == trunc(values), na.rm = TRUE)
  if (whole && !inherits(column, c("Date", "POSIXt", "difftime"))) {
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
    is.atomic(time) && is.null(dim(time)) &&
      mean(duplicated(distinct_rows(list(codes, time)))) < 0.5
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
# schedule, or one comes in runs within which the other rises.
has_long_layout <- function(columns) {
  columns <- Filter(function(x) is.atomic(x) && is.null(dim(x)), columns)
  crosses <- function(time, codes) {
    rises <- !is.unsorted(codes) && is.numeric(unclass(time)) &&
      isTRUE(all(diff(as.vector(unclass(time)))[diff(codes) == 0] > 0))
    cells <- length(unique(codes)) * as.double(length(unique(unclass(time))))
    (rises || length(codes) >= 0.4 * cells) && !anyDuplicated(distinct_rows(list(codes, time)))
  }
  any(vapply(seq_along(columns), function(i) {
    codes <- id_codes(columns[[i]])
    !is.null(codes) && !anyNA(codes) && mean(duplicated(codes)) >= 0.4 &&
      any(vapply(columns[-i], crosses, NA, codes))
  }, NA))
}
