# The specification: a model and a prior made concrete for some data. It holds all that the core
# needs besides the visits, and is saved with the fit.

new_spec <- function(data, states, model, prior, call) {
  named <- name_states(states, model, data, call)
  states <- named$names
  outcomes <- names(data$outcomes)
  own <- function(x, outcome, name) for_outcome(x, outcome$name, outcomes, name, call)
  check_relevant(data, model, prior, call)

  allowed <- possible_cells(model$allowed, states, states, "allowed", call)
  ratings <- lapply(unname(data$outcomes), function(outcome) {
    if (outcome$family == "categorical") {
      pattern <- own(model$misclassified, outcome, "misclassified")
      possible_cells(pattern, states, outcome$levels, "misclassified", call)
    }
  })
  known <- read_known(model$known, states, data, required = TRUE, call)
  ending <- find_terminal(allowed, known, ratings, data)
  emissions <- lapply(seq_along(outcomes), function(i) {
    outcome <- data$outcomes[[i]]
    part <- if (outcome$family == "categorical") {
      weights <- own(prior$emission, outcome, "emission")
      possible <- ratings[[i]] & !ending$silent[, i]
      rating_part(weights, possible, i == named$tied, outcome, states, call)
    } else {
      names <- stats::setNames(nm = measured_columns[[outcome$family]])
      given <- lapply(names, function(name) own(prior[[name]], outcome, name))
      measured_part(given, ending$silent[, i], known, outcome, states, call)
    }
    c(part, list(outcome = outcome$name, formula = own(model$emission, outcome, "emission")))
  })
  parts <- c(
    list(
      c(initial_part(prior, states, call), formula = model$initial),
      c(transition_part(prior, allowed, states, data, call), formula = model$transition)
    ),
    emissions,
    if (model$informative) {
      list(c(missing_part(prior, model$missing_odds, states, call), formula = model$missing))
    }
  )
  spec <- list(
    states = states, groups = data$groups, tied = named$tied, terminal = ending$terminal,
    known = model$known, informative = model$informative, follow_up = model$follow_up,
    last_step = max(data$visits$step), scheduled = scheduled_steps(model$scheduled, data, call),
    parts = lapply(parts, add_copies, model$shared, data, call)
  )
  spec$parts <- lapply(spec$parts, add_coding, spec, data, prior$effects, call)
  lay_out_parameters(spec, call)
}

# An argument that would be ignored is a mistake.
check_relevant <- function(data, model, prior, call) {
  families <- data$arguments$family
  has <- c(unlist(measured_columns[families]), if (any(families == "categorical")) "emission")
  optional <- c("emission", "mean", "sd", "rate", "size")
  idle <- c(
    setdiff(optional[lengths(unclass(prior)[optional]) > 0], has),
    if (!is.null(model$misclassified) && !"emission" %in% has) "misclassified"
  )
  if (length(idle) > 0) {
    phmm_abort(c(
      "{.arg {idle}} would have no effect on an outcome that is {plain_list(unique(families))}.",
      i = "Remove it, or check {.arg family} in {.fn phmm_model}."
    ), "model", call = call)
  }
  if (length(model$shared) > 0 && is.null(data$groups)) {
    phmm_abort(
      c("{.arg shared} needs groups to share between.", i = "Name their column in {.arg by}."),
      "model",
      call = call
    )
  }
}

add_copies <- function(part, shared, data, call) {
  part$grouped <- !is.null(data$groups) && !part$role %in% shared
  part$copies <- if (part$grouped) length(data$groups) else 1L
  if (!is.null(part$formula)) part$uses <- formula_columns(part$formula, data, call)
  part
}

add_coding <- function(part, spec, data, effect_sd, call) {
  if (is.null(part$formula)) {
    return(part)
  }
  rows <- rows_for_part(part, spec, data, fitting_rows(spec, data, call))
  frame <- covariate_frame(part$uses, data, rows, call)
  part$coding <- new_coding(part$formula, frame, typical_rows(part$role, rows, data), call)
  part$effect_sd <- effect_sd * (part$effect_unit %||% 1) / part$coding$scale
  contexts <- find_contexts(part$coding, frame, copy_at(part, data, rows$subject), call)
  check_collinear(contexts, part, spec$groups, call)
  part
}

# The rows on which covariates are centred. They are the same whether a missed visit has a row or
# not, so a transition counts only from a visit seen to a later one.
typical_rows <- function(role, rows, data) {
  if (role %in% c("initial", "missing")) {
    return(rep(TRUE, length(rows$step)))
  }
  seen <- which(has_outcome(data$outcomes))
  if (role == "transition") seen <- seen[duplicated(data$visits$subject[seen], fromLast = TRUE)]
  rows$visit %in% seen
}

# Whether a Gibbs sampler can fit the model.
is_conjugate <- function(spec) {
  plain <- function(part) {
    part$family == "categorical" && is.null(part$formula) && is.null(part$multiples)
  }
  all(vapply(spec$parts, plain, NA))
}

# The number of pieces that are fitted apart: the groups, unless they share a part.
count_units <- function(spec) min(vapply(spec$parts, `[[`, 0L, "copies"))
