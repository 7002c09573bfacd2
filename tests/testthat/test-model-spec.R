test_that("an argument that would be ignored is refused", {
  expect_refusal(short_fit(prior = phmm_prior(mean = 0:1)), "model", "mean", "no effect")
  expect_refusal(short_fit(model = phmm_model(shared = "emission")), "model", "by")
  scores <- transform(small_visits(), y = sin(id))
  model <- phmm_model("gaussian", misclassified = diag(2))
  expect_refusal(short_fit(scores, states = 2, model = model), "model", "misclassified")
})

test_that("scheduled times are read on the data's own scale", {
  visits <- transform(small_visits(), time = 7 * time)
  steps <- function(scheduled) {
    model <- phmm_model(missing = ~1, scheduled = scheduled)
    fit_info(short_fit(visits, model = model, draws = 1))$spec$scheduled
  }
  expect_identical(steps(c(7, 21)), c(0L, 2L))
  expect_refusal(steps(c(0, 7, 10)), "grid", "7 plus whole steps of 7", "0 and 10")
  visits$time <- as.Date("2024-01-01") + visits$id + visits$time
  expect_identical(steps(c(0, 14)), c(0L, 2L))
})

test_that("groups are fitted apart unless they share a part", {
  expect_identical(fit_info(toy_fit(toys$groups))$spec$units, 2L)
  expect_identical(fit_info(toy_fit(toys$structure))$spec$units, 1L)
})
