sampler_of <- function(...) phmm_sampler(short_fit(..., warmup = 2, draws = 2))$sampler[1]

test_that("tiny weights and many parameters go to the collapsed sampler, where it can run", {
  expect_identical(sampler_of(), "hmc")
  expect_identical(sampler_of(prior = phmm_prior(0.1)), "collapsed")
  expect_identical(sampler_of(states = 40), "collapsed")
  expect_identical(sampler_of(prior = phmm_prior(0.1), model = phmm_model(initial = ~age)), "hmc")
})

test_that("a Gibbs sampler that cannot fit a model names the one that can", {
  for (toy in toys[c("gaussian", "covariates", "fixed_odds")]) {
    for (sampler in c("collapsed", "partial", "vanilla")) {
      expect_refusal(fit_toy(toy, toy_visits(toy), sampler = sampler), "sampler", sampler, "nuts")
    }
  }
  expect_refusal(sampler_of(model = phmm_model(missing = ~1), sampler = "vanilla"), "sampler")
})

test_that("settings out of range are refused by name", {
  bad <- list(
    chains = 0, chains = 257, draws = 0, warmup = -1, thin = 0.5, threads = 0, progress = "yes",
    sampler = "gibbs", control = list(delta = 0.9), control = 0.9
  )
  for (i in seq_along(bad)) expect_refusal(do.call(short_fit, bad[i]), "argument", names(bad)[i])
  expect_refusal(short_fit(control = list(adapt_delta = 1)), "argument", "adapt_delta")
})

test_that("a higher adapt_delta takes shorter steps", {
  step <- function(delta) phmm_sampler(short_fit(control = list(adapt_delta = delta)))$step_size
  expect_lt(max(step(0.99)), min(step(0.5)))
})
