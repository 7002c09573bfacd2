test_that("the summaries are those of the draws, whose chains are kept", {
  fit <- example_fit("arms")
  found <- phmm_estimate(fit, "transition", level = 0.8)
  chains <- coda::as.mcmc.list(found)
  expect_s3_class(chains, "mcmc.list")
  expect_length(chains, 4)
  own <- c(chains[[3]][, "transition[drug,2,mild,severe]"])
  expect_equal(own, c(fit[[3]][, "transition[1,3,1]"]))
  expect_equal(found$estimate, unname(colMeans(as.matrix(chains))))
  expect_equal(found$upper, unname(apply(as.matrix(chains), 2, quantile, 0.9)))
  stays <- phmm_estimate(fit, "sojourn")
  expect_equal(stays$estimate, unname(apply(as.matrix(coda::as.mcmc.list(stays)), 2, median)))
})

test_that("fewer draws come evenly from each chain, and are noted", {
  fit <- example_fit("arms")
  found <- phmm_estimate(fit, "transition", draws = 42)
  chains <- coda::as.mcmc.list(found)
  expect_equal(coda::niter(chains), 10)
  expect_true(all(round(chains[[2]][, 1], 12) %in% round(fit[[2]][, "transition[1,1,1]"], 12)))
  expect_match(printed(found), "From 40 of the")
})

test_that("rows keep their own draws, and changed labels are refused", {
  found <- phmm_estimate(example_fit("arms"), times = 12)
  expect_equal(drawn_values(found[c(5, 2), ], 9), drawn_values(found, 9)[c(5, 2)])
  expect_error(coda::as.mcmc.list(found[c("state", "estimate")]), class = "phmm_error_format")
  found$time <- 3
  expect_error(coda::as.mcmc.list(found), class = "phmm_error_format")
})
