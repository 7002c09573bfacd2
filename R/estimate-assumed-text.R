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
    if (deltas) describe_deltas(bound, titled_spec(info)),
    paste0(
      "By ", when, " this applies to ", plain_list(counts, 12), ".",
      if (bound$tabled) " The others, dropouts included, go on as their own arm does."
    ),
    if (unscheduled) {
      "The visits follow no schedule, so subjects leave half of a usual gap after their last one."
    },
    if (kept > 0) {
      paste0(
        "It does not apply to the ", counted(kept, "subject"), " seen then after ",
        "their event, whose outcomes are kept. To have those replaced, fit without them."
      )
    },
    if (any(spec$late_entry)) {
      paste(
        "Subjects who entered late had survived until then. Estimates add those who, by the model,",
        "died before they could enter; imputed data sets do not."
      )
    }
  )
}

strategy_phrase <- function(strategy, spec) {
  if (strategy == "mar" && spec$informative) {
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
  used <- intersect(names(strategy_phrases), bound$strategy[bound$listed])
  if (!is.null(bound$reference) && !bound$tabled) used <- c(setdiff(used, "mar"), "mar")[1]
  phrases <- vapply(used, function(strategy) {
    name <- if (strategy == "worst") {
      worst <- utils::tail(bound$severity$order, 1)
      own <- list(worse = stats::setNames(worst, spec$states[worst]), given = bound$severity$given)
      describe_worse(own, spec)
    } else {
      levels(bound$arms)[bound$reference]
    }
    pieces <- strsplit(strategy_phrase(strategy, spec), "@", fixed = TRUE)[[1]]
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

describe_deltas <- function(bound, spec) {
  deltas <- unlist(bound$deltas)
  if (any(deltas != 0)) {
    arms <- if (length(deltas) > 1) paste(" on", levels(bound$arms))
    shifts <- paste0(number_text(deltas, 3), arms)[deltas != 0]
    paste0(
      "Then ", plain_list(shifts, 12), " is added to ", describe_shift(bound$severity, spec), "."
    )
  }
}

describe_shift <- function(severity, spec) {
  worse <- describe_worse(severity, spec)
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
