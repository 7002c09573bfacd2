# The specification: a model and a prior made concrete for some data. It holds all that the core
# needs besides the visits, and is saved with the fit.

new_spec <- function(data, states, model, prior, call) {
  check_relevant(data, model, prior, call)
  check_kind_of_time(data, model, prior, call)
  named <- name_states(states, model, data, call)
  shared <- shared_roles(model, states, data)
  states <- named$names
  naming <- find_naming(named, data)
  if (rates_exactly_by_default(model, prior, naming, data)) {
    model$misclassified <- stats::setNames(list(FALSE), names(data$outcomes)[naming$outcome])
  }
  own <- function(x, number, name) {
    for_outcome(x, names(data$outcomes)[number], names(data$outcomes), name, call)
  }
  numbers <- seq_along(data$outcomes)
  structure <- list(
    allowed = allowed_moves(model$allowed, states, data, call),
    ratings = lapply(numbers, function(i) {
      possible_ratings(own(model$misclassified, i, "misclassified"), i, naming, states, data, call)
    })
  )
  if (rates_neighbours(model, prior, naming, data)) {
    structure$ratings[[naming$outcome]] <- neighbouring_ratings(
      structure$ratings[[naming$outcome]], naming
    )
  }
  known <- read_known(model$known, states, data, required = TRUE, call)
  ending <- settle_death(structure, named, naming, known, model, data, call)
  formulas <- lapply(numbers, function(i) own(model$emission, i, "emission"))
  outcomes <- lapply(numbers, function(i) {
    family <- family_of(data$outcomes[[i]]$family)
    priors <- Map(function(x) own(prior[[x]], i, x), family$prior_arguments)
    names_states <- isTRUE(naming$outcome == i)
    part <- kind_named(family$part)$new(data$outcomes[[i]], list(
      states = states, priors = priors, possible = ending$ratings[[i]], silent = ending$silent[, i],
      own = if (names_states) naming$levels, tied = names_states && naming$by_name, known = known,
      ordered = is_declared_ordered(data, i),
      scaled = !is.null(model$ordinal) && i == 1, call = call
    ))
    c(part, list(
      outcome = names(data$outcomes)[i], formula = split_formula(formulas[[i]])$fixed,
      given_prior = !is.null(priors[[1]])
    ))
  })
  described <- function(part) {
    c(part, formula = model[[part$role]], given_prior = !is.null(prior[[part$role]]))
  }
  start <- starting_cells(ending, known, states, model, prior, data, call)
  alive <- has_outcome(data$outcomes)
  if (any(ending$death)) {
    alive <- alive & !certain_states(known, ending$ratings, data) %in% which(ending$death)
  }
  parts <- name_parts(
    described(initial_part(prior, start, states, are_grades(model, outcomes), call)),
    dynamics_part(model, prior, ending, alive, states, data, call),
    outcomes,
    lapply(attendance_parts(model, prior, states, ending$terminal, call), described)
  )
  if (is.null(model$death) && any(ending$death)) {
    before <- c(
      list(initial = is.null(model$start), dynamics = structure$allowed),
      stats::setNames(structure$ratings, outcome_part_names(numbers))
    )
    for (name in names(before)) parts[[name]]$tolerated <- before[[name]]
  }
  if (!is.null(model$classes)) parts$membership <- membership_part(model$classes, prior, call)
  parts <- lapply(parts, add_copies, shared, is.null(model$shared), data, call)
  formulas <- stats::setNames(
    c(list(model$transition), formulas), c("dynamics", outcome_part_names(numbers))
  )
  spec <- list(
    states = states, groups = data$groups, naming = naming, shared = shared,
    death = ending$death, named_death = any(ending$death) && !is.null(model$death),
    terminal = ending$terminal, known = model$known,
    censored = lapply(model$censored, states_by_name, states, "censored", call),
    informative = model$informative, follow_up = model$follow_up, last_step = max(data$visits$step),
    exact = model$rates$exact %||% FALSE,
    parts = with_shift_parts(parts, formulas, prior, data, call)
  )
  spec <- with_given_origin(spec, model$baseline, data, call)
  spec <- with_correlation(spec, model$correlation, data, call)
  spec <- settle_follow_up(spec, model, data, call)
  spec <- settle_schedule(spec, model, data, call)
  spec$parts <- lapply(spec$parts, add_coding, spec, data, prior, call)
  spec <- with_outcome_steps(spec, data)
  spec$parts <- in_team_order(with_class_parts(spec$parts, model$classes, call))
  complete_spec(spec, call)
}

# Whether the states are the grades of a scale.
are_grades <- function(model, outcomes) {
  !is.null(model$ordinal) || any(
    vapply(outcomes, function(part) identical(part$symmetry, "none"), NA)
  )
}

