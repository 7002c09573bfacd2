#' Choose the number of states or of classes
#'
#' Fits the model with each number of states, and compares how well the fits predict a subject who
#' was left out (see [loo.phmm_fit()]). Under a [future::plan()] the fits go to its workers.
#'
#' More states than the data can tell apart converge slowly and predict no better, so the suggestion
#' is the fewest states that come within two standard errors of the best. A fit that has not
#' converged is never suggested. If only such fits come that close, nothing is suggested.
#'
#' @inheritParams phmm_fit
#' @param states The numbers of states to compare.
#' @param classes The numbers of [classes][phmm_classes] to compare, where 1 is none. Any stayers or
#'   covariates on membership are those of the model's own `classes`. Unless you give `states` too,
#'   each fit has the default states. With both, every pair is fitted.
#' @param ... Other arguments of [phmm_fit()], by name.
#' @return A data frame of class `phmm_select`, with a row for each number of `states`: the expected
#'   log predictive density `elpd` (higher is better) and its `se`; its distance from the best,
#'   `elpd_diff`, with `se_diff`; the effective number of parameters `p_loo`; the number of subjects
#'   whose Pareto k is too high, `high_k`; whether the fit `converged`; and whether it is the one
#'   `suggested`. The attribute `"fits"` holds the fits, named by the numbers that you
#'   gave, as in `"3"` or `"3,2"`. With `classes`, the table has that column too.
#' @examples
#' if (requireNamespace("loo", quietly = TRUE)) {
#'   choice <- phmm_select(phmm_example(), states = 2:3, seed = 1)
#'   print(choice)
#'   coef(attr(choice, "fits")[["3"]])$emission
#' }
#' @export
phmm_select <- function(data, states = 2:5, ..., seed = NULL, threads = NULL, classes = NULL) {
  call <- environment()
  check_given("data", match.call(), call)
  need_package("loo", "to compare fits", call)
  if (!is.null(classes) && missing(states)) states <- NULL
  sizes <- model_sizes(states, classes, call)
  arguments <- list(data = data, ..., seed = check_seed(seed, call))
  if (!rlang::is_dictionaryish(arguments)) {
    phmm_abort("The arguments for {.fn phmm_fit} must each be named, once.", "argument", call)
  }
  threads <- check_threads(threads, call)
  labels <- size_labels(sizes)
  each <- lapply(seq_len(nrow(sizes)), function(row) as.list(sizes[row, , drop = FALSE]))
  results <- spread_work(each, fit_and_score, arguments, threads = threads, call = call)
  release_conditions(results, labels, "phmm_warning_convergence")
  fits <- lapply(results, function(result) result$value$fit)
  names(fits) <- do.call(paste, c(sizes, sep = ","))
  table <- compare_scores(lapply(results, function(result) result$value$score))
  sizes$states <- vapply(unname(fits), function(fit) length(fit_info(fit)$spec$states), 0L)
  sizes <- sizes[intersect(c("states", "classes"), names(sizes))]
  table <- cbind(sizes, table, converged = unname(vapply(fits, has_converged, NA)))
  is_good <- table$converged & table$elpd_diff >= -2 * table$se_diff
  table$suggested <- seq_along(fits) == match(TRUE, is_good, 0)
  review("select", failed = sizes[!table$converged, , drop = FALSE])
  structure(table, fits = fits, class = c("phmm_select", "data.frame"))
}

# The table counts the subjects that loo would warn about.
fit_and_score <- function(size, arguments, threads) {
  if (!is.null(size$classes)) {
    arguments$model <- with_classes(arguments$model %||% phmm_model(), size$classes)
  }
  holding_conditions({
    fit <- do.call("phmm_fit", c(arguments, states = size$states, threads = threads))
    list(fit = fit, score = suppressWarnings(loo.phmm_fit(fit, threads = threads)))
  })
}
