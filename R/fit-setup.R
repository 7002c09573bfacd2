# What fitting by any method begins with: the visits and the specification.

reading_arguments <- c("outcome", "id", "time", "by", "step", "origin", "ties", "na")

set_up <- function(data, reading, states, model, prior, call, weights = NULL) {
  if (!inherits(model, "phmm_model")) abort_argument(model, "model", "from phmm_model()", call)
  if (!inherits(prior, "phmm_prior")) abort_argument(prior, "prior", "from phmm_prior()", call)
  check_reading(names(reading), call)
  check_column_names(weights, "weights", call)
  data <- do.call(read_visits, quote = TRUE, c(
    list(data), reading, list(
      family = model$family, reserved = c(model_columns(model), weights),
      censored = names(model$censored), deaths = unclass(model)[c("death", "known")],
      continuous = !is.null(model$rates), call = call
    )
  ))
  model <- detach_formulas(model, c(names(data$table), "id"))
  model <- with_scaled_moves(model, states, prior, data)
  kept <- keeping_cautions({
    spec <- new_spec(data, states, model, prior, call)
    spec$weights <- weights
    spec$tied_to_start <- tied_to_start(spec, data, call)
    check_weights(spec, data, call)
    warn_if_start_untied(spec)
    check_empty_steps(spec, data, call)
    warn_if_skipped(spec, data)
    point_to_ordinal(spec, model, prior, data)
    warn_if_misread_rows(spec, data, call)
    warn_if_entry_selected(spec, data, call)
    warn_if_unidentified(spec, data, call)
    warn_if_misses_unexplained(spec, data, call)
  })
  notes <- describe_assumptions(spec, model, prior, data, call)
  if (length(notes) > 0) phmm_inform(notes, "model")
  list(
    data = data, model = model, prior = prior, spec = spec, notes = notes, cautions = kept$cautions
  )
}

detach_formulas <- function(model, columns) {
  for (role in c("initial", "transition", "emission", "missing", "dropout")) {
    model[role] <- list(detach_formula(model[[role]], columns))
  }
  if (!is.null(model$ordinal)) model$ordinal <- lapply(model$ordinal, detach_formula, columns)
  if (!is.null(model$classes)) {
    model$classes["membership"] <- list(detach_formula(model$classes$membership, columns))
  }
  model
}

check_reading <- function(names, call) {
  unknown <- names[!names %in% reading_arguments]
  unknown <- c(unknown, names[duplicated(names)])
  if (length(unknown) > 0) {
    unknown[unknown == ""] <- "(unnamed)"
    phmm_abort(c(
      "Unknown or repeated argument{?s}: {.arg {unknown}}.",
      i = if (any(unknown %in% names(formals(phmm_model)))) {
        "The model's arguments go in {.code model = phmm_model()}."
      },
      i = "Check the spelling against the help page."
    ), "argument", call = call)
  }
}

# What the model made of the data, beyond what the user said.
describe_assumptions <- function(spec, model, prior, data, call) {
  used <- setdiff(covariate_names(spec), c(data$columns$time, data$columns$by))
  carried <- Filter(function(name) anyNA(covariate_column(name, data, call)), used)
  c(
    if (length(carried) > 0) {
      paste0("Carried the last value forward where ", quoted_list(carried), " is NA.")
    },
    describe_weights(spec, data, call), describe_common_start(spec, data),
    if (isTRUE(spec$exact) && is.null(model$misclassified) && is_rated_exactly(spec)) {
      "Took the ratings to be exact, since the rows are the times of the moves."
    },
    if (rates_neighbours(model, prior, spec$naming, data)) {
      paste(
        "Took each rating to be within one level of the true state.",
        "`misclassified = FALSE` makes it exact."
      )
    },
    if (isTRUE(model$classes$stayers) && any(spec$death)) {
      "The stayers never move, and so never die."
    },
    describe_follow_up(spec, model, data, call),
    if (spec$informative) describe_schedule(spec, data)
  )
}

describe_schedule <- function(spec, data) {
  when <- if (is.null(spec$scheduled)) {
    paste("every step of", describe_amount(data$grid$step, worded_grid(data)))
  } else {
    times_phrase(time_title(data), axis_time(data, spec$scheduled))
  }
  until <- if (spec$follow_up == "data") {
    times_phrase(time_title(data), axis_time(data, spec$last_step))
  } else {
    "each subject's last row"
  }
  paste0("A visit counts as due at ", when, ", up to ", until, ".")
}
