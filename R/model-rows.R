# The rows of visits on which a model and each of its parts act.

# Rows at every step up to `end`, and beyond if missing those visits says something.
rows_until <- function(spec, data, end, call) {
  if (!spec$informative) {
    return(step_rows(data, end, call))
  }
  due <- follow_up_steps(spec, data, call)
  rows <- step_rows(data, pmax(end, due), call)
  c(rows, list(due = is_due(spec, data, rows, due, call)))
}

# The fewest rows that give the likelihood; without `dates`, none is added before a dated death.
fitting_rows <- function(spec, data, call, dates = TRUE) {
  if (is_continuous(data)) {
    return(continuous_rows(spec, data, NULL, call))
  }
  if (needs_every_step(spec, data)) {
    return(rows_until(spec, data, last_steps(data), call))
  }
  if (dates && spec$dated) rows_with_dates(spec, data, call) else visit_rows(data)
}

needs_every_step <- function(spec, data) {
  spec$informative || data$columns$time %in% covariate_names(spec, "dynamics")
}

# Those rows, and one at each of the `wanted` subjects and steps. If `whole`, a grid has all its
# steps.
rows_at <- function(spec, data, wanted, call, whole = FALSE) {
  if (is_continuous(data)) {
    continuous_rows(spec, data, wanted, call)
  } else if (whole || needs_every_step(spec, data)) {
    rows_until(spec, data, latest_steps(wanted, data), call)
  } else {
    rows_with_steps(fitting_rows(spec, data, call), wanted$subject, wanted$step, data)
  }
}

# For each subject, the last step of their visits and of their `wanted` rows.
latest_steps <- function(wanted, data) {
  order <- order(as.double(wanted$step))
  pmax(last_steps(data), replace(last_steps(data), wanted$subject[order], wanted$step[order]))
}

# The visits, the `wanted` rows, the visits that were due and the times at which the rates change.
# With any of the others comes a row at the origin.
continuous_rows <- function(spec, data, wanted, call) {
  rows <- visit_rows(data)
  dynamics <- spec$parts$dynamics
  if (is.null(c(wanted, dynamics$periods, dynamics$pace)) && !spec$informative) {
    return(rows)
  }
  due <- if (spec$informative) follow_up_steps(spec, data, call) else 0
  planned <- for_every_subject(union(0, if (spec$informative) spec$scheduled), data, call)
  planned <- lapply(
    planned, `[`, planned$step <= rep_len(due, max(planned$subject))[planned$subject]
  )
  changes <- change_rows(dynamics, data, seq_along(data$subjects$group))
  changes <- lapply(
    changes, `[`, changes$step < pmax(latest_steps(wanted, data), due)[changes$subject]
  )
  instants <- if (!is.null(dynamics$pace)) instant_rows(spec, data, call)
  added <- function(name) c(wanted[[name]], planned[[name]], changes[[name]], instants[[name]])
  rows <- rows_with_steps(rows, added("subject"), added("step"), data)
  if (!is.null(dynamics$pace)) {
    ends <- ifelse(duplicated(rows$subject, fromLast = TRUE), c(rows$step[-1], 0), rows$step)
    rows <- paced_rows(rows, ends, dynamics$pace, data, call)
  }
  if (spec$informative) rows$due <- is_due(spec, data, rows, due, call)
  rows
}

# A move or an unplanned visit has the rates of the piece that ends with it. A row just before it
# makes those the rates of that very moment.
instant_rows <- function(spec, data, call) {
  visits <- c(
    moved_visits(spec, data, visit_knowledge(spec, data, call), call),
    if (!is.null(spec$prompted)) read_prompts(spec, data, call)$visits
  )
  steps <- snap_steps(data$visits$step[visits] * (1 - 1e-9), data)
  list(subject = data$visits$subject[visits], step = steps)
}

# The `subject` and the `step` of each jump in a part's rates after the origins of some `subjects`.
change_rows <- function(part, data, subjects) {
  subject <- rep(subjects, each = length(rate_changes(part)))
  step <- snap_steps(as.double(rate_changes(part)) - model_time(data, subject, 0), data)
  list(subject = subject[step > 0], step = step[step > 0])
}

# The time that a part's formula sees at some rows: the start of the period, if it has `periods`.
part_times <- function(part, data, rows) {
  times <- model_time(data, rows$subject, rows$time_step %||% rows$step)
  if (is.null(part$periods)) {
    return(times)
  }
  close <- 2 * least_gap(data) + 1e-13 * abs(times)
  part$periods[findInterval(times + close, part$periods[-1]) + 1]
}

# The same without the rows after a subject was last seen. They say nothing, but their covariates
# would change the order of the sums, and so the draws.
sampling_rows <- function(spec, data, call) {
  has_cells <- isTRUE(spec$parts$dynamics$pace$has_cells)
  rows <- if (has_cells) cell_rows(spec, data, call) else fitting_rows(spec, data, call)
  if (spec$informative || !is.null(spec$prompted) || !has_covariates(spec, "dynamics")) {
    return(rows)
  }
  data$hidden <- NULL
  end <- subject_steps(which(visit_knowledge(spec, data, call)$recorded), data)
  lapply(rows, `[`, rows$step <= end[rows$subject] | !duplicated(rows$subject))
}

