#' Multiple imputation of missed visits
#'
#' Each completed data set takes one posterior draw of the parameters and one joint draw of each
#' subject's path, so Rubin's rules apply. Impute from a model that holds whatever the analysis
#' will use: to compare arms, fit with [phmm_trial()], or with `by`.
#'
#' Observed values, column names and column types are kept. Absent visits get rows. Columns that are
#' constant within every subject are filled in, as are those that follow the time, such as `AVISIT`.
#' ADaM's `AVAL`, `AVALC`, `CHG` and `PCHG` follow an imputed outcome. The model's other covariates
#' are carried forward, and the rest are `NA` in new rows.
#' After death an outcome is the level that stands for death, or `NA`.
#'
#' @param fit A result of [phmm_fit()].
#' @param m The number of completed data sets.
#' @param times The scheduled times. Every subject then gets a row at each, dropouts too, and no new
#'   row at any other. By default there is a row at every step up to the subject's last row, so
#'   **give `times` to impute after dropout**. With `assume` or a model of `missing` visits, the
#'   default goes on to the last time in the data, or to the subject's death. In continuous time the
#'   default is the scheduled times, if the visits follow a schedule.
#' @param assume A result of [phmm_assume()]: what happens to subjects after they drop out. The arms
#'   are found as in [phmm_contrast()].
#' @inheritParams predict.phmm_fit
#' @inheritParams phmm_fit
#' @return A data frame in mice's long form, for [mice::as.mids()]: the incomplete data, with
#'   `.imp = 0`, and then each completed set. `.id` numbers the rows within a set.
#' @examples
#' fit <- phmm_fit(phmm_example(), by = "arm", seed = 1)
#' completed <- phmm_impute(fit, m = 5, times = c(0, 2, 4, 6, 8, 12), seed = 1)
#' if (requireNamespace("mice", quietly = TRUE)) {
#'   sets <- mice::as.mids(completed)
#'   summary(mice::pool(with(sets, glm(severity == "mild" ~ arm, binomial, subset = week == 12))))
#' }
#' @export
phmm_impute <- function(fit, m = 20, horizon = 0, times = NULL, seed = NULL, threads = NULL,
                        assume = NULL) {
  call <- environment()
  if (!is.null(fit_info(fit, "phmm_fit", call)$members)) {
    draw <- function(fit, m, seed) phmm_impute(fit, m, horizon, times, seed, threads, assume)
    return(drawn_by_imputation(fit, check_count(m, "m", call = call), seed, draw, call))
  }
  fit <- fit_for(fit, list(assume = assume), call)
  info <- fit_info(fit, "phmm_fit", call)
  data <- info$data
  m <- check_count(m, "m", max = length(fit) * nrow(fit[[1]]), call = call)
  abort_if(any(c(".imp", ".id") %in% names(data$table)), "column", call, c(
    "The data already have a column {.val .imp} or {.val .id}.",
    i = "Rename it, and fit again."
  ))
  bound <- if (!is.null(check_assume(assume, call))) {
    bind_assumption(assume, info, arm_column(info, call), NULL, call)
  }
  target <- imputation_target(info, horizon, times, bound, call)
  if (!is.null(bound)) review_assumption(info, assume, bound, last_imputed_step(target), NULL, call)
  paths <- if (is.null(bound)) {
    draw_paths(fit, target$request, m, seed, threads, call)
  } else {
    draw_assumed(fit, bound, target, m, seed, threads, call)
  }
  rows <- lapply(target$rows, `[`, target$shown)
  count <- length(rows$step)
  columns <- lapply(complete_rows(info, rows), take_rows, rep(seq_len(count), m + 1))
  for (i in seq_along(data$outcomes)) {
    outcome <- data$outcomes[[i]]
    values <- c(outcome$values[rows$visit], paths$outcomes[[i]][target$shown, ])
    columns[[outcome$name]] <- restore_outcome(outcome, values)
    imputed <- is.na(outcome$values[rows$visit]) & !is.na(values)
    if (length(data$outcomes) == 1) columns <- with_derived_values(columns, outcome$name, imputed)
  }
  index <- list(.imp = rep(0:m, each = count), .id = rep(seq_len(count), m + 1))
  as_table(c(index, columns), count * (m + 1L))
}
