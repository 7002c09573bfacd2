#' Choose the number of states
#'
#' Fits the model with each number of states, and compares how well the fits predict a subject who
#' was left out (see [loo.phmm_fit()]). Under a [future::plan()] the fits go to its workers.
#'
#' More states than the data can tell apart converge slowly and predict no better, so the suggestion
#' is the fewest states that come within two standard errors of the best.
#'
#' @inheritParams phmm_fit
#' @param states The numbers of states to compare.
#' @param ... Other arguments of [phmm_fit()], by name.
#' @return A data frame of class `phmm_select`, with a row for each number of `states`: the expected
#'   log predictive density `elpd` (higher is better) and its `se`; its distance from the best,
#'   `elpd_diff`, with `se_diff`; the effective number of parameters `p_loo`; the number of subjects
#'   whose Pareto k is above 0.7, `high_k`; whether the fit `converged`; and whether it is the one
#'   `suggested`. The attribute `"fits"` holds the fits, named by their numbers of states.
#' @examples
#' if (requireNamespace("loo", quietly = TRUE)) {
#'   choice <- phmm_select(phmm_example(), states = 2:3, seed = 1)
#'   print(choice)
#'   coef(attr(choice, "fits")[["3"]])$emission
#' }
#' @export
phmm_select <- function(data, states = 2:5, ..., seed = NULL, threads = NULL) {
  call <- environment()
  check_given("data", match.call(), call)
  need_package("loo", "to compare fits", call)
  counts <- is_finite_numeric(states) && all(states %in% seq_len(max_states))
  if (!counts || anyDuplicated(states)) {
    abort_argument(states, "states", paste("different whole numbers from 1 to", max_states), call)
  }
  arguments <- list(data = data, ..., seed = check_seed(seed, call))
  if (!rlang::is_dictionaryish(arguments)) {
    phmm_abort("The arguments for {.fn phmm_fit} must each be named, once.", "argument", call)
  }
  states <- sort(as.integer(states))
  threads <- check_threads(threads, call)
  results <- spread_work(states, fit_and_score, arguments, threads = threads, call = call)
  release_conditions(results, vapply(states, counted, "", "state"), "phmm_warning_convergence")
  fits <- stats::setNames(lapply(results, function(result) result$value$fit), states)
  table <- compare_scores(lapply(results, function(result) result$value$score))
  table <- cbind(states, table, converged = unname(vapply(fits, has_converged, NA)))
  table$suggested <- states == states[which(table$elpd_diff >= -2 * table$se_diff)[1]]
  if (!all(table$converged)) {
    phmm_warn(c(
      "With {plain_list(states[!table$converged])} states the chains have not converged.",
      i = "Those scores are rough. It is often a sign of more states than the data can tell apart."
    ), "convergence")
  }
  structure(table, fits = fits, class = c("phmm_select", "data.frame"))
}

# The table counts the subjects that loo would warn about.
fit_and_score <- function(states, arguments, threads) {
  holding_conditions({
    fit <- do.call("phmm_fit", c(arguments, states = states, threads = threads))
    list(fit = fit, score = suppressWarnings(loo.phmm_fit(fit, cores = 1, threads = threads)))
  })
}

compare_scores <- function(scores) {
  each <- do.call(cbind, lapply(scores, function(score) score$pointwise[, "elpd_loo"]))
  gaps <- each - each[, which.max(colSums(each))]
  error <- function(x) sqrt(length(x) * if (length(x) > 1) stats::var(x) else 0)
  data.frame(
    elpd = colSums(each), se = apply(each, 2, error), elpd_diff = colSums(gaps),
    se_diff = apply(gaps, 2, error),
    p_loo = vapply(scores, function(score) sum(score$pointwise[, "p_loo"]), 0),
    high_k = vapply(scores, function(score) sum(score$diagnostics$pareto_k > 0.7), 0L)
  )
}

is_whole_selection <- function(x) !is.null(attr(x, "fits")) && any(x$suggested)

selection_prose <- function(x) {
  with_error <- function(value, error) sprintf("%.1f (%.1f)", value, error)
  cells <- cbind(
    states = x$states, `elpd (se)` = with_error(x$elpd, x$se),
    `from the best (se)` = ifelse(x$elpd_diff == 0, "best", with_error(x$elpd_diff, x$se_diff)),
    `effective parameters` = sprintf("%.1f", x$p_loo), converged = ifelse(x$converged, "yes", "NO")
  )
  doubtful <- x$high_k > 0
  new_prose(
    titled_table(cells, "How well a subject who is left out is predicted: higher elpd is better"),
    paste0(
      "Suggested: ", counted(x$states[x$suggested], "state"),
      ", the fewest within two standard errors of the best."
    ),
    sprintf(
      "With %d states the score is doubtful for %d of the subjects (Pareto k above 0.7).",
      x$states[doubtful], x$high_k[doubtful]
    )
  )
}

#' @rdname phmm_select
#' @param x A result of `phmm_select()`.
#' @export
print.phmm_select <- function(x, ...) {
  if (is_whole_selection(x)) print(selection_prose(x)) else NextMethod()
  invisible(x)
}
