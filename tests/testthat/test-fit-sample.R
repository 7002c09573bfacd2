test_that("chains run on until they converge, and keep their first draws", {
  run <- function(draws) short_fit(small_visits(300), sampler = "partial", thin = 2, draws = draws)
  first <- run(1000)
  expect_true(any(is_unconverged(phmm_diagnostics(first))))
  fit <- run(NULL)
  expect_false(any(is_unconverged(phmm_diagnostics(fit))))
  expect_identical(fit[[2]][1:1000, ], first[[2]][1:1000, ])
})

test_that("chains that cannot converge stop at the budget, with a warning", {
  info <- fit_info(short_fit(sampler = "partial", thin = 1))
  info$settings$most_draws <- 175L
  info$arguments$draws <- NULL
  fit <- sample_posterior(info, threads = 1L)
  expect_identical(coda::niter(fit), 175L)
  expect_warning(warn_if_unreliable(fit), "fewer", class = "phmm_warning_convergence")
})

test_that("each group's draws belong to that group", {
  visits <- small_visits(200, missing = 0)
  visits$y[visits$arm == "drug" & visits$time == 1] <- "well"
  visits$y[visits$arm == "placebo" & visits$time == 1] <- "ill"
  for (sampler in c("nuts", "collapsed")) {
    model <- phmm_model(misclassified = diag(2))
    draws <- as.matrix(short_fit(visits, by = "arm", model = model, sampler = sampler, draws = 500))
    # Exact ratings make the posterior a beta distribution, with a standard deviation of 0.01.
    expect_lt(max(abs(colMeans(draws[, c("initial[1,1]", "initial[2,2]")]) - 101 / 102)), 0.003)
  }
})

test_that("a run left to converge starts again with smaller steps after a divergence", {
  info <- fit_info(short_fit(draws = NULL))
  # Tuned to accept almost nothing, the steps are so long that trajectories diverge.
  info$settings$adapt_delta <- 0.02
  info$runs <- NULL
  runs <- phmm_sampler(sample_posterior(info, threads = 1L))
  expect_true(all(runs$acceptance > 0.85))

  kept <- short_fit(draws = NULL, control = list(adapt_delta = 0.02, max_treedepth = 3))
  expect_gt(sum(phmm_sampler(kept)$divergent), 0)
})
