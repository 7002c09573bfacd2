# Scenarios: the arms or covariate values at which a quantity is estimated.
#
# A scenario sets some columns for everyone. Each subject keeps their own values of the others.

max_scenarios <- 1000

# The covariates of some parts, and the column of the groups, without the time.
settable_columns <- function(info, parts = names(info$spec$parts)) {
  columns <- info$data$columns
  as.character(setdiff(c(columns$by, covariate_names(info$spec, parts)), columns$time))
}

# The values that a column takes, or NULL for a number with more than two that no formula makes a
# factor of.
column_levels <- function(name, info, call, made = made_factors(info$spec)) {
  values <- carried_column(name, info$data, call)
  levels <- sort(unique(values))
  if (!is.numeric(values) || length(levels) <= 2 || name %in% made) levels
}

made_factors <- function(spec) {
  unlist(lapply(spec$parts, function(part) if (!is.null(part$coding)) factor_columns(part$coding)))
}

# The column of a trial's arms, or of the fit's groups.
grouping_column <- function(info) info$trial$arm %||% info$data$columns$by

# The column that most likely holds the arms: the groups, or the states' one categorical covariate.
arm_column <- function(info, call) {
  named <- grouping_column(info)
  if (!is.null(named)) {
    return(named)
  }
  # With one state, only the outcomes can differ between the arms.
  parts <- c(course_parts, if (length(info$spec$states) == 1) outcome_names(info$spec))
  shifts <- covariate_names(info$spec, effect_names(info$spec, c("penalised", "known")))
  columns <- setdiff(settable_columns(info, parts), c(
    shifts, info$spec$tied_to_start, info$model$baseline, names(info$data$timed),
    imputed_columns(info$data)
  ))
  having_levels <- function(...) Filter(function(x) length(column_levels(x, ...)) > 0, columns)
  plain <- having_levels(info, call, NULL)
  columns <- if (length(plain) > 0) plain else having_levels(info, call)
  if (length(columns) > 1) {
    columns <- grep(arm_pattern, columns, ignore.case = TRUE, value = TRUE)
  }
  if (length(columns) == 1) columns
}

# `values` has a row for each scenario, and `labels` its `group`. With both `newdata` and `by`, the
# labels also have `given`, the row of `newdata`.
new_scenarios <- function(info, newdata, by, call) {
  values <- read_covariate_values(newdata, info, call)
  given <- scenario_labels(values)
  if (is.null(by)) {
    return(
      list(values = values, labels = as_table(list(group = factor(given, given)), length(given)))
    )
  }
  levels <- read_by(by, info, names(values), call)
  check_limit(
    as.double(length(levels)) * nrow(values), max_scenarios, "sets of covariate values",
    "Give {.arg newdata} fewer rows, or {.arg by} fewer levels.", call
  )
  row <- rep(seq_len(nrow(values)), each = length(levels))
  groups <- level_labels(levels, by, info$data)
  labels <- data.frame(given = factor(given, given)[row], group = factor(groups, groups))
  values <- values[row, , drop = FALSE]
  values[[by]] <- rep_len(levels, length(row))
  list(values = values, labels = labels[c(if (!is.null(newdata)) "given", "group")])
}

# Codes go by haven's labels, if each has its own.
level_labels <- function(levels, name, data) {
  labels <- value_labels(data$table[[name]])
  found <- names(labels)[match(value_text(levels), value_text(labels))]
  if (length(found) > 0 && !anyNA(found) && !anyDuplicated(found)) {
    return(clean_text(found))
  }
  if (is.factor(levels)) as.character(levels) else paste(name, "=", value_text(levels))
}

scenario_labels <- function(values) {
  pairs <- Map(function(name, x) paste(name, "=", value_text(x)), names(values), values)
  if (length(values) == 0) "all" else do.call(paste, c(unname(pairs), sep = ", "))
}

read_by <- function(by, info, taken, call) {
  columns <- setdiff(settable_columns(info), taken)
  abort_if(!rlang::is_string(by) || !by %in% columns, c("covariate", "argument"), call, c(
    "{.arg by} must name the groups' column or a covariate that {.arg newdata} does not set.",
    x = "It is {describe_value(by)}.",
    i = if (length(columns) > 0) "Choose from {quoted_list(columns)}." else "There is none."
  ))
  column_levels(by, info, call) %||% phmm_abort(c(
    "{.arg by} must have levels, and {quoted_list(by)} is a number with many values.",
    i = "Give the values that you want as rows of {.arg newdata}."
  ), c("covariate", "argument"), call = call)
}

