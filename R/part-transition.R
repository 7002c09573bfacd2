# Dynamics on the grid: a matrix of the chances of each move in one step.

transition_part <- function(prior, allowed, states, data, call) {
  concentrations <- shape_cells(prior$transition, states, states, "transition", call)
  # About one change in three visits, and no gap so long that staying through it underflows.
  gaps <- diff(c(0L, data$visits$step[has_outcome(data$outcomes)]))
  gaps <- c(1, gaps[gaps > 0])
  leave <- min(0.3 / mean(gaps), 20 / max(gaps))
  staying <- diag(length(states))
  start <- (1 - leave) * staying + leave / rowSums(allowed)
  probability_part(
    "transition", "transition", concentrations, allowed, start, states, states,
    references = max.col(allowed * (1 + staying), "first")
  )
}

transition_kind <- function() {
  probability_kind(
    blocks = function(part) {
      probability_blocks(part, c("row", "column"), list(from = part$rows, to = part$columns))
    },
    request = function(part) probability_request(part, "grid"),
    acts = function(part, data, rows, everywhere) {
      first <- first_rows(rows)
      c(!first[-1], FALSE) | (first & rows$step > 0)
    },
    typical = typical_moves, subject = "the transitions",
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

# The states that are never left, under a matrix of the moves that are possible.
is_absorbing <- function(possible) diag(possible) & rowSums(possible) == 1

# Whether each state (row) can ever lead to each other (column).
reachable <- function(possible) {
  for (state in seq_len(nrow(possible))) {
    possible <- possible | outer(possible[, state], possible[state, ], `&`)
  }
  possible
}

describe_forbidden_moves <- function(part) {
  states <- part$rows
  absorbing <- is_absorbing(part$possible)
  forbidden <- which(!part$possible & !absorbing, arr.ind = TRUE)
  c(
    if (length(states) > 1 && any(absorbing)) {
      paste0("No subject leaves ", quoted_list(states[absorbing]), ".")
    },
    if (nrow(forbidden) > 0) {
      moves <- paste(states[forbidden[, 1]], "to", states[forbidden[, 2]])
      paste0("These moves cannot happen in one step: ", plain_list(moves, 12), ".")
    }
  )
}
