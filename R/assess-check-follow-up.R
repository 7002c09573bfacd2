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
