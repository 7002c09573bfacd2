# Sequential replicates: each visit that was made, and each chance of dying that was run, is drawn
# again given the subject's real earlier visits. Whatever those decided about later visits is then
# the same in the data and in the replicates.

# Gives the `rows`, those `counted` in the data, and the `statistics` of each outcome that was seen.
sequential_checks <- function(fit, arms, draws, seed, threads, call) {
  if (has_exact_rows(fit_info(fit, call = call)$spec$exact)) fit <- exact_as_visits(fit, call)
  info <- fit_info(fit, call = call)
  spec <- info$spec
  data <- info$data
  knowledge <- visit_knowledge(spec, data, call)
  seen <- has_outcome(data$outcomes)
  living <- seen & !knowledge$dead
  periods <- visit_periods(data$visits$step[if (any(living)) living else seen])
  rows <- risk_rows(spec, data, knowledge, periods$last, call)
  rows <- rows_in_cells(rows, arms, periods, data)
  numbers <- seen_outcomes(data)
  levels <- lapply(numbers, death_levels, spec = spec)
  unshown <- Reduce(`&`, lapply(levels, is.na))
  coded <- lapply(data$outcomes, coded_rows, spec, rows, knowledge)
  records <- Map(function(number, levels) {
    records <- outcome_records(data$outcomes[[number]], coded[[number]], rows)
    extra <- spec$states[spec$death][unshown & number == numbers[1]]
    if (length(extra) > 0) levels[unshown] <- length(records$levels) + seq_along(extra)
    records <- c(records, list(number = number, extra = extra, death_levels = levels))
    c(records, list(cells = sequential_cells(records, rows)))
  }, numbers, levels)
  counters <- unlist(unname(lapply(records, new_counters, rows)), recursive = FALSE)
  drawn <- draw_ahead(fit, rows, sort(unique(unlist(coded))), draws, seed, threads, call, counters)
  certain <- visit_deaths(spec, data, call)
  causes <- ifelse(certain > 0, certain, knowledge$codes)
  deaths <- with_seed(seed, draw_deaths(drawn$deaths, rows, which(spec$death), causes))
  counts <- split(drawn$counts, vapply(counters, `[[`, 0, "outcome"))
  statistics <- Map(function(records, counts) {
    sequential_statistics(with_counts(with_deaths(records, deaths), counts, rows), rows)
  }, records, counts)
  list(rows = rows, counted = seen[rows$visit] %in% TRUE | rows$died, statistics = statistics)
}

# The fitting rows, with marks for those that are `dead` and those at which the subject `died`.
# `chances` is the number of chances of dying since the row before: each step for a dated death,
# or very many in continuous time, and otherwise one, if the row says whether the subject is alive.
# The time at risk of a dated death is also cut at `breaks`.
risk_rows <- function(spec, data, knowledge, breaks, call) {
  risk <- risk_windows(spec, knowledge, data)
  within <- function(subject, step) step > risk$start[subject] & step <= risk$end[subject]
  # A long quiet spell would itself speak for a death.
  if (!is.null(spec$prompted)) breaks <- c(breaks, axis_of(data)$course_steps(spec$last_step, data))
  cuts <- if (spec$dated) for_every_subject(breaks, data, call)
  cuts <- lapply(cuts, `[`, within(cuts$subject, cuts$step))
  rows <- if (spec$dated) rows_at(spec, data, cuts, call) else fitting_rows(spec, data, call)
  rows$dead <- knowledge$dead[rows$visit] %in% TRUE
  rows$died <- rows$visit %in% risk$deaths
  chances <- if (spec$dated) {
    axis_of(data)$chances(ifelse(first_rows(rows), rows$step, c(0L, diff(rows$step))), data)
  } else {
    rows$died | knowledge$alive[rows$visit] %in% TRUE
  }
  rows$chances <- chances * within(rows$subject, rows$step)
  rows
}

# The rows at which a censored code rules out some living states. The visits that got no such code
# are a selection by state, so the coded ones must be counted too.
coded_rows <- function(outcome, spec, rows, knowledge) {
  partial <- vapply(spec$censored, function(set) !all(which(!spec$death) %in% set), NA)
  coded <- outcome$censored %in% which(partial)
  which(rows$visit %in% which(coded) & !knowledge$dead[rows$visit])
}

# Lists of matrices with a column for each draw: the chances of the `deaths` at each row, and either
# the `outcomes` of a living subject there or their `counts` in the cells of any `counters`.
draw_ahead <- function(fit, rows, coded, draws, seed, threads, call, counters = NULL) {
  info <- fit_info(fit, call = call)
  spec <- info$spec
  kept <- sum(spec$death) + if (is.null(counters)) length(spec$parts) + 1 else 0
  numbers <- draws * as.double(length(rows$step)) * kept
  check_limit(numbers, max_numbers, "numbers", "Ask for fewer draws.", call)
  request <- core_request(spec, info$data, rows, length(coded) > 0, call)
  if (spec$dated) {
    known <- list(codes = request$panel$known, sets = request$panel$sets)
    survived <- which(rows$chances > 0 & !rows$died)
    known <- narrow_knowledge(known, survived, which(!spec$death), length(spec$states))
    request$panel[c("known", "sets", "moves")] <- c(known, list(NULL))
  }
  request <- with_draws(request, spec, draw_matrix(fit, draws, call))
  asked <- list(deaths = which(unname(spec$death)), coded = coded, counters = counters, seed = seed)
  lapply(call_core("ahead", c(request, asked), threads, call = call), lapply, matrix, ncol = draws)
}

# For each death, its number at each row: in the data, and then in each replicate. `causes` has each
# visit's state. The chances of a row's steps are taken to be equal, which errs only by their
# variance.
draw_deaths <- function(chances, rows, states, causes) {
  if (length(chances) == 0) {
    return(list())
  }
  at <- which(rows$chances > 0)
  count <- rows$chances[at]
  chances <- lapply(chances, function(x) x[at, , drop = FALSE])
  total <- pmin(pmax(Reduce(`+`, chances), 1e-300), 1)
  scale <- -expm1(log1p(-total) / count) / total
  known <- causes[rows$visit[at]]
  Map(function(chance, state) {
    # A death of unknown cause is shared out as the model expects.
    real <- ifelse(known %in% states, known == state, rowMeans(chance / total)) * rows$died[at]
    deaths <- matrix(0, length(rows$step), ncol(chance) + 1)
    deaths[at, ] <- c(real, stats::rbinom(length(chance), count, pmin(chance * scale, 1)))
    deaths
  }, chances, states)
}
