# Trials as tables of visits: simulated ones for users, and any one set up as a fit was.

# One trial with `n` subjects an arm, from the model of a `simulator` at some `truths`: its `data`
# under the fit's own names, and any `events`.
simulated_table <- function(simulator, truths, n, call) {
  pilot <- simulator$pilot
  rows <- draw_trials(simulator, truths, arm_sizes(n, simulator$shares), 1, call)[[1]]
  data <- as_visits(rows, simulator)
  columns <- stats::setNames(
    list(data$visits$subject, time_column_at(data, data$visits$subject, rows$step)),
    data$columns[c("id", "time")]
  )
  columns[data$columns$outcome] <- lapply(data$outcomes, outcome_column, pilot$spec)
  columns <- c(columns, copied_columns(rows, data, pilot, call))
  columns[pilot$spec$known] <- list(as_labels(rows$known, pilot$spec$states))
  for (name in flag_names(pilot$spec)) columns[[name]] <- data$table[[name]]
  columns[c(pilot$spec$weights, pilot$data$copied$column)] <- list(rep(1L, length(rows$step)))
  list(
    data = as_table(columns, length(rows$step)),
    events = if (!is.null(rows$event)) events_table(rows, data, simulator$protocol)
  )
}

outcome_column <- function(outcome, spec) {
  values <- restore_outcome(outcome, outcome$values)
  coded <- which(outcome$censored > 0)
  if (length(coded) == 0) {
    return(values)
  }
  if (is.factor(values)) levels(values) <- union(levels(values), names(spec$censored))
  replace(values, coded, names(spec$censored)[outcome$censored[coded]])
}

# The arms and the covariates, as the user gave them. A trial's recipe makes its own again.
copied_columns <- function(rows, data, pilot, call) {
  original <- pilot$data
  given <- pilot$trial$arguments
  names <- c(original$columns$by, covariate_names(pilot$spec), Filter(is.character, given$baseline))
  names <- intersect(names, names(given$data %||% original$table))
  lapply(stats::setNames(nm = setdiff(names, original$columns$time)), function(name) {
    own <- take_rows(original$table[[name]], original$visits$row[rows$source])
    is_derived <- name %in% names(data$timed) || (anyNA(own) && name %in% names(data$table))
    if (is_derived) covariate_frame(name, data, visit_rows(data), call)[[1]] else own
  })
}

# The `info` with which the call that made the `pilot` would begin on another `table`.
set_up_like <- function(pilot, table, call) {
  arguments <- pilot$trial$arguments %||% c(pilot["prior"], rereading(pilot), pilot$arguments)
  if (!any(arguments[["weights"]] %in% names(table))) arguments[c("weights", "counts")] <- NULL
  trial <- NULL
  if (!is.null(pilot$trial)) {
    passed <- c("weights", setdiff(reading_arguments, c("outcome", "id", "time")))
    is_passed <- names(arguments) %in% passed
    given <- replace(arguments[!is_passed], "data", list(table))
    trial <- plan_trial(given, arguments[is_passed], call)
    table <- trial$table
    arguments <- trial$fitting
  }
  model <- check_model(arguments[["model"]], call)
  reading <- arguments[intersect(reading_arguments, names(arguments))]
  data <- model_visits(table, reading, model, arguments[["weights"]], call)
  info <- set_up(data, arguments[["states"]], model, pilot$prior, call, arguments[["weights"]])
  info$trial <- if (!is.null(trial)) trial_facts(trial, info$data)
  c(info, pilot["format"])
}

# A function of `n` that draws the fit's subjects with replacement, whatever their arm, and gives
# them arms afresh.
resampler <- function(info, arms, shares, call) {
  data <- info$data
  table <- info$trial$arguments$data %||% data$table
  key <- function(ids) clean_text(value_text(ids))
  rows <- split(seq_len(nrow(table)), key(table[[data$columns$id]]))[key(data$subjects$id)]
  stated <- function(own) own[!is.na(table[[arms$column]][own])][1]
  of_arm <- vapply(rows[match(seq_along(shares), arms$of)], stated, 0L)
  weights <- weights_or_ones(info$spec, data, call)
  function(n, seed) {
    arm <- rep(seq_along(shares), arm_sizes(n, shares))
    own <- rows[sample.int(length(rows), length(arm), TRUE, weights)]
    columns <- lapply(table, take_rows, unlist(own, use.names = FALSE))
    columns[[data$columns$id]] <- rep(seq_along(own), lengths(own))
    columns[[arms$column]] <- take_rows(table[[arms$column]], rep(of_arm[arm], lengths(own)))
    columns[c(info$spec$weights, data$copied$column)] <- NULL
    as_table(columns, sum(lengths(own)))
  }
}

# A trial that was `made`, with its arms shuffled among the `units`, a column of subjects or of
# clusters. A table that lacks them is left to be refused.
with_arms_shuffled <- function(made, arm, units) {
  table <- made$data
  if (!all(c(arm, units) %in% names(table))) {
    return(made)
  }
  unit <- match(table[[units]], unique(table[[units]]))
  stated <- which(!is.na(table[[arm]]))
  own <- stated[match(seq_len(max(unit)), unit[stated])]
  table[[arm]] <- take_rows(table[[arm]], own[sample.int(length(own))][unit])
  list(data = table, events = made[["events"]])
}
