# When visits were due: the schedule, each subject's follow-up, and where they may have left.

# The steps at which a visit was evidently planned: a tenth of the subjects who were seen then or
# later were seen then, and a twentieth of those not known to be dead. Only outcomes count, so an
# NA and an absent row give the same. `dead` marks the visits that record a death.
planned_steps <- function(data, dead) {
  step <- data$visits$step
  seen <- has_outcome(data$outcomes) & !dead
  at <- attendance_counts(step[seen], step[last_marked(seen, data)])
  steps <- at$steps
  living <- length(data$subjects$group) - findInterval(steps, sort(step[first_marked(dead, data)]))
  planned <- at$counts >= at$followed / 10 & at$counts >= living / 20
  if (is_continuous(data)) {
    return(steps[planned & (steps == 0 | share_on_schedule(steps[planned], data, dead) >= 0.75)])
  }
  if (any(planned)) steps[planned] else steps
}

# Of the visits of the living after the origin, the share that are at some `steps`.
share_on_schedule <- function(steps, data, dead) {
  step <- data$visits$step[has_outcome(data$outcomes) & !dead]
  sum(step[step > 0] %in% steps) / max(1, sum(step > 0))
}

# Without a schedule, no visit is known to have been missed.
check_on_schedule <- function(steps, spec, data, call) {
  share <- share_on_schedule(steps, data, is_ended(spec, data, call))
  abort_if(is_continuous(data) && share < 0.5, c("continuous", "model"), call, c(
    "A model of missed visits needs to know when a visit was due, and
     {sprintf('%.0f%%', 100 * (1 - share))} of these fall at no scheduled time.",
    i = "Use the scheduled times as the time column, or a grid with a {.arg step}.",
    i = "{.fn phmm_assume} and {.fn phmm_tipping} vary what happens after the last visit, and need
         no schedule."
  ))
  steps
}

# The last planned step or, without a schedule, the median of the survivors' last steps.
final_step <- function(spec, data, call) {
  last <- max(0, visit_schedule(spec, data, call))
  if (last == 0) {
    subject <- data$visits$subject
    ends <- last_steps(data)[setdiff(subject, subject[is_ended(spec, data, call)])]
    last <- rounded_step(max(0, stats::quantile(ends[ends > 0], 0.5, type = 1), na.rm = TRUE), data)
  }
  if (last > 0) last else well_followed_step(data)
}

# For each subject, the step up to which they count as still in the study, or -1. Visits on no
# schedule come early or late, so there a subject leaves halfway to a usual next visit.
present_steps <- function(spec, data, call, last = last_seen_steps(spec, data, call)) {
  if (isTRUE(spec$exact)) {
    return(last_steps(data))
  }
  followed <- followed_steps(spec, data, call)
  if (!is_unscheduled(spec, data, call)) {
    return(pmax(last, followed))
  }
  is_planned <- has_outcome(planned_data(spec, data, call)$outcomes) & !is_ended(spec, data, call)
  margin <- median_gap(data, is_planned) / 2
  pmax(ifelse(last < 0, last, snap_steps(last + margin, data)), followed)
}

is_unscheduled <- function(spec, data, call) {
  is_continuous(data) && !any(visit_schedule(spec, data, call) > 0)
}

is_ended <- function(spec, data, call) {
  if (any(spec$terminal)) visit_deaths(spec, data, call) > 0 else logical(length(data$visits$step))
}

# The steps of the planned visits, the baseline included: the model's own, if it has them.
visit_schedule <- function(spec, data, call) {
  planned <- planned_steps(planned_data(spec, data, call), is_ended(spec, data, call))
  sort(unique(c(intersect(0L, planned), spec$scheduled %||% planned)))
}

# The planned steps, without a baseline that hardly anybody missed.
default_due_steps <- function(spec, data, call) {
  steps <- planned_steps(data, is_ended(spec, data, call))
  at_origin <- sum(has_outcome(data$outcomes) & data$visits$step == 0)
  if (at_origin >= 0.95 * length(data$subjects$group) && length(steps) > 1) steps <- steps[-1]
  check_on_schedule(steps, spec, data, call)
}

# Adds the `scheduled` steps, or NULL for every step. A formula in the time describes the schedule
# itself.
settle_schedule <- function(spec, model, data, call) {
  given <- scheduled_steps(model$scheduled, data, call)
  timed <- data$columns$time %in% all.vars(model$missing)
  if (!is.null(given)) check_on_schedule(given, spec, data, call)
  is_found <- if (is_continuous(data)) spec$informative else spec$has_dropout && !timed
  c(spec, list(scheduled = given %||% if (is_found) default_due_steps(spec, data, call)))
}

