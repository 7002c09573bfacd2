# A categorical outcome: the chance of each level in each state.

rating_part <- function(outcome, setting) {
  levels <- outcome$levels
  states <- setting$states
  possible <- setting$possible
  concentrations <- setting$priors$emission
  named <- which(!is.na(setting$own))
  own <- cbind(named, as.integer(setting$own[named]))
  if (is.null(concentrations) && setting$tied) {
    concentrations <- matrix(1, length(states), length(levels))
    concentrations[own] <- 3 * pmax(1, rowSums(possible) - 1)[own[, 1]]
  }
  concentrations <- shape_cells(concentrations %||% 1, states, levels, "emission", setting$call)
  # Each state starts by favouring its own level, or those at its own place along the scale.
  place <- function(count) (seq_len(count) - 0.5) / count
  centres <- replace(place(length(states)), own[, 1], place(length(levels))[own[, 2]])
  distance <- abs(outer(centres, place(length(levels)), `-`))
  start <- exp(-4 * (distance * min(dim(distance)))^2) + 0.3 / length(levels)
  probability_part("rating", "emission", concentrations, possible, start, states, levels)
}

rating_kind <- function() {
  extend_kind(
    do.call(probability_kind, outcome_kind()),
    new = rating_part, shifted = "the log odds of the next level",
    blocks = function(part) {
      probability_blocks(part, c("row", "column"), list(state = part$rows, level = part$columns))
    },
    request = function(part) probability_request(part, "categorical"),
    labels = function(part, cells) {
      state <- part$rows[cells$row]
      to <- part$columns[cells$column]
      list(state = state, to = to, text = paste(part$outcome, "=", to, "in state", state))
    },
    methods = function(part) {
      if (!all(part$possible)) {
        "Some ratings cannot be given in some states; the table of parameters shows them as 0."
      }
    },
    title = function(part) paste("Chance of each", part$outcome, "by true state"),
    axes = function(part) c("state", part$outcome),
    effect_rows = function(part, cells) {
      paste0(
        "in ", part$rows[cells$row], ", ", part$columns[cells$column], " against ",
        reference_columns(part, cells)
      )
    },
    location = function(part) "mean",
    describe_states = function(part, table) {
      likeliest <- part$columns[max.col(table, "first")]
      list(measure = "most likely", values = encodeString(likeliest, quote = "\""))
    },
    picture = "probabilities"
  )
}
