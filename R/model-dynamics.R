# The dynamics that suit the data's kind of time, and the arguments that suit only the other kind.

# `alive` marks the visits at which a subject was seen alive.
dynamics_part <- function(model, prior, design, alive, data, call) {
  dynamics <- dynamics_of(model)
  is_rates <- is_continuous(data)
  dynamics["formula"] <- list(fixed_formula(dynamics$formula))
  build <- if (dynamics$on_scale) ordinal_part else if (is_rates) rates_part else transition_part
  part <- build(prior, design$allowed, design$death, alive, design$states, data, call)
  if (dynamics$on_scale) {
    if (!any(declared_orders(data))) check_scale_order(design$states[!design$death], "states", call)
    return(with_ordinal_formula(part, dynamics, call))
  }
  if (is_rates) {
    formulas <- rate_formulas(model)
    if (is.null(dynamics$breaks)) part$pace <- read_pace(formulas, data, call)
    if (is.null(part$pace)) part$periods <- read_periods(dynamics$breaks, formulas, data, call)
    part <- with_rate_sources(part, dynamics, call)
  }
  with_move_formula(part, dynamics, is_rates, data, call)
}

# Those of the moves, and of any unplanned visits.
rate_formulas <- function(model) {
  c(dynamics_of(model)$formula, if (!is.null(model$prompted)) model$missing)
}

check_kind_of_time <- function(data, model, prior, call) {
  dynamics <- dynamics_of(model)
  exact <- has_exact_rows(dynamics$exact)
  class <- c("continuous", "model")
  abort_if(is_continuous(data) && !is.null(prior$transition), class, call, c(
    "The prior's {.arg transition} is for the chances in one step, and here time is continuous.",
    i = "Give {.arg intensity} in {.fn phmm_prior} instead, or give a {.arg step} for a grid."
  ))
  abort_if(is_continuous(data) && dynamics$on_scale, class, call, c(
    "{.fn phmm_ordinal} is for the moves in one step, and these times share no usable grid.",
    i = "Give a {.arg step}. Or keep continuous time, with {.code family = \"ordinal\"} or with
         moves between neighbours in {.arg allowed}."
  ))
  abort_if(!is_continuous(data) && !is.null(prior$intensity), class, call, c(
    "The prior's {.arg intensity} is for rates in continuous time, and this is a grid.",
    i = "Give {.arg transition} in {.fn phmm_prior} instead, or {.code transition = phmm_rates()}
         in {.fn phmm_model}."
  ))
  abort_if(exact && model$informative, class, call, c(
    "{.arg missing} has no meaning with {.code exact = TRUE}, where there are no visits to miss.",
    i = "Remove it. {.fn phmm_assume} says what happens after follow-up ends."
  ))
  abort_if(isTRUE(dynamics$exact) && isFALSE(model$dated), class, call, c(
    "With {.code exact = TRUE} a death is a move like any other, and so is dated.",
    i = "Remove {.code dated = FALSE}."
  ))
}

# Where the ordinal family has a state for each level, the states are a scale too.
with_scaled_moves <- function(model, states, prior, data) {
  rated <- Filter(function(outcome) !is.null(outcome$levels), data$outcomes)
  is_scale <- length(rated) > 0 && !has_free_ratings(rated[[1]]$family) && !is_continuous(data)
  is_open <- is.null(c(states, model$allowed, prior$transition)) && !is.list(model$transition)
  if (is_scale && is_open) model$transition <- phmm_ordinal(model$transition)
  model
}

# The columns of a model's formulas that follow the time. Rates can follow only one that changes in
# a few steps: they hold any other at its value in each row, as msm does.
timed_covariates <- function(model, data, call) {
  timed <- find_timed(formula_variables(model_formulas(model)), data, call)
  if (!is_continuous(data)) {
    return(timed)
  }
  rates <- rate_formulas(model)
  shifts <- unlist(lapply(unlist(lapply(rates, shift_terms), FALSE), term_columns))
  is_held <- vapply(timed, function(x) {
    !is.null(x$slope) || length(compare_neighbours(x$values, `!=`)) > 100
  }, NA)
  timed[!(is_held & names(timed) %in% formula_variables(rates)) & !names(timed) %in% shifts]
}