# States that no level names are known only by what is observed in them, which must then be the same
# in every group. A single living state has nothing to be told from, and only its outcomes can
# differ.
shared_roles <- function(model, states, data) {
  measured <- any(vapply(data$outcomes, function(outcome) is.null(outcome$levels), NA))
  count <- if (is.numeric(states)) states[1] else length(states)
  is_single <- !is.null(states) && count - sum(nzchar(model$death[!isFALSE(model$death)])) == 1
  is_counted <- measured || !is.null(states)
  by_default <- if (!is.null(data$groups) && is_counted && !is_single) "emission"
  shared <- setdiff(as.character(model$shared %||% by_default), "none")
  c(shared, if ("missing" %in% shared && isTRUE(model$has_dropout)) "dropout")
}

# The parts in the order of their parameters. With several outcomes, each one's variables carry its
# number as a `suffix`.
name_parts <- function(initial, dynamics, outcomes, attendance) {
  numbers <- seq_along(outcomes)
  parts <- c(
    list(initial = initial, dynamics = dynamics),
    stats::setNames(outcomes, outcome_part_names(numbers)), attendance
  )
  suffixes <- c("", "", if (length(outcomes) > 1) numbers else "", "", "")
  Map(function(part, suffix) c(part, suffix = suffix), parts, suffixes[seq_along(parts)])
}

# Adds what follows from the parts: their layout and structure, and the rule for labelling states.
complete_spec <- function(spec, call) {
  spec$relabelling <- relabelling_rule(spec)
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
  check_prior_needed(model, prior, "ordinal" %in% has, call)
  if (any(model$shared != "none") && is.null(data$groups)) {
    phmm_abort(
      c("{.arg shared} needs groups to share between.", i = "Name their column in {.arg by}."),
      "model",
      call = call
    )
  }
}

check_prior_needed <- function(model, prior, has_ordinal_family, call) {
  groups <- unlist(lapply(model_formulas(model), function(x) split_formula(x)$groups))
  needed <- c(
    transition = is.null(model$ordinal), ordinal = has_ordinal_family || !is.null(model$ordinal),
    membership = !is.null(model$classes), spread = length(groups) > 0
  )
  idle <- intersect(names(which(!needed)), names(Filter(Negate(is.null), prior)))
  if (length(idle) > 0) {
    phmm_abort(c(
      "The prior's {.arg {idle}} would have no effect on this model.",
      i = "Remove it. {.code ?phmm_prior} says which models take which priors."
    ), "model", call = call)
  }
}

# A part that is shared by default is `repeated`: its variables are shown for every group.
add_copies <- function(part, shared, by_default, data, call) {
  part$grouped <- !is.null(data$groups) && !part$role %in% shared
  if (by_default && part$role %in% shared) part$repeated <- length(data$groups)
  part$copies <- if (part$grouped) length(data$groups) else 1L
  if (!is.null(part$formula)) part$uses <- formula_columns(part$formula, data, call)
  part
}

add_coding <- function(part, spec, data, prior, call) {
  if (is.null(part$formula)) {
    return(part)
  }
  rows <- formula_rows(part, spec, data, call)
  frame <- covariate_frame(part$uses, data, rows, call)
  # Whatever is coded at the origin goes unused, so any time that was fitted will do there.
  if (!is.null(part$origin)) part$origin$time <- frame[[data$columns$time]][1]
  typical <- kind_of(part)$typical(data, rows)
  part$coding <- new_coding(part$formula, frame, typical, call)
  contexts <- find_contexts(part$coding, frame, copy_at(part, data, rows$subject), call)
  check_collinear(contexts, part, spec$groups, call)
  if (prior$symmetric %||% is.null(prior$effects)) {
    usual <- frame[if (sum(typical) > 1) typical else TRUE, , drop = FALSE]
    part$coding$centre <- product_centres(part$coding, usual)
    part$symmetric <- symmetric_coding(part$coding, usual, call) %||%
      symmetric_coding(part$coding, frame, call)
    # The user's own prior is for the baseline that the help describes.
    own <- part$given_prior && is.null(prior$symmetric)
    if (own && !is.null(part$symmetric)) part$symmetric$origin[] <- 0
  }
  if (!is.null(part$moves)) part <- with_sources(part, frame, call)
  if (!is.null(part$uneven)) part <- with_uneven_terms(part, frame)
  scales <- if (is.null(part$symmetric)) part$coding$scale else rep(1, length(part$coding$scale))
  part$effect_sd <- (prior$effects %||% default_effect_sd) * (part$effect_unit %||% 1) / scales
  part
}
