# The times at which results are given by default, and how far each subject was followed.

# For each subject: the step at which they were `last_seen` with an outcome (or -1), and up to which
# they count as `present`; the steps of their `entry` and `exit`; the terminal state that is their
# `ending`, or 0; and their `weight`.
# Rows that record nothing do not count, so that a missed visit is the same with a row as without.
subject_courses <- function(info, call) {
  data <- info$data
  spec <- info$spec
  deaths <- visit_deaths(spec, data, call)
  knowledge <- visit_knowledge(spec, data, call)
  ended <- first_marked(deaths > 0, data)
  none <- integer(length(data$subjects$group))
  last_seen <- subject_steps(which(is_living_visit(data, deaths)), data)
  followed <- followed_steps(spec, data, call)
  data.frame(
    last_seen, present = present_steps(spec, data, call, last_seen),
    entry = subject_steps(late_entries(spec, knowledge, data), data),
    exit = pmax(subject_steps(c(which(knowledge$recorded), ended), data), followed),
    ending = replace(none, data$visits$subject[ended], deaths[ended]),
    weight = weights_or_ones(spec, data, call)
  )
}

is_living_visit <- function(data, deaths) has_outcome(data$outcomes) & deaths == 0

has_dropped_out <- function(courses, step) courses$ending == 0 & courses$present < step

# The scheduled `steps`, and the `end`: the last of them to which a tenth were followed.
result_schedule <- function(info, courses, call) {
  data <- info$data
  steps <- visit_schedule(info$spec, data, call)
  seen <- data$visits$step[has_outcome(data$outcomes)]
  if (is.null(info$spec$scheduled)) steps <- without_stray_steps(steps, seen, courses)
  followed <- stats::quantile(pmax(courses$exit, 0), 0.9, names = FALSE, type = 1)
  later <- steps[steps > 0 & steps <= followed & steps %in% seen]
  if (is_unscheduled(info$spec, data, call)) later <- final_step(info$spec, data, call)
  later <- info$trial$last %||% later
  list(steps = steps, end = if (length(later) > 0) max(later) else rounded_step(followed, data))
}

# Visits that came early or late gather at the steps between the scheduled ones. Of the subjects
# still coming, such a step has less than half the share that a well-attended step has.
without_stray_steps <- function(steps, seen, courses) {
  coming <- vapply(steps, function(step) sum(courses$entry <= step & courses$last_seen >= step), 0)
  shares <- tabulate(match(seen, steps), length(steps)) / pmax(coming, 1)
  steps[steps == 0 | shares >= stats::quantile(shares, 0.75, names = FALSE) / 2]
}

# The step of a primary result.
final_result_step <- function(info, call) {
  info$trial$last %||% result_schedule(info, subject_courses(info, call), call)$end
}

# The origin and the scheduled steps up to that, or even ones without a schedule: `most` of them.
tabled_steps <- function(info, most, call) {
  schedule <- result_schedule(info, subject_courses(info, call), call)
  shown <- union(0, schedule$steps[schedule$steps <= schedule$end])
  if (is_unscheduled(info$spec, info$data, call)) shown <- even_steps(schedule$end, info$data, 9)
  shown <- shown[spread_steps(length(shown) - 1, min(most, length(shown))) + 1]
  described_steps(info, union(shown, schedule$end))
}

# A trial in which nobody has a baseline outcome says nothing of the origin.
lacks_origin <- function(info) isTRUE(info$trial$lacks_origin)

described_steps <- function(info, steps) if (lacks_origin(info)) setdiff(steps, 0) else steps
