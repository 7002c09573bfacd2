# A cohort: the trial's subjects under one scenario, as the core needs them to follow their course.
#
# Subjects with the same history of covariates are one *profile*. `subjects` has one of each, and
# `shares` their shares of the cohort. A cohort that is `apart` has one draw. Its results have a row
# for the whole cohort, and then for each subject that row plus their departure.

# `values` is one row of a scenario's values, and `parts` are the names of those to be looked at.
new_cohort <- function(info, values, parts, call) {
  data <- info$data
  spec <- info$spec
  visits <- visit_rows(data)
  columns <- setdiff(settable_columns(info, parts), setdiff(names(data$timed), names(values)))
  frame <- covariate_frame(columns, data, visits, call)
  for (name in intersect(names(values), names(frame))) frame[[name]][] <- values[[name]]
  first <- !duplicated(visits$subject)
  if (!is.null(data$groups)) data$subjects$group <- as.integer(frame[[data$columns$by]])[first]

  uses_time <- function(parts) data$columns$time %in% covariate_names(spec, parts)
  code <- distinct_rows(c(list(uses_time(parts) * data$subjects$origin[visits$subject]), frame))
  changed <- !first & c(FALSE, diff(code) != 0)
  history <- code[first]
  weights <- weights_or_ones(spec, data, call)
  later <- split(paste(visits$step[changed], code[changed]), visits$subject[changed])
  varying <- as.integer(names(later))
  if (any(changed)) history[varying] <- paste(history[varying], vapply(later, toString, ""))
  timed <- uses_time(intersect(parts, "dynamics"))
  changed <- changed & has_covariates(spec, "dynamics")
  changes <- unique(visits$step[changed])
  # The contexts that a profile goes through. On a grid all profiles change at the same steps.
  tables <- if (is_continuous(data)) {
    sum(changed) / length(history) + length(rate_changes(spec$parts$dynamics))
  }
  cohort <- list(
    spec = spec, data = data, frame = frame, first_visits = which(first), weights = weights,
    apart = FALSE, timed = timed && !is_continuous(data), changes = changes,
    changed = which(changed), tables = tables %||% length(changes), call = call
  )
  with_profiles(cohort, match(history, unique(history)))
}

# `profile` numbers them in the order of their first subjects.
with_profiles <- function(cohort, profile) {
  shares <- c(rowsum(cohort$weights, profile)) / sum(cohort$weights)
  subjects <- which(!duplicated(profile))
  replace(cohort, c("profile", "subjects", "shares"), list(profile, subjects, shares))
}

# The sum of `answer(piece)` over pieces of the cohort, each small enough for its tables at `steps`
# steps to take about 30 MB. Those of profiles that are apart follow one another.
sum_over_pieces <- function(cohort, steps, answer, most = 4e6) {
  widest <- max(lengths(lapply(cohort$spec$parts, `[[`, "columns")))
  size <- max(1, most %/% (steps * latent_count(cohort$spec) * as.double(widest)))
  profiles <- seq_along(cohort$subjects)
  if (length(profiles) <= size) {
    return(answer(cohort))
  }
  pieces <- split(profiles, (profiles - 1) %/% size)
  Reduce(if (cohort$apart) rbind else `+`, lapply_shown(pieces, function(own) {
    cohort[c("subjects", "shares")] <- list(cohort$subjects[own], cohort$shares[own])
    answer(cohort)
  }))
}

# The `subject` and `step` of the first profile at each of `steps`, then of the second, and so on.
profile_rows <- function(cohort, steps) {
  subject <- rep(cohort$subjects, each = length(steps))
  list(subject = subject, step = rep_len(steps, length(subject)))
}

# The same at `start`, and wherever the dynamics can change before the last of the `stops`.
changing_rows <- function(cohort, start, stops) {
  data <- cohort$data
  dynamics <- cohort$spec$parts$dynamics
  end <- max(stops)
  if (!is_continuous(data)) {
    changes <- if (cohort$timed) seq.int(start, end) else sort(cohort$changes)
    return(profile_rows(cohort, c(start, changes[changes > start & changes < end])))
  }
  own <- cohort$changed[data$visits$subject[cohort$changed] %in% cohort$subjects]
  rows <- Map(
    c, lapply(data$visits[c("subject", "step")], `[`, own),
    change_rows(dynamics, data, cohort$subjects),
    profile_rows(cohort, stops[!is.null(dynamics$pace)])
  )
  rows <- Map(
    c, profile_rows(cohort, start), lapply(rows, `[`, rows$step > start & rows$step < end)
  )
  # Profiles may be repeated in a thinned cohort.
  own <- split(rows$step, factor(rows$subject, unique(cohort$subjects)))
  own <- lapply(own, function(steps) sort(unique(steps)))[as.character(cohort$subjects)]
  rows <- list(subject = rep(cohort$subjects, lengths(own)), step = unlist(own, use.names = FALSE))
  if (is.null(dynamics$pace)) {
    return(rows)
  }
  ends <- replace(c(rows$step[-1], end), cumsum(lengths(own)), end)
  paced_rows(rows, ends, dynamics$pace, data, cohort$call)
}

