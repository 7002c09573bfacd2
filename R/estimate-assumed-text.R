# An assumption in words.

# Sentences that state the assumption, for results up to the step `last`.
describe_assumption <- function(bound, info, last, call, deltas = TRUE) {
  arms <- levels(bound$arms)
  spec <- info$spec
  found <- assumed_subjects(bound, info, last, call)
  affected <- found$after & !found$seen
  kept <- sum(found$after & found$seen)
  within <- if (length(arms) > 1) paste(" on", arms)
  counts <- paste0(
    tabulate(bound$arms[affected], length(arms)), " of ", tabulate(bound$arms), within
  )
  when <- phrase_of_step(info$data, last)
  unscheduled <- !bound$tabled && !isTRUE(spec$exact) && is_unscheduled(spec, info$data, call)
  c(
    describe_strategies(bound, titled_spec(info)),
    if (deltas) describe_deltas(bound, info),
    paste0(
      "By ", when, " this applies to ", plain_list(counts, 12), ".",
      if (bound$tabled) " The others, dropouts included, go on as their own arm does."
    ),
    if (unscheduled) {
      "The visits follow no schedule, so subjects leave half of a usual gap after their last one."
    },
    if (kept > 0) {
      paste("It does not apply to the", counted(kept, "subject"), "seen then after their event.")
    },
    describe_event_table(bound$assume$events, info),
    if (any(spec$late_entry)) {
      paste(
        "Subjects who entered late had survived until then. Estimates add those who, by the model,",
        "died before they could enter; imputed data sets do not."
      )
    }
  )
}

describe_event_table <- function(events, info) {
  counts <- unlist(info$settled)
  unused <- setdiff(column_keys(names(events)), column_keys(c(
    info$data$columns$id, "id", "strategy", "after", "delta", "first_affected",
    if (!"first_affected" %in% names(events)) c(info$data$columns$time, "time")
  )))
  c(
    if (are_first_affected(events)) "Each event's time is that of the first visit that it affects.",
    if (length(unused) > 0) {
      names <- names(events)[column_keys(names(events)) %in% unused]
      paste("The events'", quoted_list(names), "played no part.")
    },
    if (!is.null(events) && length(counts) > 0) {
      fates <- c(kept = "count in the result", discarded = "were discarded")
      paste0(
        "The model was fitted without the ", counted(sum(counts), "record"), " after the events, ",
        "of which ", plain_list(paste(count_text(counts), fates)[counts > 0]), "."
      )
    }
  )
}

strategy_phrase <- function(strategy, spec, is_responder = FALSE) {
  if (strategy == "worst" && is_responder) {
    "are not responders (non-responder imputation)"
  } else if (strategy == "mar" && spec$informative) {
    "go on as their own arm does, from the states in which the model of missed visits puts them"
  } else if (strategy == "worst" && !is_rated_exactly(spec)) {
    paste(
      "are in @ while alive (non-responder imputation of the true state; what would have been",
      "recorded still varies as it does in that state)"
    )
  } else {
    strategy_phrases[[strategy]]
  }
}

describe_strategies <- function(bound, spec) {
  used <- intersect(names(strategy_phrases), strategies_of(bound$assume)[any(bound$listed)])
  phrases <- vapply(used, function(strategy) {
    name <- if (strategy == "worst") {
      worst <- utils::tail(bound$severity$order, 1)
      own <- list(worse = stats::setNames(worst, spec$states[worst]), given = bound$severity$given)
      describe_worse(own, spec)
    } else {
      levels(bound$arms)[bound$reference]
    }
    pieces <- strsplit(strategy_phrase(strategy, spec, bound$is_responder), "@", fixed = TRUE)[[1]]
    paste(pieces, collapse = c(name, "")[1])
  }, "")
  if (length(used) > 0) {
    paste0(
      "After their ", if (bound$tabled) "event" else "last visit", ", subjects ",
      paste(phrases, collapse = ", or "), if (length(used) > 1) ", as each event says", ".",
      if (!is.null(bound$reference)) {
        paste0(" For those on ", levels(bound$arms)[bound$reference], " that is their own arm.")
      }
    )
  }
}

describe_deltas <- function(bound, info) {
  deltas <- unlist(bound$deltas)
  arms <- if (length(deltas) > 1) paste(" on", levels(bound$arms))
  own <- bound$own_delta[bound$listed]
  shifts <- c(
    paste0(number_text(deltas, 3), arms)[deltas != 0],
    if (any(own != 0)) paste0("each event's own delta (", span_text(own), ")")
  )
  if (length(shifts) > 0) {
    paste0("Then ", plain_list(shifts, 12), " is added to ", describe_shift(bound, info), ".")
  }
}

describe_shift <- function(bound, info) {
  if (!is.null(bound$outcome)) {
    return(paste("their", outcome_titles(info$data)[[bound$outcome]]))
  }
  severity <- bound$severity
  worse <- describe_worse(severity, titled_spec(info))
  every_cut <- !severity$given && length(severity$order) > 2
  paste("their log odds of being in", if (every_cut) paste("a state nearer to", worse) else worse)
}

# Marks the subjects who are alive `after` their event at the step `last`, those `seen` then, and
# those of whom each `survives` all their follow-up.
assumed_subjects <- function(bound, info, last, call) {
  data <- info$data
  ended <- subject_steps(first_marked(is_ended(info$spec, data, call), data), data)
  seen <- data$visits$subject[data$visits$step == last & has_outcome(data$outcomes)]
  list(
    after = bound$first <= last & (ended < 0 | ended > last), seen = seq_along(ended) %in% seen,
    survives = ended < 0
  )
}
