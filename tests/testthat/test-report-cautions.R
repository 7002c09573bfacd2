test_that("cautions that differ only in a name are said once", {
  cautions <- c(sprintf("Nobody leaves \"%s\" in \"x\".", c("a", "b", "c", "a")), "Another.")
  expect_identical(merge_cautions(cautions), c(
    "Nobody leaves \"a\" in \"x\". The same holds for \"b\" and \"c\".", "Another."
  ))
  expect_identical(merge_cautions(NULL), character())
})

test_that("the first page says that refits have not converged, and only then", {
  fit <- short_fit(small_visits(20), "y", "id", "time", by = "arm")
  sensitivity <- hushed(phmm_sensitivity(fit, multiples = c(2, 4), threads = 1))
  findings <- function(failed) {
    marked <- function(rows) transform(rows, converged = !multiple %in% failed)
    sensitivity$contrasts <- marked(sensitivity$contrasts)
    sensitivity$one_arm$contrasts <- marked(sensitivity$one_arm$contrasts)
    hushed(phmm_findings(fit, sensitivity = sensitivity, tipping = FALSE, threads = 1))
  }
  found <- findings(4)
  expect_match(printed(found$cautions), "NOT converged (at a multiple of 4)", fixed = TRUE)
  expect_false(grepl("converged|\\b4\\b", printed(found$robustness)))
  expect_identical(unique(found$plots$sensitivity$data$multiple), c(1, 2))
  expect_null(findings(c(2, 4))$plots$sensitivity)
  expect_false(grepl("refits", printed(findings(NULL)$cautions)))
})

test_that("an estimate for a time at which few were seen is cautioned", {
  caution <- function(times) {
    thin_data_caution(new_estimand(example_fit("arms"), list(level = 0.95, times = times), NULL))
  }
  expect_null(caution(12))
  expect_match(caution(20), "None of the 120 subjects was seen at week 20")
})
