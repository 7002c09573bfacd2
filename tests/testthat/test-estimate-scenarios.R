test_that("the average over subjects is the weighted mean of the results at their values", {
  fit <- example_fit("rater")
  trial <- wide_trial()
  ages <- table(trial$age[!duplicated(trial$patient)])
  at <- phmm_estimate(fit, "accuracy", newdata = data.frame(age = as.double(names(ages))))
  expect_identical(levels(at$given), paste("age =", names(ages)))
  expect_equal(
    phmm_estimate(fit, "accuracy")$estimate, c(matrix(at$estimate, 6) %*% ages / 120)
  )
})

test_that("by and newdata set the arm in the same way", {
  for (fit in list(example_fit("arms"), example_fit("covariates"))) {
    expect_equal(
      phmm_estimate(fit, times = 4, newdata = data.frame(arm = c("drug", "placebo")))$estimate,
      phmm_estimate(fit, times = 4, by = "arm")$estimate
    )
  }
})

test_that("covariate values that the model cannot use are refused by name", {
  refused <- function(pattern, ...) {
    expect_error(phmm_estimate(example_fit("covariates"), ...), pattern, class = "phmm_error")
  }
  refused("weight", newdata = data.frame(weight = 1))
  refused("week", newdata = data.frame(week = 2))
  refused("newdata\\$arm.*placebo", newdata = data.frame(arm = "other"))
  refused("newdata\\$age", newdata = data.frame(age = NA_real_))
  refused("row 2", newdata = data.frame(age = c(40, 40)))
  refused("many values", by = "age")
  refused("Choose from", by = "arm", newdata = data.frame(arm = "drug"))
})
