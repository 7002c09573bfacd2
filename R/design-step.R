# Where the visits lie in time: on a grid, or in continuous time if the model asks for it or no grid
# would be of use.

# A grid is of no use if visits are usually more steps apart than this. Whole numbers, such as days,
# are given more room than a step that is only the last decimal of the times.
most_steps_apart <- c(fraction = 60, whole = 1000)

# Gives each visit's `step`, each subject's `origin`, the `grid` and any `notes`.
place_in_time <- function(sorted, times, arguments, template, rows, call) {
  asked <- if (is.null(template)) isTRUE(arguments$continuous) else is_continuous(template)
  abort_if(asked && !is.null(arguments$step), c("continuous", "argument"), call, c(
    "{.arg step} has no meaning in continuous time, where each visit keeps its own time.",
    i = "Remove {.arg step}. Or keep the grid, and give {.arg transition} a plain formula."
  ))
  placed <- if (!asked) {
    place_on_grid(sorted, times, arguments, template, rows, is_usable_step, call)
  }
  placed %||% place_continuously(sorted, times, arguments, template, rows, asked, call)
}

is_usable_step <- function(size, offsets, subject) {
  if (is.null(size)) {
    return(FALSE)
  }
  gap <- median_gap(list(visits = list(subject = subject, step = offsets)))
  kind <- if (isTRUE(size == trunc(size))) "whole" else "fraction"
  isTRUE(gap / size <= most_steps_apart[[kind]])
}

place_continuously <- function(sorted, times, arguments, template, rows, asked, call) {
  rule <- origin_rule(arguments$origin, times$scale, template, call)
  starts <- as.double(sorted$time[sorted$first])
  is_staggered <- is.null(c(arguments$origin, template)) && rule == "common" &&
    sum(starts == min(starts)) < max(length(starts) / 10, min(2, length(starts)))
  if (is_staggered) rule <- "subject"
  origin <- as.double(switch(as.character(rule), common = min(starts), subject = starts, rule))
  origin <- rep_len(origin, length(starts))
  offsets <- sorted$time - origin[sorted$subject]
  check_continuous_span(offsets, arguments$time, rows, call)
  digits <- template$grid$digits %||% (14 - ceiling(log10(max(offsets, max(offsets) <= 0))))
  check_after_origin(offsets, offsets, 10^-digits, origin[1], arguments$time, rows, call)
  grid <- c(list(step = 1, origin = if (rule == "subject") "subject" else "common"), times$scale)
  grid$clock <- in_order(times$clock, sorted$order)[sorted$first]
  grid[c("continuous", "digits", "times")] <- list(TRUE, digits, sort(unique(sorted$time)))
  name <- quoted_list(arguments$time)
  list(step = abs(snap_steps(offsets, list(grid = grid))), origin = origin, grid = grid, notes = c(
    if (!asked) {
      paste0(
        "The times in ", name, " share no usable grid, so time is continuous: subjects move at ",
        "rates, and `allowed` has the direct moves (see ?phmm_rates). For a grid, give `step`. ",
        "The usual gap between visits is ", usual_gap(sorted$time, sorted$first), "."
      )
    },
    if (is_staggered) {
      paste0(
        "Subjects have no common first time, so time counts from each one's first row. If ", name,
        " counts from a start that they share, and their state had no part in when they were ",
        "first seen, give that start as `origin`."
      )
    } else if (is.null(template)) {
      describe_grid_choice(grid, origin, arguments)
    }
  ))
}

check_continuous_span <- function(offsets, name, rows, call) {
  span <- max(offsets)
  abort_if(!isTRUE(span <= 0 || (span > 1e-100 && span < 1e100)), "limit", call, c(
    "The times in {quoted_list(name)} must span from 1e-100 to 1e100.",
    x = "In {row_list(rows[which.max(offsets)])} it is {number_text(span, 7)} from the origin.",
    i = "Check that time, or change the unit."
  ))
}

# Whether a model asks for continuous time that the data lack, or no longer asks for it.
changes_time <- function(data, arguments) {
  asked <- arguments$continuous
  (isTRUE(asked) && !is_continuous(data)) || (isFALSE(asked) && isTRUE(data$arguments$continuous))
}

# Whether reading `data` again with `arguments` would change nothing.
reads_the_same <- function(data, arguments, call) {
  if (any(given_data_arguments(arguments) != "family") || changes_time(data, arguments)) {
    return(FALSE)
  }
  stored <- data$arguments
  censored <- as.character(stored$censored)
  if (!identical(arguments$censored %||% censored, censored)) {
    return(FALSE)
  }
  same_family <- is.null(arguments$family) ||
    identical(outcome_families(arguments$family, stored$outcome, call), stored$family)
  newly_reserved <- setdiff(arguments$reserved, stored$reserved)
  # Rows dropped as repeats may differ in a column that is reserved only now.
  all_rows_kept <- length(data$visits$row) == nrow(data$table)
  # A column that was left out with a warning may now be a covariate.
  untimed <- unlist(lapply(attr(data$table, "untimed", exact = TRUE), `[[`, "names"))
  same_family && (all_rows_kept || length(newly_reserved) == 0) && !any(newly_reserved %in% untimed)
}

# Fills in the grid and each visit's step, and leaves one visit at each.
place_visits <- function(data, sorted, times, template, call) {
  placed <- place_in_time(sorted, times, data$arguments, template, data$visits$row, call)
  data$visits$step <- placed$step
  data$subjects$origin <- placed$origin
  data$grid <- placed$grid
  data$notes <- c(data$notes, placed$notes)
  settle_ties(data, sorted, call)
}

# Gives the `value` of code that puts gaps on a grid. If they repeat or lie on no grid, the error
# says that they are gaps, since `ties` or `step` would only hide it.
unless_gaps <- function(value, kind, columns, scale, call) {
  if (is.null(kind)) {
    return(value)
  }
  refuse <- function(cause) phmm_abort(gaps_message, c("gaps", cause), call = call)
  value <- tryCatch(value, phmm_error_duplicate_visit = function(error) refuse("duplicate_visit"))
  if (is_continuous(value) && !isTRUE(value$arguments$continuous)) refuse(c("grid", "time"))
  value
}

# Only histories of ratings on a grid are likely to repeat, and a table of them has some that do
# not.
look_like_counts <- function(weights, data) {
  are_ratings <- vapply(data$outcomes, function(outcome) !is.null(outcome$levels), NA)
  all(weights == round(weights)) && any(weights == 1) && all(are_ratings) && !is_continuous(data)
}

# In continuous time a subject can always stay.
allowed_moves <- function(allowed, states, data, call) {
  if (is_continuous(data) && !is.null(allowed)) {
    allowed <- shape_cells(allowed, states, states, "allowed", call) | diag(length(states)) > 0
  }
  possible_cells(allowed, states, states, "allowed", call)
}
