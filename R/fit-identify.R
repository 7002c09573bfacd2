# Whether visits like these could settle all the parameters, however many subjects there were.
#
# They can where the subjects' scores span every direction in which the parameters can move. The
# scores are taken on simulated outcomes at the real visits, at parameters in general position and
# with no effects of covariates.

# Larger models are left to the check of the prior's influence.
most_checked_parameters <- 150

# NULL, or the number of `free` parameters and the fewer that can be `settled`.
find_unidentified <- function(spec, data, call) {
  if (is_plainly_identified(spec, data)) {
    return(NULL)
  }
  # When a subject left is never seen, so no simulated visits can stand for it.
  open <- setdiff(names(spec$parts), c(
    "dropout", "correlation", "memory", "prompts", "entry_prompts", smoothness_names(spec),
    effect_names(spec, "penalised")
  ))
  open <- Filter(Negate(is_given_by_prior), spec$parts[open])
  cells <- spec$variables[spec$variables$term == 0 & !duplicated(spec$variables$position), ]
  cells <- cells[cells$part %in% names(open), ]
  if (!nrow(cells) %in% seq_len(most_checked_parameters)) {
    return(NULL)
  }
  sums <- vapply(open, function(part) part$copies * kind_of(part)$constraints(part), 0)
  free <- nrow(cells) - sum(sums)
  settled <- score_rank(spec, data, cells, call)
  if (settled < free) list(settled = settled, free = free)
}

# The user's own prior stands in for data where it is worth twenty observations in each row.
is_given_by_prior <- function(part) {
  weights <- part$concentrations
  part$given_prior && !is.null(weights) && all(rowSums(weights)[rowSums(weights > 0) > 1] >= 20)
}

# Three visits identify a hidden Markov model whose states differ in what is observed.
is_plainly_identified <- function(spec, data) {
  levels <- vapply(data$outcomes, function(outcome) length(outcome$levels), 0L)
  group <- data$subjects$group
  visits <- tabulate(data$visits$subject[has_outcome(data$outcomes)], length(group))
  needed <- if (length(spec$states) == 1) 1 else if (is_rated_exactly(spec)) 2 else 3
  if (layer_count(spec) > 1) needed <- needed + if (length(spec$states) == 1) 2 else 3
  enough <- tabulate(group[visits >= needed], max(group)) >= tabulate(group) / 10
  all(enough) && any(levels == 0 | levels >= sum(!spec$terminal))
}

# `cells` are the variables of the baselines.
score_rank <- function(spec, data, cells, call) {
  data <- typical_subjects(data, max(200, 12 * nrow(cells)))
  rows <- fitting_rows(spec, data, call, dates = FALSE)
  spec$late_entry <- FALSE
  request <- core_request(spec, data, rows, call = call, blank = TRUE)
  positions <- spec$variables$position
  nudged <- function(whole, logs) {
    whole[cells$position] <- nudge_cells(spec, cells, whole[cells$position], logs)
    whole
  }
  general <- nudged(spec$start, 0.5 * sin(seq_len(nrow(cells))^2))
  ask <- function(task, wholes, ...) {
    draws <- t(as.matrix(wholes)[positions, , drop = FALSE])
    call_core(task, c(with_draws(request, spec, draws), ...), call = call)
  }
  drawn <- ask("paths", general, seed = 1)
  for (i in seq_along(data$outcomes)) {
    unseen <- is.na(data$outcomes[[i]]$values[rows$visit])
    request$panel$outcomes[[i]]$values <- replace(drawn$outcomes[[i]], unseen, NA)
  }
  if (spec$informative) request$panel$attendance$values <- replace(drawn$attendance, !rows$due, NA)
  certain <- rows$visit %in% which(known_states(spec, data, call) > 0)
  request$panel$known <- drawn$states * (certain | spec$terminal[drawn$states])
  steps <- 1e-4 * diag(nrow(cells))
  sides <- lapply(c(1, -1), function(sign) {
    ask("log_lik", apply(sign * steps, 2, nudged, whole = general))
  })
  values <- svd(matrix(sides[[1]] - sides[[2]], nrow(cells)), 0, 0)$d
  sum(values > 1e-7 * values[1] & values > 1e-12)
}

# Multiplies each cell's distance from its bound by the exponential of `logs`, keeping any sums.
nudge_cells <- function(spec, cells, values, logs) {
  for (name in unique(cells$part)) {
    own <- cells$part == name
    part <- spec$parts[[name]]
    values[own] <- kind_of(part)$nudge(part, cells[own, ], values[own], logs[own])
  }
  values
}

# The data with `count` subjects, evenly spread over the groups and the numbers of visits. Some are
# repeated if there are too few.
typical_subjects <- function(data, count) {
  group <- data$subjects$group
  visits <- tabulate(data$visits$subject[has_outcome(data$outcomes)], length(group))
  each <- ceiling(count / max(group))
  chosen <- unlist(lapply(split(order(visits), group[order(visits)]), function(own) {
    own[ceiling((seq_len(each) - 0.5) * length(own) / each)]
  }), use.names = FALSE)
  last <- last_visits(data)
  sizes <- diff(c(0L, last))[chosen]
  kept <- sequence(sizes, last[chosen] - sizes + 1L)
  data$visits <- lapply(data$visits, `[`, kept)
  data$visits$subject <- rep(seq_along(chosen), sizes)
  data$subjects <- lapply(data$subjects, take_values, chosen)
  data$outcomes <- select_outcomes(data$outcomes, kept)
  data
}
