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

#' Simulate new data from a fit
#'
#' Each data set takes one posterior draw of the parameters, and has the subjects, covariates and
#' missed visits of the fitted data. Under informative missingness the missed visits and the
#' dropouts are drawn too.
#'
#' The rows are the real ones, whatever happens in the simulation. So a simulated death is found at
#' the next real visit and is not dated, nobody has rows after their real death, and exactly
#' observed moves become visits. Such data have fewer deaths than a new trial would. To fit them,
#' give `dated = FALSE` and no `exact`; a warning says so.
#'
#' @inheritParams predict.phmm_fit
#' @inheritParams phmm_fit
#' @param nsim The number of data sets.
#' @return A data frame with columns `id`, `time`, `y` (or one for each of several outcomes) and the
#'   true `state`; then the group and any covariates; and `sim`, if `nsim` is above 1.
#' @examples
#' fit <- phmm_fit(phmm_example(), seed = 1)
#' head(simulate(fit, seed = 1))
#' @importFrom stats simulate
#' @export
simulate.phmm_fit <- function(object, nsim = 1, seed = NULL, ..., threads = NULL) {
  call <- environment()
  check_no_dots(..., call = call)
  object <- with_copies(one_imputation(object))
  info <- fit_info(object, call = call)
  data <- info$data
  data$subjects$id <- copy_ids(data)
  nsim <- check_count(nsim, "nsim", call = call)
  review("simulate", spec = info$spec)
  drawn <- replicate_data(object, nsim, seed, threads, call)
  rows <- drawn$rows
  shown <- which(could_be_visit(rows, data))
  count <- length(shown)
  at <- rep(seq_len(count), nsim)
  pick <- function(values) c(values[shown, ])
  outcomes <- Map(restore_outcome, data$outcomes, lapply(drawn$outcomes, pick))
  if (length(outcomes) == 1) names(outcomes) <- "y"
  used <- setdiff(c(data$columns$by, covariate_names(info$spec)), data$columns$time)
  flags <- lapply(stats::setNames(nm = info$spec$prompted), function(name) {
    rows$visit[shown[at]] %in% read_prompts(info$spec, data, call)$visits
  })
  columns <- c(
    target_columns(list(data = data, rows = rows, shown = shown), at), outcomes,
    list(state = as_labels(pick(drawn$states), info$spec$states)),
    lapply(covariate_frame(used, data, rows, call), `[`, shown[at]), flags,
    if (nsim > 1) list(sim = rep(seq_len(nsim), each = count))
  )
  as_table(stats::setNames(columns, make.unique(names(columns))), length(at))
}

#' @rdname simulate.phmm_fit
#' @export
simulate.phmm_mle <- simulate.phmm_fit
