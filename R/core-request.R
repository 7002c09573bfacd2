# The panel: the rows of visits that the core works on, with their contexts.
#
# Rows are lists of `subject`, `step`, `visit` (its index in the data, or NA if it has none) and
# `source` (the visit whose covariates hold there).

core_part <- function(part, contexts) {
  fields <- c("family", "weights", "references", "multiples", "priors", "effect_sd", "copies")
  c(part[names(part) %in% fields], contexts[names(contexts) != "of"])
}

# What the core needs of a model and its visits. The outcomes of the visits `data$hidden` are
# withheld, though those visits still count as attended.
core_request <- function(spec, data, rows, all_outcomes = FALSE, call = rlang::caller_env()) {
  contexts <- lapply(spec$parts, part_contexts, spec, data, rows, all_outcomes, call)
  known <- read_known(spec$known, spec$states, data, required = FALSE, call)
  values <- lapply(unname(data$outcomes), `[[`, "values")
  if (spec$informative) {
    attended <- is_attended(data, known)[rows$visit] %in% TRUE
    missed <- list(ifelse(rows$due, 2 - attended, NA_real_))
  }
  own_rows <- length(rows$visit) == length(data$visits$step) && !anyNA(rows$visit)
  if (!is.null(data$hidden) || !own_rows) {
    visit <- replace(rows$visit, rows$visit %in% data$hidden, NA)
    values <- lapply(values, `[`, visit)
    if (!is.null(known)) known <- replace(known[visit], is.na(visit), 0L)
  }
  if (spec$informative) values <- c(values, missed)
  series <- function(values, contexts) list(values = values, contexts = contexts$of)
  list(
    parts = Map(core_part, spec$parts, contexts), start = spec$start,
    panel = list(
      first_rows = cumsum(c(1L, tabulate(rows$subject, length(data$subjects$group)))),
      groups = data$subjects$group, steps = rows$step,
      known = if (!is.null(known)) as.integer(known),
      initial_contexts = contexts[[1]]$of, transition_contexts = contexts[[2]]$of,
      outcomes = Map(series, values, contexts[-(1:2)])
    )
  )
}

# The same, refusing any history that the model rules out.
checked_request <- function(spec, data, rows, all_outcomes = FALSE, call = rlang::caller_env()) {
  request <- core_request(spec, data, rows, all_outcomes, call)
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
