#' Cross-validation on hidden visits
#'
#' Hides some of the visits that were seen, fits the model again without them, and scores its
#' predictions of them, beside two baselines. For a measurement the first baseline is the mean.
#'
#' The baselines get their probabilities from the visits that are left: the levels' frequencies in
#' the subject's group, and how often a level is repeated at the next visit. For a measurement they
#' are normal, and counts have none. A hidden visit still counts as attended.
#'
#' @param fit A result of [phmm_fit()].
#' @param method `"mask"` hides visits at random. `"forecast"` hides each subject's `last` visits,
#'   though never the first.
#' @param share For `"mask"`, the share of the visits that each refit hides.
#' @param folds For `"mask"`, the number of refits, no two of which hide the same visit; by default
#'   as many as there is room for, up to 5.
#' @param last For `"forecast"`, the number of each subject's visits to hide.
#' @param ... Not used.
#' @inheritParams phmm_fit
#' @return A data frame with a row for each `outcome` and `method` (the model, and the baselines):
#'   the number of `visits` scored; the `accuracy` (the share whose most probable level was right)
#'   or for a measurement the `rmse`; the `log_score` (the mean log probability of what was seen;
#'   higher is better); and their standard errors, which allow for visits being grouped in subjects.
#' @examples
#' fit <- phmm_fit(phmm_example(), seed = 1)
#' phmm_cv(fit, seed = 1)
#' phmm_cv(fit, "forecast", seed = 1)
#' @export
phmm_cv <- function(fit, method = c("mask", "forecast"), share = 0.2, folds = NULL, last = 1, ...,
                    seed = NULL, threads = NULL) {
  call <- environment()
  check_no_dots(..., call = call)
  info <- fit_info(fit, "phmm_fit", call)
  method <- check_choice(method, c("mask", "forecast"), "method", call)
  threads <- check_threads(threads, call)
  seeds <- derived_seeds(check_seed(seed, call), 2)
  hidden <- if (method == "mask") {
    with_seed(seeds[1], masked_visits(info$data, share, folds, call))
  } else {
    list(final_visits(info$data, check_count(last, "last", call = call)))
  }
  if (any(lengths(hidden) == 0)) {
    phmm_abort(c(
      "There are too few visits to hide any.",
      i = "Raise {.arg share}; a forecast needs subjects who were seen twice."
    ), "cv", call = call)
  }
  info$settings <- c(sampler_settings(info$arguments, info, call), seed = seeds[2])
  info$runs <- NULL
  refits <- spread_work(hidden, score_hidden, info, threads = threads, call = call)
  unconverged <- sum(!vapply(refits, `[[`, NA, "converged"))
  if (unconverged > 0) {
    phmm_warn(c(
      "{unconverged} of {length(refits)} refit{?s} did not converge, so the scores are rough.",
      i = "Fit without {.arg draws}, hide fewer visits, or use a simpler model."
    ), "convergence")
  }
  summarise_scores(do.call(rbind, lapply(refits, `[[`, "scores")))
}

masked_visits <- function(data, share, folds, call) {
  share <- check_share(share, "share", call)
  room <- floor(1 / share + 1e-9)
  folds <- check_count(folds %||% min(room, 5), "folds", 1, min(room, 1000), call)
  seen <- which(has_outcome(data$outcomes))
  seen <- seen[sample.int(length(seen))]
  fold <- floor((seq_along(seen) - 0.5) / (share * length(seen))) + 1
  lapply(seq_len(folds), function(number) sort(seen[fold == number]))
}

final_visits <- function(data, last) {
  seen <- which(has_outcome(data$outcomes))
  counts <- tabulate(data$visits$subject[seen])
  place <- sequence(counts)
  seen[place > 1 & place > rep(counts, counts) - last]
}

# Refits without the `hidden` visits, and scores each of them.
score_hidden <- function(hidden, info, threads, call = NULL) {
  info$data$hidden <- hidden
  data <- info$data
  fit <- sample_posterior(info, threads, call = call)
  rows <- fitting_rows(info$spec, data, call)
  request <- core_request(info$spec, data, rows, call = call)
  request <- with_draws(request, info$spec, some_draws(fit, 1000))
  scores <- lapply(seq_along(data$outcomes), function(number) {
    outcome <- data$outcomes[[number]]
    visits <- hidden[!is.na(outcome$values[hidden])]
    if (length(visits) == 0) {
      return(NULL)
    }
    target <- list(rows = rows, shown = match(visits, rows$visit))
    request$outcome <- number
    described <- smooth_rows("smooth_outcome", target, request, threads, call)
    request$values <- outcome$values[rows$visit]
    guess <- if (is.null(outcome$levels)) {
      predictive_moments(described)$mean
    } else {
      max.col(t(described), "first")
    }
    density <- smooth_rows("smooth_density", target, request, threads, call)
    model <- list(guess = guess, log_score = log(c(density)))
    methods <- c(list(model = model), score_baselines(outcome, visits, data))
    score_table(methods, outcome, visits, data)
  })
  list(scores = do.call(rbind, scores), converged = has_converged(fit))
}

score_table <- function(methods, outcome, visits, data) {
  guess <- unlist(lapply(methods, `[[`, "guess"), use.names = FALSE)
  error <- guess - outcome$values[visits]
  data.frame(
    outcome = outcome$name, method = rep(names(methods), each = length(visits)),
    subject = data$visits$subject[visits], right = if (is.null(outcome$levels)) NA else error == 0,
    squared = if (is.null(outcome$levels)) error^2 else NA,
    log_score = unlist(lapply(methods, `[[`, "log_score"), use.names = FALSE)
  )
}

summarise_scores <- function(scores) {
  mean_and_error <- function(x, subject) {
    sums <- rowsum(x - mean(x), subject)
    found <- c(mean(x), sqrt(length(sums)) * stats::sd(sums) / length(x))
    replace(found, is.nan(found), NA)
  }
  rows <- lapply(split(scores, distinct_rows(scores[c("outcome", "method")])), function(own) {
    found <- lapply(own[c("right", "squared", "log_score")], mean_and_error, own$subject)
    rmse <- sqrt(found$squared[1])
    data.frame(
      own[1, c("outcome", "method")],
      visits = nrow(own), accuracy = found$right[1], accuracy_se = found$right[2], rmse = rmse,
      rmse_se = found$squared[2] / max(2 * rmse, .Machine$double.xmin),
      log_score = found$log_score[1], log_score_se = found$log_score[2]
    )
  })
  table <- do.call(rbind, c(unname(rows), make.row.names = FALSE))
  idle <- c(if (all(is.na(table$accuracy))) "accuracy", if (all(is.na(table$rmse))) "rmse")
  table[setdiff(names(table), c(idle, paste0(idle, "_se")))]
}
