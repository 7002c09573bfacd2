# Arguments of the model and the prior that would have no effect.

check_relevant <- function(data, model, prior, call) {
  families <- data$arguments$family
  has <- unlist(lapply(families, function(name) family_of(name)$prior_arguments))
  optional <- c("emission", names(prior_bounds()))
  idle <- c(
    setdiff(optional[lengths(unclass(prior)[optional]) > 0], has),
    if (!is.null(model$misclassified) && !"emission" %in% has) "misclassified"
  )
  check_none_idle(
    idle, " on an outcome that is {plain_list(unique(families))}",
    "Remove it, or check {.arg family} in {.fn phmm_model}.", "model", call
  )
  check_prior_needed(model, prior, "ordinal" %in% has, call)
  abort_if(any(model$shared != "none") && is.null(data$groups), "model", call, c(
    "{.arg shared} needs groups to share between.", i = "Name their column in {.arg by}."
  ))
}

check_prior_needed <- function(model, prior, has_ordinal_family, call) {
  terms <- unlist(lapply(model_formulas(model), shift_terms), recursive = FALSE)
  fixed <- Filter(length, lapply(model_formulas(model), fixed_formula))
  on_scale <- dynamics_of(model)$on_scale
  needed <- c(
    transition = !on_scale, ordinal = has_ordinal_family || on_scale,
    membership = !is.null(model$classes),
    spread = any(term_priors(terms) != "known", vapply(fixed, has_smooths, NA))
  )
  idle <- intersect(names(which(!needed)), given_names(prior))
  abort_if(length(idle) > 0, "model", call, c(
    "The prior's {.arg {idle}} would have no effect on this model.",
    i = "Remove it. {.code ?phmm_prior} says which models take which priors."
  ))
}
