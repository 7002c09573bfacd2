# Attendance and dropout: at a visit that is due, the chance in each state of missing it, and that
# of leaving the trial for good.
#
# With fixed odds a part has one row of parameters, and `multiples` has each state's multiple of the
# odds of its first column (one) and of its second.

# The parts that the model has. `terminal` marks the states that end follow-up.
attendance_parts <- function(model, prior, states, terminal, call) {
  if (!model$informative) {
    return(list())
  }
  odds <- model$missing_odds
  leaves <- isTRUE(model$has_dropout)
  ended <- if (is.null(odds)) terminal else FALSE
  # With few deaths, a flat prior would let every dropout be a death that is never recorded.
  missing <- prior$missing %||% cbind(1 + 4 * (ended & leaves), rep(1, length(ended)))
  parts <- list(attendance = visit_part("attendance", missing, 1, TRUE, odds, states, call))
  if (leaves) {
    start <- cbind(9, rep(1, length(ended)))
    parts$dropout <- visit_part("dropout", prior$dropout %||% 1, start, !ended, odds, states, call)
  }
  parts
}

visit_words <- list(
  attendance = list(role = "missing", columns = c("attended", "missed"), event = "missing a visit"),
  dropout = list(role = "dropout", columns = c("stayed", "left"), event = "dropping out"),
  entry_prompts = list(
    role = "missing", columns = c("none", "visit"), event = "an unplanned visit on entry"
  )
)

# The core gives the states that have no `own` parameters the mean chance of the others.
visit_part <- function(kind, given, start, own, odds, states, call) {
  words <- visit_words[[kind]]
  rows <- if (is.null(odds)) states else ""
  if (length(given) == 2 && !is.matrix(given)) {
    given <- matrix(given, length(rows), 2, byrow = TRUE, list(NULL, names(given)))
  }
  concentrations <- shape_cells(given, rows, words$columns, words$role, call)
  possible <- concentrations > 0 & own
  part <- probability_part(kind, words$role, concentrations, possible, start, rows, words$columns)
  if (!is.null(odds)) {
    part$multiples <- cbind(1, c(shape_cells(odds, "", states, "missing_odds", call)))
  }
  part
}

attendance_kind <- function() visit_kind("attendance")

# Parameters that leave dropout out have none.
dropout_kind <- function() {
  blocks <- function(part) lapply(visit_blocks(part), c, optional = TRUE)
  extend_kind(visit_kind("dropout"), blocks = blocks)
}

visit_kind <- function(kind) {
  event <- visit_words[[kind]]$event
  probability_kind(
    slot = kind, fields = c("concentrations", "references", "multiples"), blocks = visit_blocks,
    request = function(part) c(probability_request(part, kind), list(multiples = part$multiples)),
    nudge = function(part, cells, values, logs) stats::plogis(stats::qlogis(values) + logs),
    constraints = function(part) 0, acts = function(part, data, rows, everywhere) rows$due,
    subject = paste("the chance of", event),
    labels = function(part, cells) {
      state <- if (is.null(part$multiples)) part$rows[cells$row]
      text <- paste0(event, if (!is.null(state)) " in ", state)
      list(state = state, to = part$columns[cells$column], text = text)
    },
    title = function(part) {
      paste0("Chance of ", event, if (!is.null(part$multiples)) " where the odds multiple is 1")
    },
    axes = function(part) c("state", ""), effect_target = function(part) event,
    effect_rows = function(part, cells) {
      state <- part$rows[cells$row]
      ifelse(state == "", "any state", paste("in", state))
    }
  )
}

# The first column is no variable, since it is one minus the second.
visit_blocks <- function(part) {
  second <- col(part$free) == 2
  labels <- list(state = if (is.null(part$multiples)) part$rows else "any")
  read <- function(values, refuse, exact) {
    if (any(values < 0 | values > 1)) refuse("probabilities")
    pmin(pmax(values, 1e-12), 1 - 1e-12)
  }
  free <- second & part$free
  stem <- part$stem %||% part$role
  list(
    baseline = new_block(
      part$start, free, stem, "row", labels, silent_rows(part), read,
      shown = second, complement = 1L
    ),
    effects = effect_block(part, free, stem, "row", labels, shown = second)
  )
}

# What the core is told of these parts at each row: the column, or NA if nothing was due.
due_values <- function(due, second) ifelse(due, 1 + second, NA_real_)

is_second <- function(values) values == 2

describe_missingness <- function(spec) {
  part <- spec$parts$attendance
  if (is.null(part)) {
    prompted <- "unplanned visits depend on the state, and planned "[!is.null(spec$prompted)]
    return(paste0(prompted, "visits are missed at random"))
  }
  paste0(
    if (spec$has_dropout) "missed visits and dropout depend" else "missing a visit depends",
    " on the state", if (!is.null(part$multiples)) {
      paste(", with odds fixed at multiples", plain_list(number_text(part$multiples[, 2], 4), 12))
    }
  )
}

missingness_sentences <- function(spec) {
  part <- spec$parts$attendance
  summed <- "Missed visits were summed out of the likelihood; none was filled in."
  if (is.null(part)) {
    return(c(
      summed, if (is.null(spec$prompted)) "We assumed that visits" else c(
        "Unplanned visits were modelled as a Poisson process whose rate depends on the true state.",
        "We assumed that planned visits"
      ),
      "are missed at random: given what was recorded for a subject, whether a visit took place",
      "does not depend on the true state or on the outcome that would have been seen. The data",
      "cannot confirm this."
    ))
  }
  c(
    summed, "We did not assume that visits are missed at random: the chance of missing a visit",
    "depends on the true state at that time, and given the state not on the outcome.",
    if (!is.null(spec$parts$dropout)) {
      "So does the chance of leaving the trial for good, which is one event at an unknown time."
    },
    if (!is.null(part$multiples)) {
      odds <- paste(number_text(part$multiples[, 2], 3), "in", spec$states)
      paste0("Its odds were fixed at multiples of ", plain_list(odds, 12), ".")
    }
  )
}
