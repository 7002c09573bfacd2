# What the data show without the model: how follow-up ended, attendance, deaths and means.

# For each subject: the step at which they were `last_seen` with an outcome (or -1); the steps of
# their `entry` and `exit`; and the terminal state that is their `ending`, or 0. Rows that record
# nothing do not count, so that a missed visit is the same with a row as without.
subject_courses <- function(info, call) {
  data <- info$data
  spec <- info$spec
  deaths <- visit_deaths(spec, data, call)
  knowledge <- visit_knowledge(spec, data, call)
  ended <- first_marked(deaths > 0, data)
  none <- integer(length(data$subjects$group))
  data.frame(
    last_seen = subject_steps(which(is_living_visit(data, deaths)), data),
    entry = subject_steps(late_entries(spec, knowledge, data), data),
    exit = subject_steps(c(which(knowledge$recorded), ended), data),
    ending = replace(none, data$visits$subject[ended], deaths[ended])
  )
}

is_living_visit <- function(data, deaths) has_outcome(data$outcomes) & deaths == 0

has_dropped_out <- function(courses, step) courses$ending == 0 & courses$last_seen < step

# Steps by arms: the subjects `seen`, and those `living`: entered, and not known to have died.
count_attendance <- function(info, courses, arms, steps, call) {
  visits <- info$data$visits
  seen <- is_living_visit(info$data, visit_deaths(info$spec, info$data, call))
  living <- vapply(steps, function(step) {
    present <- courses$entry <= step & (courses$ending == 0 | courses$exit > step)
    tabulate(arms[present], nlevels(arms))
  }, integer(nlevels(arms)))
  list(
    seen = unclass(table(factor(visits$step[seen], steps), arms[visits$subject[seen]])),
    living = t(matrix(living, nlevels(arms)))
  )
}

# The Kaplan-Meier `estimate` of the share of some subjects who have died by each of `steps`, and
# the number `at_risk` then. It is NA once nobody is followed, unless all have died.
kaplan_meier <- function(courses, steps) {
  courses <- courses[courses$exit > courses$entry, ]
  at_risk <- function(steps) {
    findInterval(steps - 1, sort(courses$entry)) - findInterval(steps - 1, sort(courses$exit))
  }
  dying <- courses$exit[courses$ending > 0]
  events <- sort(unique(dying))
  alive <- cumprod(1 - tabulate(match(dying, events), length(events)) / at_risk(events))
  estimate <- 1 - c(1, alive)[findInterval(steps, events) + 1]
  estimate[steps > max(courses$exit, -1) & estimate < 1] <- NA
  data.frame(estimate, at_risk = at_risk(steps), deaths = findInterval(steps, sort(dying)))
}

# The same for each `group` and `time`.
observed_deaths <- function(data, courses, arms, steps) {
  found <- do.call(rbind, lapply(unname(split(courses, arms)), kaplan_meier, steps))
  cbind(cross_keys(group = levels(arms), time = axis_time(data, steps)), found)
}

# An outcome's `values` as numbers, and for a rating any `notes` on how its levels are counted.
scored_outcome <- function(info, number) {
  outcome <- info$data$outcomes[[number]]
  if (is.null(outcome$levels)) {
    return(list(values = outcome$values))
  }
  possible <- outcome_parts(info$spec)[[number]]$possible
  living <- colSums(possible[!info$spec$terminal, , drop = FALSE]) > 0
  scored <- score_levels(list(outcome = number), info$data, living)
  list(values = scored$scores[match(outcome$values, which(living))], notes = scored$notes)
}

# For each `group` and `time`, the mean of an outcome and the number `seen`. A `change` is each
# subject's own, from the origin.
observed_means <- function(info, number, arms, steps, change, call) {
  data <- info$data
  visits <- data$visits
  values <- replace(
    scored_outcome(info, number)$values, visit_deaths(info$spec, data, call) > 0, NA
  )
  if (change) {
    first <- which(visits$step == 0)
    values <- values - values[first[match(visits$subject, visits$subject[first])]]
  }
  seen <- !is.na(values)
  cells <- list(factor(visits$step[seen], steps), arms[visits$subject[seen]])
  cbind(
    cross_keys(group = levels(arms), time = axis_time(data, steps)),
    estimate = as.double(tapply(values[seen], cells, mean)), seen = c(table(cells))
  )
}
