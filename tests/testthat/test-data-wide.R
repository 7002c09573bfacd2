ratings <- matrix(clean_visits()$severity, 3, byrow = TRUE)
wide_visits <- function(...) stats::setNames(data.frame(1:3, ratings), c("id", ...))

test_that("a wide table takes its times from its column names", {
  for (names in list(
    c("week0", "week2", "week4", "week8"), c("Baseline", "Week 2", "Week 4", "Week 8"),
    c("0", "2", "4", "8"), c("X0", "X2", "X4", "X8"), paste0("pain_m", c(0, 6, 12, 24))
  )) {
    expect_clean_visits(wide_visits(names), "as wide")
  }
  expect_clean_visits(wide_visits(paste0("week", c(0, 2, 4, 8)))[5:2], "as wide")
})

test_that("a wide table's factors and other columns are carried over", {
  visits <- wide_visits(paste0("week", c(0, 2, 4, 8)))
  visits[-1] <- lapply(visits[-1], factor)
  visits$arm <- c("a", "b", "a")
  expect_identical(expect_clean_visits(visits, "as wide", by = "arm")$subjects$group, c(1L, 2L, 1L))
})

test_that("one of several series must be chosen", {
  visits <- cbind(wide_visits(paste0("pain_", c(0, 2, 4, 8))), mood_0 = 1:3, mood_2 = 3:1)
  expect_data_error(phmm_data(visits), "column", "\"mood\" and \"pain\"", "`outcome`")
  expect_clean_visits(visits, "became \"pain\"", outcome = "pain")
  expect_clean_visits(visits, "as wide", outcome = paste0("pain_", c(0, 2, 4, 8)))
})

test_that("columns in different units are refused", {
  expect_data_error(phmm_data(wide_visits("week0", "week2", "week4", "month2")), "time", "month2")
})

test_that("a matrix takes ids and times from its names, or counts from 1", {
  named <- ratings
  dimnames(named) <- list(c("a", "b", "c"), c(0, 2, 4, 8))
  expect_identical(expect_clean_visits(named, "3 subjects")$subjects$id, c("a", "b", "c"))
  expect_clean_visits(cbind(ratings[, 1:3], NA, ratings[, 4]), "times 1, 2, 3, 4 and 5")
  expect_data_error(phmm_data(named, by = "arm"), "column", "data frame")
  colnames(named)[4] <- "last"
  expect_data_error(phmm_data(named), "time", "\"last\"")
})