read_covariate_values <- function(newdata, info, call) {
  if (is.null(newdata)) {
    return(data.frame(row.names = 1L))
  }
  is_wrong <- !is.data.frame(newdata) || any(dim(newdata) == 0) || anyDuplicated(names(newdata))
  refuse_if(is_wrong, newdata, "a data frame of covariate values", call)
  check_limit(nrow(newdata), max_scenarios, "rows of `newdata`", "Give fewer rows.", call)
  columns <- settable_columns(info)
  abort_if(!all(names(newdata) %in% columns), c("covariate", "argument"), call, c(
    "{.arg newdata} can hold only the model's covariates, other than the time.",
    x = "It has {quoted_list(setdiff(names(newdata), columns))}.",
    i = if (length(columns) > 0) "Keep any of {quoted_list(columns)}." else "The model has none."
  ))
  values <- lapply(stats::setNames(nm = names(newdata)), function(name) {
    as_covariate(newdata, name, info$data, call)
  })
  values <- as_table(values, nrow(newdata))
  repeated <- which(duplicated(scenario_labels(values)))
  abort_if(length(repeated) > 0, c("covariate", "argument"), call, c(
    "The rows of {.arg newdata} must differ.", i = "Remove {row_list(repeated)}."
  ))
  values
}

# A column of the user's values, with the type of the fitted ones. Labels may stand for codes.
as_covariate <- function(newdata, name, data, call) {
  fitted <- carried_column(name, data, call)
  cells <- read_cells(newdata, name, call, "argument")
  check_same_meaning(cells, data$table[[name]], call)
  given <- as_covariate_values(cells)
  levels <- sort(unique(fitted))
  labels <- if (is.factor(given)) given else column_words(cells$column)
  found <- match(value_text(given), clean_text(value_text(levels)))
  found[is.na(found)] <- match(labels, level_labels(levels, name, data))[is.na(found)]
  argument <- paste0("newdata$", name)
  if (is.numeric(fitted) && anyNA(found)) {
    refuse_if(!is_finite_numeric(given), cells$column, "finite numbers", call, argument)
    check_no_far_codes(cells, given, data$arguments, call, levels)
    return(given)
  }
  refuse_if(anyNA(found), cells$column, paste("among", quoted_list(levels, 12)), call, argument)
  levels[found]
}

# A level that has no effect of its own cannot be asked about.
check_informed <- function(values, spec, call) {
  for (part in spec$parts) {
    for (name in intersect(names(part$coding$stand_ins), names(values))) {
      absent <- intersect(values[[name]], as.vector(part$coding$stand_ins[[name]]$levels))
      abort_if(length(absent) > 0, c("uninformed", "covariate"), call, c(
        "No outcome informs the effect of {quoted_list(absent)} in {quoted_list(name)}.",
        i = "Fit without those subjects, or give the other values as rows of {.arg newdata}."
      ))
    }
  }
}

unless_set <- function(column, newdata) if (!any(column %in% names(newdata))) column

compared_column <- function(info, newdata, call) {
  if (is.null(newdata)) arm_column(info, call) else unless_set(grouping_column(info), newdata)
}

# Each subject's arm, as a factor: the value of a column at their first row.
subject_arms <- function(info, by, call) {
  check_not_imputed(by, info$data, call)
  scenarios <- new_scenarios(info, NULL, by, call)
  first <- !duplicated(info$data$visits$subject)
  if (is.null(by)) {
    return(rep(scenarios$labels$group, sum(first)))
  }
  scenarios$labels$group[match(carried_column(by, info$data, call)[first], scenarios$values[[by]])]
}

# The scenarios to compare: each of `own` with the same element of `other`.
pair_scenarios <- function(labels, reference, info, call) {
  arms <- levels(labels$group)
  if (length(arms) < 2) {
    columns <- settable_columns(info)
    phmm_abort(c(
      "A contrast needs two arms or more, and there is one.",
      i = "Fit with {.arg by}, or with the arm as a covariate.",
      i = if (length(columns) > 0) {
        "Or name one of {quoted_list(columns)} in {.arg by}, or give rows of {.arg newdata}."
      }
    ), "contrast", call = call)
  }
  number <- choose_reference(reference, arms, call)
  own <- which(as.integer(labels$group) != number)
  list(own = own, other = own - as.integer(labels$group)[own] + number)
}

choose_reference <- function(reference, arms, call) {
  if (is.null(reference)) {
    return(c(which(is_control(arms)), 1L)[1])
  }
  number <- match_labels(reference, arms)
  rule <- paste("one of", quoted_list(arms, 12))
  refuse_if(length(number) != 1 || is.na(number), reference, rule, call)
  number
}
