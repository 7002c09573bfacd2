test_that("tidy() has a row for each variable, with its draws' summaries", {
  for (name in example_fit_names) {
    fit <- example_fit(name)
    found <- tidy(fit, conf.level = 0.5)
    expect_identical(found$term, coda::varnames(fit))
    expect_equal(found$conf.low, unname(apply(as.matrix(fit), 2, quantile, 0.25)))
    expect_identical(glance(fit)$nobs, nobs(fit))
  }
  expect_false("conf.low" %in% names(tidy(fit, conf.int = FALSE)))
})

test_that("glance() reports convergence", {
  expect_true(glance(example_fit("arms"))$converged)
  expect_false(glance(example_fit("pooled"))$converged)
})

test_that("both work on maximum likelihood estimates", {
  estimate <- hushed(phmm_mle(small_visits()[1:3], seed = 1, threads = 1))
  found <- tidy(estimate)
  expect_equal(found$estimate[found$part == "initial"], unname(coef(estimate)$initial))
  expect_equal(glance(estimate)$AIC, 2 * 5 - 2 * estimate$log_lik)
})

test_that("the citation credits the paper", {
  skip_without_processes()
  expect_match(paste(format(citation("phmmr")), collapse = " "), "Li D, Yu T, Fan X")
})
