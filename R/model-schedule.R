# When visits were due: the schedule, each subject's follow-up, and where they may have left.

# The steps at which a visit was evidently planned: a tenth of the subjects who were seen then or
# later were seen then, and a twentieth of those not known to be dead. Only outcomes count, so an
# NA and an absent row give the same. `dead` marks the visits that record a death.
planned_steps <- function(data, dead) {
  step <- data$visits$step
  seen <- has_outcome(data$outcomes) & !dead
  steps <- sort(unique(step[seen]))
  counts <- tabulate(match(step[seen], steps), length(steps))
  last <- sort(step[last_marked(seen, data)])
  followed <- length(last) - findInterval(steps, last, left.open = TRUE)
  living <- length(data$subjects$group) - findInterval(steps, sort(step[first_marked(dead, data)]))
  planned <- counts >= followed / 10 & counts >= living / 20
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
  if (is_continuous(data) && share < 0.5) {
    phmm_abort(c(
      "A model of missed visits needs to know when a visit was due, and
       {sprintf('%.0f%%', 100 * (1 - share))} of these fall at no scheduled time.",
      i = "Use the scheduled times as the time column, or a grid with a {.arg step}.",
      i = "{.fn phmm_assume} and {.fn phmm_tipping} vary what happens after the last visit, and need
           no schedule."
    ), c("continuous", "model"), call = call)
  }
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
  if (!is_unscheduled(spec, data, call)) {
    return(last)
  }
  margin <- median_gap(data, has_outcome(data$outcomes) & !is_ended(spec, data, call)) / 2
  ifelse(last < 0, last, snap_steps(last + margin, data$grid))
}

is_unscheduled <- function(spec, data, call) {
  is_continuous(data) && !any(visit_schedule(spec, data, call) > 0)
}

is_ended <- function(spec, data, call) {
  if (any(spec$terminal)) visit_deaths(spec, data, call) > 0 else logical(length(data$visits$step))
}

# The steps of the planned visits, the baseline included: the model's own, if it has them.
visit_schedule <- function(spec, data, call) {
  planned <- planned_steps(data, is_ended(spec, data, call))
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
#
# At the last visit, leaving cannot be told from missing it. So terms in the time stop at the visit
# before, the `latest` step of the dropout part.
settle_schedule <- function(spec, model, data, call) {
  given <- scheduled_steps(model$scheduled, data, call)
  timed <- data$columns$time %in% all.vars(model$missing)
  if (!is.null(given)) check_on_schedule(given, spec, data, call)
  is_found <- if (is_continuous(data)) spec$informative else has_dropout(spec) && !timed
  spec["scheduled"] <- list(given %||% if (is_found) default_due_steps(spec, data, call))
  if (data$columns$time %in% spec$parts$dropout$uses) {
    steps <- sort(unique(spec$scheduled %||% (spec$last_step - 0:2)), decreasing = TRUE)
    steps <- steps[steps >= 0 & steps <= spec$last_step]
    if (length(steps) > 2) spec$parts$dropout$latest <- steps[2]
  }
  spec
}

has_dropout <- function(spec) !is.null(spec$parts$dropout)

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
  if (has_dropout(spec) && any(spec$late_entry)) {
    entered <- late_entries(spec, visit_knowledge(spec, data, call), data)
    due <- due & rows$step > subject_steps(entered, data)[rows$subject]
  }
  due
}

# For each subject, the step of their last among some `visits`, or -1.
subject_steps <- function(visits, data) {
  none <- rep(-1L, length(data$subjects$group))
  replace(none, data$visits$subject[visits], data$visits$step[visits])
}

is_attended <- function(spec, data, call) {
  known <- read_known(spec$known, spec$states, data, required = FALSE, call)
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
