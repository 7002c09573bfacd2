# A cohort: the trial's subjects under one scenario, followed through the chain for every draw.
#
# Subjects with the same history of covariates are one profile, with a weight. A *column* holds a
# number for every draw of every profile. Shares of the states are a list of columns, and a part's
# table is a matrix of them, so that each operation covers all draws at once.

# `values` is one row of a scenario's values, and `numbers` are the parts that will be looked at.
new_cohort <- function(info, values, numbers, call) {
  data <- info$data
  parts <- info$spec$parts[numbers]
  visits <- visit_rows(data)
  frame <- covariate_frame(settable_columns(info, numbers), data, visits, call)
  for (name in intersect(names(values), names(frame))) frame[[name]][] <- values[[name]]
  first <- !duplicated(visits$subject)
  if (!is.null(data$groups)) data$subjects$group <- as.integer(frame[[data$columns$by]])[first]

  timed <- vapply(parts, function(part) data$columns$time %in% part$uses, NA)
  code <- distinct_rows(c(list(any(timed) * data$subjects$origin[visits$subject]), frame))
  changed <- !first & c(FALSE, diff(code) != 0)
  history <- as.character(code[first])
  later <- split(paste(visits$step, code)[changed], visits$subject[changed])
  varying <- as.integer(names(later))
  history[varying] <- paste(history[varying], vapply(later, toString, ""))
  profile <- match(history, unique(history))
  list(
    spec = info$spec, data = data, frame = frame, subjects = which(!duplicated(profile)),
    weights = tabulate(profile) / length(profile), first_visits = which(first),
    timed = any(timed[numbers == 2]), call = call,
    changes = if (!is.null(info$spec$parts[[2]]$coding)) unique(visits$step[changed])
  )
}

# The cohort with its draws, in pieces whose tables take about 30 MB.
split_cohort <- function(cohort, draws) {
  widest <- max(lengths(lapply(cohort$spec$parts, `[[`, "columns")))
  size <- max(1, 4e6 %/% (nrow(draws) * length(cohort$spec$states) * as.double(widest)))
  profiles <- seq_along(cohort$subjects)
  lapply(split(profiles, (profiles - 1) %/% size), function(own) {
    cohort[c("subjects", "weights")] <- list(cohort$subjects[own], cohort$weights[own])
    c(cohort, list(draws = draws))
  })
}

# The covariates that hold for each profile at a step.
cohort_frame <- function(cohort, columns, step) {
  data <- cohort$data
  subjects <- cohort$subjects
  width <- cohort$spec$last_step + 1
  source <- findInterval(
    subjects * width + min(step, width - 1), data$visits$subject * width + data$visits$step
  )
  frame <- lapply(cohort$frame, `[`, pmax(source, cohort$first_visits[subjects]))
  frame[[data$columns$time]] <- model_time(data, subjects, step)
  as_table(frame[columns], length(subjects))
}

# The `number`th part at a step, as a matrix of columns.
cohort_table <- function(cohort, number, step) {
  part <- cohort$spec$parts[[number]]
  copy <- copy_at(part, cohort$data, cohort$subjects)
  contexts <- if (is.null(part$coding)) {
    list(of = match(copy, unique(copy)), copy_of = unique(copy))
  } else {
    find_contexts(part$coding, cohort_frame(cohort, part$uses, step), copy, cohort$call)
  }
  tables <- part_tables(cohort$spec, cohort$draws, number, contexts, cohort$call)
  table <- matrix(list(), dim(tables)[2], dim(tables)[3])
  table[] <- Map(function(i, j) c(tables[, i, j, contexts$of]), row(table), col(table))
  table
}

# The weighted sum of some columns over the profiles, as a matrix with a row for each draw.
cohort_average <- function(cohort, columns) {
  draws <- nrow(cohort$draws)
  sums <- lapply(columns, function(x) matrix(x, draws, length(cohort$weights)) %*% cohort$weights)
  matrix(unlist(sums), draws)
}

one_step <- function(shares, transition) {
  lapply(seq_along(shares), function(to) Reduce(`+`, Map(`*`, shares, transition[, to])))
}

# Rows are rescaled, since rounding errors would double with every squaring.
square_transition <- function(transition) {
  rows <- lapply(seq_len(nrow(transition)), function(from) {
    row <- one_step(transition[from, ], transition)
    lapply(row, `/`, Reduce(`+`, row))
  })
  do.call(rbind, rows)
}

# The `shares` after some steps and, if a `total` is given, that plus the shares at each step's
# start. A long stretch is halved by squaring.
advance_run <- function(run, transition, steps) {
  for (state in run$held) transition[state, ] <- as.list(1 * (seq_along(run$shares) == state))
  summed <- !is.null(run$total)
  term <- run$shares
  while (steps > 0) {
    if (steps %% 2 == 0 && steps > 2 * length(term)) {
      if (summed) term <- Map(`+`, term, one_step(term, transition))
      transition <- square_transition(transition)
      steps <- steps / 2
    } else {
      if (summed) {
        run$total <- Map(`+`, run$total, term)
        term <- one_step(term, transition)
      }
      run$shares <- one_step(run$shares, transition)
      steps <- steps - 1
    }
  }
  run
}

# Follows each run from step `start`. A run has `shares`, and perhaps states that are `held` once
# reached, or a `total`. Gives, for each of the sorted `stops`, each run's average total or shares.
follow_cohort <- function(cohort, runs, start, stops) {
  end <- max(stops)
  changes <- if (cohort$timed) seq.int(start, end) else cohort$changes
  changes <- c(start, changes[changes > start & changes < end])
  breaks <- sort(unique(c(changes, stops)))
  changing <- breaks %in% changes
  stop_number <- match(breaks, stops)
  found <- vector("list", length(stops))
  for (i in seq_along(breaks)) {
    if (!is.na(stop_number[i])) {
      found[[stop_number[i]]] <- lapply(runs, function(run) {
        cohort_average(cohort, run$total %||% run$shares)
      })
    }
    if (i == length(breaks)) break
    if (changing[i]) transition <- cohort_table(cohort, 2, breaks[i])
    runs <- lapply(runs, advance_run, transition, breaks[i + 1] - breaks[i])
  }
  found
}

# The limit of the shares. Staying half of the time changes no limit, and gives a cycle one.
limit_shares <- function(shares, transition) {
  transition[] <- Map(function(x, own) (x + own) / 2, transition, diag(length(shares)))
  # So many squarings outlast the smallest chance that a number can hold.
  for (squaring in seq_len(1100)) {
    before <- transition
    transition <- square_transition(transition)
    settled <- function(new, old) all(new <= old * (1 + 1e-10) & old - new < 1e-15)
    if (all(mapply(settled, transition, before))) break
  }
  one_step(shares, transition)
}

# The part of an outcome at the origin, averaged over the subjects: for each group that has its
# own, a matrix of draws by cells.
emission_draws <- function(fit, number, call) {
  info <- fit_info(fit)
  by <- if (info$spec$parts[[number]]$grouped) info$data$columns$by
  scenarios <- new_scenarios(info, NULL, by, call)
  draws <- some_draws(fit, if (!is.null(info$spec$parts[[number]]$coding)) 1000, call)
  found <- lapply(seq_len(nrow(scenarios$values)), function(row) {
    cohort <- new_cohort(info, scenarios$values[row, , drop = FALSE], number, call)
    Reduce(`+`, lapply(split_cohort(cohort, draws), function(piece) {
      cohort_average(piece, cohort_table(piece, number, 0))
    }))
  })
  stats::setNames(found, scenarios$labels$group)
}
