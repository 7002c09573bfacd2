# The state at the origin.

# A flat prior would imagine a subject in each of many `grades`, most of which nobody starts in.
initial_part <- function(prior, possible, states, grades, call) {
  default <- if (grades) max(1 / sum(possible), 0.1) else 1
  concentrations <- shape_cells(prior$initial %||% default, "", states, "initial", call)
  probability_part("initial", "initial", concentrations, t(possible), 1, "", states)
}

initial_kind <- function() {
  probability_kind(
    blocks = function(part) probability_blocks(part, "column", list(state = part$columns)),
    request = function(part) probability_request(part, "probabilities"),
    slot = "initial", by_subject = TRUE, scale_moves = function(part, multiple) part,
    acts = function(part, data, rows, everywhere) first_rows(rows),
    subject = "the state at the start",
    labels = function(part, cells) {
      state <- part$columns[cells$column]
      list(state = state, text = paste("starting in", state))
    },
    methods = function(part) {
      if (!all(part$possible)) {
        paste0("No subject starts in ", quoted_list(part$columns[!part$possible], 12), ".")
      }
    },
    title = function(part) "State at the start", axes = function(part) c("", "state"),
    effect_target = function(part) "the state at the start",
    effect_rows = function(part, cells) {
      paste(part$columns[cells$column], "against", reference_columns(part, cells))
    }
  )
}
