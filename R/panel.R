# The panel: the rows of visits that the core works on, with their contexts.
#
# Rows are lists of `subject`, `step`, `visit` (its index in the data, or NA if it has none) and
# `source` (the visit whose covariates hold there).

visit_rows <- function(data) {
  visit <- seq_along(data$visits$step)
  list(subject = data$visits$subject, step = data$visits$step, visit = visit, source = visit)
}

quoted_ids <- function(data, subjects) quoted_list(take_values(data$subjects$id, subjects))

last_steps <- function(data) data$visits$step[last_visits(data)]

# A row at every step from the origin to each subject's `end`, which is not before their last visit.
step_rows <- function(data, end, call) {
  check_limit(
    sum(end + 1), max_rows, "rows, one for each subject and step",
    "Use a longer {.arg step}, a shorter {.arg horizon}, or fewer subjects at a time.", call
  )
  end <- as.integer(end)
  subject <- rep.int(seq_along(end), end + 1L)
  visit <- rep(NA_integer_, length(subject))
  at <- cumsum(c(1L, end + 1L))[data$visits$subject] + data$visits$step
  visit[at] <- seq_along(at)
  first <- c(0L, last_visits(data))[subject] + 1L
  source <- pmax(cummax(ifelse(is.na(visit), 0L, visit)), first)
  list(subject = subject, step = sequence(end + 1L, from = 0L), visit = visit, source = source)
}

# For each visit, the terminal state if the subject is certainly in one, or 0.
visit_deaths <- function(spec, data, call) {
  ratings <- lapply(emission_parts(spec), function(part) {
    if (!is.null(part$weights)) part$weights > 0
  })
  certain <- certain_states(read_known(spec$known, spec$states, data, FALSE, call), ratings, data)
  certain * (certain %in% which(spec$terminal))
}

# The last step at which each subject was due, under informative missingness.
follow_up_steps <- function(spec, data, call) {
  end <- last_steps(data)
  if (spec$follow_up == "data") {
    # New subjects are followed as long as any of them has been so far.
    end <- pmax(end, min(spec$last_step, max(end)))
  }
  if (any(spec$terminal)) {
    ended <- rev(which(visit_deaths(spec, data, call) > 0))
    end[data$visits$subject[ended]] <- data$visits$step[ended]
  }
  end
}

# Rows at every step up to `end`, and beyond if missing those visits says something.
rows_until <- function(spec, data, end, call) {
  if (!spec$informative) {
    return(step_rows(data, end, call))
  }
  due <- follow_up_steps(spec, data, call)
  rows <- step_rows(data, pmax(end, due), call)
  rows$due <- rows$step <= due[rows$subject]
  if (!is.null(spec$scheduled)) rows$due <- rows$due & rows$step %in% spec$scheduled
  rows
}

# The fewest rows that give the likelihood.
fitting_rows <- function(spec, data, call) {
  if (spec$informative || data$columns$time %in% spec$parts[[2]]$uses) {
    return(rows_until(spec, data, last_steps(data), call))
  }
  visit_rows(data)
}

# The same without the rows after a subject was last seen. They say nothing, but their covariates
# would change the order of the sums, and so the draws.
telling_rows <- function(spec, data, call) {
  rows <- fitting_rows(spec, data, call)
  if (spec$informative || is.null(spec$parts[[2]]$coding)) {
    return(rows)
  }
  seen <- is_attended(data, read_known(spec$known, spec$states, data, FALSE, call))
  end <- integer(length(data$subjects$group))
  end[data$visits$subject[seen]] <- data$visits$step[seen]
  lapply(rows, `[`, rows$step <= end[rows$subject] | !duplicated(rows$subject))
}

is_attended <- function(data, known) is_seen(data$outcomes) | (known %||% 0L) > 0

# The rows at which a part acts, with their indices as `at`. A fit needs an outcome's covariates
# only where it was seen.
rows_for_part <- function(part, spec, data, rows, all_outcomes = FALSE) {
  first <- c(TRUE, diff(rows$subject) > 0)
  acts <- switch(part$role,
    initial = first,
    transition = c(!first[-1], FALSE) | (first & rows$step > 0),
    missing = rows$due,
    emission = all_outcomes | !is.na(data$outcomes[[part$outcome]]$values[rows$visit])
  )
  rows$at <- seq_along(first)
  rows <- lapply(rows, `[`, if (any(acts)) acts else first)
  if (part$role == "initial") rows$step[] <- 0L
  rows
}

copy_at <- function(part, data, subject) {
  if (part$grouped) data$subjects$group[subject] else rep.int(1L, length(subject))
}

# `of` is the context of each row, or of each subject for the initial part; NULL if there is one.
part_contexts <- function(part, spec, data, rows, all_outcomes, call) {
  subject <- if (part$role == "initial") seq_along(data$subjects$group) else rows$subject
  if (is.null(part$coding)) {
    of <- if (part$grouped) copy_at(part, data, subject)
    return(list(of = of, copy_of = seq_len(part$copies)))
  }
  own <- rows_for_part(part, spec, data, rows, all_outcomes)
  frame <- covariate_frame(part$uses, data, own, call)
  contexts <- find_contexts(part$coding, frame, copy_at(part, data, own$subject), call)
  check_limit(
    as.double(length(contexts$copy_of)) * length(part$start), max_tabulated,
    paste("numbers for the distinct covariate values of", part$role),
    "Round or group the covariates, or use fewer states.", call
  )
  if (part$role != "initial") contexts$of <- replace(rep(1L, length(subject)), own$at, contexts$of)
  contexts
}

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