# The contexts of a part and its followers at some `rows` of the profiles.
cohort_contexts <- function(cohort, name, rows) {
  data <- cohort$data
  subject <- rows$subject
  frame <- NULL
  if (has_covariates(cohort$spec, name)) {
    source <- find_rows(data$visits, subject, rows$step)
    frame <- lapply(cohort$frame, `[`, pmax(source, cohort$first_visits[subject]))
    times <- part_times(cohort$spec$parts[[name]], data, rows)
    for (column in setdiff(time_columns(data), names(frame))) {
      frame[[column]] <- timed_values(column, data, times)
    }
  }
  shared_contexts(with_followers(cohort$spec, name), frame, data, rows, cohort$call)
}

# Runs a task on a cohort that has `draws`. `steps` has, by part, the steps at which it is needed,
# or a function that gives the rows of a piece. `fields(piece, of, rows)` gives the task's own
# fields from a piece, and its parts' contexts and rows. A profile has about `size` rows. A cohort
# that may be `condensed` is followed in a few profiles.
ask_cohort <- function(cohort, task, steps, fields, size = 1) {
  spec <- cohort$spec
  ask <- function(cohort, sets, keep = function(found, ...) found) {
    sum_over_pieces(cohort, max(lengths(steps), size), function(piece) {
      rows <- lapply(steps, function(x) if (is.function(x)) x(piece) else profile_rows(piece, x))
      contexts <- do.call(c, lapply(names(rows), function(x) cohort_contexts(piece, x, rows[[x]])))
      own <- c(fields(piece, lapply(contexts[names(rows)], `[[`, "of"), rows), apart = cohort$apart)
      request <- c(list(model = core_model(spec, contexts)), own)
      threads <- check_threads(NULL, cohort$call)
      do.call(cbind, lapply(seq_along(sets), function(i) {
        asked <- with_draws(request, spec, sets[[i]])
        keep(call_core(task, asked, threads, call = cohort$call), piece, i)
      }))
    })
  }
  if (isTRUE(cohort$condensed)) cohort <- condensed_cohort(cohort, ask)
  found <- ask(cohort, list(cohort$draws))
  if (!cohort$apart) {
    return(matrix(found, nrow(cohort$draws)))
  }
  each <- matrix(found, length(cohort$shares), byrow = TRUE) / pmax(cohort$shares, 1e-300)
  with_departures(each[cohort$profile, , drop = FALSE], cohort$weights)
}

# The weighted mean of the rows of `values`, and then for each that mean plus the row's departure.
with_departures <- function(values, weights) {
  shares <- weights / sum(weights)
  mean <- rep(colSums(values * shares), each = nrow(values) + 1)
  mean + c(0, shares) * (rbind(0, values) - mean)
}

# A course starts `from` a state, or as the model says, and never leaves its `absorbing` states.
new_course <- function(from = NULL, absorbing = integer()) list(from = from, absorbing = absorbing)

# Follows each course from step `start`. Gives a matrix of draws by states for each course at the
# first of the sorted `stops`, then for each at the second, and so on: the shares of the states or,
# if `cumulative`, their sum over the steps before. For the number of an `outcome`, the columns are
# instead its levels, or its moments of order zero, one and two.
#
# A cohort under an assumption has its own way to `follow` the courses.
follow_cohort <- function(cohort, courses, start, stops, cumulative = FALSE, outcome = NULL) {
  found <- if (is.null(cohort$follow)) {
    if (!is.null(cohort$spec$parts$dynamics$pace)) {
      cohort <- with_enough_pieces(cohort, stops, function(few) {
        found <- follow_profiles(few, courses, start, stops, cumulative, NULL)
        found / rep(pmax(stops - start, 1e-300)^cumulative, each = length(found) / length(stops))
      })
    }
    follow_profiles(cohort, courses, start, stops, cumulative, outcome)
  } else {
    cohort$follow(courses, stops, cumulative, outcome)
  }
  width <- ncol(found) / length(courses) / length(stops)
  lapply(seq(0, ncol(found) - 1, by = width), function(before) {
    found[, before + seq_len(width), drop = FALSE]
  })
}

# The error that is accepted in a share, or in a share of the time, when rates change smoothly.
most_course_error <- 1e-4

