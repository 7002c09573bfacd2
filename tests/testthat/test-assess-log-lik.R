test_toys("the likelihood is the sum over all paths", function(toy) {
  fit <- toy_fit(toy)
  found <- phmm_log_lik(fit, threads = 1)
  for_enumerated(toy, fit, 0, function(toy, grid, id) {
    exact <- apply(as.matrix(fit), 1, function(values) {
      log(sum(enumerate_paths(toy, values, grid)$joint))
    })
    expect_equal(found[, as.character(id)], exact, tolerance = 1e-10)
  })
})

test_toys("given parameters are read in the shape of coef()", function(toy) {
  fit <- toy_fit(toy)
  found <- phmm_log_lik(fit, parameters = coef(fit), threads = 1)
  for_enumerated(toy, fit, 0, function(toy, grid, id) {
    exact <- log(sum(enumerate_paths(toy, colMeans(as.matrix(fit)), grid)$joint))
    expect_equal(found[[1, as.character(id)]], exact, tolerance = 1e-10)
  })
})

test_that("new data give the columns of their own subjects, and draws are spread over the chains", {
  visits <- small_visits()
  fit <- short_fit(visits, by = "arm")
  all <- phmm_log_lik(fit)
  expect_identical(dim(all), c(100L, 60L))
  expect_equal(phmm_log_lik(fit, visits[visits$id %in% c(9, 4), ]), all[, c("4", "9")])
  expect_equal(phmm_log_lik(fit, draws = 4), all[c(13, 38, 63, 88), ])
})

test_that("given parameters must be whole", {
  fit <- toy_fit(toys$several)
  parameters <- coef(fit)
  expect_refusal(phmm_log_lik(fit, parameters = parameters[-1]), "argument", "parameters$initial")
  parameters$emission$score <- NULL
  expect_refusal(phmm_log_lik(fit, parameters = parameters), "argument", "emission$score")
})

test_that("a sequence of a million steps neither underflows nor drifts", {
  y <- withr::with_seed(1, sample(c(1, 2, NA), 1e6, replace = TRUE))
  long <- data.frame(id = 1, time = seq_along(y), y = factor(y, 1:2, c("well", "ill")))
  fit <- short_fit()
  parameters <- list(initial = c(0.4, 0.6), transition = sticky, emission = accurate)
  chances <- parameters$initial
  exact <- 0
  for (level in y) {
    if (!is.na(level)) chances <- chances * accurate[, level]
    exact <- exact + log(sum(chances))
    chances <- (chances[1] * sticky[1, ] + chances[2] * sticky[2, ]) / sum(chances)
  }
  expect_equal(c(hushed(phmm_log_lik(fit, long, parameters = parameters))), exact, tolerance = 1e-9)
  smoothed <- hushed(predict(fit, long, draws = 1))
  expect_equal(range(colSums(matrix(smoothed$probability, 2))), c(1, 1))
  expect_false(anyNA(hushed(phmm_decode(fit, long, "viterbi"))$state))
})

test_that("the likelihood equals that of msm, with death and misclassification", {
  visits <- cav_visits()
  rates <- rbind(c(0, 0.1, 0, 0.05), c(0, 0, 0.2, 0.06), c(0, 0, 0, 0.3), 0)
  errors <- rbind(c(0, 0.05, 0, 0), c(0.15, 0, 0.1, 0), c(0, 0.2, 0, 0), 0)
  initial <- c(0.85, 0.09, 0.05, 0.01)
  theirs <- msm::msm(state ~ years, PTNUM, visits,
    qmatrix = rates, ematrix = errors, initprobs = initial, fixedpars = TRUE
  )
  ours <- phmm_log_lik(fit_cav(visits, draws = 2, warmup = 2, chains = 1), parameters = list(
    initial = initial, transition = unname(msm::MatrixExp(rates - diag(rowSums(rates)), 0.5)),
    emission = errors + diag(1 - rowSums(errors))
  ))
  expect_equal(sum(ours), -theirs$minus2loglik / 2, tolerance = 1e-9)
})
