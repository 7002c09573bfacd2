# The tests of the cautions in caution-data.R.

# New data take their levels from the fit, and are not judged again.
own_outcomes <- function(data, reading) if (is.null(reading$template)) data$outcomes

# In a comma-separated file, readr reads a quoted "2,5" as 25 and records only that it saw commas.
find_dropped_commas <- function(data, reading, ...) {
  spec <- reading$readr
  types <- if (inherits(spec, "col_spec") && identical(spec$delim, ",")) spec$cols
  for_each(intersect(c(data$columns$time, data$columns$outcome), names(types)), function(name) {
    values <- data$table[[name]]
    marked <- inherits(types[[name]], "collector_number") && is.numeric(values)
    if (marked && all(values == trunc(values), na.rm = TRUE)) list(name = name)
  })
}

find_alike_ids <- function(reading, ...) {
  cells <- reading$cells$id
  text <- if (!is.null(cells$text)) sort(unique(drop_unused_text(cells)$text), method = "radix")
  keys <- if (!is.null(text)) id_keys(text)$key
  if (anyDuplicated(keys) > 0) list(alike = text[keys == keys[anyDuplicated(keys)]])
}

find_time_codes <- function(data, reading, ...) {
  labels <- attr(reading$cells$time$column, "labels", exact = TRUE)
  if (is.numeric(labels) && !is.null(names(labels)) && data$grid$kind == "number") {
    stated <- split_visit_labels(clean_text(names(labels)))$number
    if (any(stated != abs(labels), na.rm = TRUE)) list(labels = labels)
  }
}

find_alike_levels <- function(data, reading, ...) {
  columns <- c(reading$cells$outcome, list(reading$cells$by))
  levels <- c(lapply(own_outcomes(data, reading), `[[`, "levels"), list(data$groups))
  for_each(seq_along(columns)[is.null(reading$template)], function(i) {
    bare <- gsub("^[*'\"]+|[*'\".,;:]+$", "", levels[[i]], perl = TRUE)
    keys <- if (!is.null(columns[[i]]$text) && any(bare != levels[[i]])) category_keys(bare)
    alike <- nzchar(keys) & keys %in% keys[duplicated(keys)]
    if (any(alike)) list(name = columns[[i]]$name, alike = levels[[i]][alike])
  })
}

find_missing_codes <- function(data, reading, ...) {
  for_each(own_outcomes(data, reading), function(outcome) {
    is_rating <- !is.null(outcome$levels)
    numbers <- if (is_rating) text_numbers(outcome$codes) else unique(outcome$values)
    odd <- is.na(numbers)
    suspects <- value_text(suspect_numbers(numbers[!odd], is_rating))
    if (is_rating) {
      # One word among numbers, or one number among words, is rarely a level.
      is_lone <- sum(odd) == 1 && sum(!odd) > 1 && !grepl("[0-9]", outcome$codes[odd])
      suspects <- unique(c(
        suspects, suspect_words(outcome$levels), outcome$levels[odd & is_lone],
        outcome$codes[numbers %in% c(-9, -99, -999, 999)]
      ))
    }
    is_waived <- anyNA(codes_for(data$arguments$na, outcome$name))
    if (length(suspects) > 0 && !is_waived) list(name = outcome$name, suspects = suspects)
  })
}

find_sparse <- function(data, reading, limit) {
  if (is.null(reading$template) && filled_share(data) < limit$share) {
    step <- data$visits$step
    first <- which(first_rows(data$visits))
    late <- data$grid$origin == "common" && sum(step[first]) > sum(last_steps(data)) / 4
    list(gap = usual_gap(step * data$grid$step, first), late = late && diff(range(step[first])) > 0)
  }
}
