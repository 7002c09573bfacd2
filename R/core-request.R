# Requests to the core: the model with its contexts, and the panel of visits.

no_contexts <- list(copy_of = integer())

# `splines` are the names of the parts that hold a spline's penalty, in order.
core_part <- function(part, name, contexts, splines) {
  design <- list(
    copy_of = contexts$copy_of, covariates = contexts$covariates %||% double(),
    given = contexts$given
  )
  layout <- replace(part$layout, "blocks", list(part$layout$blocks[c("baseline", "effects")]))
  own <- list(
    layout = layout, design = design, held = isTRUE(part$held),
    penalties = if (!is.null(part$penalties)) match(part$penalties, splines, 0L)
  )
  list(
    name = name, slot = kind_of(part)$slot, leader = part$leader,
    part = c(kind_of(part)$request(part), own)
  )
}

# `contexts` are named by part. A part that is not named has none, and cannot be asked about.
core_model <- function(spec, contexts = list()) {
  splines <- smoothness_names(spec)
  parts <- lapply(names(spec$parts), function(name) {
    core_part(spec$parts[[name]], name, contexts[[name]] %||% no_contexts, splines)
  })
  list(
    states = length(spec$states), start = spec$start, parts = parts, informative = spec$normals
  )
}

# Adds what only the core can say: the phases of any stays; whether the model is `conjugate`, so
# that a Gibbs sampler can fit it; and the number of `units`, the sets of groups that are fitted
# apart.
add_structure <- function(spec, call) {
  for (state in which(lengths(spec$parts$memory$stays) > 0)) {
    asked <- stay_request(spec$parts$memory$stays[[state]], "law")
    spec$parts$memory$stays[[state]]$coefficients <- cached(
      paste(asked, collapse = " "), call_core("fit_phases", asked, call = call)
    )
  }
  found <- call_core("structure", list(model = core_model(spec)), call = call)
  replace(spec, names(found), found)
}

# The `model` and the `panel` for some rows. The outcomes of the visits `data$hidden` are withheld,
# though those visits still count as attended. A `blank` panel has nothing observed, for simulation.
core_request <- function(spec, data, rows, everywhere = FALSE, call = rlang::caller_env(),
                         blank = FALSE) {
  leaders <- unique(leader_names(spec$parts))
  contexts <- do.call(c, lapply(leaders, row_contexts, spec, data, rows, everywhere, call))
  series <- function(values, contexts) {
    list(values = if (blank) rep(NA_real_, length(values)) else values, contexts = contexts$of)
  }
  found <- if (spec$informative) row_attendance(spec, data, rows, call)
  when_due <- function(name, second) {
    if (!is.null(spec$parts[[name]])) series(due_values(rows$due, second), contexts[[name]])
  }
  values <- lapply(unname(data$outcomes), `[[`, "values")
  own_rows <- length(rows$visit) == length(data$visits$step) && !anyNA(rows$visit)
  if (!is.null(data$hidden) || !own_rows) {
    values <- lapply(values, `[`, replace(rows$visit, rows$visit %in% data$hidden, NA))
  }
  knowledge <- panel_knowledge(spec, data, rows, blank, call)
  moves <- panel_moves(spec, data, rows, blank, call)
  prompts <- panel_prompts(spec, data, rows, blank, call)
  list(model = core_model(spec, contexts), panel = c(knowledge, moves, prompts, list(
    weights = if (!blank) subject_weights(spec, data, call),
    first_rows = cumsum(c(1L, tabulate(rows$subject, length(data$subjects$group)))),
    groups = data$subjects$group, steps = rows$step,
    initial_contexts = contexts$initial$of, dynamics_contexts = contexts$dynamics$of,
    outcomes = Map(series, values, contexts[outcome_names(spec)]),
    attendance = when_due("attendance", !found$attended),
    dropout = when_due("dropout", found$may_leave)
  )))
}

# The same, refusing any history that the model rules out.
checked_request <- function(spec, data, rows, everywhere = FALSE, call = rlang::caller_env()) {
  check_seen_steps(spec, data, call)
  request <- core_request(spec, data, rows, everywhere, call)
  constrained <- has_knowledge(spec) || !all(unlist(lapply(spec$parts, `[[`, "free")))
  impossible <- if (constrained) call_core("impossible", request, call = call)
  if (length(impossible) > 0) abort_impossible(spec, data, rows, impossible, call)
  request
}

with_draws <- function(request, spec, draws) c(request, list(draws = core_draws(spec, draws)))

likelihood_request <- function(spec, data, draws, call) {
  with_draws(checked_request(spec, data, fitting_rows(spec, data, call), call = call), spec, draws)
}
