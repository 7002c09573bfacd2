# What fitting by any method begins with: the visits and the specification.

reading_arguments <- c("outcome", "id", "time", "by", "step", "origin", "ties", "na", "levels")

model_visits <- function(data, reading, model, weights, call) {
  check_reading(names(reading), call)
  check_column_names(weights, "weights", call)
  rlang::inject(read_visits(
    data, !!!reading, family = model$family, reserved = c(model_columns(model), weights),
    censored = names(model$censored), deaths = unclass(model)[c("death", "known")],
    continuous = dynamics_of(model)$continuous, call = call
  ))
}

set_up <- function(data, states, model, prior, call, weights = NULL) {
  model <- detach_formula(model, c(names(data$table), "id"))
  model <- with_scaled_moves(model, states, prior, data)
  spec <- add_structure(specify(data, states, model, prior, call), call)
  spec$weights <- weights
  spec$tied_to_start <- tied_to_start(spec, data, call)
  check_weights(spec, data, call)
  check_empty_steps(spec, data, call)
  list(
    data = data, model = model, prior = prior, spec = spec,
    notes = describe_assumptions(spec, model, prior, data, call)
  )
}

check_reading <- function(names, call) {
  unknown <- sub("^$", "(unnamed)", names[!names %in% reading_arguments | duplicated(names)])
  of_model <- any(unknown %in% names(formals(phmm_model)))
  abort_if(length(unknown) > 0, "argument", call, c(
    "Unknown or repeated argument{?s}: {.arg {unknown}}.",
    i = if (of_model) "The model's arguments go in {.code model = phmm_model()}.",
    i = "Check the spelling against the help page."
  ))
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
    switch(default_errors(model, prior, spec$naming, data) %||% "free",
      exact = "Took the ratings to be exact, since the rows are the times of the moves.",
      neighbours = paste(
        "Took each rating to be within one level of the true state.",
        "`misclassified = FALSE` makes it exact."
      )
    ),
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
