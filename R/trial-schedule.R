# When a trial's visits were due, and the grid that follows from that.
#
# A *schedule* has the `times` of the visits after the origin, or NULL if they follow none; the
# `last` time; and the usual number of `visits` that a subject makes after the origin.

with_trial_schedule <- function(trial, given, reading, call) {
  data <- trial$data
  trial$dead <- marks_death(data, given$model, call)
  seen <- has_outcome(data$outcomes) & !trial$dead & trial$time > trial$origin
  check_arms_seen(trial, seen, given$arm, call)
  trial$schedule <- find_schedule(trial$time[seen], data$visits$subject[seen], trial$origin, data)
  check_end_seen(trial, seen | trial$dead, given$arm, call)
  trial$used <- seen
  trial <- if (is.null(data$outcomes[[1]]$levels)) {
    without_stray_visits(trial, given$arm, call)
  } else if (is.null(reading$step)) {
    on_rating_grid(trial, reading, call)
  } else {
    trial
  }
  times <- trial$schedule$times
  if (!identical(trial$schedule$last, times[length(times)])) {
    trial$notes <- c(trial$notes, paste0(
      if (is.null(times)) "The visits follow no schedule" else "Few came to the last visit",
      ". Took ", times_phrase(time_title(data), trial$schedule$last),
      " for the end of the trial; `times` in phmm_contrast() chooses another."
    ))
  }
  trial
}

# The visits that record a death, as far as can be told before the model is made.
marks_death <- function(data, model, call) {
  is_death <- function(x) x %in% setdiff(model$death, FALSE) | is_death_word(x)
  outcome <- data$outcomes[[1]]
  dead <- outcome$values %in% which(is_death(as.character(outcome$levels)))
  if (is.null(model$known) || isFALSE(model$death)) {
    return(dead & !isFALSE(model$death))
  }
  known <- value_text(covariate_column(model$known, data, call))
  dead | known %in% Filter(is_death, unique(known[!is.na(known)]))
}

check_arms_seen <- function(trial, seen, arm, call, when = "after the origin") {
  empty <- setdiff(levels(trial$arms), trial$arms[trial$data$visits$subject[seen]])
  abort_if(length(empty) > 0, c("trial", "arm"), call, c(
    "Every arm needs outcomes {when}, and {quoted_list(empty)} of {quoted_list(arm)} has no
     {quoted_list(trial$columns$outcome)} then.",
    i = "Add the missing outcomes, or leave out the rows of that arm or of that time."
  ))
}

# A visit may be late or early by half a gap.
check_end_seen <- function(trial, seen, arm, call) {
  times <- c(trial$origin, trial$schedule$times)
  end <- match(trial$schedule$last, times)
  if (isTRUE(end > 1)) {
    when <- paste("at", times_phrase(time_title(trial$data), times[end]))
    check_arms_seen(trial, seen & trial$time >= mean(times[end - 0:1]), arm, call, when)
  }
}

# A measurement has a mean and a variance for each visit, which a few strays cannot give.
without_stray_visits <- function(trial, arm, call) {
  times <- trial$schedule$times
  name <- time_title(trial$data)
  stray <- trial$used & !is.null(times) & !trial$time %in% times
  if (any(stray)) {
    trial <- with_windows(trial, stray, call)
    left <- stray & !trial$time %in% times
    trial$table[[trial$columns$outcome]][trial$data$visits$row[left]] <- NA
    trial$used <- trial$used & !left
    trial$notes <- c(trial$notes, paste0(
      "The schedule is ", times_phrase(name, times), ". Of the ", counted(sum(stray), "outcome"),
      " off it, took ", sum(stray & !left), " for a nearby visit that was missed, and left out ",
      sum(left), "."
    ))
  }
  for (time in times[length(times) <= most_separate_visits]) {
    when <- paste("at", times_phrase(name, time))
    check_arms_seen(trial, trial$used & trial$time %in% time, arm, call, when)
  }
  trial
}

# A scheduled visit's window reaches half way to its neighbours. If the visit was missed, the
# nearest `stray` outcome in the window takes its time, and the place of any empty row.
with_windows <- function(trial, stray, call) {
  due <- c(trial$origin, trial$schedule$times)
  subject <- trial$data$visits$subject
  edges <- due + diff(c(due, 2 * due[length(due)] - due[length(due) - 1])) / 2
  window <- findInterval(trial$time, edges, rightmost.closed = TRUE)
  target <- c(NA, due[-1], NA)[window + 1]
  place <- paste(subject, window)
  died <- replace(rep(Inf, max(subject)), subject[trial$dead], trial$time[trial$dead])[subject]
  free <- which(stray & target < died & !place %in% place[trial$used & !stray])
  free <- free[order(abs(trial$time - target)[free])]
  moved <- free[!duplicated(place[free])]
  empty <- which(trial$time == target & place %in% place[moved])
  times <- replace(trial$time, c(moved, empty), c(target[moved], rep(NA, length(empty))))
  if (length(moved) > 0) with_visit_times(trial, times, call) else trial
}

# Ratings move step by step, so their grid is as coarse as the schedule allows. Without one it has a
# step for each usual gap, or two if the visits do not gather at those steps.
on_rating_grid <- function(trial, reading, call) {
  schedule <- trial$schedule
  elapsed <- trial$time - trial$origin
  step <- if (is.null(schedule$times)) {
    gap <- (schedule$last - trial$origin) / schedule$visits
    offsets <- abs(elapsed / gap - round(elapsed / gap))[trial$used]
    if (mean(offsets) < 0.2) gap else gap / 2
  } else {
    common_divisor(c(0, schedule$times - trial$origin))
  }
  off <- abs(elapsed / step - round(elapsed / step)) > grid_tolerance & elapsed > 0
  if (!any(off)) {
    return(trial)
  }
  # A subject who died just after a visit was alive at it, and no later rating is the baseline.
  later <- off & (trial$dead | elapsed < step / 2)
  steps <- elapsed / step
  moved <- trial$origin + step * ifelse(trial$dead, ceiling(steps), 0.5 + steps / 4)
  if (any(later)) trial <- with_visit_times(trial, ifelse(later, moved, trial$time), call)
  is_dated <- !any(later) && trial$data$grid$kind %in% dated_kinds
  count <- round((schedule$last - trial$origin) / step)
  if (is.null(schedule$times)) trial$schedule$grid <- trial$origin + step * seq_len(count)
  own <- list(step = step, ties = reading$ties %||% "nearest", origin = if (!is_dated) trial$origin)
  replace(trial, "reading", list(utils::modifyList(trial$reading, own)))
}
