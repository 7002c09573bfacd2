# A measurement or a count: the parameters of its family in each state.
#
# `priors` has, for each parameter, a matrix with a row of two constants for each state.

measured_part <- function(outcome, setting) {
  family <- family_of(outcome$family)
  states <- setting$states
  silent <- setting$silent
  values <- outcome$values[!is.na(outcome$values)]
  defaults <- family$priors(values)
  priors <- Map(function(name, parameter) {
    state_constants(setting$priors[[name]] %||% defaults[[name]], name, parameter, setting)
  }, names(family$parameters), family$parameters)
  centres <- matrix(vapply(priors, function(x) x[, 1], numeric(length(states))), length(states))
  locate <- function(transform) {
    starting_locations(transform(outcome$values), transform(centres[, 1]), silent, setting$known)
  }
  start <- family$start(values, centres, locate)
  start[silent, ] <- 0
  new_part(
    "measured", "emission", family = outcome$family, rows = states,
    columns = names(priors), priors = lapply(priors, replace, silent, NA),
    free = matrix(!silent, length(states), length(priors)), start = start,
    effect_unit = family$effect_unit(values)
  )
}

state_constants <- function(pairs, name, parameter, setting) {
  states <- setting$states
  if (!is.matrix(pairs)) pairs <- matrix(pairs, length(states), 2, byrow = TRUE)
  pairs <- shape_cells(pairs, states, c("its centre", "its spread"), name, setting$call)
  rule <- paste("a centre above", parameter$lower, "and a spread, in this family")
  is_wrong <- any(pairs[, 1] <= parameter$lower)
  refuse_if(is_wrong, pairs[which.min(pairs[, 1]), ], rule, setting$call, name)
  pairs
}

# The prior's centres if they differ, or else spread over the data, or else where states are known.
starting_locations <- function(values, centres, silent, known) {
  seen <- !is.na(values)
  if (any(centres != centres[1]) || !any(seen)) {
    return(centres)
  }
  shares <- (seq_len(sum(!silent)) - 0.5) / sum(!silent)
  # The normal quantiles part the states when many values are equal.
  own <- values[seen]
  centres[!silent] <- 0.9 * stats::quantile(own, shares, names = FALSE) +
    0.1 * (mean(own) + stats::qnorm(shares) * diff(range(own)) / 4)
  for (state in setdiff(known[seen], 0)) centres[state] <- mean(values[seen & known == state])
  centres
}

measured_kind <- function() {
  extend_kind(
    outcome_kind(),
    new = measured_part, fields = c("family", "priors"), shifted = "the level",
    blocks = measured_blocks, request = measured_request,
    constraints = function(part) 0, without_prior = identity, nudge = nudge_parameters,
    lower_bounds = lower_bounds, describe_prior = describe_laws, prior_of = law_of_cell,
    labels = function(part, cells) {
      state <- part$rows[cells$row]
      to <- part$columns[cells$column]
      list(state = state, to = to, text = paste(to, "of", part$outcome, "in state", state))
    },
    methods = function(part) NULL, probabilities = FALSE,
    title = function(part) paste("Distribution of", part$outcome, "by true state"),
    axes = function(part) c("state", ""),
    effect_ratio = function(part) family_of(part$family)$ratio,
    effect_rows = function(part, cells) paste("in", part$rows[cells$row]),
    location = function(part) family_of(part$family)$location,
    describe_states = function(part, table) {
      list(measure = family_of(part$family)$location, values = number_text(table[, 1], 3))
    },
    picture = "distributions"
  )
}

# Covariates act on the first parameter alone.
measured_blocks <- function(part) {
  labels <- function(columns) list(state = part$rows, parameter = columns)
  read <- function(values, refuse, exact) {
    lower <- lower_bounds(part)
    if (any(values <= rep(lower, each = length(part$rows)) & c(part$free))) {
      names <- part$columns
      rules <- ifelse(lower == 0, paste("a positive", names), paste("a", names, "above", lower))
      refuse(paste(plain_list(rules[is.finite(lower)]), "for each state"))
    }
    values
  }
  first <- part$columns[1]
  list(
    baseline = new_block(
      part$start, part$free, part$columns, "row", labels(part$columns), silent_rows(part), read
    ),
    effects = effect_block(part, part$free[, 1, drop = FALSE], first, "row", labels(first))
  )
}

lower_bounds <- function(part) vapply(family_of(part$family)$parameters, `[[`, 0, "lower")

nudge_parameters <- function(part, cells, values, logs) {
  lower <- lower_bounds(part)[cells$column]
  unit <- part$effect_unit
  ifelse(is.finite(lower), lower + (values - lower) * exp(logs), values + logs * unit / 10)
}

measured_request <- function(part) {
  prior <- function(parameter, constants) list(law = parameter$law, constants = constants)
  list(
    kind = part$family, measured = part$free[, 1], effect_sd = as.double(part$effect_sd),
    priors = unname(Map(prior, family_of(part$family)$parameters, part$priors))
  )
}

describe_laws <- function(part, name) {
  describe <- function(column, parameter, constants) {
    law <- prior_laws[[parameter$law]]$describe(apply(constants, 2, span_text), parameter$lower)
    paste(parameter$noun %||% column, "of", part$outcome, law)
  }
  lines <- Map(describe, part$columns, family_of(part$family)$parameters, part$priors)
  paste(lines, collapse = "; ")
}

law_of_cell <- function(part, cell, shift) {
  parameter <- family_of(part$family)$parameters[[cell$column]]
  constants <- part$priors[[cell$column]][cell$row, ]
  if (cell$column == 1) constants[2] <- sqrt(constants[2]^2 + shift^2)
  list(
    cdf = function(x) prior_laws[[parameter$law]]$cdf(x, constants, parameter$lower),
    range = c(parameter$lower, Inf)
  )
}