few_of <- function(cohort, profiles, draws) {
  few <- replace(thin_cohort(cohort, profiles), "apart", FALSE)
  few$draws <- cohort$draws[spread_steps(nrow(cohort$draws) - 1, draws) + 1, , drop = FALSE]
  few
}

# The cohort, with a pace at which `results(few)` of a few of its profiles and draws have no more
# than that error.
with_enough_pieces <- function(cohort, stops, results) {
  cohort <- with_pace(cohort, span = max(stops, least_gap(cohort$data)))
  few <- few_of(cohort, 3, 5)
  for (density in 2^(3:13)) {
    paced <- with_pace(few, density = density)
    error <- max(abs(results(paced) - results(with_pace(paced, multiple = 2))))
    if (isTRUE(error < most_course_error)) {
      cohort$tables <- cohort$tables + density + length(stops)
      return(with_pace(cohort, density = density))
    }
  }
  phmm_abort(c(
    "The rates change too fast to be followed up to {phrase_of_step(cohort$data, max(stops))}.",
    i = "Ask for an earlier time."
  ), c("quadrature", "estimate"), call = cohort$call)
}

# The cohort with no more than `most` profiles, evenly spread over its subjects.
thin_cohort <- function(cohort, most) {
  if (length(cohort$subjects) > most) {
    kept <- findInterval((seq_len(most) - 0.5) / most, cumsum(cohort$shares)) + 1L
    cohort[c("subjects", "shares")] <- list(cohort$subjects[kept], rep(1 / most, most))
  }
  cohort
}

follow_profiles <- function(cohort, courses, start, stops, cumulative, outcome) {
  steps <- course_rows(cohort, courses, start, stops)
  if (!is.null(outcome)) steps[[outcome_part_names(outcome)]] <- stops
  size <- course_size(cohort, start, stops)
  ask_cohort(cohort, "occupancy", steps, size = size, function(piece, ...) {
    list(
      cohort = cohort_fields(piece, start, outcome, ...), stops = stops - start,
      courses = unname(courses), cumulative = cumulative
    )
  })
}

# The `steps`, the `size` and the `cohort` field of a task that follows some courses.
course_rows <- function(cohort, courses, start, stops) {
  steps <- list(dynamics = function(piece) changing_rows(piece, start, stops))
  if (is.null(courses[[1]]$from) || class_count(cohort$spec) > 1) steps$initial <- 0
  steps
}

course_size <- function(cohort, start, stops) {
  1 + if (cohort$timed) max(stops) - start else cohort$tables
}

cohort_fields <- function(piece, start, outcome, of, rows) {
  since <- rows$dynamics$step - start
  list(
    shares = piece$shares, initial_contexts = of$initial,
    first_rows = c(which(since == 0), length(since) + 1L), steps = since,
    dynamics_contexts = of$dynamics,
    described = if (!is.null(outcome)) list(outcome = outcome, contexts = of[[length(of)]])
  )
}

# The rest give draws by states, or by states and columns, with the probabilities held as they are
# at `step`. The first is the chance or the rate of leaving each state, or of each move.
cohort_leaving <- function(cohort, step, task = "leaving") {
  steps <- c(list(dynamics = step), if (class_count(cohort$spec) > 1) list(initial = 0))
  ask_cohort(cohort, task, steps, course_fields)
}

cohort_limit <- function(cohort, step) {
  ask_cohort(cohort, "stationary", list(initial = 0, dynamics = step), course_fields)
}

course_fields <- function(piece, of, ...) {
  list(shares = piece$shares, initial_contexts = of$initial, dynamics_contexts = of$dynamics)
}

cohort_outcome <- function(cohort, number, step) {
  steps <- stats::setNames(list(step), outcome_part_names(number))
  ask_cohort(cohort, "average_outcome", steps, function(piece, of, ...) {
    list(shares = piece$shares, outcome = number, contexts = of[[1]], initial_contexts = NULL)
  })
}

# An outcome's part at the origin, averaged over the subjects: for each group that has its own, a
# matrix of draws by cells.
outcome_draws <- function(fit, number, call) {
  info <- fit_info(fit)
  name <- outcome_part_names(number)
  part <- info$spec$parts[[name]]
  scenarios <- new_scenarios(info, NULL, if (part$grouped) info$data$columns$by, call)
  draws <- some_draws(
    fit, if (length(with_followers(info$spec, name)) > 1 || !is.null(part$coding)) 1000, call
  )
  found <- lapply(seq_len(nrow(scenarios$values)), function(row) {
    cohort <- new_cohort(info, scenarios$values[row, , drop = FALSE], name, call)
    cohort_outcome(c(cohort, list(draws = draws)), number, min(part$steps %||% 0))
  })
  stats::setNames(found, scenarios$labels$group)
}
