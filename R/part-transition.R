# Dynamics on the grid: a matrix of the chances of each move in one step.

# `alive` marks the visits at which a subject was seen alive.
transition_part <- function(prior, allowed, death, alive, states, data, call) {
  given <- prior$transition %||% default_transition_prior(allowed, death, short_gap(alive, data))
  concentrations <- shape_cells(given, states, states, "transition", call)
  # About one change in three visits, and no gap so long that staying through it underflows.
  gaps <- diff(c(0L, data$visits$step[has_outcome(data$outcomes)]))
  gaps <- c(1, gaps[gaps > 0])
  leave <- min(0.3 / mean(gaps), 20 / max(gaps))
  staying <- diag(length(states))
  start <- (1 - leave) * staying + leave / rowSums(allowed)
  part <- probability_part(
    "transition", "transition", concentrations, allowed, start, states, states,
    references = max.col(allowed * (1 + staying), "first")
  )
  c(part, given_prior = !is.null(prior$transition))
}

# A flat prior expects a change at every other step, however short the step is. This one expects as
# many changes over a short gap between visits as a flat one on steps of that length. Half a death
# is assumed in all, as by Jeffreys' prior, since deaths are often rare.
default_transition_prior <- function(allowed, death, gap) {
  concentrations <- 1 + diag((gap - 1) * rowSums(allowed), nrow(allowed))
  for (state in which(death)) concentrations[, state] <- 0.5 / max(1, sum(allowed[!death, state]))
  concentrations
}

# The tenth percentile of the steps between a subject's successive visits.
short_gap <- function(alive, data) {
  gaps <- diff(data$visits$step[alive])[diff(data$visits$subject[alive]) == 0]
  place <- ceiling(length(gaps) / 10)
  if (place == 0) 1 else sort.int(gaps, partial = place)[place]
}

transition_kind <- function() {
  probability_kind(
    slot = "dynamics", fields = c("concentrations", "references", "moves", "equal"),
    blocks = function(part) {
      labels <- list(from = part$rows, to = part$columns)
      blocks <- probability_blocks(part, c("row", "column"), labels)
      replace(blocks, "effects", list(move_effect_block(part, blocks$effects)))
    },
    request = function(part) {
      c(
        probability_request(part, "grid"), list(acts = if (!is.null(part$sources)) part$sources > 0)
      )
    },
    between_rows = TRUE, acts = function(part, data, rows, everywhere) {
      first <- first_rows(rows)
      c(!first[-1], FALSE) | (first & rows$step > 0)
    },
    typical = typical_moves, shifted = "the log odds of moving",
    scale_moves = function(part, multiple) {
      moved <- part$start * ifelse(row(part$start) == col(part$start), 1, multiple)
      replace(part, "start", list(moved / rowSums(moved)))
    }, subject = "the transitions",
    labels = function(part, cells) {
      state <- part$rows[cells$row]
      to <- part$columns[cells$column]
      list(state = state, to = to, text = paste(state, "to", to))
    },
    methods = describe_forbidden_moves,
    title = function(part) "Transitions in one step", axes = function(part) c("from", "to"),
    effect_target = function(part) "moving rather than staying",
    effect_rows = function(part, cells) {
      state <- part$rows[cells$row]
      reference <- reference_columns(part, cells)
      against <- ifelse(reference == state, "", paste(" against", reference))
      paste0(state, " to ", part$columns[cells$column], against)
    }
  )
}

# A move counts only from a visit seen to a later one, so that the rows are the same whether a
# missed visit has a row or not.
typical_moves <- function(data, rows) {
  seen <- which(has_outcome(data$outcomes))
  rows$visit %in% seen[duplicated(data$visits$subject[seen], fromLast = TRUE)]
}

describe_forbidden_moves <- function(part, how = "in one step") {
  states <- part$rows
  absorbing <- is_absorbing(part$possible)
  forbidden <- which(!part$possible & !absorbing, arr.ind = TRUE)
  c(
    if (length(states) > 1 && any(absorbing)) {
      paste0("No subject leaves ", quoted_list(states[absorbing]), ".")
    },
    if (nrow(forbidden) > 0) {
      moves <- paste(states[forbidden[, 1]], "to", states[forbidden[, 2]])
      paste0("These moves cannot happen ", how, ": ", plain_list(moves, 12), ".")
    }
  )
}
