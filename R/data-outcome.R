# Outcomes: level numbers or measurements from a column, and back to the column's own type.

max_outcome_levels <- 100

# An outcome whose family has no support among the `supports` has levels.
read_outcomes <- function(cells, supports, arguments, templates, call) {
  outcomes <- notes <- vector("list", length(cells))
  for (i in seq_along(cells)) {
    column <- cells[[i]]
    family <- arguments$family[[i]]
    check_outcome_type(column, call)
    order <- codes_for(arguments$levels, column$name)
    found <- if (is.null(supports[[i]])) {
      read_levels(column, order, templates[[i]], call)
    } else {
      idle <- given_names(list(levels = order))
      check_none_idle(idle, " on {quoted_list(column$name)}", "Remove it.", "argument", call)
      read_measurements(column, family, supports[[i]], is.null(templates), call)
    }
    outcomes[[i]] <- list(
      name = column$name, family = family, levels = found$levels,
      values = as.double(found$values), codes = found$codes, prototype = found$prototype
    )
    outcomes[[i]]$censored <- column$censored
    notes[[i]] <- c(
      describe_blanks(column), describe_censored(column, arguments$censored), found$notes
    )
  }
  names(outcomes) <- arguments$outcome
  list(outcomes = outcomes, notes = unlist(notes))
}

select_outcomes <- function(outcomes, visits) {
  for (i in seq_along(outcomes)) {
    outcomes[[i]]$values <- in_order(outcomes[[i]]$values, visits)
    outcomes[[i]]$censored <- in_order(outcomes[[i]]$censored, visits)
  }
  outcomes
}

check_outcome_type <- function(cells, call) {
  check_cells(
    cells, if (inherits(cells$column, c("Date", "POSIXct"))) !is.na(cells$values) else FALSE,
    "holds dates, which cannot be an outcome",
    "Choose another column. Spreadsheets turn ratings such as 1-2 into dates: check the file.",
    "outcome", call
  )
  remedy <- "Correct them, or set them to NA."
  check_cells(cells, is.infinite(cells$values), "must hold finite values", remedy, "outcome", call)
}

describe_blanks <- function(cells) {
  if (length(cells$blanks) > 0) {
    paste0("In ", quoted_list(cells$name), ", read ", quoted_list(cells$blanks), " as missed.")
  }
}

describe_censored <- function(cells, censored) {
  if (any(cells$censored > 0)) {
    paste0(
      "In ", quoted_list(cells$name), ", read ",
      quoted_list(censored[tabulate(cells$censored, length(censored)) > 0]), " as censored (",
      counted(sum(cells$censored > 0), "row"), ")."
    )
  }
}

read_levels <- function(cells, order, template, call) {
  found <- read_categories(cells)
  if (!is.null(template)) {
    found <- match_categories(found, template, cells, "level", call)
    return(c(found, list(prototype = template$prototype)))
  }
  check_level_count(found, cells$name, call)
  if (!is.null(order)) found <- in_given_order(found, order, cells$name, call)
  counts <- tabulate(found$values, length(found$levels))
  found$prototype <- level_prototype(cells, found)
  found$notes <- c(found$notes, describe_levels(found, counts, cells$name))
  found
}

# Whether there are too many distinct `numbers` for categories.
are_measurements <- function(numbers) {
  length(numbers) > if (any(numbers != trunc(numbers %||% 0))) 10 else 20
}

check_level_count <- function(found, name, call) {
  count <- length(found$levels)
  fractions <- any(found$numbers != trunc(found$numbers %||% 0))
  if (are_measurements(found$numbers)) {
    counts <- !fractions && min(found$numbers) >= 0
    phmm_abort(c(
      "Column {quoted_list(name)} looks like a measurement, not a set of categories.",
      x = "It has {count} different values, from {found$levels[1]} to {found$levels[count]}.",
      i = "Use {.code family = \"gaussian\"} (in {.fn phmm_model} for a fit).",
      i = if (counts) "For counts, use {.val poisson} or {.val negbinomial}.",
      i = if (count <= max_outcome_levels) {
        "If these are categories, make the column a factor."
      } else {
        "If these are categories, merge them into a factor of at most {max_outcome_levels} levels."
      }
    ), c("measurement", if (count > max_outcome_levels) "limit"), call = call)
  }
  abort_if(count > max_outcome_levels, "limit", call, c(
    "A categorical outcome can have at most {max_outcome_levels} levels.",
    x = "Column {quoted_list(name)} has {count}: {quoted_list(found$levels)}.",
    i = "Merge levels, or give a measurement as numbers with another {.arg family}."
  ))
  if (count < 2) {
    remedy <- "Check the column, or make it a factor that lists every possible level."
    abort_no_variation(name, found$levels, remedy, call)
  }
}

abort_no_variation <- function(name, values, remedy, call) {
  phmm_abort(c(
    "An outcome needs at least two different values.",
    x = if (length(values) == 0) "Column {quoted_list(name)} has no observed value.",
    x = if (length(values) > 0) "Column {quoted_list(name)} has only {quoted_list(values)}.",
    i = remedy
  ), c(if (length(values) == 0) "nothing_observed" else "constant", "outcome"), call = call)
}

