test_that("weights must be positive, and a zero points to the model", {
  for (bad in list(-1, NA, Inf, "1", numeric(), 1e13)) {
    expect_refusal(phmm_prior(initial = bad), "argument", "`initial` must hold positive")
  }
  expect_refusal(phmm_prior(transition = diag(2)), "argument", "allowed")
  expect_refusal(phmm_prior(emision = 1), "argument", "emision")
  expect_refusal(phmm_prior(effects = 1:2), "argument", "one number")
})

test_that("a measurement's prior is two constants, of which only a centre may be negative", {
  expect_identical(phmm_prior(mean = c(-1, 2))$mean, c(-1, 2))
  expect_refusal(phmm_prior(mean = c(1, -2)), "argument", "positive spread")
  expect_refusal(phmm_prior(rate = c(-1, 2)), "argument", "two positive")
  expect_refusal(phmm_prior(sd = list(score = 1)), "argument", "two positive")
})

test_that("a prior prints its settings", {
  expect_match(printed(phmm_prior(1:2, 1)), "initial: 1, 2 transition: 1 emission: tied")
  expect_match(printed(phmm_prior()), "transition: 1, with more for staying")
})
