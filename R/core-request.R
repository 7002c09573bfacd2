# Requests to the core: the model with its contexts, and the panel of visits.

no_contexts <- list(copy_of = integer())

core_part <- function(part, contexts) {
  design <- list(copy_of = contexts$copy_of, covariates = contexts$covariates %||% double())
  c(kind_of(part)$request(part), list(layout = part$layout, design = design))
}

# `contexts` are named by part. A part that is not named has none, and cannot be asked about.
core_model <- function(spec, contexts = list()) {
  parts <- Map(
    function(part, name) core_part(part, contexts[[name]] %||% no_contexts),
    spec$parts, names(spec$parts)
  )
  list(
    states = length(spec$states), start = spec$start, initial = parts$initial,
    dynamics = parts$dynamics, outcomes = unname(parts[outcome_names(spec)]),
    attendance = parts$attendance
  )
}

# Adds what only the core can say: whether the model is `conjugate`, so that a Gibbs sampler can fit
# it, and the number of `units`, the sets of groups that are fitted apart.
add_structure <- function(spec, call) {
  found <- call_core("structure", list(model = core_model(spec)), call = call)
  replace(spec, names(found), found)
}

# The `model` and the `panel` for some rows. The outcomes of the visits `data$hidden` are withheld,
# though those visits still count as attended.
core_request <- function(spec, data, rows, everywhere = FALSE, call = rlang::caller_env()) {
  contexts <- lapply(spec$parts, part_contexts, data, rows, everywhere, call)
  known <- read_known(spec$known, spec$states, data, required = FALSE, call)
  series <- function(values, contexts) list(values = values, contexts = contexts$of)
  attendance <- if (spec$informative) {
    attended <- is_attended(data, known)[rows$visit] %in% TRUE
    series(attendance_values(rows$due, attended), contexts$attendance)
  }
  values <- lapply(unname(data$outcomes), `[[`, "values")
  own_rows <- length(rows$visit) == length(data$visits$step) && !anyNA(rows$visit)
  if (!is.null(data$hidden) || !own_rows) {
    visit <- replace(rows$visit, rows$visit %in% data$hidden, NA)
    values <- lapply(values, `[`, visit)
    if (!is.null(known)) known <- replace(known[visit], is.na(visit), 0L)
  }
  list(model = core_model(spec, contexts), panel = list(
    first_rows = cumsum(c(1L, tabulate(rows$subject, length(data$subjects$group)))),
    groups = data$subjects$group, steps = rows$step, known = if (!is.null(known)) as.integer(known),
    initial_contexts = contexts$initial$of, dynamics_contexts = contexts$dynamics$of,
    outcomes = Map(series, values, contexts[outcome_names(spec)]), attendance = attendance
  ))
}

# The same, refusing any history that the model rules out.
checked_request <- function(spec, data, rows, everywhere = FALSE, call = rlang::caller_env()) {
  request <- core_request(spec, data, rows, everywhere, call)
  constrained <- !is.null(spec$known) || !all(unlist(lapply(spec$parts, `[[`, "free")))
  impossible <- if (constrained) call_core("impossible", request, call = call)
  if (length(impossible) > 0) {
    rows <- lapply(rows, `[`, impossible)
    phmm_abort(c(
      "The model rules out the history of subject {quoted_ids(data, rows$subject[1])}.",
      x = "No state can give the visit at {data$columns$time}
           {value_text(time_at(data, rows$subject[1], rows$step[1]))}
           ({row_list(data$visits$row[rows$visit[1]])}) after the visits before it.",
      x = if (length(impossible) > 1) {
        "{length(impossible)} subjects have such a visit: {quoted_ids(data, rows$subject)}."
      },
      i = "Correct the data, or widen {.arg allowed} or {.arg misclassified}."
    ), "impossible", call = call)
  }
  request
}

with_draws <- function(request, spec, draws) c(request, list(draws = core_draws(spec, draws)))
