#' Multiple imputation of missed visits
#'
#' Each completed data set takes one posterior draw of the parameters and one joint draw of each
#' subject's path, so Rubin's rules apply. Impute from a model that holds whatever the analysis
#' will use: to compare arms, fit with [phmm_trial()], or with `by`.
#'
#' Observed values, column names and column types are kept. Absent visits get rows. Columns that are
#' constant within every subject are filled in, the model's covariates are carried forward, and the
#' rest are `NA` in new rows. After death an outcome is the level that stands for death, or `NA`.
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
  info <- fit_info(fit, "phmm_fit", call)
  data <- info$data
  m <- check_count(m, "m", max = length(fit) * nrow(fit[[1]]), call = call)
  if (any(c(".imp", ".id") %in% names(data$table))) {
    phmm_abort(c(
      "The data already have a column {.val .imp} or {.val .id}.",
      i = "Rename it, and fit again."
    ), "column", call = call)
  }
  bound <- if (!is.null(check_assume(assume, call))) {
    bind_assumption(assume, info, arm_column(info, call), NULL, call)
  }
  target <- imputation_target(info, horizon, times, bound, call)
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
  }
  index <- list(.imp = rep(0:m, each = count), .id = rep(seq_len(count), m + 1))
  as_table(c(index, columns), count * (m + 1L))
}

# The `outcomes` of draw_paths(), under an assumption.
draw_assumed <- function(fit, bound, target, draws, seed, threads, call) {
  info <- fit_info(fit)
  rows <- target$rows
  count <- length(info$data$outcomes)
  check_path_size(info$spec, length(rows$step), draws, call)
  added <- target$shown[is.na(rows$visit[target$shown])]
  last <- if (is_continuous(info$data)) max(rows$step[added], 0) else max(rows$step)
  last <- min(last, info$spec$last_step)
  phmm_inform(describe_assumption(bound, info, last, call), "assume")
  request <- assumed_request(info, bound, rows, seq_along(rows$step) %in% target$shown, call)
  request <- with_draws(request, info$spec, draw_matrix(fit, draws, call))
  seed <- check_seed(seed, call)
  found <- array(NA_real_, c(draws, count, length(rows$step)))
  for (arm in seq_len(nlevels(bound$arms))) {
    asked <- c(request, arm_assumption(bound, arm, seed))
    own <- as.integer(bound$arms)[rows$subject] == arm
    found[, , own] <- call_core("assumed_paths", asked, check_threads(threads, call), call = call)
  }
  found[is.nan(found)] <- NA
  list(outcomes = lapply(seq_len(count), function(i) t(matrix(found[, i, ], draws))))
}

# Under a `bound` assumption, dropouts have rows to the end of the trial.
imputation_target <- function(info, horizon, times, bound, call) {
  data <- info$data
  spec <- info$spec
  end <- last_steps(data)
  if (!is.null(bound) || spec$informative) end <- pmax(end, follow_up_steps(spec, data, call))
  end <- end + read_horizon(horizon, times, data, call)
  if (is.null(times) && !is_continuous(data)) {
    return(target_until(spec, data, end, TRUE, call))
  }
  wanted <- if (is.null(times)) {
    scheduled_rows(spec, data, end, horizon > 0, is.null(bound), call)
  } else {
    steps <- steps_of_times(times, data, "times", call)
    check_outcome_steps(outcome_parts(spec), steps, data, call)
    for_every_subject(steps, data, call)
  }
  # A grid has all its steps, which are drawn though they are not shown.
  more <- if (!is_continuous(data)) {
    list(subject = seq_along(end), step = end)
  } else if (!is.null(bound)) {
    event_rows(bound, data, max(end, wanted$step))
  }
  target_at(spec, data, Map(c, wanted, data$visits[names(wanted)]), TRUE, call, more)
}

# In continuous time: the scheduled rows up to each subject's `end`, and perhaps one there.
scheduled_rows <- function(spec, data, end, at_end, fills_blanks, call) {
  steps <- visit_schedule(spec, data, call)
  has_blanks <- anyNA(unlist(lapply(data$outcomes, `[[`, "values")))
  if (!any(steps > 0) && !at_end && !(fills_blanks && has_blanks)) {
    phmm_abort(c(
      "These visits follow no schedule, so none is known to have been missed.",
      i = "Give the {.arg times} at which every subject is to have an outcome."
    ), c("continuous", "argument"), call = call)
  }
  rows <- for_every_subject(steps[any(steps > 0)], data, call)
  rows <- lapply(rows, `[`, rows$step <= end[rows$subject])
  if (at_end) Map(c, rows, list(seq_along(end), snap_steps(end, data$grid))) else rows
}

# The user's columns at `rows`, with what can be filled in where there was no row or no value.
complete_rows <- function(info, rows) {
  data <- info$data
  carried <- c(covariate_names(info$spec), data$columns$by)
  columns <- Map(function(column, name) {
    values <- take_rows(column, data$visits$row)
    if (length(dim(values)) == 2 || is.list(values)) {
      return(take_rows(values, rows$visit))
    }
    # For each visit, the last one of its subject with a value, or else the first after it.
    stated <- which(!is.na(values))
    source <- c(NA, stated)[findInterval(seq_along(values), stated) + 1]
    elsewhere <- is.na(source) | data$visits$subject[source] != data$visits$subject
    source[elsewhere] <- stated[match(data$visits$subject[elsewhere], data$visits$subject[stated])]
    fill <- name %in% carried || is_subject_level(values, source, data)
    take_values(values, if (fill) source[rows$source] else rows$visit)
  }, data$table, names(data$table))
  columns[[data$columns$id]] <- take_values(data$subjects$id, rows$subject)
  columns[[data$columns$time]] <- completed_times(columns[[data$columns$time]], data, rows)
  columns
}

# Whether each subject has one value, stated at every visit that was seen.
is_subject_level <- function(values, source, data) {
  values <- unclass(values)
  first <- source[match(data$visits$subject, data$visits$subject)]
  anyDuplicated(data$visits$subject) > 0 && all(values == values[first], na.rm = TRUE) &&
    !any(is.na(values) & !is.na(first) & has_outcome(data$outcomes))
}

# New rows get their scheduled time; the others keep their own.
completed_times <- function(given, data, rows) {
  times <- time_column_at(data, rows$subject, rows$step)
  kept <- !is.na(rows$visit)
  if (is.factor(times)) given <- as.character(given)
  if (is.factor(times) || identical(oldClass(times), oldClass(given))) times[kept] <- given[kept]
  times
}
