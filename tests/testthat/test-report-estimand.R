estimand_of <- function(fit, ...) new_estimand(fit, list(level = 0.95, ...), NULL)

test_that("the default is a measurement's mean, or the share in the worst living state", {
  chosen <- function(name, ...) {
    estimand <- estimand_of(example_fit(name), ...)
    c(estimand$what, if (estimand$of_outcome) estimand$number else names(estimand$sets)[1])
  }
  expect_identical(chosen("measured"), c("mean", "1"))
  expect_identical(chosen("measured", states = 2), c("occupancy", "2"))
  expect_identical(chosen("death"), c("occupancy", "ill"))
  expect_identical(chosen("several"), c("occupancy", "severe"))
  expect_identical(chosen("several", outcome = "count"), c("mean", "3"))
  expect_identical(chosen("several", what = "change"), c("change", "2"))
  expect_identical(chosen("arms", states = c("mild", "severe")), c("occupancy", "mild"))
})

test_that("the estimand's time is the last scheduled one that was well followed", {
  visits <- small_visits(missing = 0)
  strays <- transform(visits[visits$id <= 3 & visits$time == 1, ], time = 9)
  expect_equal(max(estimand_of(short_fit(rbind(visits, strays)[1:3]))$times), max(visits$time))
})

test_that("of two sets that mirror each other, one is kept", {
  info <- fit_info(example_fit("arms"))
  expect_named(report_sets(list(well = 1, ill = 2:3), info, NULL), "well")
  expect_named(report_sets(list(well = 1, ill = 3), info, NULL), c("well", "ill"))
})

test_that("a bad choice of estimand is refused", {
  refused <- function(pattern, ...) {
    expect_error(phmm_findings(example_fit("pooled"), ...), pattern, class = "phmm_error_argument")
  }
  refused("what", what = "sojourn")
  refused("outcome", outcome = "pain")
  refused("better", better = "good")
  refused("tipping", tipping = "yes")
  refused("assume", assume = "worst")
})

test_that("steps between the scheduled ones are not taken for part of the schedule", {
  visits <- small_visits(100, missing = 0)[1:3]
  visits$time <- 2 * (visits$time - min(visits$time))
  late <- visits$id <= 20 & visits$time %in% 2:8
  visits$time[late] <- visits$time[late] + 1
  expect_equal(estimand_of(short_fit(visits))$schedule$steps, 2 * 0:5)
  sparse <- small_visits(200, missing = 0.7)[1:3]
  expect_equal(estimand_of(short_fit(sparse))$schedule$steps, 0:5)
})
