test_that("visits that are scattered about a schedule are pooled by it, and others by number", {
  scattered <- c(rep(0, 7), outer(-3:3, c(28, 56, 84, 168), `+`))
  expect_equal(
    visit_periods(scattered), list(last = c(0, 31, 59, 87, 171), mean = c(0, 28, 56, 84, 168))
  )
  expect_equal(visit_periods(c(0:27, 1000))$last, c(seq(0, 26, 2), 1000))
})
