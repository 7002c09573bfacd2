# What fitting by any method begins with: the visits and the specification.

reading_arguments <- c("outcome", "id", "time", "by", "step", "origin", "ties", "na", "levels")

model_visits <- function(data, reading, model, weights, call) {
  check_reading(names(reading), call)
  check_column_names(weights, "weights", call)
  read <- function(data) {
    rlang::inject(read_visits(
      data, !!!reading, family = model$family, reserved = c(model_columns(model), weights),
      censored = names(model$censored), deaths = told_of_rows(model),
      continuous = dynamics_of(model)$continuous, call = call
    ))
  }
  if (!is_imputed_set(data)) {
    return(read(data))
  }
  kept <- c(model$known, model$prompted, weights, Filter(is.character, dynamics_of(model)$exact))
  visits <- read_imputations(data, read, unlist(kept), call)
  check_imputed_baselines(model_columns(model), visits, call)
  visits
}

# The arguments that read a table as a fit's own was read, and then its `model`.
rereading <- function(info) {
  model <- info$model
  model$family <- model$family %||% unname(info$data$arguments$family)
  c(stats::setNames(info$data$arguments[reading_arguments], reading_arguments), list(model = model))
}

# What settles rows that share a time.
told_of_rows <- function(model) {
  exact <- dynamics_of(model)$exact
  c(unclass(model)[c("death", "known")], if (has_exact_rows(exact)) list(exact = exact))
}

set_up <- function(data, states, model, prior, call, weights = NULL) {
  model <- detach_formula(model, c(names(data$table), "id"))
  if (has_exact_rows(dynamics_of(model)$exact)) check_not_episodes(data, call)
  model <- with_scaled_moves(model, states, prior, data)
  check_weights(list(weights = weights), data, call)
  counted <- counted_data(data, weights, call)
  data$timed <- counted$timed <- timed_covariates(model, counted, call)
  check_empty_steps(model, data, call)
  specified <- function(model) add_structure(specify(counted, states, model, prior, call), call)
  spec <- specified(model)
  if (!is.null(model$prompted) && is.null(model$on_entry)) {
    spec <- better_of(spec, specified(replace(model, "on_entry", TRUE)), counted, call)
  }
  spec <- with_borrowing(with_effect_means(spec, call), prior$borrow, counted, call)
  if (!is.null(spec$normals)) spec <- add_structure(spec, call)
  if (!is.null(spec$borrowed)) spec$conjugate <- FALSE
  spec$weights <- weights
  spec$tied_to_start <- tied_to_start(spec, counted, call)
  list(
    data = data, model = model, prior = prior, spec = spec,
    notes = describe_assumptions(spec, model, prior, data, call)
  )
}

# The `wider` specification if its likelihood at the mode beats that of the other by more than
# chance. It contains the other, so a weak test will do.
better_of <- function(spec, wider, data, call) {
  log_lik <- function(spec) {
    info <- list(spec = spec, data = data)
    sum(log_lik_at(info, pilot_draws(info, "maximum", 1L, call), 1L, call)(spec))
  }
  added <- nrow(wider$variables) - nrow(spec$variables)
  if (added > 0 && 2 * (log_lik(wider) - log_lik(spec)) > stats::qchisq(0.8, added)) wider else spec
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
  used <- setdiff(covariate_names(spec), c(time_columns(data), data$columns$by))
  carried <- Filter(function(name) anyNA(covariate_column(name, data, call)), used)
  c(
    if (length(carried) > 0) {
      paste0("Carried the last value forward where ", quoted_list(carried), " is NA.")
    },
    if (length(data$timed) > 0) {
      paste0("Took ", quoted_list(names(data$timed)), " to follow the time, also after dropout.")
    },
    describe_factors(spec, data), describe_weights(spec, data, call),
    describe_common_start(spec, data),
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
    describe_coded_sets(spec), describe_follow_up(spec, model, data, call),
    if (spec$informative) describe_schedule(spec, data), describe_prompts(spec, model, data, call),
    if (!is.null(spec$fresh) && is.null(model$fresh)) {
      paste0(
        "Took it that at the origin, subjects ", describe_fresh(spec$fresh), ". `fresh = ",
        !spec$fresh, "` in phmm_model() changes that."
      )
    }
  )
}

# A code could also be meant for a set of recorded levels, which differs if errors cross its edge.
describe_coded_sets <- function(spec) {
  naming <- spec$naming
  crosses <- function(set) {
    possible <- spec$ratings[[naming$outcome]]
    any(possible[-set, naming$levels[set]], possible[set, -naming$levels[set]])
  }
  codes <- if (!is.null(naming) && !anyNA(naming$levels)) names(Filter(crosses, spec$censored))
  if (length(codes) > 0) {
    paste("Took", quoted_list(codes), "for a set of true states, and not of levels as recorded.")
  }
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
