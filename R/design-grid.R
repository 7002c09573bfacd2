# The grid: its origin, the length of a step, and the step at which each visit falls.

# NULL if no step was given, and the times have none that `is_usable`.
place_on_grid <- function(sorted, times, arguments, template, rows, is_usable, call) {
  scale <- times$scale
  name <- arguments$time
  size <- template$grid$step %||% amount_of_time(arguments$step, "step", scale, call)
  rule <- origin_rule(arguments$origin, scale, template, call)
  origin <- as.double(switch(as.character(rule),
    common = common_origin(sorted$time, size),
    subject = sorted$time[sorted$first],
    rule
  ))
  offsets <- sorted$time - if (length(origin) > 1) origin[sorted$subject] else origin
  distinct <- unique(offsets)
  if (is.null(size)) {
    size <- common_divisor(abs(distinct))
    if (!is_usable(size, offsets, sorted$subject)) {
      return(NULL)
    }
  }
  check_grid_span(distinct, offsets, size, sorted, name, rows, !is.null(template), call)
  check_after_origin(distinct, offsets, size, origin, name, rows, call)
  step <- as.integer(offsets / size + 0.5)

  grid <- c(
    list(step = size, origin = if (identical(rule, "subject")) "subject" else "common"), scale
  )
  grid$clock <- in_order(times$clock, sorted$order)[sorted$first]
  off_grid <- any(abs(distinct / size - round(distinct / size)) > grid_tolerance)
  list(
    step = step, origin = rep_len(origin, length(sorted$first)), grid = grid,
    notes = c(
      if (is.null(template)) describe_grid_choice(grid, origin, arguments),
      if (off_grid) describe_shifts(offsets - step * size, grid)
    )
  )
}

# A number in the time column's unit, from a number or a difftime.
amount_of_time <- function(x, argument, scale, call) {
  if (!inherits(x, "difftime")) {
    return(if (!is.null(x)) as.double(x))
  }
  rule <- "a plain number when the time column's unit is not fixed"
  refuse_if(!scale$unit %in% names(unit_seconds), x, rule, call, argument)
  as.double(x, units = "secs") / unit_seconds[[scale$unit]]
}

# "common", "subject", or the time of step 0 as a number.
origin_rule <- function(origin, scale, template, call) {
  if (!is.null(template)) {
    return(if (template$grid$origin == "subject") "subject" else template$subjects$origin[1])
  }
  dated <- scale$kind %in% dated_kinds
  if (is.null(origin)) {
    return(if (dated || isTRUE(scale$serial)) "subject" else "common")
  }
  if (is.character(origin)) as.vector(origin) else fixed_origin(origin, scale, dated, call)
}

fixed_origin <- function(origin, scale, dated, call) {
  rule <- paste(if (dated) "a date" else "a number", "like the times")
  refuse_if(dated != inherits(origin, c("Date", "POSIXt")), origin, rule, call)
  if (scale$kind == "elapsed") {
    if (inherits(origin, "Date")) origin <- as.POSIXct(format(origin), tz = scale$zone)
    return(as.double(origin) / 86400)
  }
  if (inherits(origin, "POSIXt")) origin <- as.Date(as.POSIXlt(origin))
  amount_of_time(origin, "origin", scale, call)
}

# The earliest time or, for visits off their schedule, the scheduled time nearest to it.
common_origin <- function(time, size) {
  earliest <- as.double(min(time))
  if (is.null(size)) {
    return(earliest)
  }
  shift <- function(time, anchor) abs((time - anchor) / size - round((time - anchor) / size))
  if (!isTRUE(any(shift(unique(time), earliest) > grid_tolerance))) {
    return(earliest)
  }
  anchors <- c(0, earliest, 1)
  anchor <- anchors[which.min(vapply(anchors, function(x) sum(shift(time, x)), 0))]
  anchor + floor((earliest - anchor) / size + 0.5) * size
}

common_divisor <- function(offsets) {
  span <- max(offsets)
  if (span == 0 || !is.finite(span)) {
    1
  } else if (span < 2^53 && all(offsets == trunc(offsets))) {
    whole_divisor(offsets)
  } else {
    fraction_divisor(sort(c(0, offsets)))
  }
}

# Euclid's algorithm, on all the numbers at once.
whole_divisor <- function(x) {
  repeat {
    x <- x[x > 0]
    size <- min(x)
    x <- x %% size
    if (all(x == 0)) {
      return(size)
    }
    x <- c(x, size)
  }
}

# The longest step on which sorted offsets lie, or NULL: a whole fraction of their smallest gap.
fraction_divisor <- function(offsets) {
  span <- offsets[length(offsets)]
  gaps <- diff(offsets)
  smallest <- min(gaps[gaps >= span * 1e-9])
  fits <- function(size, x) isTRUE(all(abs(x / size - round(x / size)) <= grid_tolerance))
  for (parts in 1:100) {
    size <- span / round(span / smallest * parts)
    if (fits(size, utils::head(offsets, 20)) && fits(size, offsets)) {
      short <- signif(size, 4)
      return(if (abs(short / size - 1) < 1e-6 && fits(short, offsets)) short else size)
    }
  }
  NULL
}

usual_gap <- function(time, first) {
  gaps <- c(0, diff(as.double(time)))[-first]
  if (any(gaps > 0)) number_text(stats::median(gaps[gaps > 0]), 3) else "unknown"
}

check_grid_span <- function(distinct, offsets, size, sorted, name, rows, new, call) {
  if (!isTRUE(max(distinct) / size < max_grid_steps + 0.5)) {
    own <- sorted$time - sorted$time[sorted$first][sorted$subject]
    own_fits <- isTRUE(max(own) / size <= max_grid_steps)
    phmm_abort(c(
      "A visit can be at most {counted(max_grid_steps, 'step')} from the origin.",
      x = "In {quoted_list(name)}, {row_list(rows[which.max(offsets)])} is
           {number_text(max(distinct) / size, 10)} steps of {number_text(size, 7)} from it.",
      i = "Check that time, or {if (new) 'fit again with' else 'give'} a longer {.arg step}.",
      i = if (own_fits) "If subjects start at different times, fit with
                         {.code origin = \"subject\"}."
    ), "limit", call = call)
  }
}

check_after_origin <- function(distinct, offsets, size, origin, name, rows, call) {
  abort_if(min(distinct) / size < -0.5, c("origin", "time"), call, c(
    "No visit can come before the origin.",
    x = "In {quoted_list(name)}, {row_list(rows[offsets / size < -0.5])} came up to
         {number_text(-min(distinct), 7)} before the origin, {number_text(origin)}.",
    i = "Remove those rows, or fit with an earlier {.arg origin}."
  ))
}

# Plain numbers from zero up need no comment; dates, fractions and negative times do.
describe_grid_choice <- function(grid, origin, arguments) {
  chose_origin <- is.null(arguments$origin) && (grid$origin == "subject" || origin[1] < 0)
  chose_step <- is.null(arguments$step) && grid$step != trunc(grid$step)
  if (chose_origin || chose_step) describe_passing(describe_grid(grid, origin))
}

describe_shifts <- function(shifts, grid) {
  moved <- abs(shifts[abs(shifts) > grid_tolerance * grid$step])
  if (length(moved) > 0) {
    paste0(
      "Moved ", length(moved), " of ", counted(length(shifts), "visit"), " to the nearest step of ",
      describe_amount(grid$step, grid), ": by ", describe_amount(stats::median(moved), grid),
      " at the median and ", describe_amount(max(moved), grid), " at most."
    )
  }
}
