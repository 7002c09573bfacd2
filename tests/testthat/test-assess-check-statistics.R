test_that("the statistics of a small trial are those counted by hand", {
  rows <- list(
    subject = rep(1:3, each = 3), arm = factor(rep("all", 9)), period = rep(1:3, 3),
    period_times = c(0, 2, 4), due = rep(c(FALSE, TRUE, TRUE), 3)
  )
  codes <- c(1L, NA, 1L, 1L, 2L, 2L, NA, 2L, NA)
  statistics <- predictive_statistics(rows, c("a", "b"))
  found <- lapply(statistics, function(each) each$compute(codes, rows$due))
  expect_equal(found$shares, c(1, 0, 0, 1, 0.5, 0.5))
  expect_equal(found$pairs, c(0.5, 0.5, 0, 1))
  expect_equal(found$unchanged, 0.5)
  expect_equal(found$attendance, c(NaN, 2, 2) / 3)
})
