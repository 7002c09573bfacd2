# What the ratings say of the states, to be drawn beside the estimates.

# In continuous time the ratings are those nearest to some `steps`, or to a dozen even ones.
observed_shares <- function(info, by, states, call, steps = NULL) {
  rated <- rated_states(info)
  if (is.null(rated)) {
    return(NULL)
  }
  data <- info$data
  sets <- read_state_sets(states, info$spec$states, call)
  arms <- subject_arms(info, by, call)
  courses <- subject_courses(info, call)
  steps <- steps %||% observed_steps(info$spec, data, call)
  seen <- living_visits_at(info, courses, steps, call, !is.na(rated))
  seen <- data.frame(seen, state = rated[seen$visit])
  do.call(rbind, Map(function(own, courses, arm) {
    found <- arm_shares(own, courses, length(info$spec$states))
    keys <- cross_keys(state = names(sets), time = axis_time(data, found$steps))
    if (length(found$steps) > 0) {
      data.frame(
        keys,
        group = arm, estimate = c(pool_states(found$shares, sets)), seen = found$seen
      )
    }
  }, split(seen, arms[seen$subject]), split(courses, arms), levels(arms)))
}

# The `shares` of the states at the `steps` at which some of one arm were `seen` alive.
arm_shares <- function(seen, courses, states) {
  steps <- sort(unique(seen$step[seen$weight > 0]))
  place <- match(seen$step, steps)
  ratings <- weighted_counts(
    place + (seen$state - 1L) * length(steps), length(steps) * states, seen$weight
  )
  ratings <- matrix(ratings, length(steps), states)
  dead <- ending_shares(courses, steps, states)
  shares <- pmin(dead + (1 - rowSums(dead)) * ratings / rowSums(ratings), 1)
  list(steps = steps, seen = tabulate(place, length(steps)), shares = shares)
}
