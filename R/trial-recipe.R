# The model of a trial, as code: so that it can be both run and printed.

most_separate_visits <- 10
most_correlated_visits <- 30

# The `states` and the `model`; the `code` of that, and that which defines the `visit` of a step.
trial_recipe <- function(trial, given, call) {
  is_rating <- !is.null(trial$data$outcomes[[1]]$levels)
  own <- if (is_rating) rating_recipe(trial, given) else measurement_recipe(trial, given, call)
  home <- new.env(parent = environment(given$adjust) %||% baseenv())
  eval(own$visit, home)
  arguments <- Filter(Negate(is.null), c(own$model, model_arguments(given$model, names(own$model))))
  code <- as.call(c(quote(phmm_model), arguments))
  home$phmm_model <- phmm_model
  home$phmm_ordinal <- phmm_ordinal
  list(states = own$states, model = eval(code, home), code = code, visit = own$visit)
}

# The arguments that a user gave to phmm_model(), other than those that are `taken`.
model_arguments <- function(model, taken) {
  own <- unclass(model)[intersect(names(formals(phmm_model)), names(model))]
  own["missing"] <- list(if (model$informative) model$missing %||% ~1)
  dropout <- if (isTRUE(model$has_dropout)) model$dropout %||% ~1 else FALSE
  own["dropout"] <- list(if (model$informative) dropout)
  if (model$follow_up == "data") own$follow_up <- NULL
  own[setdiff(names(own), taken)]
}

# `(arm + baseline) * time + adjust`. A baseline that hardly varies has one effect for all times.
trial_formula <- function(trial, given, time, baseline = as.name(trial$baseline)) {
  if (is.null(trial$baseline)) baseline <- NULL
  crossed <- !is.null(baseline) && varies_at_end(trial)
  main <- if (crossed) call("(", sum_of(as.name(given$arm), baseline)) else as.name(given$arm)
  if (!is.null(time)) main <- call("*", main, time)
  adjust <- given$adjust
  if (any(trial$copied %in% labels(stats::terms(fixed_formula(adjust) %||% ~1)))) {
    adjust <- stats::update(adjust, bquote(~ . - .(as.name(trial$copied))))
  }
  call("~", sum_of(main, if (!crossed) baseline, if (!is_empty_formula(adjust)) adjust[[2]]))
}

varies_at_end <- function(trial) {
  visits <- trial$data$visits
  late <- unique(visits$subject[trial$used & trial$time >= trial$schedule$last])
  values <- covariate_at_subjects(trial, trial$baseline)[late]
  is.numeric(values) &&
    sum(values != stats::ave(values, trial$arms[late], FUN = stats::median)) >= 5
}

covariate_at_subjects <- function(trial, name) {
  id <- trial$columns$id
  rows <- trial$data$visits$row[!duplicated(trial$data$visits$subject)]
  trial$table[[name]][match(trial$data$table[[id]][rows], trial$table[[id]])]
}

# The term for many visits, or for visits at any time.
spline_term <- function(trial) {
  time <- as.name(trial$columns$time)
  if (trial$schedule$visits > 2) call("s", time) else if (trial$schedule$visits == 2) time
}

# The first of several hidden states depends on all that was known then, but for the arm.
start_formula <- function(trial, given) {
  adjust <- fixed_formula(given$adjust)
  terms <- union(
    name_as_code(trial$baseline), setdiff(labels(stats::terms(adjust %||% ~1)), trial$copied)
  )
  if (length(terms) > 0) call("~", str2lang(paste(terms, collapse = " + ")))
}

# With enough deaths, their chance changes smoothly over the steps.
death_term <- function(trial) {
  steps <- (trial$schedule$last - trial$origin) / trial$data$grid$step / least_gap(trial$data)
  term <- if (sum(trial$dead) >= 20 && steps <= 100) spline_term(trial)
  if (is.call(term)) bquote(splines::ns(.(term[[2]]), 2)) else term
}

measurement_recipe <- function(trial, given, call) {
  model <- given$model
  times <- trial$schedule$times
  time <- if (!length(times) %in% seq_len(most_separate_visits)) {
    spline_term(trial)
  } else if (length(times) > 1) {
    call("factor", as.name(trial$columns$time))
  }
  deaths <- trial_deaths(trial, model, call)
  states <- given$states %||% if (length(deaths) > 0) c("alive", deaths) else 1
  count <- if (is.numeric(states)) states else length(states)
  is_single <- isTRUE(count - length(deaths) == 1)
  is_normal <- trial$family == "gaussian"
  emission <- trial_formula(trial, given, time, baseline_term(trial, call))
  if (!is_normal) emission[[2]] <- sum_of(emission[[2]], quote((1 | id)))
  is_whole <- is_single && length(times) %in% seq_len(most_correlated_visits)
  list(states = states, model = list(
    family = trial$family, initial = if (!is_single) start_formula(trial, given),
    transition = if (isTRUE(count > 1)) trial_formula(trial, given, death_term(trial)),
    emission = emission,
    correlation = model$correlation %||% if (is_normal) if (is_whole) "unstructured" else "ar1",
    baseline = trial$given, death = model$death %||% if (length(deaths) > 0) deaths
  ))
}

