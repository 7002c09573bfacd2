test_that("dropout by state biases the ignorable fit, and the informative one covers", {
  skip_on_cran()
  truth <- 0.25
  one <- function(seed) {
    visits <- phmm_simulate(500, 8, c(0.5, 0.5), sticky, accurate, seed = seed)
    visits$y[stats::runif(4000) < c(0.1, 0.6)[visits$state]] <- NA
    vapply(list(NULL, ~1), function(missing) {
      fit <- short_fit(visits[1:3], model = phmm_model(missing = missing), chains = 1, draws = 400)
      draws <- as.matrix(fit)
      ranks <- c(mean(draws[, "transition[2,1]"] < truth), mean(draws[, "initial[2]"] < 0.5))
      abs(ranks - 0.5) < 0.475
    }, logical(2))
  }
  covered <- withr::with_seed(1, rowSums(vapply(1:30, one, diag(2) > 0), dims = 2))
  expect_gte(min(covered[, 2]), stats::qbinom(false_alarm / 2, 30, 0.95))
  # The ill are 31% of those seen at first, not 50%: a bias of some four standard errors.
  expect_lt(covered[2, 1], 15)
})

test_that("only scheduled visits within follow-up count as missed", {
  visits <- data.frame(id = c(1, 1, 1, 2, 2), time = c(0, 1, 4, 0, 1), y = c(1, 2, 1, 2, 1))
  log_lik <- function(...) {
    fit <- short_fit(visits, model = phmm_model(missing = ~1, ...), draws = 1)
    even <- matrix(0.5, 2, 2)
    phmm_log_lik(fit, parameters = list(
      initial = even[1, ], transition = even, emission = even, missing = c(0.2, 0.2)
    ))[1, ]
  }
  with_missed <- function(missed) c(`1` = 3, `2` = 2) * log(0.5 * 0.8) + missed * log(0.2)
  expect_equal(log_lik(), with_missed(c(2, 3)))
  expect_equal(log_lik(follow_up = "subject"), with_missed(c(2, 0)))
  expect_equal(log_lik(scheduled = c(0, 1, 4)), with_missed(c(0, 1)))
})

test_that("the fit says which visits are due", {
  model <- phmm_model(missing = ~1, scheduled = c(1, 2, 6))
  notes <- fit_info(short_fit(model = model))$notes
  expect_identical(notes, "A visit counts as due at time 1, 2 and 6, up to time 6.")
})
