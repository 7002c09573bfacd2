# The dynamics that suit the data's kind of time, and the arguments that suit only the other kind.

# `ending` is from settle_death(), and `alive` marks the visits at which a subject was seen alive.
dynamics_part <- function(model, prior, ending, alive, states, data, call) {
  model["transition"] <- list(split_formula(model$transition)$fixed)
  if (!is.null(model$ordinal)) {
    is_declared <- any(vapply(seq_along(data$outcomes), is_declared_ordered, NA, data = data))
    part <- ordinal_part(prior, ending$allowed, ending$death, alive, states, data, call)
    check_scale_order(states[!ending$death], "states", is_declared, call)
    return(with_ordinal_formula(part, model, call))
  }
  build <- if (is_continuous(data)) rates_part else transition_part
  part <- build(prior, ending$allowed, ending$death, alive, states, data, call)
  with_move_formula(part, model, data, call)
}

# In continuous time a subject can always stay.
allowed_moves <- function(allowed, states, data, call) {
  if (is_continuous(data) && !is.null(allowed)) {
    allowed <- shape_cells(allowed, states, states, "allowed", call) | diag(length(states)) > 0
  }
  possible_cells(allowed, states, states, "allowed", call)
}

# Where the rows are the times of the moves, a rating with a state for each level is exact.
rates_exactly_by_default <- function(model, prior, naming, data) {
  isTRUE(model$rates$exact) && is.null(model$misclassified) && is.null(prior$emission) &&
    !is.null(naming) && all(seq_along(data$outcomes[[naming$outcome]]$levels) %in% naming$levels)
}

check_kind_of_time <- function(data, model, prior, call) {
  exact <- has_exact_rows(model$rates$exact)
  reason <- if (is_continuous(data) && !is.null(prior$transition)) {
    c(
      "The prior's {.arg transition} is for the chances in one step, and here time is continuous.",
      i = "Give {.arg intensity} in {.fn phmm_prior} instead, or give a {.arg step} for a grid."
    )
  } else if (!is_continuous(data) && !is.null(prior$intensity)) {
    c(
      "The prior's {.arg intensity} is for rates in continuous time, and this is a grid.",
      i = "Give {.arg transition} in {.fn phmm_prior} instead, or {.code transition = phmm_rates()}
           in {.fn phmm_model}."
    )
  } else if (exact && model$informative) {
    c(
      "{.arg missing} has no meaning with {.code exact = TRUE}, where there are no visits to miss.",
      i = "Remove it. {.fn phmm_assume} says what happens after follow-up ends."
    )
  } else if (exact && isFALSE(model$dated)) {
    c(
      "With {.code exact = TRUE} a death is a move like any other, and so is dated.",
      i = "Remove {.code dated = FALSE}."
    )
  }
  if (!is.null(reason)) phmm_abort(reason, c("continuous", "model"), call = call)
}
