# The state at the origin.

initial_part <- function(prior, states, call) {
  concentrations <- shape_cells(prior$initial, "", states, "initial", call)
  probability_part("initial", "initial", concentrations, concentrations > 0, 1, "", states)
}

initial_kind <- function() {
  probability_kind(
    blocks = function(part) probability_blocks(part, "column", list(state = part$columns)),
    request = function(part) probability_request(part, "probabilities"),
    by_subject = TRUE, acts = function(part, data, rows, everywhere) first_rows(rows),
    subject = "the state at the start",
    labels = function(part, cells) {
      state <- part$columns[cells$column]
      list(state = state, text = paste("starting in", state))
    },
    title = function(part) "State at the start", axes = function(part) c("", "state"),
    effect_target = function(part) "the state at the start",
    effect_rows = function(part, cells) {
      paste(part$columns[cells$column], "against", reference_columns(part, cells))
    }
  )
}
