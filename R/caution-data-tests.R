# The tests of the cautions in caution-data.R.

# New data take their levels from the fit, and are not judged again.
own_outcomes <- function(data, reading) if (is.null(reading$template)) data$outcomes

# `reason` says why each row of the `table` is left out.
find_lost_visits <- function(table, id, reason, limit) {
  visit <- column_like("avisitn", table) %||% column_like("avisit", table)
  if (!is.null(visit)) {
    key <- distinct_rows(table[c(id, visit)])
    is_later <- !baseline_rows(table) & table[[visit]] %in% table[[visit]][is.na(reason)]
    kept <- unique(key[is.na(reason) & is_later])
    lost <- length(setdiff(key[reason %in% "without ANL01FL" & is_later], key[is.na(reason)]))
    if (lost > limit$share * (lost + length(kept))) list(lost = lost, visits = lost + length(kept))
  }
}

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

find_skipped_zero <- function(data, limit, ...) {
  name <- data$columns$time
  is_study_day <- is.numeric(data$table[[name]]) && grepl("dy$|^studyday$", column_keys(name))
  days <- if (is_study_day) as.double(data$table[[name]])[data$visits$row]
  crossing <- which(diff(sign(c(days, 0))) == 2 & diff(c(data$visits$subject, 0)) == 0)
  gaps <- days[crossing + 1] - days[crossing]
  if (length(gaps) > 0 && !any(days == 0) && stats::median(gaps) < limit$days) {
    list(days = paste0("data$", name_as_code(name)))
  }
}

find_alike_levels <- function(data, reading, ...) {
  columns <- c(reading$cells$outcome, list(reading$cells$by))
  levels <- c(lapply(own_outcomes(data, reading), `[[`, "levels"), list(data$groups))
  for_each(seq_along(columns)[is.null(reading$template)], function(i) {
    if (!is.null(columns[[i]]$text)) alike_levels(levels[[i]], columns[[i]]$name)
  })
}

alike_levels <- function(levels, name) {
  bare <- gsub("^[*'\"]+|[*'\".,;:]+$", "", levels, perl = TRUE)
  keys <- if (any(bare != levels)) category_keys(bare)
  alike <- nzchar(keys) & keys %in% keys[duplicated(keys)]
  if (any(alike)) list(name = name, alike = levels[alike])
}

# For each column that a model reads besides its outcomes: `test(values, name)`, at the visits.
for_each_column <- function(spec, data, call, test) {
  own <- c(unlist(data$columns), names(data$timed))
  names <- setdiff(c(covariate_names(spec), spec$weights), own)
  for_each(names, function(name) test(covariate_column(name, data, call), name))
}

# Values that a few subjects have, and that look like codes or slips. Those that no model could make
# sense of were refused earlier.
find_odd_values <- function(spec, data, call, limit, ...) {
  test <- function(values, name, are_times = FALSE) {
    distinct <- unique(values[!is.na(values)])
    suspects <- if (is.numeric(values)) {
      are_few <- !are_times && length(distinct) <= limit$values && all(distinct == trunc(distinct))
      suspect_numbers(distinct, are_few && !identical(name, spec$weights))
    } else if (is.factor(values)) {
      suspect_text(as.character(distinct), is.factor(data$table[[name]]))
    }
    if (are_times) suspects <- suspects[suspects > 0]
    holders <- function(marked) length(unique(data$subjects$id[data$visits$subject[marked]]))
    suspects <- Filter(function(x) holders(values %in% x) < limit$share * holders(TRUE), suspects)
    is_waived <- anyNA(named_codes(data$arguments$na, name))
    if (length(suspects) > 0 && !is_waived) list(name = name, suspects = value_text(suspects))
  }
  time <- data$columns$time
  c(for_each_column(spec, data, call, test), if (is.numeric(data$table[[time]])) {
    for_each(list(covariate_column(time, data, call)), test, time, TRUE)
  })
}

# A spreadsheet's errors, and one word among numbers unless the `levels` were `declared`.
suspect_text <- function(levels, declared) {
  is_word <- is.na(text_numbers(levels)) & !grepl("[0-9]", levels)
  is_lone <- !declared && sum(is_word) == 1 && sum(!is.na(text_numbers(levels))) > 1
  levels[category_keys(levels) %in% spreadsheet_errors | (is_word & is_lone)]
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

# The covariates that are carried forward after dropout, though the step nearly settles them: in all
# the subjects, or within the levels of a covariate such as the arm.
find_nearly_timed <- function(spec, data, call, limit, ...) {
  columns <- setdiff(covariate_names(spec), time_columns(data))
  if (length(columns) == 0 || min(last_steps(data)) == spec$last_step) {
    return(NULL)
  }
  frame <- covariate_frame(union(columns, data$columns$by), data, visit_rows(data), call)
  first <- match(data$visits$subject, data$visits$subject)
  is_constant <- vapply(frame, function(x) all(x == x[first]), NA)
  arms <- Filter(function(x) length(unique(x)) <= limit$levels, frame[is_constant])
  # Rates hold a function of the time by design, and a question warns of that.
  held <- names(find_timed(columns, data, call))
  for_each(setdiff(names(frame)[!is_constant], held), function(name) {
    for (arm in c(list(NULL), as.list(names(arms)))) {
      slips <- slips_from_time(frame[[name]], arms[arm], data)
      if (isTRUE(mean(slips) <= 1 - limit$share)) {
        how <- if (is.null(arm)) "" else paste(" within", quoted_list(arm))
        return(list(name = name, how = how, has_slips = any(slips), rows = data$visits$row[slips]))
      }
    }
  })
}

# Marks the visits whose value is not the commonest at their step, among those alike in some `arms`.
# It is NA unless that value changes over time, and most visits share their step with two others.
slips_from_time <- function(values, arms, data) {
  cell <- distinct_rows(c(list(data$visits$step), arms))
  pair <- distinct_rows(list(cell, values))
  best <- order(cell, -tabulate(pair)[pair])
  usual <- values[best[!duplicated(cell[best])]][cell]
  is_shared <- tabulate(cell)[cell] >= 3
  turns <- compare_neighbours(unclass(usual[is_shared]), `!=`)
  subject <- data$visits$subject[is_shared]
  movers <- unique(subject[turns][subject[turns] == subject[turns - 1L]])
  if (mean(is_shared) > 0.9 && length(movers) > 0.1 * max(subject)) values != usual else NA
}
