# Visits in continuous time: where the model asks for it, or where no grid would be of use.

# A grid is of no use if visits are usually more steps apart than this. Whole numbers, such as days,
# are given more room than a step that is only the last decimal of the times.
most_steps_apart <- c(fraction = 60, whole = 1000)

# Gives each visit's `step`, each subject's `origin`, the `grid` and any `notes`.
place_in_time <- function(sorted, times, arguments, template, rows, call) {
  asked <- if (is.null(template)) isTRUE(arguments$continuous) else is_continuous(template)
  if (asked && !is.null(arguments$step)) {
    phmm_abort(c(
      "{.arg step} has no meaning in continuous time, where each visit keeps its own time.",
      i = "Remove {.arg step}. Or keep the grid, and give {.arg transition} a plain formula."
    ), c("continuous", "argument"), call = call)
  }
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
  list(step = abs(snap_steps(offsets, grid)), origin = origin, grid = grid, notes = c(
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
  if (!isTRUE(span <= 0 || (span > 1e-100 && span < 1e100))) {
    phmm_abort(c(
      "The times in {quoted_list(name)} must span from 1e-100 to 1e100.",
      x = "In {row_list(rows[which.max(offsets)])} it is {number_text(span, 7)} from the origin.",
      i = "Check that time, or change the unit."
    ), "limit", call = call)
  }
}
