#' Missing covariates
#'
#' [phmm_fit()] takes several completed tables as its `data`: a `mids` object of the mice package,
#' or a list of data frames. It fits each, and gives one fit that pools their draws. Missed outcomes
#' need no imputation, so the tables may differ only in their covariates. Outcomes that mice filled
#' in are made missing again, with a message.
#'
#' Impute a baseline covariate in a table with one row for each subject, and merge that with the
#' visits. **Let the imputation see the outcome**, or it hides the covariate's effect: give it
#' summaries such as the first and the last value, whether the subject died, and their Nelson-Aalen
#' cumulative hazard. Use 20 imputations or more.
#'
#' @section The pooled fit:
#' Each chain has the draws of the first imputation, then as many of the second, and so on. The
#' priors and the baseline covariates are those of the first. Convergence is judged within each
#' imputation, and [phmm_diagnostics()] gives the worst of them. The steps between them in a trace
#' plot are no fault. With a [future::plan()], its workers share the imputations.
#'
#' Estimates, contrasts, predictions, [phmm_log_lik()], [phmm_paths()] and [phmm_impute()] pair each
#' draw with its own table. The intervals of estimates, of contrasts and of the effects in
#' `summary()` are widened by Rubin's rules for the number of imputations. The chains themselves are
#' not. [phmm_check()], [loo::loo()], `simulate()` and the most probable paths use the first
#' imputation alone, and say so.
#'
#' @examples
#' if (requireNamespace("mice", quietly = TRUE)) {
#'   visits <- phmm_example()
#'   last <- visits[!is.na(visits$severity), ]
#'   last <- last[!duplicated(last$patient, fromLast = TRUE), ]
#'   set.seed(1)
#'   last$score <- replace(rnorm(nrow(last)), 1:20, NA)
#'   imputed <- mice::mice(last[-1], m = 3, printFlag = FALSE)
#'   tables <- lapply(mice::complete(imputed, "all"), function(own) {
#'     merge(visits, data.frame(patient = last$patient, score = own$score))
#'   })
#'   phmm_fit(tables, "severity", model = phmm_model(transition = phmm_ordinal(~score)), seed = 1)
#' }
#' @name phmm_imputations
NULL

# The fit of any data. `chains` are draws so far, to which `settings$draws` are added.
sample_posterior <- function(info, threads, progress = FALSE, call = rlang::caller_env(),
                             chains = NULL) {
  if (is.null(info$data$imputations)) {
    return(sample_table(info, threads, progress, call, chains))
  }
  numbers <- seq_along(info$data$imputations)
  if (!is.null(chains)) {
    fits <- imputed_fits(new_fit(chains, info))
    length <- nrow(fits[[1]][[1]]) + ceiling(info$settings$draws / length(fits))
    return(pool_fits(spread_work(fits, with_length, length, threads = threads, call = call), info))
  }
  first <- sample_table(member_info(info, 1), threads, progress, call)
  later <- lapply(numbers[-1], member_info, info = info)
  fits <- c(list(first), spread_work(later, sample_member, first, threads = threads, call = call))
  pool_fits(with_equal_lengths(fits, threads, call), info)
}

sample_member <- function(info, first, threads) {
  sample_after(info, first, function(...) sample_table(..., threads))
}

member_info <- function(info, number) {
  info$data <- imputed_data(info$data, number)
  info$settings$seed <- derived_seeds(info$settings$seed, number)[number]
  info$members <- NULL
  info
}

# The pooled fit keeps what each run has of its own as its `members`.
pool_fits <- function(fits, info) {
  infos <- lapply(fits, fit_info)
  info$members <- lapply(infos, function(own) own[intersect(run_fields, names(own))])
  info <- with_runs_of(info, Find(has_stranded_mode, infos) %||% infos[[1]])
  for (job in seq_along(info$runs)) {
    info$runs[[job]]$sums <- Reduce(`+`, lapply(infos, function(own) own$runs[[job]]$sums))
  }
  each <- lapply(infos, `[[`, "diagnostics")
  info$diagnostics <- worst_diagnostics(each)
  info$diagnostics$mcse_mean <- sqrt(Reduce(`+`, lapply(each, function(x) x$mcse_mean^2))) / length(
    fits
  )
  if (!is.null(info$borrowed_weight)) info$borrowed_weight <- mean(
    vapply(infos, `[[`, 0, "borrowed_weight")
  )
  new_fit(do.call(Map, c(rbind, lapply(fits, unclass))), info)
}

# The fits that a pooled one is made of.
imputed_fits <- function(fit, numbers = seq_along(fit_info(fit)$members)) {
  info <- fit_info(fit)
  length <- nrow(fit[[1]]) / length(info$members)
  lapply(numbers, function(number) {
    own <- member_info(info, number)
    own <- with_runs_of(own, info$members[[number]])
    new_fit(chain_rows(fit, (number - 1) * length + seq_len(length)), own)
  })
}

# The fit, or that of its first imputation.
one_imputation <- function(fit) {
  count <- if (inherits(fit, "phmm_fit")) length(fit_info(fit)$members)
  if (!isTRUE(count > 0)) {
    return(fit)
  }
  phmm_inform(paste("Used the first of the", count, "imputations."), "imputations")
  imputed_fits(fit, 1)[[1]]
}

# The imputation of each of so many draws from draw_matrix(), or NULL.
draw_imputations <- function(fit, draws) {
  count <- length(fit_info(fit)$members)
  if (count > 0) {
    length <- nrow(fit[[1]])
    rows <- ceiling((seq_len(draws) - 0.5) * length * length(fit) / draws)
    ((rows - 1) %% length * count) %/% length + 1
  }
}

# A list of `work(data, draws)`, for each imputation with its own of some `draws` of a fit. Each has
# those `rows` as an attribute.
by_imputation <- function(fit, data, draws, work) {
  numbers <- if (!is.null(data$imputations)) draw_imputations(fit, nrow(draws))
  if (is.null(numbers)) {
    return(structure(list(work(data, draws)), rows = list(seq_len(nrow(draws)))))
  }
  rows <- unname(split(seq_along(numbers), numbers))
  structure(rows = rows, lapply(rows, function(own) {
    work(imputed_data(data, numbers[own[1]]), draws[own, , drop = FALSE])
  }))
}

# One matrix from such a list, in the order of the draws. Its matrices have a row for each of their
# draws, or several blocks of such rows.
stack_draws <- function(found, get = identity) {
  rows <- attr(found, "rows")
  pieces <- lapply(found, get)
  if (length(pieces) == 1 || is.null(pieces[[1]])) {
    return(pieces[[1]])
  }
  blocks <- seq_len(nrow(pieces[[1]]) / length(rows[[1]])) - 1
  places <- lapply(rows, function(own) outer(own, blocks * sum(lengths(rows)), `+`))
  do.call(rbind, pieces)[order(unlist(places)), , drop = FALSE]
}

# The same for averages over the draws.
average_draws <- function(found) {
  Reduce(`+`, Map(`*`, found, proportions(lengths(attr(found, "rows")))))
}
