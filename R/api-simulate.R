#' Simulate new data from a fit
#'
#' With `n`, makes a new trial of that size, as [phmm_power()] does. It has the columns that the fit
#' used, under their own names, so `update(fit, data = )` fits it as it is. Deaths and exact moves
#' have their own times. Each data set takes one posterior draw of the parameters, unless you give
#' `truth`.
#'
#' Without `n`, each data set has the very subjects, covariates and missed visits of the fitted
#' data. Under informative missingness the missed visits and the dropouts are drawn too. The rows
#' are the real ones, whatever happens in the simulation. So a simulated death is found at the next
#' real visit and is not dated, nobody has rows after their real death, and exactly observed moves
#' become visits. To fit such data, give `dated = FALSE` and no `exact`; a warning says so.
#'
#' @inheritParams predict.phmm_fit
#' @inheritParams phmm_fit
#' @param nsim The number of data sets.
#' @param n The number of subjects in each arm, or in all if the fit has no arms.
#' @param truth,effect,visits,dropout,missed,allocation,events With `n`: as in [phmm_power()].
#'   `truth` is `"draws"`, `"estimates"` or a list of values.
#' @return A data frame, with a column `sim` if `nsim` is above 1. With `n`, any intercurrent events
#'   are in its attribute `"events"`, as [phmm_assume()] takes them. Without `n`, the columns are
#'   `id`, `time`, `y` (or one for each of several outcomes) and the true `state`, and then the
#'   group and any covariates.
#' @examples
#' fit <- phmm_fit(phmm_example(), by = "arm", seed = 1)
#' head(simulate(fit, seed = 1))
#' update(fit, data = simulate(fit, n = 200, dropout = 0.2, seed = 1))
#' @importFrom stats simulate
#' @export
simulate.phmm_fit <- function(object, nsim = 1, seed = NULL, ..., threads = NULL, n = NULL,
                              truth = "draws", effect = 1, visits = NULL, dropout = NULL,
                              missed = NULL, allocation = NULL, events = NULL) {
  call <- environment()
  check_no_dots(..., call = call)
  object <- with_copies(one_imputation(object))
  nsim <- check_count(nsim, "nsim", call = call)
  given <- mget(c("truth", "effect", "visits", "dropout", "missed", "allocation", "events"), call)
  if (!is.null(n)) {
    return(simulated_trials(object, n, nsim, check_seed(seed, call), given, call))
  }
  idle <- intersect(names(given), names(match.call()))
  check_none_idle(idle, " on the real rows", "Give {.arg n} for a new trial.", "argument", call)
  simulated_rows_again(object, nsim, seed, threads, call)
}

simulated_trials <- function(fit, n, nsim, seed, given, call) {
  info <- fit_info(fit, call = call)
  n <- check_count(n, "n", 1, 1e7, call)
  refuse_if(!is_number(given$effect), given$effect, "one number", call, "effect")
  arms <- read_arms(info, arm_column(info, call), info$trial$reference, call)
  truths <- scale_effect(read_truth(fit, given$truth, call), given$effect, info, arms, call)
  made <- with_seed(seed, {
    simulator <- new_simulator(info, arms, given, call)
    check_trial_sizes(simulator, n, call, nsim)
    replicate(nsim, simulated_table(simulator, truths, n, call), simplify = FALSE)
  })
  stacked <- function(name) {
    tables <- lapply(made, `[[`, name)
    if (nsim == 1 || is.null(tables[[1]])) {
      return(tables[[1]])
    }
    whole <- cbind(do.call(rbind, tables), sim = rep(seq_len(nsim), vapply(tables, nrow, 0L)))
    stats::setNames(whole, make.unique(names(whole)))
  }
  structure(stacked("data"), events = stacked("events"))
}

simulated_rows_again <- function(object, nsim, seed, threads, call) {
  info <- fit_info(object, call = call)
  data <- info$data
  data$subjects$id <- copy_ids(data)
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
