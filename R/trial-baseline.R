# A trial's baseline, from its rows at the origin or from a column.
#
# It adds to a trial the name of the `baseline` covariate, and that of the column that is `given` as
# the outcome at the origin. Either may be NULL. A trial with no such outcome `lacks_origin`.

# The outcome's codes for a missed visit hold for its baseline too.
baseline_column <- function(trial, name, call) {
  values <- subject_values(name, trial$data, baseline_rule, call)
  codes <- codes_for(trial$data$arguments$na, trial$columns$outcome)
  cells <- if (is.numeric(values)) values else clean_text(as.character(values))
  replace(values, is_coded(cells, code_forms(codes, trial$data$table[[name]])), NA)
}

# ADaM's column of the baseline, in a table or a phmm_data.
own_baseline <- function(data, outcome) {
  table <- if (inherits(data, "phmm_data")) data$table else data
  if (is.data.frame(table)) base_column(table, outcome)
}

# Each subject's value of a column as the outcome's values are coded, or NA if it has other values.
stated_baseline <- function(trial, column, call) {
  values <- baseline_column(trial, column, call)
  outcome <- trial$data$outcomes[[1]]
  if (is.null(outcome$levels)) {
    return(if (is.numeric(values)) values else NA)
  }
  for (labels in outcome[c("levels", "codes")]) {
    found <- match(category_keys(value_text(values)), category_keys(as.character(labels)))
    if (!anyNA(found[!is.na(values)])) {
      return(replace(found, is.na(values), NA))
    }
  }
  NA
}

# Each subject's outcome in their row at the origin. A change from baseline is zero there.
origin_outcomes <- function(trial) {
  outcome <- trial$data$outcomes[[1]]
  at_origin <- which(trial$time == trial$origin)
  first <- rep(NA_real_, length(trial$arms))
  first[trial$data$visits$subject[at_origin]] <- outcome$values[at_origin]
  if (is_change(outcome) && all(is.na(first))) first[] <- 0
  first
}

# `column` is the user's `baseline`, which may also be among the columns that are `adjusted` for. It
# is `copied` if it states the outcome at the origin, and is otherwise another measure.
with_baseline <- function(trial, column, adjusted, call) {
  first <- origin_outcomes(trial)
  is_copy <- function(name) {
    differences <- stated_baseline(trial, name, call) - first
    any(!is.na(differences)) && all(abs(differences) < 1e-8 * (1 + abs(first)), na.rm = TRUE)
  }
  column <- column %||% Find(is_copy, adjusted)
  if (is.character(column)) {
    stated <- stated_baseline(trial, column, call)
    if (is_copy(column) || all(is.na(first), !all(is.na(stated)))) {
      first <- ifelse(is.na(first), stated, first)
      trial$copied <- column
    }
  }
  if (is.null(column)) trial <- with_found_baseline(trial, first, call)
  trial <- with_given_column(trial, first, trial$copied)
  name <- trial$given
  if (is.character(column) && is.null(trial$copied)) {
    check_origin_is_baseline(trial, first, column, call)
    trial <- with_covariate(trial, column, baseline_column(trial, column, call), call)
    name <- column
  }
  if (!isFALSE(column) && length(unique(trial$table[[name %||% ""]])) > 1) trial$baseline <- name
  replace(trial, "lacks_origin", all(is.na(first)))
}

# The `first` outcomes take the place of a `column` of numbers that stated them.
with_given_column <- function(trial, first, column) {
  is_rating <- !is.null(trial$data$outcomes[[1]]$levels)
  if (all(is.na(first))) {
    if (!is_rating) {
      return(trial)
    }
    first[] <- 1.5
  }
  name <- if (!is_rating) column
  trial$given <- name %||% utils::tail(make.unique(c(names(trial$table), "baseline")), 1)
  with_filled(trial, trial$given, first, "baseline outcome")
}

# Time from each subject's first row is time from randomisation only if that row is the baseline.
check_origin_is_baseline <- function(trial, first, column, call) {
  is_wrong <- trial$data$grid$origin == "subject" && length(unique(first[!is.na(first)])) > 1
  abort_if(is_wrong, c("trial", "baseline"), call, c(
    "The time counts from each subject's first row, but {quoted_list(trial$columns$outcome)} there
     is not the baseline in {quoted_list(column)}.",
    i = "If those rows follow randomisation, give a column of the time since then as {.arg time}.
         If {quoted_list(column)} is another measure, put it in {.arg adjust}."
  ))
}

# With no `baseline` from the user, the `first` outcomes must look like one. Where visits are
# counted from a calendar date, few subjects have a row at the first of them.
with_found_baseline <- function(trial, first, call) {
  known <- sum(!is.na(first))
  if (known == 0) {
    trial$notes <- c(trial$notes, "Found no baseline outcome. `baseline` names a column of it.")
  } else if (known < length(first) / 2) {
    phmm_abort(c(
      "Only {known} of the {length(first)} subjects have {quoted_list(trial$columns$outcome)} at the
       origin, {times_phrase(time_title(trial$data), trial$origin)}.",
      i = "Give the time of randomisation as {.arg origin}, or {.code origin = \"subject\"} for each
           subject's first row. Or name a column in {.arg baseline}, or give it as {.code FALSE}."
    ), c("trial", "baseline"), call = call)
  }
  replace(trial, "found_baseline", list(first))
}
