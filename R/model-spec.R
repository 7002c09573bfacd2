# The specification: a model and a prior made concrete for some data. It holds all that the core
# needs besides the visits, and is saved with the fit.

# The fields of a specification, besides those of its design.
spec_fields <- c(
  latent = "for each state of the engine, the number of the state that it is reported as",
  parts = "by name", shared = "the roles that groups have in common", weights = "their column",
  weights_are_copies = "in a fit of an early format", relabelling = "see relabelling_rule()",
  is_declared = "whether the user stated the order of the levels that name the states",
  tied_to_start = "the covariates of the moves that say much of the first state",
  start = "all the parameters' starting values", variables = "a table of those that are free",
  normals = "informative priors: see new_normals()", borrowed = "see with_borrowing()",
  conjugate = "whether a Gibbs sampler can fit it", units = "the sets of groups fitted apart"
)

new_spec <- function(design, parts, shared) {
  memory <- parts$memory
  latent <- c(seq_along(design$states), if (!is.null(memory)) kind_of(memory)$added_states(memory))
  c(design[names(design_fields)], list(latent = latent, parts = parts, shared = shared))
}

validate_spec <- function(spec) {
  is_valid <- function(part) {
    is_known <- names(part) %in% c(names(part_fields), kind_of(part)$fields)
    all(is_known, part$copies >= 1, part$leader %in% names(spec$parts))
  }
  stopifnot(
    names(spec) %in% names(c(design_fields, spec_fields)), vapply(spec$parts, is_valid, NA),
    setequal(spec$latent, seq_along(spec$states)),
    lengths(spec[c("death", "terminal")]) == length(spec$states),
    length(spec$parts$dynamics$rows) == length(spec$states)
  )
  spec
}

specify <- function(data, states, model, prior, call) {
  check_limit(
    length(data$groups), max_groups, paste("groups of", quoted_list(data$columns$by)),
    "Give {.arg by} a column with fewer values, such as the arm.", call
  )
  check_relevant(data, model, prior, call)
  check_kind_of_time(data, model, prior, call)
  design <- infer_design(data, states, model, prior, call)
  shared <- shared_roles(model, states, data)
  formulas <- lapply(names(data$outcomes), function(name) {
    for_outcome(model$emission, name, names(data$outcomes), "emission", call)
  })
  parts <- main_parts(design, model, prior, formulas, data, call)
  parts <- lapply(parts, add_copies, shared, is.null(model$shared), data, call)
  parts <- with_memory(parts, design, model, call)
  formulas <- c(list(dynamics_of(model)$formula), formulas)
  names(formulas) <- c("dynamics", outcome_part_names(seq_along(data$outcomes)))
  spec <- new_spec(design, with_shift_parts(parts, formulas, prior, data, call), shared)
  spec <- with_given_origin(spec, model$baseline, data, call)
  spec <- with_latest_dropout(with_correlation(spec, model$correlation, data, call), data)
  spec$parts <- lapply(spec$parts, add_coding, spec, data, prior, call)
  check_effect_names(prior$effects, spec$parts, call)
  spec <- with_outcome_steps(spec, data)
  spec$parts <- with_smoothness_parts(spec$parts, prior)
  spec$parts <- in_leader_order(with_class_parts(spec$parts, model$classes, call))
  spec$relabelling <- relabelling_rule(spec)
  spec$is_declared <- any(declared_orders(data)[spec$naming$outcome]) && length(spec$states) > 2
  validate_spec(lay_out_parameters(spec, call))
}

