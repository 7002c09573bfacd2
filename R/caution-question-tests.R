# The tests of the cautions in caution-question.R.

# A covariate such as age moves with time, and a projection holds it still.
find_frozen <- function(info, question, scenarios, call, ...) {
  walked <- question$quantity$walk(question)
  if (walked < 2 * least_gap(info$data)) {
    return(NULL)
  }
  data <- info$data
  columns <- setdiff(covariate_names(info$spec, "dynamics"), time_columns(data))
  end <- max(question$steps) + max(0, question$spans)
  beyond <- end > info$spec$last_step || mean(end > last_steps(data) + 2 * median_gap(data)) > 0.5
  held <- columns[columns %in% names(scenarios$values) | beyond]
  for_each(Filter(function(name) moves_with_time(name, data, call), held), function(name) {
    is_set <- name %in% names(scenarios$values)
    until <- if (is_set) "throughout" else "after each subject's last row"
    list(name = name, until = until)
  })
}

# Whether a number only ever goes one way, in most of the subjects who were followed longest.
moves_with_time <- function(name, data, call) {
  values <- carried_column(name, data, call)
  if (!is.numeric(values) || length(unique(values)) <= 2) {
    return(FALSE)
  }
  subject <- data$visits$subject
  changes <- diff(values)[diff(subject) == 0]
  first <- !duplicated(subject)
  last <- last_visits(data)
  span <- data$visits$step[last] - data$visits$step[first]
  moved <- (values[last] != values[first])[span >= stats::median(span) & span > 0]
  (all(changes >= 0) || all(changes <= 0)) && isTRUE(mean(moved) > 0.5)
}

# Whether a covariate changes within subjects, other than in step with the time, as age does.
changes_freely <- function(name, data, call) {
  values <- carried_column(name, data, call)
  within <- diff(data$visits$subject) == 0
  changes <- diff(as.double(values))[within]
  if (!is.numeric(values) || length(unique(values)) <= 2 || all(changes == 0)) {
    return(any(changes != 0))
  }
  first <- match(data$visits$subject, data$visits$subject)
  moved <- values - values[first]
  steps <- as.double(data$visits$step - data$visits$step[first])
  slope <- sum(moved * steps) / sum(steps^2)
  # An age may be in whole years, and a visit may be half a step from its place on the grid.
  rounding <- 1.5 * abs(slope) + all(values == round(values))
  !moves_with_time(name, data, call) || any(abs(moved - slope * steps) > rounding)
}

find_changed_covariates <- function(info, data, question, compared, call, ...) {
  held <- setdiff(covariate_names(info$spec, setdiff(question$parts, "initial")), compared)
  held <- if (!is.null(compared)) setdiff(held, time_columns(data))
  changed <- Filter(function(name) changes_freely(name, data, call), held)
  if (length(changed) > 0) list(changed = changed)
}

# Those who start in a state differ from the others in some covariates, or in their class.
find_starters_differ <- function(info, question, scenarios, ...) {
  columns <- setdiff(info$spec$tied_to_start, names(scenarios$values))
  by_class <- is.null(question$whom$class) && !is.null(info$spec$parts$initial$class)
  by_column <- length(columns) > 0
  if (!is.null(question$from) && !question$quantity$is_conditional && (by_class || by_column)) {
    what <- if (by_column) quoted_list(columns) else "their class"
    list(what = what, by_column = by_column, by_class = !by_column)
  }
}

# The share of the survivors to whom an assumption applies, if they have no table of events.
affected_share <- function(info, bound, last, call, ...) {
  found <- assumed_subjects(bound, info, last, call)
  if (bound$tabled) 0 else mean((found$after & !found$seen)[found$survives])
}

find_column_times <- function(data, times) {
  if (data$grid$origin == "subject" && data$grid$kind == "number" && !isTRUE(data$grid$serial)) {
    last <- max(data$visits$step) * data$grid$step
    values <- range(model_time(data, data$visits$subject, data$visits$step))
    times <- times[times > last & times >= values[1] & times <= values[2]]
    if (length(times) > 0) list(times = times)
  }
}

find_other_baseline <- function(info, data, question, call, ...) {
  outcome <- data$outcomes[[1]]$name
  is_open <- question$quantity$from_origin && is.null(info$trial) && is.null(info$model$baseline)
  is_value <- startsWith(column_keys(outcome), "aval")
  column <- if (is_open && is_value) base_column(data$table, outcome)
  rows <- data$visits$row[data$visits$step == 0]
  text <- lapply(data$table[c(outcome, column)], function(x) as.character(column_words(x, rows)))
  if (!is.null(column) && isTRUE(mean(text[[1]] != text[[2]], na.rm = TRUE) > 0.1)) {
    list(outcome = outcome, column = column)
  }
}

find_unseen_scenarios <- function(info, data, scenarios, call, ...) {
  for_each(setdiff(names(scenarios$values), time_columns(data)), function(name) {
    asked <- intersect(scenarios$values[[name]], as.vector(column_levels(name, info, call)))
    if (length(asked) > 0) find_unseen_arms(info$spec, data, name, asked, call)
  })
}
