# Simulated trials, as the visits that a fit would have read from their tables.

# A *simulator* has the `pilot`'s info, the `protocol`, the arms' `shares`, and the `info` that any
# of its trials has. `given` has arguments of phmm_power().
new_simulator <- function(info, arms, given, call) {
  protocol <- new_protocol(info, arms, given$visits, given$dropout, given$missed, call)
  protocol$events <- read_planned_events(given$events, given$assume, info, arms, call)
  list(
    info = trial_template(info, protocol), pilot = info, protocol = protocol,
    shares = read_allocation(given$allocation, protocol, call)
  )
}

# A fit's `info` for any trial of a protocol. Deaths and known states have one column.
trial_template <- function(info, protocol) {
  spec <- info$spec
  spec$weights <- NULL
  spec$late_entry[] <- FALSE
  spec$last_step <- max(protocol$rows$step)
  if (any(spec$terminal) || !is.null(spec$known)) {
    spec$known <- utils::tail(make.unique(c(names(protocol$columns), "known")), 1)
  }
  is_every_step <- is.null(spec$scheduled) && identical(protocol$steps, 0:spec$last_step)
  if (spec$informative && !is_every_step) {
    is_due <- is.null(spec$scheduled) || 0 %in% spec$scheduled
    spec$scheduled <- protocol$steps[protocol$steps > 0 | is_due]
  }
  template <- c(info[c("data", "model", "prior", "format")], list(spec = spec))
  template$trial <- info$trial[names(info$trial) != "arguments"]
  template$data[c("table", "imputations", "living", "absent")] <- NULL
  template
}

# The rows of so many trials with these `sizes` of the arms, each at one of the `truths`.
draw_trials <- function(study, truths, sizes, count, call) {
  protocol <- study$protocol
  if (!is.null(study$past)) sizes <- still_to_enter(sizes, study$past, call)
  draw_patterns <- function(arm) {
    own <- which(protocol$arm == arm)
    matrix(
      own[sample.int(length(own), sizes[arm] * count, TRUE, protocol$weights[own])], ncol = count
    )
  }
  patterns <- do.call(rbind, lapply(seq_along(sizes), draw_patterns))
  together <- if (nrow(truths) == 1) list(seq_len(count)) else seq_len(count)
  unlist(recursive = FALSE, lapply(together, function(trials) {
    truth <- truths[sample.int(nrow(truths), 1), , drop = FALSE]
    own <- c(patterns[, trials])
    if (!is.null(study$past)) {
      return(list(carry_on(study, own, truth, call)))
    }
    planned <- draw_visits(protocol, own)
    if (!is.null(protocol$events)) {
      planned$event <- draw_events(protocol, own, study$info$data)[planned$subject]
    }
    rows <- record_visits(planned, truth, study, call)
    ends <- findInterval(sum(sizes) * (0:length(trials)), rows$subject)
    lapply(seq_along(trials), function(i) lapply(rows, `[`, (ends[i] + 1):ends[i + 1]))
  }))
}
