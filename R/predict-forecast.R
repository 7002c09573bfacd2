# Predictions at the shown rows of a target, averaged over the draws and perhaps with intervals.

# So many draws give an interval, unless the user says.
interval_draws <- 1000

# NULL for all the draws. Many subjects with classes or effects of their own have fewer.
predicting_draws <- function(target, level = NULL) {
  layers <- layer_count(target$spec)
  most <- if (layers > 1) max(least_answer_draws, 1e7 %/% (layers * length(target$rows$step)))
  if (is.null(level)) most else min(most, interval_draws)
}

# Columns by rows: the chances of the states or, for the number of an `outcome`, its description.
average_prediction <- function(fit, target, draws, outcome, threads, call) {
  average_draws(by_imputation(fit, target$data, draws, function(data, draws) {
    target <- with_covariates_of(target, data, call)
    request <- c(with_draws(target$request, target$spec, draws), outcome = outcome)
    task <- if (is.null(outcome)) "smooth_states" else "smooth_outcome"
    smooth_rows(task, target, request, threads, call)
  }))
}

# The same at each draw: draws by the columns at the first row, then at the second, and so on.
drawn_predictions <- function(fit, target, draws, outcome, threads, call) {
  stack_draws(by_imputation(fit, target$data, draws, function(data, own) {
    target <- with_covariates_of(target, data, call)
    check_target_size(as.double(length(target$shown)) * nrow(draws), target$spec, call)
    request <- with_draws(target$request, target$spec, own)
    request <- c(request, list(outcome = outcome, rows = target$shown))
    matrix(call_core("smooth_apart", request, threads, call = call), nrow(own))
  }))
}

# Draws by rows of a measurement itself, which is NA after death.
drawn_values <- function(fit, target, draws, outcome, threads, call) {
  seed <- fit_info(fit)$settings$seed
  repeats <- max(1, ceiling(min(4000, 1e7 / length(target$rows$step)) / nrow(draws)))
  stack_draws(by_imputation(fit, target$data, draws, function(data, own) {
    target <- with_covariates_of(target, data, call)
    check_path_size(target$spec, length(target$rows$step), repeats * nrow(draws), call)
    own <- own[rep(seq_len(nrow(own)), repeats), , drop = FALSE]
    seed <<- seed + 2^32
    piece <- list(draws = core_draws(target$spec, own), seed = seed)
    values <- draw_some_paths(piece, target$request, threads)$outcomes[[outcome]]
    t(matrix(values, ncol = nrow(own))[target$shown, , drop = FALSE])
  }))
}

# The `lower` and `upper` quantiles of each column, among the values that it has.
column_bounds <- function(values, level) {
  counts <- colSums(!is.na(values))
  sorted <- values[order(col(values), values, method = "radix")]
  lapply(c(lower = (1 - level) / 2, upper = (1 + level) / 2), function(share) {
    place <- ifelse(counts > 0, 1 + share * (counts - 1), NA)
    at <- function(rank) sorted[(seq_along(counts) - 1) * nrow(values) + rank]
    at(floor(place)) + (place %% 1) * (at(ceiling(place)) - at(floor(place)))
  })
}

# The table of predict(), for the states or for the `outcome` of some number.
predict_rows <- function(fit, data, horizon, times, outcome, level, draws, threads, call) {
  info <- fit_info(fit)
  target <- new_target(info, data, horizon, times, !is.null(outcome), call)
  draws <- some_draws(fit, draws %||% predicting_draws(target, level), call)
  ask <- function(get) get(fit, target, draws, outcome, threads, call)
  own <- if (!is.null(outcome)) data$outcomes[[outcome]]
  values <- own$values[target$rows$visit[target$shown]]
  if (!is.null(own) && is.null(own$levels)) {
    moments <- predictive_moments(ask(average_prediction))
    bounds <- if (!is.null(level)) column_bounds(ask(drawn_values), level)
    moments <- Map(function(x, seen) ifelse(is.na(values), x, seen), moments, list(values, 0))
    return(as_table(c(target_columns(target), moments, bounds), length(values)))
  }
  if (is.null(level)) {
    found <- list(probability = ask(average_prediction))
  } else {
    each <- ask(drawn_predictions)
    found <- c(list(probability = colMeans(each)), column_bounds(each, level))
  }
  levels <- own$levels %||% info$spec$states
  seen <- which(!is.na(values))
  found <- lapply(found, function(chances) {
    chances <- matrix(chances, length(levels))
    chances[, seen] <- diag(length(levels))[, values[seen]]
    c(chances)
  })
  rows <- rep(seq_along(target$shown), each = length(levels))
  level <- as_labels(rep_len(seq_along(levels), length(rows)), levels)
  as_table(c(target_columns(target, rows), list(level = level), found), length(rows))
}