# The names of the deaths in the column of known states.
trial_deaths <- function(trial, model, call) {
  if (is.character(model$death)) {
    model$death
  } else if (any(trial$dead)) {
    unique(value_text(covariate_column(model$known, trial$data, call))[trial$dead])
  }
}

# Where covariates multiply the mean, the baseline acts through its logarithm.
baseline_term <- function(trial, call) {
  if (is.null(trial$baseline)) {
    return(NULL)
  }
  name <- as.name(trial$baseline)
  family <- family_of(trial$family)
  if (is.null(family$ratio) || !identical(trial$baseline, trial$given)) {
    return(name)
  }
  if (family$support$whole) call("log1p", name) else call("log", name)
}

# The definition of a function with this `name`, which gives a step the visit that it leads to.
visit_code <- function(name, times) {
  breaks <- c(-Inf, times[-length(times)] - 1e-9 * diff(range(times)) * any(times %% 1 != 0), Inf)
  body <- bquote(cut(time, .(breaks), .(value_text(times)), right = FALSE))
  call("<-", as.name(name), call("function", formals(function(time) NULL), body))
}

rating_recipe <- function(trial, given) {
  model <- given$model
  times <- trial$schedule$times %||% trial$schedule$grid
  is_separate <- length(times) %in% seq_len(most_separate_visits)
  name <- utils::tail(make.unique(c(names(trial$table), "visit"), "_"), 1)
  visit <- if (all(is_separate, length(times) > 1)) visit_code(name, times)
  time <- if (!is.null(visit)) call(name, as.name(trial$columns$time))
  if (!is_separate) time <- spline_term(trial)
  is_exact <- all(is.null(given$states), isFALSE(model$misclassified %||% FALSE))
  # A rating that may be wrong is modelled at the origin too, and so cannot be a covariate.
  if (!is_exact && identical(trial$baseline, trial$given)) trial$baseline <- NULL
  formula <- trial_formula(trial, given, time)
  is_scale <- is_trial_scale(trial)
  scale <- call("phmm_ordinal", formula)
  # A drug may act on some grades, or on death, and not on others.
  is_graded <- is_exact && length(trial$data$outcomes[[1]]$levels) > 2
  if (is_graded) scale$nonproportional <- call("~", as.name(given$arm))
  list(states = given$states, visit = visit, model = list(
    family = if (all(is_scale, !is.null(given$states))) "ordinal",
    initial = if (!is_exact) start_formula(trial, given),
    transition = if (is_scale) scale else formula,
    misclassified = if (is_exact) FALSE else model$misclassified,
    baseline = if (is_exact) trial$given,
    death = model$death %||% if (!may_have_deaths(trial)) FALSE
  ))
}

# In a small trial a grade may never be left by chance. One that is recorded again is no death,
# unless its name says so.
may_have_deaths <- function(trial) {
  data <- trial$data
  outcome <- data$outcomes[[1]]
  seen <- !is.na(outcome$values)
  followed <- outcome$values[seen][duplicated(data$visits$subject[seen], fromLast = TRUE)]
  any(trial$dead, is_death_word(outcome$levels), !outcome$values[seen] %in% followed)
}

is_trial_scale <- function(trial) {
  levels <- trial$data$outcomes[[1]]$levels
  living <- levels[!is_death_word(levels)]
  column <- trial$data$table[[trial$columns$outcome]]
  any(
    trial$family == "ordinal", length(levels) == 2, declared_orders(trial$data)[1],
    !anyNA(text_numbers(living)), !anyNA(severity_ranks(living)),
    is.factor(column) && !is_alphabetical(living)
  )
}

# The lines of code that a recipe stands for.
recipe_text <- function(recipe, arguments) {
  arguments$model <- recipe$code
  is_short <- vapply(arguments, function(x) is.language(x) || length(unlist(x)) <= 12, NA)
  arguments[!is_short] <- lapply(names(arguments)[!is_short], as.name)
  if (!is.null(arguments$prior)) arguments$prior <- quote(prior)
  code <- c(recipe$visit, rlang::call2("phmm_fit", quote(data), !!!arguments))
  vapply(code, function(line) gsub(" +", " ", deparse1(line)), "")
}
