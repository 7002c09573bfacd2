# What a cohort accrues up to some stops, of which the last may be infinite.
#
# A *reward* has a value for one step in each of the `states`, perhaps a matrix of values of the
# `moves`, and a `discount` for one step. Its `summary` is the "total" so far, that total with each
# amount "timed" by its step, or what is "held" at the stop.

new_reward <- function(states, moves = NULL, discount = 0, summary = "total") {
  list(states = as.double(states), moves = c(moves), summary = summary, discount = discount)
}

# An array of draws by `rewards` by `courses` by `stops`.
accrue_cohort <- function(cohort, courses, rewards, stops, mortality) {
  discounts <- vapply(rewards, `[[`, 0, "discount")
  found <- NULL
  for (own in split(seq_along(rewards), discounts)) {
    asked <- list(
      courses = unname(courses), discount = discounts[[own[1]]], mortality = mortality,
      rewards = lapply(unname(rewards[own]), `[`, c("states", "moves", "summary"))
    )
    values <- accurate_accrual(cohort, asked, stops)
    found <- found %||% array(0, c(nrow(values), length(rewards), length(courses), length(stops)))
    found[, own, , ] <- values
  }
  if (!all(is.finite(found))) abort_endless(cohort, NULL)
  found
}

abort_endless <- function(cohort, reach) {
  phmm_abort(c(
    "With {.code horizon = Inf} this result has no end.",
    x = if (is.null(reach)) "Some subjects go on adding to it for ever.",
    x = if (!is.null(reach)) {
      "The rates follow the time, and in many draws it is still growing at
       {phrase_of_step(cohort$data, reach)}."
    },
    i = "Give a finite {.arg horizon}, a {.arg discount}, or a population's {.arg mortality}. Or
         count only states that are left for good."
  ), c("endless", "estimate"), call = cohort$call)
}

# Rates that follow the time are held as they are from a step at which little is left to accrue.
accurate_accrual <- function(cohort, asked, stops) {
  is_paced <- !is.null(cohort$spec$parts$dynamics$pace)
  ends <- stops[is.finite(stops)]
  if (any(is.infinite(stops)) && (is_paced || cohort$timed)) {
    ends <- union(ends, far_step(cohort, asked))
  }
  ends <- sort(ends)
  followed <- union(ends, stops)
  if (is_paced) {
    # The error is a share of each result's size, and twice that of a course is accepted.
    sizes <- NULL
    cohort <- with_enough_pieces(cohort, ends, function(few) {
      found <- accrue_profiles(few, asked, ends)
      sizes <<- sizes %||% pmax(2 * colMeans(abs(found)), 1e-3)
      sweep(found, 2, sizes, `/`)
    })
  }
  found <- accrue_profiles(cohort, asked, followed)
  found[, rep(followed %in% stops, each = ncol(found) / length(followed)), drop = FALSE]
}

far_step <- function(cohort, asked) {
  step <- max(cohort$spec$last_step, least_gap(cohort$data))
  few <- few_of(cohort, 10, 80)
  for (doubling in 1:10) {
    step <- 2 * step
    if (cohort$timed && step > max_question_steps) break
    if (!cohort$timed) few <- with_pace(few, span = step, density = 32)
    found <- matrix(accrue_profiles(few, asked, c(step, Inf)), ncol = 2)
    is_over <- abs(found[, 2] - found[, 1]) <= most_course_error * abs(found[, 1])
    if (all(colMeans(matrix(is_over %in% TRUE, nrow(few$draws))) >= 0.975)) {
      return(step)
    }
  }
  abort_endless(cohort, step)
}

accrue_profiles <- function(cohort, asked, stops) {
  ends <- stops[is.finite(stops)]
  is_timed <- cohort$timed || !is.null(cohort$spec$parts$dynamics$pace)
  looked <- if (is_timed) ends else stops
  steps <- course_rows(cohort, asked$courses, 0, looked)
  ask_cohort(cohort, "accrue", steps, size = course_size(cohort, 0, looked), function(piece, ...) {
    c(asked[c("courses", "rewards", "discount")], list(
      cohort = cohort_fields(piece, 0, NULL, ...), stops = ends,
      is_endless = length(ends) < length(stops),
      background = if (!is.null(asked$mortality)) background_fields(piece, asked$mortality)
    ))
  })
}