# Those with a row wherever a cell begins. Each has the time in the middle of its cell, but for
# those of instants.
cell_rows <- function(spec, data, call) {
  edges <- pace_edges(spec$parts$dynamics$pace, data)
  starts <- edges[-length(edges)]
  spec$parts$dynamics[c("pace", "periods")] <- list(NULL, starts)
  instants <- instant_rows(spec, data, call)
  rows <- continuous_rows(spec, data, instants, call)
  cell <- match(part_times(spec$parts$dynamics, data, rows), starts)
  rows$time_step <- (starts + diff(edges) / 2)[cell] - model_time(data, rows$subject, 0)
  own <- find_rows(rows, instants$subject, instants$step)
  rows$time_step[own] <- rows$step[own]
  rows
}

# The rows at which a part acts, with their indices as `at`. `everywhere` asks for the outcomes
# also where they were not seen, at all rows or at those that it marks.
rows_for_part <- function(part, data, rows, everywhere = FALSE) {
  kind <- kind_of(part)
  acts <- kind$acts(part, data, rows, everywhere)
  rows$at <- seq_along(rows$step)
  rows <- lapply(rows, `[`, if (any(acts)) acts else first_rows(rows))
  if (kind$by_subject) rows$step[] <- 0L
  if (!is.null(part$latest)) rows$step <- pmin(rows$step, part$latest)
  if (!isTRUE(kind$between_rows)) rows$time_step <- NULL
  if (!is.null(c(part$periods, rows$time_step))) rows$time <- part_times(part, data, rows)
  rows
}

# The rows at which a part's formula counts in the likelihood.
formula_rows <- function(part, spec, data, call) {
  rows <- rows_for_part(part, data, fitting_rows(spec, data, call))
  if (is.null(part$origin)) rows else lapply(rows, `[`, rows$step > 0)
}

# A model of missed visits, and transitions that follow the time, need a row at every step. The
# second also works them out anew there, at every iteration.
check_empty_steps <- function(model, data, call) {
  if (is_continuous(data)) {
    return(invisible())
  }
  dynamics <- dynamics_of(model)
  columns <- formula_variables(c(dynamics$formula, dynamics$nonproportional))
  is_timed <- any(columns %in% time_columns(data))
  ends <- last_steps(data)
  if (model$informative && model$follow_up == "data") ends[] <- max(ends)
  visits <- length(data$visits$step)
  empty <- sum(ends + 1) - visits
  is_slow <- all(is_timed, is_sparse(data), is.null(data$arguments$step))
  limit <- if (is_slow) 5e4 else max(5e6, 20 * visits)
  abort_if(any(is_timed, model$informative) && empty > limit, "limit", call, c(
    "This needs {count_text(empty)} steps without a visit at every iteration, since
     {if (is_timed) 'the transitions follow the time' else 'missed visits are modelled'}. The limit
     is {count_text(limit)}.",
    x = "The latest {quoted_list(data$columns$time)} is {latest_visit(data)}.",
    i = "Correct that if it is wrong. Otherwise give a longer {.arg step}, or use continuous time,
         as in {.code transition = phmm_rates(~ s({name_as_code(data$columns$time)}))}.",
    i = if (is_slow && empty <= 5e6) "Giving this one as {.arg step} lets the fit run, slowly."
  ))
}

latest_visit <- function(data) {
  visit <- lapply(data$visits, `[`, which.max(data$visits$step))
  paste0(value_text(time_at(data, visit$subject, visit$step)), ", in ", row_list(visit$row))
}

# In continuous time, a row at which the rates change is no visit.
could_be_visit <- function(rows, data) {
  !is_continuous(data) | !is.na(rows$visit) | rows$due %||% FALSE
}

# In continuous time, a simulated death is placed within this share of the subject's follow-up.
dating_cells <- 50

# About how many rows a subject has besides their visits, when a trial is simulated.
added_row_count <- function(spec, data) {
  if (is_continuous(data)) {
    return(dating_cells * spec$dated + sum(spec$parts$dynamics$pace$density))
  }
  spec$last_step * (spec$dated || needs_every_step(spec, data))
}

# Beside the visits, the rows at which a dated death could be found, and any `more` subjects and
# steps.
dating_rows <- function(spec, data, call, more = NULL) {
  if (!spec$dated) {
    return(if (is.null(more)) fitting_rows(spec, data, call) else rows_at(spec, data, more, call))
  }
  ends <- last_steps(data)
  shares <- if (is_continuous(data)) seq_len(dating_cells) - 1 else dating_cells
  subject <- rep(seq_along(ends), each = length(shares))
  wanted <- list(subject = subject, step = ends[subject] * shares / dating_cells)
  rows_at(spec, data, Map(c, wanted, more %||% list(NULL)), call, whole = TRUE)
}

# The visits' rows, and one at the step before each dated death.
rows_with_dates <- function(spec, data, call) {
  rows <- visit_rows(data)
  deaths <- counted_deaths(spec, visit_knowledge(spec, data, call), data)
  first <- first_rows(rows)[deaths]
  apart <- first | rows$step[deaths] - c(0L, rows$step)[deaths] > 1
  added <- list(
    subject = rows$subject[deaths], step = rows$step[deaths] - 1L,
    visit = rep(NA_integer_, length(deaths)), source = deaths - !first
  )
  order <- order(c(rows$visit, deaths[apart] - 0.5))
  Map(function(own, more) c(own, more[apart])[order], rows, added)
}
