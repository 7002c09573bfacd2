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

# Kaplan-Meier's estimate for each `group` and `time`.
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
