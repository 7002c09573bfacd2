# Attendance: the chance of missing a visit that is due, in each state.
#
# With fixed odds there is one row of parameters, and `multiples` has each state's multiple of the
# odds of attending (one) and of missing.

attendance_part <- function(prior, odds, states, call) {
  columns <- c("attended", "missed")
  rows <- if (is.null(odds)) states else ""
  given <- prior$missing %||% 1
  if (length(given) == 2 && !is.matrix(given)) {
    given <- matrix(given, length(rows), 2, byrow = TRUE, list(NULL, names(given)))
  }
  concentrations <- shape_cells(given, rows, columns, "missing", call)
  part <- probability_part(
    "attendance", "missing", concentrations, concentrations > 0, 1, rows, columns
  )
  if (!is.null(odds)) {
    part$multiples <- cbind(1, c(shape_cells(odds, "", states, "missing_odds", call)))
  }
  part
}

attendance_kind <- function() {
  probability_kind(
    blocks = attendance_blocks,
    request = function(part) {
      c(probability_request(part, "attendance"), list(multiples = part$multiples))
    },
    nudge = function(part, cells, values, logs) stats::plogis(stats::qlogis(values) + logs),
    constraints = function(part) 0, acts = function(part, data, rows, everywhere) rows$due,
    subject = "the chance of missing a visit",
    labels = function(part, cells) {
      state <- if (is.null(part$multiples)) part$rows[cells$row]
      text <- paste0("missing a visit", if (!is.null(state)) " in ", state)
      list(state = state, to = part$columns[cells$column], text = text)
    },
    title = function(part) {
      fixed <- if (!is.null(part$multiples)) " where the odds multiple is 1"
      paste0("Chance of missing a visit", fixed)
    },
    axes = function(part) c("state", ""), effect_target = function(part) "missing a visit",
    effect_rows = function(part, cells) {
      state <- part$rows[cells$row]
      ifelse(state == "", "any state", paste("in", state))
    }
  )
}

# The chance of attending is no variable, since it is one minus that of missing.
attendance_blocks <- function(part) {
  missed <- col(part$free) == 2
  labels <- list(state = if (is.null(part$multiples)) part$rows else "any")
  read <- function(values, refuse, exact) {
    if (any(values < 0 | values > 1)) refuse("probabilities")
    pmin(pmax(values, 1e-12), 1 - 1e-12)
  }
  list(
    baseline = new_block(
      part$start, missed, "missing", "row", labels, silent_rows(part), read,
      shown = missed, complement = 1L
    ),
    effects = effect_block(part, missed, "missing", "row", labels, shown = missed)
  )
}

# What is observed of attendance at each row: the column that happened, or NA if nothing was due.
attendance_values <- function(due, attended) ifelse(due, 2 - attended, NA_real_)

is_missed <- function(values) values == 2

# In these two, `part` is NULL when missed visits are ignorable.
describe_missingness <- function(part) {
  if (is.null(part)) {
    return("visits are missed at random")
  }
  paste0("missing a visit depends on the state", if (!is.null(part$multiples)) {
    paste(", with odds fixed at multiples", plain_list(number_text(part$multiples[, 2], 4), 12))
  })
}

missingness_sentences <- function(part, states) {
  summed <- "Missed visits were summed out of the likelihood; none was filled in."
  if (is.null(part)) {
    return(c(
      summed, "We assumed that visits are missed at random: given what was recorded for a subject,",
      "whether a visit took place does not depend on the true state or on the outcome that would",
      "have been seen. The data cannot confirm this."
    ))
  }
  c(
    summed, "We did not assume that visits are missed at random: the chance of missing a visit",
    "depends on the true state at that time, and given the state not on the outcome.",
    if (!is.null(part$multiples)) {
      odds <- paste(number_text(part$multiples[, 2], 3), "in", states)
      paste0("Its odds were fixed at multiples of ", plain_list(odds, 12), ".")
    }
  )
}
