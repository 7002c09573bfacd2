# A first outcome whose value at the origin is given by a column, and not modelled. For a rating
# that fixes the first state, and for a measurement the outcome itself.

with_given_origin <- function(spec, column, data, call) {
  if (is.null(column)) {
    return(spec)
  }
  outcome <- data$outcomes[[1]]
  name <- if (is.null(outcome$levels)) outcome_part_names(1) else "initial"
  if (name == "initial") check_given_rating(spec, call)
  part <- spec$parts[[name]]
  part$origin <- list(column = column, levels = outcome$levels, states = spec$naming$levels)
  frame <- stats::setNames(list(carried_column(column, data, call)), column)
  given <- given_values(part, frame, 0, call)
  check_given_column(given, frame[[1]], part, data, call)
  if (name == "initial") {
    # Those whose rating is not known start as the others do, or else as they are first seen.
    first <- given[!duplicated(data$visits$subject)]
    if (all(is.na(first))) {
      first <- match(outcome$values[first_marked(!is.na(outcome$values), data)], spec$naming$levels)
    }
    counts <- (tabulate(first, length(spec$states)) + 1e-3) * part$possible
    part[c("start", "free", "held")] <- list(counts / sum(counts), part$free & FALSE, TRUE)
  }
  spec$parts[[name]] <- part
  spec
}

check_given_rating <- function(spec, call) {
  class <- c("baseline", "model")
  abort_if(!isTRUE(spec$naming$outcome == 1) || !is_rated_exactly(spec), class, call, c(
    "{.arg baseline} fixes the first state, so the ratings must be exact, each with its state.",
    i = "Give {.code misclassified = FALSE} and no {.arg states}. Or leave out {.arg baseline},
         and put that column in the formula of {.arg initial}."
  ))
  abort_if(!is.null(spec$parts$initial$formula) || spec$parts$initial$given_prior, class, call, c(
    "{.arg baseline} fixes the first state, so {.arg initial} would have no effect.",
    i = "Remove it from the model and the prior."
  ))
}

# At each row of a `frame`: the value or the state that a part is given, or NA. NULL if it has none.
given_values <- function(part, frame, steps, call) {
  given <- part$origin
  if (is.null(given)) {
    return(NULL)
  }
  values <- frame[[given$column]]
  found <- if (is.numeric(values)) values else match(value_text(values), given$levels)
  wrong <- is.na(found)
  if (!is.null(given$levels)) {
    wrong <- wrong | found < 1 | found > length(given$levels)
    found <- match(found, given$states)
  }
  abort_if(any(wrong), c("baseline", "covariate"), call, c(
    "Column {quoted_list(given$column)} must hold the outcome at the origin.",
    x = "It has {quoted_list(unique(values[wrong]))}.",
    i = if (is.null(given$levels)) "Make it numbers.",
    i = if (!is.null(given$levels)) {
      "Give the levels {quoted_list(given$levels, 12)} as a factor, or their positions from 1."
    }
  ))
  replace(as.double(found), steps != 0, NA)
}

# `given` and the column's own `values` are for each visit.
check_given_column <- function(given, values, part, data, call) {
  seen <- data$outcomes[[1]]$values
  if (!is.null(part$origin$levels)) seen <- match(seen, part$origin$states)
  first <- match(data$visits$subject, data$visits$subject)
  differs <- data$visits$step == 0 & abs(seen - given) > 1e-8 * abs(seen)
  wrong <- which(differs | values != values[first])
  abort_if(length(wrong) > 0, c("baseline", "covariate"), call, c(
    "Column {quoted_list(part$origin$column)} must hold each subject's
     {quoted_list(data$outcomes[[1]]$name)} at the origin, in all their rows.",
    x = "It has {quoted_list(values[wrong[1]])} for subject
         {quoted_ids(data, data$visits$subject[wrong[1]])}
         ({row_list(data$visits$row[wrong[1]])}).",
    i = "Correct it. If the first rows come after the baseline, give an earlier {.arg origin}."
  ))
}

# New data need not have the `column`: their outcomes at the origin stand in for it.
with_given_from_origin <- function(data, column, call) {
  if (is.null(column) || column %in% names(data$table)) {
    return(data)
  }
  first <- origin_values(data)
  if (is_change(data$outcomes[[1]]) && all(is.na(first))) first[] <- 0
  abort_if(anyNA(first), c("baseline", "covariate"), call, c(
    "The model needs each subject's {quoted_list(data$outcomes[[1]]$name)} at the origin.",
    x = "Subject {quoted_ids(data, which(is.na(first)))} has none.",
    i = "Add that row, or give its value in a column called {quoted_list(column)}."
  ))
  visit <- match(seq_len(nrow(data$table)), data$visits$row)
  data$table[[column]] <- first[data$visits$subject[visit]]
  data
}

# Each subject's value of an outcome at the origin, or NA.
origin_values <- function(data, number = 1) {
  at <- which(data$visits$step == 0)
  values <- rep(NA_real_, length(data$subjects$group))
  replace(values, data$visits$subject[at], data$outcomes[[number]]$values[at])
}

# Whether a measurement is a change from baseline, and so zero there.
is_change <- function(outcome) {
  is.null(outcome$levels) && grepl("^(p?chg|change)", outcome$name, ignore.case = TRUE)
}
