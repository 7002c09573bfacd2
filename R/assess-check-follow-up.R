# Who was at risk of death when, and how a death shows in an outcome. The predictive checks and
# cross-validation share these.

# Each subject is at risk after the step `start` and up to `end`. `deaths` are the visits that end
# such a time.
risk_windows <- function(spec, knowledge, data) {
  by_subject <- function(visits) pmax(subject_steps(visits, data), 0L)
  deaths <- counted_deaths(spec, knowledge, data)
  list(
    start = by_subject(late_entries(spec, knowledge, data)), deaths = deaths,
    end = by_subject(last_marked(replace(knowledge$alive, deaths, TRUE), data))
  )
}

# The data, with nothing recorded at some `visits`.
without_records <- function(data, visits, spec) {
  data$outcomes <- lapply(data$outcomes, function(outcome) {
    outcome$values[visits] <- NA
    if (!is.null(outcome$censored)) outcome$censored[visits] <- 0L
    outcome
  })
  if (!is.null(spec$known)) data$table[[spec$known]][data$visits$row[visits]] <- NA
  data
}

# For each of `states`, the one level of an outcome that it gives, if no other states do; or NA.
death_levels <- function(spec, number, states = which(spec$death)) {
  possible <- outcome_parts(spec)[[number]]$possible
  vapply(states, function(state) {
    level <- if (!is.null(possible)) which(possible[state, ])
    if (length(level) == 1 && !any(possible[-states, level])) unname(level) else NA_integer_
  }, 0L)
}
