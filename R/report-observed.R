# What the data show without the model: how follow-up ended, attendance, deaths and means.

# As visits_at() gives them, the visits of subjects who were alive at `steps`, with each one's
# `subject` and `weight`.
living_visits_at <- function(info, courses, steps, call, marked = TRUE) {
  data <- info$data
  marked <- marked & is_living_visit(data, visit_deaths(info$spec, data, call))
  seen <- visits_at(data, marked, unique(steps), isTRUE(info$spec$exact))
  seen$subject <- data$visits$subject[seen$visit]
  own <- lapply(courses, `[`, seen$subject)
  present <- own$entry <= seen$step & (own$ending == 0 | own$exit > seen$step)
  lapply(c(seen, own["weight"]), `[`, present)
}

# Steps by arms: the subjects `seen`, and those `living`: entered, and not known to have died.
count_attendance <- function(info, courses, arms, steps, call) {
  seen <- living_visits_at(info, courses, steps, call)
  living <- vapply(steps, function(step) {
    present <- courses$entry <= step & (courses$ending == 0 | courses$exit > step)
    tabulate(arms[present], nlevels(arms))
  }, integer(nlevels(arms)))
  list(
    seen = unclass(table(factor(match(seen$step, steps), seq_along(steps)), arms[seen$subject])),
    living = t(matrix(living, nlevels(arms)))
  )
}

# The sum of the `weights` of the subjects who were at risk at each of `steps`.
weight_at_risk <- function(courses, steps, weights = courses$weight) {
  weight_before(steps, courses$entry, weights) - weight_before(steps, courses$exit, weights)
}

# Steps by states: the Aalen-Johansen estimate of the share who have ended in each by then.
ending_shares <- function(courses, steps, states) {
  courses <- courses[courses$exit > courses$entry & courses$weight > 0, ]
  ended <- courses[courses$ending > 0, ]
  events <- sort(unique(ended$exit))
  cell <- match(ended$exit, events) + (ended$ending - 1L) * length(events)
  hazards <- weighted_counts(cell, length(events) * states, ended$weight)
  hazards <- matrix(hazards / weight_at_risk(courses, events), length(events), states)
  alive <- cumprod(c(1, 1 - rowSums(hazards)))
  shares <- apply(rbind(0, hazards * alive[seq_along(events)]), 2, cumsum)
  matrix(shares, ncol = states)[findInterval(steps, events) + 1, , drop = FALSE]
}

# The Kaplan-Meier `estimate` of the share of some subjects who have died by each of `steps`, and
# the number `at_risk` then. It is NA once nobody is followed, unless all have died.
kaplan_meier <- function(courses, steps) {
  courses <- courses[courses$exit > courses$entry, ]
  estimate <- pmin(rowSums(ending_shares(courses, steps, max(courses$ending, 1))), 1)
  estimate[steps > max(courses$exit, -1) & estimate < 1 - 1e-12] <- NA
  data.frame(
    estimate,
    at_risk = as.integer(weight_at_risk(courses, steps, rep(1, nrow(courses)))),
    deaths = findInterval(steps, sort(courses$exit[courses$ending > 0]))
  )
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
  seen <- living_visits_at(info, subject_courses(info, call), steps, call, !is.na(values))
  keys <- cross_keys(group = levels(arms), time = axis_time(data, steps))
  cell <- match(seen$step, steps) + (as.integer(arms)[seen$subject] - 1L) * length(steps)
  total <- function(x) weighted_counts(cell, nrow(keys), x * seen$weight)
  means <- total(values[seen$visit]) / total(1)
  cbind(keys, estimate = replace(means, is.nan(means), NA), seen = tabulate(cell, nrow(keys)))
}

# The sum of the `weights` in each of `count` cells. A cell of NA is left out.
weighted_counts <- function(cell, count, weights) {
  kept <- !is.na(cell)
  replace(numeric(count), sort(unique(cell[kept])), rowsum(weights[kept], cell[kept]))
}

# For each of `steps`, the sum of the `weights` of the `times` before it, or up to it.
weight_before <- function(steps, times, weights, inclusive = FALSE) {
  order <- order(times)
  c(0, cumsum(weights[order]))[findInterval(steps, times[order], left.open = !inclusive) + 1]
}

# Marks the subjects who had not finished when the data were cut off: as ADaM's status says, or
# since their next visit was not yet due. Visits with dates are cut off at the last by default.
is_ongoing <- function(info, courses, schedule, cutoff, call) {
  data <- info$data
  is_gone <- has_dropped_out(courses, schedule$end)
  status <- column_like("eosstt", data$table)
  if (is.null(cutoff) && !is.null(status)) {
    words <- column_words(data$table[[status]], data$visits$row[last_visits(data)])
    return(is_gone & fold_case(as.character(words)) %in% "ongoing")
  }
  due <- schedule$steps[findInterval(courses$last_seen, schedule$steps) + 1]
  due[is.na(due)] <- courses$last_seen[is.na(due)] + median_gap(data)
  is_gone & (due > cutoff_steps(cutoff, data, call)) %in% TRUE
}

# Each subject's step at the cut-off, or NA.
cutoff_steps <- function(cutoff, data, call) {
  subjects <- seq_along(data$subjects$group)
  is_dated <- data$grid$kind %in% dated_kinds
  if (is.null(cutoff)) {
    last <- max(time_number(data, subjects, last_steps(data)))
    return(if (is_dated) (last - data$subjects$origin) / data$grid$step else NA)
  }
  is_column <- rlang::is_string(cutoff) && cutoff %in% names(data$table)
  is_date <- is_dated && inherits(cutoff, c("Date", "POSIXct")) && length(cutoff) == 1
  rule <- "a column of each subject's time at the cut-off or, if the visits have dates, one date"
  refuse_if(!is_column && !is_date, cutoff, rule, call)
  times <- if (is_column) take_values(data$table[[cutoff]], data$visits$row[last_visits(data)])
  table <- list(cutoff = times %||% rep(cutoff, length(subjects)))
  event_steps(read_cells(table, "cutoff", call), subjects, data, call)
}
