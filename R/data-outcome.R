# Outcomes: level numbers or measurements from a column, and back to the column's own type.

max_outcome_levels <- 100

read_outcomes <- function(cells, arguments, templates, call) {
  outcomes <- notes <- vector("list", length(cells))
  for (i in seq_along(cells)) {
    column <- cells[[i]]
    family <- arguments$family[[i]]
    check_outcome_type(column, call)
    found <- if (has_levels(family)) {
      read_levels(column, templates[[i]], call)
    } else {
      read_measurements(column, family, is.null(templates), call)
    }
    if (!anyNA(na_codes_for(arguments$na, column$name)) && is.null(templates)) {
      warn_missing_codes(found, column$name, arguments)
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

# Whether each visit has any outcome.
has_outcome <- function(outcomes) Reduce(`|`, lapply(outcomes, function(x) !is.na(x$values)))

check_outcome_type <- function(cells, call) {
  if (inherits(cells$column, c("Date", "POSIXct"))) {
    abort_cells(
      cells, !is.na(cells$values), "holds dates, which cannot be an outcome",
      "Choose another column. Spreadsheets turn ratings such as 1-2 into dates: check the file.",
      "outcome", call
    )
  }
  if (is.double(cells$values) && any(is.infinite(cells$values))) {
    abort_cells(
      cells, is.infinite(cells$values), "must hold finite values",
      "Correct them, or set them to NA.", "outcome", call
    )
  }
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

read_levels <- function(cells, template, call) {
  found <- read_categories(cells)
  if (!is.null(template)) {
    found <- match_categories(found, template, cells, "level", call)
    return(c(found, list(prototype = template$prototype)))
  }
  check_level_count(found, cells$name, call)
  if (!is.null(cells$text)) warn_alike_levels(found$levels, cells$name)
  counts <- tabulate(found$values, length(found$levels))
  if (sum(counts) == 0) {
    phmm_warn(c(
      "Column {quoted_list(cells$name)} has no observed value.",
      i = "A fit will give back the prior."
    ), "nothing_observed")
  }
  found$prototype <- level_prototype(cells, found)
  found$notes <- c(found$notes, describe_levels(found, counts, cells$name))
  found
}

check_level_count <- function(found, name, call) {
  count <- length(found$levels)
  fractions <- any(found$numbers != trunc(found$numbers %||% 0))
  if (length(found$numbers) > (if (fractions) 10 else 20)) {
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
  if (count > max_outcome_levels) {
    phmm_abort(c(
      "A categorical outcome can have at most {max_outcome_levels} levels.",
      x = "Column {quoted_list(name)} has {count}: {quoted_list(found$levels)}.",
      i = "Merge levels, or give a measurement as numbers with another {.arg family}."
    ), "limit", call = call)
  }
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

read_measurements <- function(cells, family, must_vary, call) {
  values <- cells$values
  notes <- NULL
  if (!is.null(cells$text)) {
    cells <- drop_unused_text(cells)
    values <- text_numbers(cells$text)[cells$values]
    unread <- !is.finite(values) & !is.na(cells$values)
    if (any(unread)) {
      abort_cells(
        cells, unread, paste("must hold plain numbers for the", family, "family"),
        text_number_remedies(cells$text), "outcome", call
      )
    }
    notes <- describe_text_numbers(cells)
  }
  check_support(values, cells, family, call)
  numbers <- unique(values)
  numbers <- numbers[!is.na(numbers)]
  if (must_vary && length(numbers) < 2) {
    abort_no_variation(cells$name, numbers, "Check the column, or choose another.", call)
  }
  values[is.nan(values)] <- NA
  list(
    values = values, numbers = numbers, notes = notes,
    prototype = take_values(cells$column, integer())
  )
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

check_support <- function(values, cells, family, call) {
  # The squares of larger values overflow.
  if (any(abs(values) > 1e150, na.rm = TRUE)) {
    abort_cells(
      cells, abs(values) > 1e150, "has values too large to compute with",
      "Correct them, or give the outcome in a larger unit.", "outcome", call
    )
  }
  support <- family_of(family)$support
  wrong <- !support$holds(values)
  if (any(wrong, na.rm = TRUE)) {
    problem <- paste("must hold", support$rule, "for the", family, "family")
    abort_cells(cells, wrong, problem, support$remedy, "outcome", call)
  }
}

# Usual codes for a missed visit, where they stand apart from the other values.
suspect_numbers <- function(numbers, categorical) {
  usual <- c(
    -7:-9, -77, -88, -98, -99, -999, -9999, 99, 888, 998, 999, 9999, 99999,
    if (categorical) c(-1, 9, 77, 88, 97, 98)
  )
  coded <- numbers %in% usual
  if (!any(coded) || all(coded)) {
    return(NULL)
  }
  codes <- numbers[coded]
  rest <- range(numbers[!coded])
  distance <- pmax(rest[1] - codes, codes - rest[2])
  codes[distance > max(1, (rest[2] - rest[1]) / 2) | (codes < -1 & rest[1] >= 0)]
}

suspect_words <- function(levels) {
  words <- c(
    "missing", "missed", "unknown", "unk", "notdone", "nd", "n.d.", "n.a.", "notassessed",
    "notavailable", "notrecorded", "noshow", "?", "--", "\u2013", "\u2014",
    if (!any(startsWith(levels, "+"))) "-"
  )
  errors <- c("#value!", "#ref!", "#div/0!", "#name?", "#num!", "#null!")
  levels[category_keys(levels) %in% c(words, errors)]
}

warn_missing_codes <- function(found, name, arguments) {
  categorical <- !is.null(found$levels)
  numbers <- found$numbers %||% text_numbers(found$codes)
  suspects <- value_text(suspect_numbers(numbers[!is.na(numbers)], categorical))
  if (categorical) {
    words <- suspect_words(found$levels)
    # One word among numbers, or one number among words, is rarely a level.
    odd <- is.na(numbers)
    if (sum(odd) == 1 && sum(!odd) > 1 && !grepl("[0-9]", found$codes[odd])) {
      words <- c(words, found$levels[odd])
    }
    suspects <- unique(c(suspects, words, found$codes[numbers %in% c(-9, -99, -999, 999)]))
  }
  if (length(suspects) > 0) {
    phmm_warn(c(
      "Column {quoted_list(name)} holds {quoted_list(suspects)}, which may mean a missed visit.",
      i = "It was kept as an observed value. If it means missed, list it in {.arg na}:
           {.code {na_code_text(suspects, name, arguments)}}.",
      i = "If it means \"alive, state unknown\", or one of several states, name those states with
           {.arg censored} in {.fn phmm_model}.",
      i = "If it is a real value, {.code {na_code_text(NA, name, arguments)}} stops this warning."
    ), "missing_code")
  }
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
