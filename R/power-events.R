# Intercurrent events in a simulated trial. After one, a subject goes on from where they are as the
# reference arm does.

# NULL, or the `reference` arm's value of its column, and each arm's `shares` who have an event. In
# place of those, the events that an assumption has `listed` for the fit's subjects are copied.
read_planned_events <- function(events, assume, info, arms, call) {
  if (is.null(events) && is.null(assume$events)) {
    return(NULL)
  }
  abort_if(!is.null(events) && !is.null(assume$events), c("power", "argument"), call, c(
    "Both {.arg events} and the table in {.arg assume} say who has an intercurrent event.",
    i = "Leave out one of them."
  ))
  abort_if(has_exact_rows(info$spec$exact) || is.null(arms$column), c("power", "argument"), call, c(
    "Intercurrent events need a reference arm, and states that are seen at visits.",
    i = "Leave out {.arg events}, or simulate them in a function that you give as {.arg truth}."
  ))
  list(
    reference = stats::setNames(list(arms$values[arms$reference]), arms$column),
    shares = read_arm_shares(events, "events", arms$labels, call),
    listed = if (is.null(events)) subject_events(assume, info, call)
  )
}

# The first step after the event of each subject of some `patterns`, or Inf. Events come at a
# constant rate up to the protocol's last step.
draw_events <- function(protocol, patterns, data) {
  events <- protocol$events
  if (!is.null(events$listed)) {
    return(events$listed$first[protocol$subject[patterns]])
  }
  elapsed <- stats::rexp(length(patterns)) / -log1p(-events$shares[protocol$arm[patterns]])
  last <- max(protocol$rows$step)
  steps <- axis_of(data)$step_after(pmin(abs(elapsed), 1) * last, data)
  replace(steps, steps > last, Inf)
}

# The events of one trial's `rows`, as phmm_assume() takes them.
events_table <- function(rows, data, protocol) {
  first <- which(first_rows(rows))
  id <- which(is.finite(rows$event[first]))
  table <- data.frame(id, first_affected = model_time(data, id, rows$event[first[id]]))
  listed <- lapply(protocol$events$listed, `[`, protocol$subject[rows$pattern[first[id]]])
  if (length(listed) > 0) {
    after <- c("keep", "discard")[listed$discarded + 1]
    table[c("strategy", "after", "delta")] <- list(listed$strategy, after, listed$own_delta)
  }
  table
}

# A trial's `info` with its own `events` in the `assume` of its analysis.
with_own_events <- function(info, events, rule) {
  if (is.null(events) || !is_assumed(rule$asked)) {
    return(info)
  }
  assume <- replace(rule$asked$assume, "events", list(check_events(events, NULL)))
  c(settled_info(info, assume, NULL) %||% info, list(assume = assume))
}
