# Simulation-based calibration. When parameters are drawn from the prior and data from them, the
# parameters' ranks among the posterior draws are uniform, and so is that of their log-likelihood.

# Replicates by quantities: ranks, spread out to be uniform on (0, 1).
calibration_ranks <- function(toy, missing, sampler, replicates, n = 24, alter = identity) {
  one <- function(seed) {
    truth <- draw_toy_prior(toy)
    visits <- simulate_toy(toy, truth, n, 6, missing)
    fit <- fit_toy(toy, alter(visits),
      sampler = sampler, chains = if (sampler == "hmc") 4 else 1, draws = 50,
      thin = if (follows_gradients(sampler)) 4 else 30,
      warmup = if (follows_gradients(sampler)) 100 else 300, seed = seed
    )
    stopifnot(setequal(names(truth), coda::varnames(fit)))
    fit[[1]][1, ] <- truth[coda::varnames(fit)]
    draw_ranks(fit)
  }
  withr::with_seed(1, do.call(rbind, lapply(seq_len(replicates), one)))
}

replicates <- calibration_replicates

for (sampler in c("collapsed", "nuts", "hmc")) {
  for (missing in c(0, 0.7)) {
    test_that(paste("the", sampler, "sampler is calibrated with", missing, "missing"), {
      skip_on_cran()
      ranks <- calibration_ranks(toys$basic, missing, sampler, replicates, n = 40)
      expect_gt(calibration_p(ranks), false_alarm)
    })
  }
}

test_that("calibration fails when the gaps between visits are closed up", {
  skip_on_cran()
  close_gaps <- function(visits) {
    seen <- visits[!is.na(visits$y), ]
    transform(seen, time = stats::ave(time, id, FUN = seq_along) - 1)
  }
  ranks <- calibration_ranks(toys$basic, 0.7, "collapsed", replicates, n = 40, close_gaps)
  expect_lt(calibration_p(ranks), false_alarm)
})

test_toys("the no-U-turn sampler is calibrated", function(toy) {
  skip_on_cran()
  expect_gt(calibration_p(calibration_ranks(toy, 0.3, "nuts", replicates / 2)), false_alarm)
}, c("gaussian", "covariates"))

test_toys("chains in step are calibrated", function(toy) {
  skip_on_cran()
  expect_gt(calibration_p(calibration_ranks(toy, 0.3, "hmc", replicates / 2)), false_alarm)
}, c(
  "structure", "gaussian", "poisson", "negbinomial", "several", "covariates", "informative",
  "fixed_odds", "student", "lognormal", "gamma", "dropout"
))

test_toys("the collapsed sampler is calibrated", function(toy) {
  skip_on_cran()
  toy$terms <- toy$missing$terms <- toy$dropout$terms <- NULL
  expect_gt(calibration_p(calibration_ranks(toy, 0.3, "collapsed", replicates / 2)), false_alarm)
}, c("structure", "informative", "dropout"))
