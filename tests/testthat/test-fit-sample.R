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
  expect_warning(reviewed_fit(fit, NULL), "fewer", class = "phmm_warning_convergence")
})

test_that("each group's draws belong to that group", {
  visits <- small_visits(200, missing = 0)
  visits$y[visits$arm == "drug" & visits$time == 1] <- "well"
  visits$y[visits$arm == "placebo" & visits$time == 1] <- "ill"
  for (sampler in c("hmc", "nuts", "collapsed")) {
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

test_that("a default run gives up jumps that mix slowly, and keeps those that the user asked for", {
  run <- function(...) {
    info <- fit_info(clinic_fit(draws = NULL, ...))
    # A saved state ends with 19 numbers for each of 5 coordinates, and a mark. Move the centre.
    for (job in 1:2) {
      state <- info$runs[[job]]$state
      info$runs[[job]]$state[length(state) - 5 * 19] <- 1e3
      info$runs[[job]]$sums[] <- 0
    }
    info$settings$most_draws <- 5000L
    first <- list(as.matrix(clinic_fit())[1, , drop = FALSE])
    fit <- sample_posterior(info, 1, chains = rep(first, 2))
    min(phmm_sampler(fit)$leapfrogs)
  }
  expect_gt(run(), 1)
  expect_lt(run(control = list(jumps = TRUE)), 1)
})
