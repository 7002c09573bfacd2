# Dynamics on the grid along an ordered scale: proportional odds, given the state before.

# `alive` marks the visits at which a subject was seen alive.
ordinal_part <- function(prior, allowed, death, alive, states, data, call) {
  on_scale <- !is_absorbing(allowed)
  check_ordinal_moves(allowed, on_scale, death, states, call)
  # The more steps lie between visits, the more each must favour staying.
  stretch <- log(short_gap(alive, data))
  constants <- scale_prior(
    prior$ordinal, list(width = 3 + 2 * stretch, shape = 1, location = 2.5, end = 1.5 + stretch)
  )
  part <- cumulative_part(
    allowed, on_scale, list(block = "location", number = which(on_scale)[1]), which(on_scale),
    constants, list(widths = 3 + 2 * stretch)
  )
  rlang::inject(new_part(
    "ordinal", "transition", !!!part, rows = states, columns = states,
    symbols = list(location = "previous", cut = "threshold"),
    symmetry = if (all(on_scale)) "reversal" else "none", given_prior = !is.null(prior$ordinal)
  ))
}

check_ordinal_moves <- function(allowed, on_scale, death, states, call) {
  inner <- death & cumsum(!death) > 0 & rev(cumsum(rev(!death))) > 0
  class <- c("ordinal", "model")
  abort_if(length(states) < 2 || !any(on_scale), class, call, c(
    "{.fn phmm_ordinal} needs two states or more, and one that can be left.",
    i = "Add {.arg states}."
  ))
  abort_if(!all(allowed[on_scale, ]), class, call, c(
    "Under {.fn phmm_ordinal} a state that can be left can lead to any other, and {.arg allowed}
     rules out some moves from {quoted_list(states[on_scale & rowSums(!allowed) > 0])}.",
    i = "Allow those moves, or leave out {.fn phmm_ordinal}."
  ))
  abort_if(any(inner), class, call, c(
    "{quoted_list(states[inner])} must be at one end of the scale, which is
     {quoted_list(states, 12)}.",
    i = "Make the outcome a factor with its levels in order, or give {.arg states} in order."
  ))
}

# The dynamics with one `formula` of all the terms, and the keys of those that are `uneven`.
with_ordinal_formula <- function(part, dynamics, call) {
  uneven <- dynamics$nonproportional
  formulas <- Filter(Negate(is.null), list(dynamics$formula, uneven))
  part$formula <- if (length(formulas) > 1) joint_formula(formulas, call) else formulas[1][[1]]
  if (!is.null(uneven) && length(part$cuts) > 1) part$uneven <- term_keys(uneven)
  part
}

# The coded dynamics, with the terms that are `proportional`, and the `sources` of their effects.
with_uneven_terms <- function(part, frame) {
  is_uneven <- term_keys(part$coding$terms) %in% part$uneven
  part$proportional <- !is_uneven[term_numbers(part$coding, frame)]
  part$sources <- outer(seq_along(part$cuts), part$proportional, function(cut, same) {
    ifelse(same, 1L, cut)
  })
  if (!is.null(part$prior_coding) && !keeps_sources(part$prior_coding$matrix, part$sources)) {
    part$prior_coding <- NULL
  }
  part
}

ordinal_kind <- function() {
  cumulative_kind(
    transition_kind(),
    labels = function(part, block, state, cut) {
      moving <- paste0("moving to a later state", ifelse(is.na(cut), "", paste(", at", cut)))
      ifelse(
        block == "effects", moving,
        ifelse(block == "cuts", paste("threshold", cut), paste("having been in", state))
      )
    },
    methods = function(part) {
      c(
        paste0(
          "The next state follows a proportional-odds model, given the state before, on the scale ",
          quoted_list(part$columns, 12), ".",
          if (!all(part$proportional)) " Some effects differ between its thresholds."
        ),
        describe_forbidden_moves(part)
      )
    },
    effect_target = function(part) {
      paste0("a later state at the next step (toward ", part$columns[length(part$columns)], ")")
    },
    scale_moves = function(part, multiple) {
      replace(
        part, c("locations", "cuts"), lapply(part[c("locations", "cuts")], `/`, sqrt(multiple))
      )
    },
    shifted = "the log odds of a later state"
  )
}
