test_that("the help page has every caution, with its thresholds filled in", {
  help <- caution_help()
  expect_identical(sum(startsWith(help, "* ")), sum(lengths(cautions())))
  expect_gt(min(lengths(cautions())), 0)
  expect_no_match(help, "[{}]")
  expect_match(help, "`sparse_grid`: Under 8% of the steps", all = FALSE)
})

test_that("a caution gives a warning for each finding, with the remedies that apply", {
  caution <- new_caution(
    "mine", "loo", "Always.", identity, c("Found {name}.", "{lines}"),
    c(low = "Raise it to {limit$least}.", "Look again."), list(least = 3)
  )
  give <- function(...) {
    condition <- rlang::catch_cnd(give_caution(caution, list(name = "{a}", ...)))
    expect_s3_class(condition, "phmm_warning_mine")
    condition$caution
  }
  expect_identical(give(lines = NULL), "Found {a}. Look again.")
  given <- give(lines = c("{b}", "c"), low = TRUE)
  expect_identical(given, "Found {a}. {b} c Raise it to 3. Look again.")
  expect_error(new_caution("mine", "never", "", identity, "", ""), "stage")
})
