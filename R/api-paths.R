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
  info <- fit_info(fit, call = call)
  draws <- check_count(draws, "draws", call = call)
  if (!is.null(info$members) && is.null(newdata)) {
    draw <- function(fit, draws, seed) phmm_paths(fit, NULL, horizon, draws, seed, threads, times)
    return(drawn_by_imputation(fit, draws, seed, draw, call))
  }
  target <- new_target(info, target_data(info, newdata, call), horizon, times, TRUE, call)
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
