baselines_of <- function(y, hidden, ...) {
  data <- quiet_data(data.frame(id = rep(1:2, each = 4), time = 1:4, y = y), ...)
  data$hidden <- hidden
  score_baselines(data$outcomes$y, hidden, data)
}

test_that("the baselines of a rating use only the visits that are left", {
  # Four ones and one two are left. Of three pairs, two repeat.
  found <- baselines_of(c(1, 1, 2, 2, 2, 1, NA, 1), hidden = 4:5)
  expect_equal(found[["most frequent level"]], list(guess = c(1, 1), log_score = log(c(2, 2) / 7)))
  expect_equal(found[[2]], list(guess = c(2, 1), log_score = log(c(3 / 5, 2 / 7))))
})

test_that("the baselines of a measurement are normal around the mean or the last value", {
  found <- baselines_of(c(1, 3, 5, 9, 0, 2, NA, 4), hidden = 4:5, family = "gaussian")
  average <- stats::dnorm(c(9, 0), 3, sqrt(2), log = TRUE)
  expect_equal(found$mean, list(guess = c(3, 3), log_score = average), ignore_attr = TRUE)
  expect_equal(found[[2]], ignore_attr = TRUE, list(
    guess = c(5, 3), log_score = c(stats::dnorm(9, 5, 2, log = TRUE), average[2])
  ))
})
