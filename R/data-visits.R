# What the order of the visits gives, on any axis.

# The position of each subject's last visit.
last_visits <- function(data) cumsum(tabulate(data$visits$subject, length(data$subjects$id)))

last_steps <- function(data) data$visits$step[last_visits(data)]

# Whether each visit has any outcome.
has_outcome <- function(outcomes) Reduce(`|`, lapply(outcomes, function(x) !is.na(x$values)))

measured_outcomes <- function(data) {
  unname(which(vapply(data$outcomes, function(outcome) is.null(outcome$levels), NA)))
}

# Every step up to `last`, or `most` of them evenly spread.
spread_steps <- function(last, most = 101) unique(round(seq(0, last, length.out = most)))

# The median of the steps between a subject's successive visits that are `marked`. Without such
# pairs, that of the steps from the origin.
median_gap <- function(data, marked = TRUE) {
  visits <- lapply(data$visits[c("subject", "step")], `[`, marked)
  gaps <- diff(visits$step)[diff(visits$subject) == 0]
  if (!any(gaps > 0)) gaps <- visits$step
  if (any(gaps > 0)) stats::median(gaps[gaps > 0]) else 1
}

# For each `subject` and `step`, the last of some sorted `rows` that is not after it. That may be an
# earlier subject's, or 0.
find_rows <- function(rows, subject, step) {
  steps <- sort(unique(c(rows$step, step)))
  key <- function(subject, step) as.double(subject) * length(steps) + match(step, steps)
  findInterval(key(subject, step), key(rows$subject, rows$step))
}

# The distinct `steps` among some that were `seen`, the `counts` at each, and how many of the
# subjects' `ends` come then or later: those `followed`.
attendance_counts <- function(seen, ends) {
  steps <- sort(unique(seen))
  followed <- length(ends) - findInterval(steps, sort(ends), left.open = TRUE)
  list(steps = steps, counts = tabulate(match(seen, steps), length(steps)), followed = followed)
}

# The first of each subject's visits that are marked.
first_marked <- function(marked, data, from_last = FALSE) {
  visits <- which(marked)
  visits[!duplicated(data$visits$subject[visits], fromLast = from_last)]
}

last_marked <- function(marked, data) first_marked(marked, data, from_last = TRUE)

# For each subject, the step of their last among some `visits`, or -1.
subject_steps <- function(visits, data) {
  none <- rep(-1L, length(data$subjects$group))
  replace(none, data$visits$subject[visits], data$visits$step[visits])
}

# For each row, the subject's latest earlier row that is marked, or NA.
previous_marked <- function(marked, subject) {
  latest <- c(0L, cummax(seq_along(marked) * marked))[seq_along(marked)]
  replace(latest, c(0L, subject)[latest + 1] != subject, NA)
}

# The data, with nothing recorded at some `visits`.
without_records <- function(data, visits, spec = NULL) {
  data$outcomes <- lapply(data$outcomes, function(outcome) {
    outcome$values[visits] <- NA
    if (!is.null(outcome$censored)) outcome$censored[visits] <- 0L
    outcome
  })
  for (name in intersect(c(spec$known, spec$prompted), names(data$table))) {
    data$table[[name]][data$visits$row[visits]] <- NA
  }
  data
}