# The parts that follow no other, and that of the classes. `formulas` are the outcomes'.
main_parts <- function(design, model, prior, formulas, data, call) {
  states <- design$states
  naming <- design$naming
  dynamics <- dynamics_of(model)
  known <- known_states(design, data, call)
  outcomes <- lapply(seq_along(data$outcomes), function(i) {
    name <- names(data$outcomes)[i]
    family <- family_of(data$outcomes[[i]]$family)
    own <- function(x) for_outcome(prior[[x]], name, names(data$outcomes), x, call)
    priors <- Map(own, family$prior_arguments)
    names_states <- isTRUE(naming$outcome == i)
    part <- kind_named(family$part)$new(data$outcomes[[i]], list(
      states = states, priors = priors, possible = design$ratings[[i]], silent = design$silent[, i],
      own = if (names_states) naming$levels, tied = names_states && naming$by_name, known = known,
      ordered = declared_orders(data)[i], scaled = dynamics$on_scale && i == 1, call = call
    ))
    formula <- fixed_formula(formulas[[i]])
    c(part, list(outcome = name, formula = formula, given_prior = !is.null(priors[[1]])))
  })
  described <- function(part) {
    c(part, formula = model[[part$role]], given_prior = !is.null(prior[[part$role]]))
  }
  alive <- has_outcome(data$outcomes)
  if (any(design$death)) alive <- alive & !visit_deaths(design, data, call) %in% which(design$death)
  are_grades <- dynamics$on_scale || "none" %in% unlist(lapply(outcomes, `[[`, "symmetry"))
  parts <- name_parts(
    described(initial_part(prior, design$starting, states, are_grades, call)),
    dynamics_part(model, prior, design, alive, data, call), outcomes,
    lapply(attendance_parts(model, prior, states, design$terminal, call), described)
  )
  if (is.null(model$death) && any(design$death)) {
    open <- c(list(is.null(model$start), design$open$allowed), design$open$ratings)
    for (i in seq_along(open)) parts[[i]]$tolerated <- open[[i]]
  }
  if (!is.null(model$classes)) parts$membership <- membership_part(model$classes, prior, call)
  c(parts, prompt_parts(model, parts$dynamics, design, data, call))
}

# At the last visit, leaving cannot be told from missing it. So terms in the time stop at the visit
# before.
with_latest_dropout <- function(spec, data) {
  if (data$columns$time %in% spec$parts$dropout$uses) {
    steps <- sort(unique(spec$scheduled %||% (spec$last_step - 0:2)), decreasing = TRUE)
    steps <- steps[steps >= 0 & steps <= spec$last_step]
    if (length(steps) > 2) spec$parts$dropout$latest <- steps[2]
  }
  spec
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
  typical <- if (is.null(rows$time_step)) kind_of(part)$typical(data, rows) else even_pieces(rows)
  part$coding <- new_coding(part$formula, frame, typical, least_effects(part), data, call)
  contexts <- find_contexts(part, frame, copy_at(part, data, rows$subject), call)
  check_collinear(contexts, part, spec$groups, call)
  sds <- given_sds(prior$effects, part$coding, frame)
  usual <- frame[if (sum(typical) > 1) typical else TRUE, , drop = FALSE]
  is_symmetric <- prior$symmetric %||% all(is.na(sds))
  if (any(is_symmetric, !is.null(prior$borrow))) {
    part$coding$centre <- product_centres(part$coding, usual)
  }
  if (is_symmetric) {
    part$prior_coding <- symmetric_coding(part$coding, usual, call) %||%
      symmetric_coding(part$coding, frame, call)
    # The user's own prior, and tied or fixed rates, are for the baseline that the help describes.
    own <- any(part$given_prior & is.null(prior$symmetric), !is.null(part$rate_sources))
    if (own && !is.null(part$prior_coding)) part$prior_coding$origin[] <- 0
  }
  if (!is.null(part$moves)) part <- with_sources(part, frame, call)
  if (!is.null(part$uneven)) part <- with_uneven_terms(part, frame)
  scales <- if (is.null(part$prior_coding)) part$coding$scale else rep(1, length(part$coding$scale))
  with_effect_priors(part, unname(sds), scales, prior$effect_means, frame)
}

# `sds` are standardised by the `scales`, but for those that have `means`.
with_effect_priors <- function(part, sds, scales, means, frame) {
  bends <- is_bend(part$coding$names)
  standard <- replace(sds, is.na(sds), default_effect_sd) / scales
  part$effect_sd <- replace(standard, bends, 1) * (part$effect_unit %||% 1)
  means <- replace(unname(given_sds(means, part$coding, frame)), bends, NA)
  part$effect_sd[!is.na(means)] <- sds[!is.na(means)]
  if (any(means != 0, na.rm = TRUE)) part$effect_mean <- means
  if (any(bends)) part$penalties <- bend_terms(part$coding, frame)
  part
}

# The fewest effects that one column of a part's design has.
least_effects <- function(part) {
  blocks <- if (is.null(part$moves)) kind_of(part)$blocks(replace(part, "effect_sd", 1))
  max(1, sum(unlist(lapply(blocks, function(block) block$free & block$effects))))
}