describe_levels <- function(found, counts, name) {
  numbers <- found$numbers
  holes <- length(numbers) > 0 && all(numbers == trunc(numbers)) &&
    numbers[length(numbers)] - numbers[1] >= length(numbers)
  subject <- function() {
    paste("The levels of", quoted_list(name), "are", quoted_list(found$levels, 12))
  }
  c(
    if (isTRUE(found$sorted)) {
      paste0(subject(), ", in alphabetical order; make it a factor to set the order.")
    },
    if (holes) paste0(subject(), "; the codes between them never occur and are not levels."),
    if (any(counts == 0) && any(counts > 0)) {
      paste0(
        "Kept levels of ", quoted_list(name), " that never occur: ",
        quoted_list(found$levels[counts == 0]), ". droplevels() removes them."
      )
    }
  )
}

# One value for each level, in the column's own type.
level_prototype <- function(cells, found) {
  column <- cells$column
  if (is.factor(column)) {
    position <- match(found$codes, levels(column))
    if (anyNA(position)) {
      position[is.na(position)] <- match(found$codes, clean_text(levels(column)))[is.na(position)]
    }
    return(with_type_of(position, column))
  }
  if (is.character(column)) {
    return(with_type_of(found$codes, column))
  }
  take_values(column, cells$rows[match(seq_along(found$levels), found$values)])
}

read_measurements <- function(cells, family, support, must_vary, call) {
  values <- cells$values
  notes <- NULL
  if (!is.null(cells$text)) {
    cells <- drop_unused_text(cells)
    values <- text_numbers(cells$text)[cells$values]
    unread <- !is.finite(values) & !is.na(cells$values)
    check_cells(
      cells, unread, paste("must hold plain numbers for the", family, "family"),
      text_number_remedies(cells$text), "outcome", call
    )
    notes <- describe_text_numbers(cells)
  }
  check_support(values, cells, family, support, call)
  numbers <- unique(values)
  numbers <- numbers[!is.na(numbers)]
  if (must_vary && length(numbers) < 2) {
    abort_no_variation(cells$name, numbers, "Check the column, or choose another.", call)
  }
  values[is.nan(values)] <- NA
  list(values = values, notes = notes, prototype = take_values(cells$column, integer()))
}

text_number_remedies <- function(text) {
  unread <- text[!is.finite(text_numbers(text))]
  digits <- grepl("[0-9]", unread)
  bounds <- grepl("^[<>\u2264\u2265]", unread, perl = TRUE)
  if (length(unread) == length(text) && !any(digits)) {
    return("For ratings in words, use the {.val categorical} family.")
  }
  paste(c(
    if (any(digits & !bounds)) "Write plain numbers, without units or thousands separators.",
    if (any(bounds)) "A value beyond a limit is not a missed visit: give it a number, such as the
                      limit.",
    if (!all(digits)) "List codes for missed visits in {.arg na}."
  ), collapse = " ")
}

describe_text_numbers <- function(cells) {
  commas <- any(grepl(",", cells$text, fixed = TRUE))
  paste0(
    "Read the text in ", quoted_list(cells$name), " as numbers",
    if (commas) " with decimal commas", "."
  )
}

check_support <- function(values, cells, family, support, call) {
  # The squares of larger values overflow.
  check_cells(
    cells, abs(values) > 1e150, "has values too large to compute with",
    "Correct them, or give the outcome in a larger unit.", "outcome", call
  )
  problem <- paste("must hold", support$rule, "for the", family, "family")
  check_cells(cells, !support$holds(values), problem, support$remedy, "outcome", call)
}

# Level numbers or measurements as a vector of the user's column type.
restore_outcome <- function(outcome, values) {
  if (!is.null(outcome$levels)) {
    return(take_values(outcome$prototype, as.integer(values)))
  }
  prototype <- outcome$prototype
  if (is.character(prototype) || is.factor(prototype)) {
    return(text_as_type(replace(number_text(values), is.na(values), NA), prototype))
  }
  numbers_as_type(values, prototype)
}

# Integers stay integers unless that would round a value.
numbers_as_type <- function(values, prototype) {
  values <- as.double(values)
  if (is.logical(prototype) || inherits(prototype, "integer64")) {
    return(values)
  }
  fits <- typeof(prototype) == "integer" &&
    all(values == trunc(values) & abs(values) <= .Machine$integer.max, na.rm = TRUE)
  with_type_of(if (fits) as.integer(values) else values, prototype)
}

# A factor keeps its levels and their numbers, and gains those that `text` adds.
text_as_type <- function(text, prototype) {
  if (!is.factor(prototype)) {
    return(with_type_of(text, prototype))
  }
  attr(prototype, "levels") <- union(levels(prototype), text[!is.na(text)])
  with_type_of(match(text, levels(prototype)), prototype)
}

choose_outcome <- function(outcome, data, call) {
  names <- names(data$outcomes)
  match(check_choice(outcome %||% names[1], names, "outcome", call), names)
}

# The categories in the order that the user `given` them.
in_given_order <- function(found, given, name, call) {
  order <- named_levels(value_text(given), found$levels)
  abort_if(!identical(sort(order), seq_along(found$levels)), c("levels", "argument"), call, c(
    "{.arg levels} must have each level of {quoted_list(name)} once:
     {quoted_list(found$levels, 20)}.",
    x = "It has {quoted_list(given, 20)}.",
    i = "To add a level that never occurs, make the column a factor."
  ))
  list(
    levels = found$levels[order], codes = found$codes[order], values = match(found$values, order),
    notes = found$notes
  )
}
