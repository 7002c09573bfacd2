# Refits that are scored on hidden visits.

# Refits without the `hidden` visits, and scores them. A forecast has the step of its `cutoff`.
score_hidden <- function(hidden, info, threads, cutoff = NULL, call = NULL) {
  training <- training_info(info, hidden, cutoff, call)
  fit <- sample_posterior(training, threads, call = call)
  draws <- some_draws(fit, 1000)
  scores <- lapply(hidden_targets(info, hidden, cutoff, call), function(target) {
    request <- with_draws(target$request, info$spec, draws)
    lapply(seq_along(info$data$outcomes), function(number) {
      score_outcome(number, target, request, info, training, threads, call)
    })
  })
  list(scores = do.call(rbind, unlist(scores, FALSE)), converged = has_converged(fit))
}

summarise_scores <- function(scores) {
  scores <- scores[scores$outcome %in% scores$outcome[scores$counted], ]
  mean_and_error <- function(x, subject, counted) {
    mean <- sum(x) / sum(counted)
    sums <- rowsum(x - mean * counted, subject)
    found <- c(mean, sqrt(length(sums)) * stats::sd(sums) / sum(counted))
    replace(found, is.nan(found), NA)
  }
  rows <- lapply(split(scores, distinct_rows(scores[c("outcome", "method")])), function(own) {
    measures <- own[c("right", "squared", "log_score")]
    found <- lapply(measures, mean_and_error, own$subject, own$counted)
    rmse <- sqrt(found$squared[1])
    data.frame(
      own[1, c("outcome", "method")],
      visits = sum(own$counted), accuracy = found$right[1], accuracy_se = found$right[2],
      rmse = rmse, rmse_se = found$squared[2] / max(2 * rmse, .Machine$double.xmin),
      log_score = found$log_score[1], log_score_se = found$log_score[2]
    )
  })
  table <- do.call(rbind, c(unname(rows), make.row.names = FALSE))
  idle <- c(if (all(is.na(table$accuracy))) "accuracy", if (all(is.na(table$rmse))) "rmse")
  table[setdiff(names(table), c(idle, paste0(idle, "_se")))]
}