# The last step at which each subject was due, under informative missingness.
follow_up_steps <- function(spec, data, call) {
  end <- last_steps(data)
  if (spec$follow_up == "data") {
    # New subjects are followed as long as any of them has been so far.
    end <- pmax(end, min(spec$last_step, max(end)))
  }
  ended <- rev(which(is_ended(spec, data, call)))
  replace(end, data$visits$subject[ended], data$visits$step[ended])
}

# Whether a visit was due at each of some rows, for subjects who are followed up to `end`. None is
# due until a subject has entered.
is_due <- function(spec, data, rows, end, call) {
  due <- rows$step <= end[rows$subject]
  if (!is.null(spec$scheduled)) due <- due & rows$step %in% spec$scheduled
  if (spec$has_dropout && any(spec$late_entry)) {
    entered <- late_entries(spec, visit_knowledge(spec, data, call), data)
    due <- due & rows$step > subject_steps(entered, data)[rows$subject]
  }
  due
}

is_attended <- function(spec, data, call) {
  known <- known_states(spec, data, call)
  has_outcome(data$outcomes) | (known %||% 0L) > 0
}

# For each subject, the step at which they were last seen alive, or -1.
last_seen_steps <- function(spec, data, call) {
  subject_steps(which(is_attended(spec, data, call) & !is_ended(spec, data, call)), data)
}

# For each of some rows: whether its visit was `attended`, and whether its subject `may_leave`
# there, which they may at any visit that they missed after they were last seen alive.
row_attendance <- function(spec, data, rows, call) {
  attended <- is_attended(spec, data, call)[rows$visit] %in% TRUE
  after <- rows$step > last_seen_steps(spec, data, call)[rows$subject]
  list(attended = attended, may_leave = rows$due & after & !attended)
}

# The steps at which to show what was recorded.
observed_steps <- function(spec, data, call) {
  steps <- if (is_continuous(data)) visit_schedule(spec, data, call) else data$visits$step
  if (is_unscheduled(spec, data, call)) even_steps(spec$last_step, data, 13) else steps
}

# A trial's schedule, from the `times` at which some `subjects` were seen.
find_schedule <- function(times, subjects, origin, data) {
  ends <- times[!duplicated(subjects, fromLast = TRUE)]
  at <- attendance_counts(times, ends)
  counts <- at$counts
  usual <- counts >= 0.4 * at$followed & counts >= length(ends) / 10
  is_scheduled <- sum(counts[usual]) >= 0.9 * length(times)
  usual[usual] <- are_own_visits(split(subjects, match(times, at$steps))[usual])
  if (is_scheduled && sum(counts[usual]) >= 0.8 * length(times)) {
    # A late visit that few of those at the one before were asked to is not the end.
    is_full <- counts[usual] >= c(0, utils::head(counts[usual], -1)) / 3
    due <- at$steps[usual]
    return(list(times = due, last = max(due[is_full]), visits = length(due)))
  }
  # Those who completed ended within about a gap of each other.
  gap <- median_gap(data) * data$grid$step
  end <- stats::median(ends[ends >= stats::quantile(ends, 0.75, names = FALSE) - gap / 2]) - origin
  units <- if (is_continuous(data)) 10^floor(log10(gap / 2)) * c(10, 1) else data$grid$step
  # A planned end is the roundest number near that, which the scatter of the visits can hide.
  rounded <- units * pmax(1, round(end / units))
  last <- origin + rounded[match(TRUE, abs(rounded - end) < gap / 6, length(rounded))]
  list(last = last, visits = max(1, round((last - origin) / gap)))
}

# From those who `attended` each time. If a time's subjects were seen then in place of a better
# attended time next to it, they came early or late to that visit.
are_own_visits <- function(attended) {
  is_stand_in <- function(own, other) {
    other %in% seq_along(attended) && mean(attended[[own]] %in% attended[[other]]) < 0.1 &&
      length(attended[[own]]) < length(attended[[other]]) + (other < own)
  }
  vapply(seq_along(attended), function(i) !is_stand_in(i, i - 1) && !is_stand_in(i, i + 1), NA)
}

scheduled_steps <- function(scheduled, data, call) {
  if (!is.null(scheduled)) steps_of_times(scheduled, data, "scheduled", call)
}

# The last step to which a tenth of the subjects or more were followed.
well_followed_step <- function(data) {
  rounded_step(stats::quantile(last_steps(data), 0.9, names = FALSE, type = 1), data)
}

# Up to then, the steps at which half or more of the subjects with a row then or later were seen.
usual_steps <- function(data) {
  seen <- data$visits$step[has_outcome(data$outcomes)]
  at <- attendance_counts(seen[seen <= well_followed_step(data)], last_steps(data))
  at$steps[at$counts >= at$followed / 2]
}
