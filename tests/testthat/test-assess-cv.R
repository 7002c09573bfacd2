test_that("the scores are those of predictions from the visits that are left", {
  visits <- small_visits()
  # So firm a prior fixes the parameters.
  prior <- phmm_prior(1e10 * c(0.4, 0.6), 1e10 * sticky, 1e10 * accurate)
  fit <- short_fit(visits, prior = prior, sampler = "collapsed", draws = 5)
  found <- hushed(phmm_cv(fit, "forecast", seed = 1, threads = 1))
  last <- visits$time == max(visits$time)
  hidden <- which(last & !is.na(visits$y) & visits$id %in% visits$id[!last & !is.na(visits$y)])
  chances <- hushed(predict(fit, within(visits, y[hidden] <- NA), type = "outcome"))$probability
  chance <- matrix(chances, 2)[cbind(as.integer(visits$y[hidden]), hidden)]
  expect_identical(found$method, c("model", "most frequent level", "last value carried forward"))
  expect_equal(as.list(found[1, -(1:2)]), tolerance = 1e-3, list(
    visits = length(hidden), accuracy = mean(chance > 0.5),
    accuracy_se = stats::sd(chance > 0.5) / sqrt(length(hidden)), log_score = mean(log(chance)),
    log_score_se = stats::sd(log(chance)) / sqrt(length(hidden))
  ))
})

test_that("the hidden outcomes have no say in the refit", {
  visits <- small_visits()
  scores <- function(visits) {
    info <- fit_info(short_fit(visits))
    info$runs <- NULL
    hushed(score_hidden(hidden, info, threads = 1L))$scores[seq_along(hidden), "log_score"]
  }
  hidden <- which(visits$time == max(visits$time) & !is.na(visits$y))
  flipped <- within(visits, y[hidden] <- ifelse(y[hidden] == "ill", "well", "ill"))
  expect_equal(exp(scores(visits)), 1 - exp(scores(flipped)))
})

test_that("standard errors allow for visits being grouped in subjects", {
  scores <- data.frame(
    outcome = "y", method = "model", subject = 1:4, right = NA, squared = c(1, 4, 4, 7),
    log_score = -(1:4), counted = TRUE
  )
  once <- summarise_scores(scores)
  expect_equal(c(once$rmse, once$rmse_se), c(2, stats::sd(scores$squared) / 2 / 4))
  expect_equal(summarise_scores(rbind(scores, scores))[-3], once[-3])
})

test_that("the model beats the most frequent level where states persist", {
  found <- hushed(phmm_cv(short_fit(small_visits(400, 8, 0.1)), seed = 1, threads = 1))
  expect_gt(found$log_score[1], found$log_score[2])
  expect_gt(found$accuracy[1], found$accuracy[2])
})

test_that("refits that have not converged give one warning", {
  expect_warning(phmm_cv(short_fit(), seed = 1), "5 of 5", class = "phmm_warning_convergence")
})

test_toys("every outcome is scored", function(toy) {
  found <- hushed(phmm_cv(toy_fit(toy), folds = 2, seed = 1, threads = 1))
  model <- found[found$method == "model", ]
  expect_identical(model$outcome, names(toy$outcomes))
  expect_true(all(is.finite(model$log_score), model$log_score < 0, model$log_score_se > 0))
})
