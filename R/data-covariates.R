# Covariates: the user's other columns, at the visits and at the steps between them.

# A column's values at the visits, as numbers, logicals or a factor.
covariate_column <- function(name, data, call) {
  abort_if(!name %in% names(data$table), c("covariate", "column"), call, c(
    "The model uses {quoted_list(name)}, which is not a column of the data.",
    i = "The columns are {quoted_list(names(data$table), 12)}."
  ))
  column <- data$table[[name]]
  if (!typeof(column) %in% c("logical", "integer", "double", "character") || NCOL(column) > 1) {
    phmm_abort(c(
      "Column {quoted_list(name)} must hold numbers, text, logicals or a factor.",
      x = "It is {describe_value(column)}.", i = "Convert it to one of those."
    ), "covariate", call = call)
  }
  values <- take_values(column, data$visits$row)
  if (is.character(values) || is.factor(values)) {
    return(text_as_factor(values))
  }
  if (inherits(values, "haven_labelled")) {
    values <- as.vector(unclass(values))
    values[is_declared_missing(values, column)] <- NA
  }
  if (is.logical(values)) values else as.double(values)
}

# Blank text is NA. A factor keeps its order, and other text is sorted alike in every locale.
text_as_factor <- function(values) {
  text <- if (is.factor(values)) levels(values) else unique(as.vector(values))
  labels <- trimws(as_utf8(text))
  levels <- unique(labels[!is_blank_text(labels)])
  if (!is.factor(values)) levels <- sort(levels, method = "radix")
  codes <- if (is.factor(values)) as.integer(values) else match(as.vector(values), text)
  factor(labels, levels, ordered = is.ordered(values))[codes]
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
    i = "Give it a value at each subject's first row, or remove those subjects."
  ))
  values[source]
}

# `rows` has the `subject`, the `step` and the `source` visit of each row, and perhaps the `time`
# that formulas are to see there. The data may have a value `set` for everyone.
covariate_frame <- function(columns, data, rows, call) {
  values <- lapply(columns, function(name) {
    if (name == data$columns$time) {
      return(rows$time %||% model_time(data, rows$subject, rows$step))
    }
    if (name %in% names(data$set)) {
      return(rep(data$set[[name]], length(rows$step)))
    }
    carried_column(name, data, call)[rows$source]
  })
  as_table(stats::setNames(values, columns), length(rows$step))
}

# Refuses a column that could be read as numbers or as categories, or that spells one in two ways.
check_covariate <- function(name, data, call) {
  column <- data$table[[name]]
  values <- covariate_column(name, data, call)
  found <- if (is.factor(values)) levels(values) else unique(values[!is.na(values)])
  codes <- if (is.character(column)) text_numbers(found) else match(found, attr(column, "labels"))
  abort_if(length(found) > 2 && !anyNA(codes) && !is.factor(column), "covariate", call, c(
    "Covariate {quoted_list(name)} could be a number or a set of categories.",
    x = "It has {quoted_list(found)}, as {if (is.character(column)) 'text' else 'labelled codes'}.",
    i = "Make it plain numbers, or a factor."
  ))
  keys <- if (is.character(column)) category_keys(found)
  abort_if(anyDuplicated(keys) > 0, "covariate", call, c(
    "Covariate {quoted_list(name)} has categories that differ only in letter case or spacing.",
    x = "It has {quoted_list(found[keys %in% keys[duplicated(keys)]])}.",
    i = "Spell them alike, or make it a factor if they do differ."
  ))
}

# Each subject's one value of a column, or NA. `rule` says why there can be only one.
subject_values <- function(name, data, rule, call, class = c("changing", "covariate")) {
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
