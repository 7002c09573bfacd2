# Several completed tables that differ only in their covariates. The visits are read from the first.
# Their `imputations` have, for each table, the columns in which any two differ.

is_imputed_set <- function(data) {
  is_list <- is.list(data) && !is.data.frame(data) && !inherits(data, "phmm_data")
  inherits(data, "mids") || (is_list && length(data) > 0 && all(vapply(data, is.data.frame, NA)))
}

# `read(table)` gives the visits of one table. `kept` names the model's columns that are no
# covariates.
read_imputations <- function(data, read, kept, call) {
  tables <- completed_tables(data, call)
  is_alike <- function(x) identical(names(x), names(tables[[1]])) && nrow(x) == nrow(tables[[1]])
  abort_if(length(tables) < 2 || !all(vapply(tables, is_alike, NA)), "imputations", call, c(
    "{.arg data} must have two completed tables or more, with the same rows and columns.",
    i = "Give the result of {.fn mice::mice}, or a list of its completed tables."
  ))
  if (inherits(data, "mids")) {
    roles <- holding_conditions(read(tables[[1]]))$value$columns
    is_filled <- function(name) sum(is.na(data$data[[name]])) > sum(is.na(tables[[1]][[name]]))
    own <- Filter(is_filled, c(roles$outcome, kept))
    tables <- lapply(tables, replace, own, data$data[own])
    note <- paste0("Left ", quoted_list(own), " missing where it was: the model sums it out.")
    if (length(own) > 0) phmm_inform(note, "data")
  }
  visits <- read(tables[[1]])
  tables <- c(list(visits$table), lapply(tables[-1], function(table) {
    long_table(table, visits$arguments, call)$table
  }))
  columns <- Filter(function(x) length(unique(lapply(tables, `[[`, x))) > 1, names(visits$table))
  wrong <- intersect(columns, c(unlist(visits$columns), kept))
  abort_if(length(wrong) > 0, c("imputations", "column"), call, c(
    "The completed tables must differ only in their covariates.",
    x = "They differ in {quoted_list(wrong)}.",
    i = "Put the missing values back in outcomes, which the model sums out. Keep the rows in one
         order, and leave out any whose subject, time or group is not known."
  ))
  abort_if(length(columns) == 0, "imputations", call, c(
    "The completed tables are all the same.", i = "Give one of them as {.arg data}."
  ))
  replace(visits, "imputations", list(unname(lapply(tables, function(x) as.list(x)[columns]))))
}

completed_tables <- function(data, call) {
  if (!inherits(data, "mids")) {
    return(unclass(data))
  }
  need_package("mice", "to read a mids object", call)
  unclass(mice::complete(data, "all"))
}

# The visits with one imputation's covariates.
imputed_data <- function(data, number) {
  data$table[imputed_columns(data)] <- data$imputations[[number]]
  data$imputations <- NULL
  data
}

imputed_tables <- function(data) {
  lapply(seq_along(data$imputations), function(number) imputed_data(data, number)$table)
}

# A baseline value that was imputed row by row changes at random, which would hide its effect.
check_imputed_baselines <- function(columns, data, call) {
  subject <- data$visits$subject
  for (name in intersect(columns, imputed_columns(data))) {
    each <- lapply(seq_along(data$imputations), function(number) {
      carried_column(name, imputed_data(data, number), call)
    })
    is_imputed <- Reduce(`|`, lapply(each, `!=`, each[[1]]))
    changes <- Reduce(`|`, lapply(each, function(x) x != x[match(subject, subject)]))
    is_whole <- !subject %in% subject[is_imputed]
    is_baseline <- anyDuplicated(subject[is_whole]) > 0 && !any(changes & is_whole)
    abort_if(is_baseline && any(changes), c("imputations", "covariate"), call, c(
      "{quoted_list(name)} has one value for each subject, but was imputed for each row apart.",
      x = "It changes within subject {quoted_ids(data, unique(subject[changes]))}.",
      i = "Impute a table with one row for each subject, merge each completed one with the visits,
           and give the list of those. See {.code ?phmm_imputations}."
    ))
  }
}
