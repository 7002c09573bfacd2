#' Draw whole paths of states and outcomes
#'
#' Each draw takes one posterior draw of the parameters, and then every subject's states jointly,
#' given their visits. Outcomes that were seen are kept, and the others are drawn.
#'
#' @inheritParams predict.phmm_fit
#' @inheritParams phmm_fit
#' @param draws The number of paths for each subject.
#' @return A data frame with columns `draw`, `id`, `time`, `state`, and one for each outcome.
#' @examples
#' trial <- phmm_example()
#' fit <- phmm_fit(trial, by = "arm", seed = 1)
#' paths <- phmm_paths(fit, trial[1:3, ], horizon = 4, draws = 500, seed = 1)
#' # The chance that this subject is ever in the mild state.
#' mean(tapply(paths$state == "mild", paths$draw, any))
#' @export
phmm_paths <- function(fit, newdata = NULL, horizon = 0, draws = 100, seed = NULL, threads = NULL,
                       times = NULL) {
  call <- environment()
  target <- new_target(fit, newdata, horizon, times, TRUE, call)
  draws <- check_count(draws, "draws", call = call)
  paths <- draw_paths(fit, target$request, draws, seed, threads, call)
  shown <- function(values) c(values[target$shown, ])
  outcomes <- Map(
    function(outcome, values) restore_outcome(outcome, shown(values)),
    target$data$outcomes, paths$outcomes
  )
  columns <- c(
    list(draw = rep(seq_len(draws), each = length(target$shown))),
    target_columns(target, rep(seq_along(target$shown), draws)),
    list(state = as_labels(shown(paths$states), target$spec$states)), outcomes
  )
  as_table(stats::setNames(columns, make.unique(names(columns))), length(columns$draw))
}

# `states`, each of `outcomes` and any `attendance` and `dropout`, as matrices of rows by draws.
draw_paths <- function(fit, request, draws, seed, threads, call) {
  spec <- fit_info(fit, call = call)$spec
  rows <- length(request$panel$steps)
  check_path_size(spec, rows, draws, call)
  threads <- check_threads(threads, call)
  seed <- check_seed(seed, call)
  draws <- draw_matrix(fit, draws, call)
  # Each hundred draws have a stream of their own, so that workers can share them out.
  pieces <- lapply(seq(0, nrow(draws) - 1, by = 100), function(before) {
    own <- draws[(before + 1):min(before + 100, nrow(draws)), , drop = FALSE]
    list(draws = core_draws(spec, own), seed = seed + before / 100 * 2^32)
  })
  paths <- spread_work(pieces, draw_some_paths, request, threads = threads, call = call)
  gather <- function(get) {
    values <- unlist(lapply(paths, get))
    if (!is.null(values)) matrix(replace(values, is.nan(values), NA), rows)
  }
  list(
    states = gather(function(piece) piece$states),
    outcomes = lapply(seq_along(request$panel$outcomes), function(i) {
      gather(function(piece) piece$outcomes[[i]])
    }),
    attendance = gather(function(piece) piece$attendance),
    dropout = gather(function(piece) piece$dropout)
  )
}

draw_some_paths <- function(piece, request, threads) {
  call_core("paths", c(request, piece), threads, call = NULL)
}

check_path_size <- function(spec, rows, draws, call) {
  check_limit(
    draws * (as.double(rows) * (length(spec$parts) + 1) + length(spec$start)), max_numbers,
    "numbers", "Ask for fewer draws, or for fewer subjects or steps.", call
  )
}
