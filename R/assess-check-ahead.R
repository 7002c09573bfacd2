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
  coded <- lapply(data$outcomes, coded_rows, spec, rows, knowledge)
  drawn <- draw_ahead(fit, rows, sort(unique(unlist(coded))), draws, seed, threads, call)
  certain <- visit_deaths(spec, data, call)
  causes <- ifelse(certain > 0, certain, knowledge$codes)
  deaths <- with_seed(seed, draw_deaths(drawn$deaths, rows, which(spec$death), causes))
  rows <- rows_in_cells(rows, arms, periods, data)
  numbers <- seen_outcomes(data)
  levels <- lapply(numbers, death_levels, spec = spec)
  unshown <- Reduce(`&`, lapply(levels, is.na))
  statistics <- Map(function(number, levels) {
    records <- outcome_records(data$outcomes[[number]], number, coded[[number]], drawn, rows)
    extra <- spec$states[spec$death][unshown & number == numbers[1]]
    if (length(extra) > 0) levels[unshown] <- length(records$levels) + seq_along(extra)
    sequential_statistics(with_deaths(records, deaths, levels, extra), rows)
  }, numbers, levels)
  list(rows = rows, counted = seen[rows$visit] %in% TRUE | rows$died, statistics = statistics)
}

# The fitting rows, with marks for those that are `dead` and those at which the subject `died`.
# `chances` is the number of chances of dying since the row before: each step for a dated death,
# or very many in continuous time, and otherwise one, if the row says whether the subject is alive.
# The time at risk of a dated death is also cut at `breaks`.
risk_rows <- function(spec, data, knowledge, breaks, call) {
  rows <- fitting_rows(spec, data, call)
  risk <- risk_windows(spec, knowledge, data)
  within <- function(subject, step) step > risk$start[subject] & step <= risk$end[subject]
  if (isTRUE(spec$dated)) {
    subject <- rep(seq_along(risk$end), each = length(breaks))
    step <- rep_len(breaks, length(subject))
    rows <- rows_with_steps(rows, subject[within(subject, step)], step[within(subject, step)], data)
  }
  rows$dead <- knowledge$dead[rows$visit] %in% TRUE
  rows$died <- rows$visit %in% risk$deaths
  chances <- if (isTRUE(spec$dated)) {
    gaps <- ifelse(first_rows(rows), rows$step, c(0L, diff(rows$step)))
    if (is_continuous(data)) 1e6 * (gaps > 0) else gaps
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

# Lists of matrices with a column for each draw: the `outcomes` of a living subject and the chances
# of the `deaths` at each row, and the outcomes as `completed` at the `coded` rows.
draw_ahead <- function(fit, rows, coded, draws, seed, threads, call) {
  info <- fit_info(fit, call = call)
  spec <- info$spec
  check_limit(
    draws * as.double(length(rows$step)) * (length(spec$parts) + 1 + sum(spec$death)), max_numbers,
    "numbers", "Ask for fewer draws.", call
  )
  request <- core_request(spec, info$data, rows, length(coded) > 0, call)
  if (isTRUE(spec$dated)) {
    known <- list(codes = request$panel$known, sets = request$panel$sets)
    survived <- which(rows$chances > 0 & !rows$died)
    known <- narrow_knowledge(known, survived, which(!spec$death), length(spec$states))
    request$panel[c("known", "sets", "moves")] <- c(known, list(NULL))
  }
  request <- with_draws(request, spec, draw_matrix(fit, draws, call))
  request <- c(request, list(deaths = which(unname(spec$death)), coded = coded, seed = seed))
  found <- call_core("ahead", request, threads, call = call)
  gather <- function(name) {
    lapply(seq_along(found[[1]][[name]]), function(i) {
      matrix(unlist(lapply(found, function(draw) draw[[name]][[i]])), ncol = draws)
    })
  }
  c(lapply(stats::setNames(nm = names(found[[1]])), gather), list(coded = coded))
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

# An outcome's `levels`; their `codes` at each row, in the data and then in each replicate; and the
# codes as `completed` at the `coded` rows, where the data have none.
outcome_records <- function(outcome, number, coded, drawn, rows) {
  bands <- outcome_bands(outcome)
  real <- bands$code(outcome$values[rows$visit])
  codes <- matrix(c(real, bands$code(drawn$outcomes[[number]])), length(real))
  fixed <- rows$dead | (is.na(real) & !seq_along(real) %in% coded)
  codes[fixed, ] <- real[fixed]
  completed <- bands$code(drawn$completed[[number]][match(coded, drawn$coded), ])
  completed <- matrix(c(real[coded], completed), length(coded), ncol(codes))
  list(levels = bands$levels, real = real, codes = codes, coded = coded, completed = completed)
}

# Adds the `deaths` that have one of the `levels`, which then leave the codes. Those that no outcome
# shows are counted in `extra` levels.
with_deaths <- function(records, deaths, levels, extra) {
  for (i in which(levels <= length(records$levels))) records$codes[deaths[[i]][, 1] > 0, ] <- NA
  shown <- !is.na(levels)
  c(records, list(deaths = deaths[shown], death_levels = levels[shown], extra = extra))
}
