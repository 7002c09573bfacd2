# Between the coding of covariates that users see and the one on which the prior is set.

is_recoded <- function(spec) any(vapply(spec$parts, function(part) !is.null(part$prior_coding), NA))

# A request for the visits, with the covariates of the prior's coding.
in_prior_coding <- function(request, spec) {
  request$model$parts <- lapply(request$model$parts, function(own) {
    coding <- spec$parts[[own$name]]$prior_coding
    if (!is.null(coding)) {
      own$part$design$covariates <- coding$origin + coding$matrix %*% own$part$design$covariates
      samples <- own$part$samples
      if (!is.null(samples)) own$part$samples <- coding$origin + coding$matrix %*% samples
    }
    own
  })
  request
}

# Draws of the variables, from the prior's coding to the users', or `back`.
recode_draws <- function(spec, draws, back = FALSE) {
  if (!is_recoded(spec)) {
    return(draws)
  }
  codings <- Filter(Negate(is.null), lapply(spec$parts, `[[`, "prior_coding"))
  if (back) codings <- lapply(codings, invert_coding)
  codings <- unname(Map(c, codings, part = names(codings)))
  map_draws("recode", list(model = core_model(spec), codings = codings), spec, draws)
}

# Draws of the variables, after a task that changes each.
map_draws <- function(task, request, spec, draws) {
  request <- with_draws(request, spec, draws)
  found <- matrix(call_core(task, request), nrow(draws))
  draws[] <- found[, match(spec$variables$position, request$draws$positions)]
  draws
}

# The same for the whole vector of parameters.
recode_parameters <- function(spec, whole, back = FALSE) {
  if (is.null(whole) || !is_recoded(spec)) {
    return(whole)
  }
  whole_parameters(spec, recode_draws(spec, t(whole[spec$variables$position]), back))
}

# The log prior density at each draw, on the scales of log odds and logarithms.
log_prior <- function(spec, draws) {
  draws <- recode_draws(spec, draws, back = TRUE)
  call_core("log_prior", with_draws(list(model = core_model(spec)), spec, draws))
}

# The request with which a model is fitted.
fitting_request <- function(spec, data, call) {
  in_prior_coding(checked_request(spec, data, sampling_rows(spec, data, call), call = call), spec)
}
