# What a covariate, a weight or a centre must not be, lest it be misread.

# Refuses a column that could be read as numbers or as categories, or that spells one in two ways.
# A formula may say that it `is_category`, as `factor(dose)` and `(1 | centre)` do.
check_covariate <- function(name, data, call, is_category = FALSE) {
  cells <- covariate_cells(name, data, call)
  values <- as_covariate_values(cells)[data$visits$row]
  found <- if (is.factor(values)) levels(droplevels(values)) else unique(values[!is.na(values)])
  keys <- if (is.character(cells$column)) category_keys(found)
  abort_if(anyDuplicated(keys) > 0, "covariate", call, c(
    "Column {quoted_list(name)} has categories that differ only in letter case or spacing.",
    x = "It has {quoted_list(found[keys %in% keys[duplicated(keys)]])}.",
    i = "Spell them alike, or make it a factor if they do differ."
  ))
  if (is_category) {
    return(invisible())
  }
  cells$rows <- data$visits$row
  if (is.numeric(values)) check_no_far_codes(cells, values, data$arguments, call)
  codes <- if (is.factor(values)) text_numbers(found) else match(found, value_labels(cells$column))
  if (is.factor(values)) check_no_stray_text(cells, values, found, codes, call)
  abort_if(length(found) > 2 && !anyNA(codes) && !is.factor(cells$column), "covariate", call, c(
    "Covariate {quoted_list(name)} could be a number or a set of categories.",
    x = "It has {quoted_list(found)}, as {if (is.factor(values)) 'text' else 'labelled codes'}.",
    x = if (length(unread(cells)) > 0) "R does not read {quoted_list(unread(cells))} as a number.",
    i = "Make it plain numbers, or a factor."
  ))
}

# The cells that made a reader take a column of numbers for text.
unread <- function(cells) {
  text <- if (is.character(cells$column)) unique(as.vector(unclass(cells$column)))
  text[is.na(suppressWarnings(as.double(text))) & !is.na(text)]
}

# One piece of text makes a reader take a whole column of measurements for categories. A factor may
# have been meant so, as one of centres is, unless its numbers have fractions or the text is a code.
check_no_stray_text <- function(cells, values, found, numbers, call) {
  stray <- found[is.na(numbers)]
  numbers <- numbers[!is.na(numbers)]
  is_meant <- is.factor(cells$column) && all(numbers == trunc(numbers)) &&
    length(suspect_words(stray)) == 0
  is_wrong <- !is_meant && are_measurements(numbers) && length(stray) < length(numbers)
  check_cells(
    cells, is_wrong & values %in% stray, "has text among its numbers",
    "Put the true number there, or NA, and make the column plain numbers. If its values are
     categories, make it a factor.", "covariate", call
  )
}

# A column of new data must mean what the `fitted` one does.
check_like_fitted <- function(name, data, fitted, call) {
  if (!name %in% names(fitted$table)) {
    return(invisible())
  }
  cells <- covariate_cells(name, data, call)
  check_same_meaning(cells, fitted$table[[name]], call)
  values <- as_covariate_values(cells)
  known <- covariate_column(name, fitted, call)
  if (is.numeric(known)) {
    is_text <- is.factor(values) & !is.na(values)
    problem <- "has text, and was fitted as numbers"
    check_cells(cells, is_text, problem, "Make it numbers.", "covariate", call)
    check_no_far_codes(cells, as.double(values), data$arguments, call, known)
  }
}

# Numbers carry no unit, and codes no labels, once they are read.
check_same_meaning <- function(cells, fitted, call) {
  unit <- function(x) {
    if (inherits(x, "difftime")) {
      units(x)
    } else if (inherits(x, c("Date", "POSIXt"))) {
      if (inherits(x, "Date")) "dates" else "date-times"
    }
  }
  units <- c(unit(cells$column), unit(fitted) %||% if (is.numeric(fitted)) "plain numbers")
  abort_if(length(unique(units)) > 1, "covariate", call, c(
    "New values of {quoted_list(cells$name)} are in {units[1]}, and the fitted ones in {units[2]}.",
    i = "Convert them to {units[2]}."
  ))
  own <- value_labels(cells$column)
  theirs <- value_labels(fitted)[names(own)]
  differs <- if (!is.null(theirs)) which(own != theirs)
  abort_if(length(differs) > 0, "covariate", call, c(
    "New values of {quoted_list(cells$name)} are coded unlike the fitted ones.",
    x = "{quoted_list(names(own)[differs[1]])} is {own[differs[1]]}, and was {theirs[differs[1]]}.",
    i = "Recode them as the fitted ones are."
  ))
}
