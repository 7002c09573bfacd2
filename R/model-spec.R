# The specification: a model and a prior made concrete for some data. It holds all that the core
# needs besides the visits, and is saved with the fit.

new_spec <- function(data, states, model, prior, call) {
  named <- name_states(states, model, data, call)
  states <- named$names
  own <- function(x, outcome, name) for_outcome(x, outcome$name, names(data$outcomes), name, call)
  check_relevant(data, model, prior, call)

  allowed <- possible_cells(model$allowed, states, states, "allowed", call)
  ratings <- lapply(unname(data$outcomes), function(outcome) {
    if (!is.null(outcome$levels)) {
      pattern <- own(model$misclassified, outcome, "misclassified")
      possible_cells(pattern, states, outcome$levels, "misclassified", call)
    }
  })
  known <- read_known(model$known, states, data, required = TRUE, call)
  ending <- find_terminal(allowed, known, ratings, data)
  outcomes <- lapply(seq_along(data$outcomes), function(i) {
    outcome <- data$outcomes[[i]]
    family <- family_of(outcome$family)
    arguments <- stats::setNames(nm = family$prior_arguments)
    part <- kind_named(family$part)$new(outcome, list(
      states = states, priors = lapply(arguments, function(name) own(prior[[name]], outcome, name)),
      possible = ratings[[i]], silent = ending$silent[, i], tied = i == named$tied, known = known,
      call = call
    ))
    c(part, list(outcome = outcome$name, formula = own(model$emission, outcome, "emission")))
  })
  parts <- name_parts(
    c(initial_part(prior, states, call), formula = model$initial),
    c(transition_part(prior, allowed, states, data, call), formula = model$transition),
    outcomes,
    if (model$informative) {
      c(attendance_part(prior, model$missing_odds, states, call), formula = model$missing)
    }
  )
  spec <- list(
    states = states, groups = data$groups, tied = named$tied, terminal = ending$terminal,
    known = model$known, informative = model$informative, follow_up = model$follow_up,
    last_step = max(data$visits$step), scheduled = scheduled_steps(model$scheduled, data, call),
    parts = lapply(parts, add_copies, model$shared, data, call)
  )
  spec$parts <- lapply(spec$parts, add_coding, spec, data, prior$effects, call)
  complete_spec(spec, call)
}

# The parts in the order of their parameters. With several outcomes, each one's variables carry its
# number as a `suffix`.
name_parts <- function(initial, dynamics, outcomes, attendance) {
  numbers <- seq_along(outcomes)
  parts <- c(
    list(initial = initial, dynamics = dynamics),
    stats::setNames(outcomes, outcome_part_names(numbers)),
    if (!is.null(attendance)) list(attendance = attendance)
  )
  suffixes <- c("", "", if (length(outcomes) > 1) numbers else "", "")
  Map(function(part, suffix) c(part, suffix = suffix), parts, suffixes[seq_along(parts)])
}

# Adds what follows from the parts: their layout and structure, and the rule for labelling states.
complete_spec <- function(spec, call) {
  first <- spec$parts[[outcome_part_names(1)]]
  square <- identical(ncol(first$possible), length(spec$states))
  spec$relabelling <- list(rule = if (square) "trace" else "mean")
  add_structure(lay_out_parameters(spec, call), call)
}

# An argument that would be ignored is a mistake.
check_relevant <- function(data, model, prior, call) {
  families <- data$arguments$family
  has <- unlist(lapply(families, function(name) family_of(name)$prior_arguments))
  optional <- c("emission", names(prior_bounds()))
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
  rows <- rows_for_part(part, data, fitting_rows(spec, data, call))
  frame <- covariate_frame(part$uses, data, rows, call)
  part$coding <- new_coding(part$formula, frame, kind_of(part)$typical(data, rows), call)
  part$effect_sd <- effect_sd * (part$effect_unit %||% 1) / part$coding$scale
  contexts <- find_contexts(part$coding, frame, copy_at(part, data, rows$subject), call)
  check_collinear(contexts, part, spec$groups, call)
  part
}
