test_that("a contrast says its unit and its direction", {
  text <- printed(phmm_contrast(example_fit("arms"), "time_in_state"))
  expect_match(text, "in weeks: drug minus placebo")
  expect_match(text, "probability that this is higher for drug than for placebo")
})

test_that("an estimate from unconverged chains says so", {
  expect_match(printed(phmm_estimate(example_fit("pooled"))), "NOT converged")
  expect_false(grepl("NOT", printed(phmm_estimate(example_fit("arms")))))
})

test_that("tables put the arms side by side, as percentages", {
  found <- phmm_estimate(example_fit("arms"), times = 12)
  table <- estimate_table(found)
  expect_identical(colnames(table), c("week", "state", "drug", "placebo"))
  expect_match(table[2, "placebo"], sprintf("^%.1f%% ", 100 * found$estimate[5]))
})

test_that("some columns of an estimate print as a data frame", {
  expect_output(print(phmm_estimate(example_fit("arms"))[1:2, c("state", "lower")]), "state +lower")
})

test_that("no probability is shown as certain", {
  expect_identical(chance_text(c(0, 0.5, 1, NA)), c("< 0.01", "0.50", "> 0.99", "-"))
})
