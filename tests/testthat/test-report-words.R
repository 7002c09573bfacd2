test_that("a contrast is worded in the direction that it has", {
  rows <- structure(about = list(level = 0.95), data.frame(
    state = "ill", group = "drug", reference = "placebo", estimate = -0.038, lower = -0.091,
    upper = 0.011, prob_higher = 0.07
  ))
  expect_identical(contrast_sentences(rows), paste(
    "The share in state \"ill\" is 3.8 percentage points lower for drug than for placebo (95%",
    "interval from 9.1 lower to 1.1 higher). The probability that it is lower is 0.93."
  ))
  rows$upper <- -0.0002
  expect_match(contrast_sentences(rows), "to less than 0.1 lower")
})

test_that("only a death is called one", {
  ended <- function(state, named) {
    spec <- list(states = c("1", state), terminal = c(FALSE, TRUE), death = c(FALSE, TRUE))
    ending_words(list(spec = spec, model = list(death = if (named) state)))$ended
  }
  expect_identical(c(ended("Dead", FALSE), ended("2", TRUE)), c("died", "died"))
  expect_identical(ended("discharged", TRUE), "reached \"discharged\"")
  expect_identical(ended("2", FALSE), "reached \"2\"")
})

test_that("a measurement keeps its digits in any unit", {
  expect_identical(amount_writer(c(0, 10))(c(3.14159, NA, -0.01)), c("3.1", "-", "0.0"))
  expect_identical(amount_writer(c(0, 0.01))(0.00314159), "0.0031")
})
