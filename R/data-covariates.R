# Covariates: the user's other columns, at the visits and at the steps between them.

# A column's values at the visits, as numbers, logicals or a factor.
covariate_column <- function(name, data, call) {
  as_covariate_values(covariate_cells(name, data, call))[data$visits$row]
}

covariate_cells <- function(name, data, call) {
  abort_if(!name %in% names(data$table), c("covariate", "column"), call, c(
    "The model uses {quoted_list(name)}, which is not a column of the data.",
    i = "The columns are {quoted_list(names(data$table), 12)}."
  ))
  cells <- read_cells(data$table, name, call, "covariate")
  apply_na_codes(cells, named_codes(data$arguments$na, name))
}

# A factor keeps its order, and other text is sorted alike in every locale.
as_covariate_values <- function(cells) {
  if (is.null(cells$text)) {
    return(if (is.logical(cells$values)) cells$values else as.double(cells$values))
  }
  if (inherits(cells$column, "integer64")) {
    return(as.double(cells$text)[cells$values])
  }
  levels <- unique(cells$text)
  if (!is.factor(cells$column)) levels <- sort(levels, method = "radix")
  factor(cells$text, levels, ordered = is.ordered(cells$column))[cells$values]
}

# A column's values, with each NA taking the subject's value before it.
carried_column <- function(name, data, call) {
  if (identical(name, data$columns$by)) {
    return(factor(data$groups, data$groups)[data$subjects$group[data$visits$subject]])
  }
  values <- covariate_column(name, data, call)
  if (!anyNA(values)) {
    return(values)
  }
  subject <- data$visits$subject
  source <- cummax(seq_along(values) * !is.na(values))
  stranded <- which(c(0L, subject)[source + 1L] != subject)
  abort_if(length(stranded) > 0, "covariate", call, c(
    "Covariate {quoted_list(name)} is NA where there is no earlier value to carry forward.",
    x = "This is so for subject {quoted_ids(data, unique(subject[stranded]))}
         ({row_list(data$visits$row[stranded])}).",
    i = "Give it a value at each subject's first row, or remove those subjects.",
    i = "Or impute it, as with {.fn mice::mice}, and give {.fn phmm_fit} the list of completed
         tables or the mids object: see {.code ?phmm_imputations}."
  ))
  values[source]
}

# `rows` has the `subject`, the `step` and the `source` visit of each row, and perhaps the `time`
# that formulas are to see there. The data may have a value `set` for everyone.
covariate_frame <- function(columns, data, rows, call) {
  values <- lapply(columns, function(name) {
    if (name %in% names(data$set)) {
      return(rep(data$set[[name]], length(rows$step)))
    }
    if (name %in% time_columns(data)) {
      times <- rows[["time"]] %||% model_time(data, rows$subject, rows$step)
      return(timed_values(name, data, times))
    }
    carried_column(name, data, call)[rows$source]
  })
  as_table(stats::setNames(values, columns), length(rows$step))
}

# Each subject's one value of a column, or NA. `rule` says why there can be only one.
subject_values <- function(name, data, rule, call, class = c("changing", "covariate")) {
  check_not_imputed(name, data, call)
  values <- covariate_column(name, data, call)
  subject <- data$visits$subject
  stated <- which(!is.na(values))
  own <- values[stated[match(seq_along(data$subjects$group), subject[stated])]]
  changed <- which(values != own[subject])
  if (length(changed) > 0) {
    rows <- which(subject == subject[changed[1]])
    values <- unique(values[rows])
    phmm_abort(c(
      "{rule}, and {quoted_list(name)} changes over time.",
      x = "Subject {quoted_ids(data, subject[changed[1]])} has {quoted_list(values)}
           ({row_list(data$visits$row[rows])}).",
      i = "Make a column of its value at the start, and use that."
    ), class, call = call)
  }
  own
}

find_timed <- function(columns, data, call) {
  columns <- setdiff(intersect(columns, names(data$table)), unlist(data$columns))
  times <- if (length(columns) > 0) model_time(data, data$visits$subject, data$visits$step)
  Filter(length, lapply(stats::setNames(nm = columns), function(name) {
    time_function(covariate_column(name, data, call), times, data$visits$subject)
  }))
}

# Those of a fit's columns that also follow the time in new `data`, or are not there.
agreeing_timed <- function(timed, data, call) {
  times <- model_time(data, data$visits$subject, data$visits$step)
  agrees <- vapply(names(timed), function(name) {
    own <- if (name %in% names(data$table)) covariate_column(name, data, call)
    all(is.na(own) | value_text(own) == value_text(values_at_times(timed[[name]], times)))
  }, NA)
  timed[agrees]
}

imputed_columns <- function(data) names(data$imputations[[1]])

check_not_imputed <- function(name, data, call) {
  abort_if(any(name %in% imputed_columns(data)), c("imputations", "covariate"), call, c(
    "{quoted_list(name)} differs between the imputations, so it cannot divide the subjects.",
    i = "Use a column that is known for all. For results at its values, give {.arg newdata}."
  ))
}
