# Between the coding of covariates that users see and the one on which the prior is set.

is_recoded <- function(spec) any(vapply(spec$parts, function(part) !is.null(part$symmetric), NA))

# A request for the visits, with the covariates of the prior's coding.
in_prior_coding <- function(request, spec) {
  recode <- function(own, part) {
    coding <- part$symmetric
    if (!is.null(coding)) {
      own$design$covariates <- coding$origin + coding$matrix %*% own$design$covariates
    }
    own
  }
  model <- request$model
  parts <- by_part(spec$parts, spec)
  for (name in c("initial", "dynamics", "attendance", "dropout")) {
    model[name] <- list(recode(model[[name]], parts[[name]]))
  }
  model$outcomes <- Map(recode, model$outcomes, parts$outcomes)
  model$mixing["membership"] <- list(recode(model$mixing$membership, parts$mixing$membership))
  for (name in c("initials", "dynamics")) {
    model$mixing[[name]] <- Map(recode, model$mixing[[name]], parts$mixing[[name]])
  }
  replace(request, "model", list(model))
}

# Draws of the variables, from the prior's coding to the users', or `back`.
recode_draws <- function(spec, draws, back = FALSE) {
  if (!is_recoded(spec)) {
    return(draws)
  }
  codings <- lapply(spec$parts, function(part) {
    if (back && !is.null(part$symmetric)) invert_coding(part$symmetric) else part$symmetric
  })
  codings <- by_part(codings, spec)
  mixing <- codings$mixing
  codings$mixing <- c(
    mixing[1][class_count(spec) > 1], mixing$initials, mixing$dynamics, mixing$shifts,
    mixing["correlation"][!is.null(spec$parts$correlation)]
  )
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
