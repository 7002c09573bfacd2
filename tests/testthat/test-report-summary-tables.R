test_that("a table has each estimate with its interval, and fixed cells alone", {
  fit <- toy_fit(toys$structure)
  table <- summary(fit)$tables[["Group 2: Transitions in one step"]]
  draws <- as.matrix(fit)[, "transition[1,3,2]"]
  bounds <- stats::quantile(draws, c(0.025, 0.975))
  expect_identical(table[1, 3], sprintf("%.3f (%.3f, %.3f)", mean(draws), bounds[1], bounds[2]))
  expect_identical(unname(table[3, ]), c("0", "0", "1"))
})

test_that("effects are odds ratios, rate ratios or differences", {
  expect_shown <- function(toy, title, row, term, variable, scale) {
    fit <- toy_fit(toy)
    shown <- as.double(sub(" .*", "", summary(fit)$tables[[title]][row, term]))
    expect_equal(shown, scale(stats::median(as.matrix(fit)[, variable])), tolerance = 0.006)
  }
  expect_shown(
    toys$in_time, "Group 1: Odds ratios (medians) for moving rather than staying", "2 to 1", "dose",
    "transition_effect[2,1,2,1]", exp
  )
  expect_shown(toys$poisson, "Rate ratios (medians) for y", "in 2", 1, "rate_effect[2,1]", exp)
  expect_shown(toys$gaussian, "Differences (medians) for y", "in 1", 1, "mean_effect[1,1]", c)
})

test_that("a narrow interval gets the digits that it needs", {
  expect_identical(
    interval_text(c(2.5, 1.0021, 1500), c(1.25, 1.0004, 900), c(12, 1.0039, 2500), FALSE),
    c("2.50 (1.25, 12.0)", "1.0021 (1.0004, 1.0039)", "1500 (900, 2500)")
  )
})

test_that("a table too wide for the console puts intervals under their estimates", {
  table <- matrix(c("0.500 (0.100, 0.900)", "0"), 2, 4, dimnames = list(from = 1:2, to = 1:4))
  expect_identical(withr::with_options(list(width = 120), narrow_table(table)), table)
  narrow <- withr::with_options(list(width = 80), narrow_table(table))
  expect_identical(narrow[, 4], c(`1` = "0.500", "(0.100, 0.900)", `2` = "0", ""))
})
