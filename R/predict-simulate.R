# New data from a fitted model.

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
  info <- fit_info(object, call = call)
  data <- info$data
  nsim <- check_count(nsim, "nsim", call = call)
  if (isTRUE(info$spec$dated) || has_exact_rows(info$spec$exact)) {
    phmm_warn(c(
      "The simulated states are read at the times of the real rows, so no move or death is dated.",
      i = "To fit these data, give {.code dated = FALSE} if there are deaths, and no {.arg exact}."
    ), "undated")
  }
  drawn <- replicate_data(object, nsim, seed, threads, call)
  rows <- drawn$rows
  shown <- which(!is_continuous(data) | !is.na(rows$visit) | rows$due %||% FALSE)
  count <- length(shown)
  at <- rep(seq_len(count), nsim)
  pick <- function(values) c(values[shown, ])
  outcomes <- Map(restore_outcome, data$outcomes, lapply(drawn$outcomes, pick))
  if (length(outcomes) == 1) names(outcomes) <- "y"
  used <- setdiff(c(data$columns$by, covariate_names(info$spec)), data$columns$time)
  columns <- c(
    target_columns(list(data = data, rows = rows, shown = shown), at), outcomes,
    list(state = as_labels(pick(drawn$states), info$spec$states)),
    lapply(covariate_frame(used, data, rows, call), `[`, shown[at]),
    if (nsim > 1) list(sim = rep(seq_len(nsim), each = count))
  )
  as_table(stats::setNames(columns, make.unique(names(columns))), length(at))
}

#' @rdname simulate.phmm_fit
#' @export
simulate.phmm_mle <- simulate.phmm_fit

# New data from the fitted model, on the subjects' own rows: `rows`, and as from draw_paths() the
# `states` and `outcomes`, the latter NA where the data's are. Under informative missingness the
# visits that are missed, and the dropouts, are drawn too. `more` has further subjects and steps.
replicate_data <- function(fit, draws, seed, threads, call, more = NULL) {
  info <- fit_info(fit, call = call)
  spec <- info$spec
  rows <- if (is.null(more)) {
    fitting_rows(spec, info$data, call, dates = FALSE)
  } else {
    rows_at(spec, info$data, more, call)
  }
  request <- core_request(spec, info$data, rows, spec$informative, call, blank = TRUE)
  paths <- draw_paths(fit, request, draws, seed, threads, call)
  gone <- if (has_dropout(spec)) has_happened(rows$due & is_second(paths$dropout), rows$subject)
  outcomes <- lapply(seq_along(info$data$outcomes), function(i) {
    missed <- is.na(info$data$outcomes[[i]]$values[rows$visit])
    if (spec$informative) {
      missed <- (rows$due & is_second(paths$attendance)) | (!rows$due & missed) | gone %||% FALSE
    }
    replace(paths$outcomes[[i]], missed, NA)
  })
  list(rows = rows, states = paths$states, outcomes = outcomes)
}

# Rows by draws: whether there is one of the `events` at that row or an earlier one of its subject.
has_happened <- function(events, subject) {
  counts <- matrix(cumsum(events), nrow(events))
  counts > (counts - events)[match(subject, subject), , drop = FALSE]
}
