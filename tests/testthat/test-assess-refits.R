test_that("conditions are given once, and a warning names the fits that gave it", {
  results <- lapply(1:2, function(number) {
    holding_conditions({
      phmm_inform("Read the data.", "data")
      phmm_warn("Slow.", "convergence")
      if (number == 2) phmm_warn("Diverged.", "divergence")
    })
  })
  given <- holding_conditions(
    release_conditions(results, c("one", "two"), "phmm_warning_convergence")
  )$conditions
  expect_identical(lapply(given, conditionMessage), list("Read the data.\n", "With two: Diverged."))
  expect_s3_class(given[[2]], "phmm_warning_divergence")
})

test_that("a package that is not installed is named", {
  expect_error(need_package("phmmr.absent", "here", NULL), "absent", class = "phmm_error_package")
})
