test_that("a name in `effects` picks its term, and the others keep the default", {
  model <- phmm_model(transition = phmm_ordinal(~ arm + age), initial = ~age, misclassified = FALSE)
  sds <- function(effects) {
    parts <- fit_info(short_fit(model = model, prior = phmm_prior(effects = effects)))$spec$parts
    lapply(parts[c("dynamics", "initial")], `[[`, "effect_sd")
  }
  for (name in c("arm", "armplacebo")) {
    found <- sds(stats::setNames(0.1, name))
    expect_equal(found$dynamics, c(0.1, sds(2.5)$dynamics[2]))
    expect_identical(found$initial, sds(NULL)$initial)
  }
  expect_refusal(sds(c(arms = 0.1)), "shape", "\"arms\"", "\"armplacebo\"")
  expect_refusal(phmm_prior(effects = c(arm = 1), symmetric = TRUE), "argument", "symmetric")
})

test_that("names in a prior or a start are matched, or refused", {
  fits <- function(...) short_fit(prior = phmm_prior(...))
  expect_same_draws(fits(initial = c(ill = 5, well = 1)), fits(initial = c(1, 5)))
  expect_same_draws(fits(initial = c(`State 1` = 1, `State 2` = 5)), fits(initial = c(1, 5)))
  expect_refusal(fits(initial = c(sick = 5, healthy = 1)), "shape", "\"sick\"")
  expect_refusal(fits(initial = c(ill = 5)), "argument", "unnamed")
  expect_refusal(short_fit(init = list(initial = c(sick = 0.9, healthy = 0.1))), "shape", "sick")
  expect_refusal(phmm_prior(mean = c(sd = 1, mean = 30)), "argument", "centre")
  expect_refusal(phmm_prior(membership = c(stayers = 3)), "argument", "name")
  idle <- phmm_prior(effects = 1, missing = 2)
  expect_caution(default_fit(small_visits(), prior = idle), "prior", "`effects` and `missing`")
})

test_that("`death = FALSE` leaves a state that is never left in the mean", {
  withr::local_seed(1)
  visits <- data.frame(id = rep(1:200, each = 4), time = 0:3)
  visits$y <- stats::ave(rbinom(800, 1, 0.3) * (visits$time > 0), visits$id, FUN = cummax)
  model <- phmm_model(allowed = upper.tri(diag(2), TRUE), misclassified = FALSE, death = FALSE)
  found <- hushed(phmm_estimate(short_fit(visits, model = model), "mean", times = 3))
  expect_lt(abs(found$estimate - mean(visits$y[visits$time == 3])), 0.03)
})

test_that("an argument that would have no effect is refused", {
  fit <- short_fit(by = "arm")
  tuning <- phmm_control(adapt_delta = 0.9)
  expect_refusal(short_fit(sampler = "collapsed", control = tuning), "sampler", "adapt_delta")
  tuned <- short_fit(prior = phmm_prior(transition = 0.1), control = tuning)
  expect_true(follows_gradients(fit_info(tuned)$settings$sampler))
  expect_refusal(phmm_power(fit, 20, threshold = 0.025), "argument", "threshold", "0.975")
  expect_refusal(phmm_cv(fit, last = 2), "argument", "last")
  expect_refusal(phmm_cv(fit, "forecast", folds = 2), "argument", "folds")
  expect_refusal(phmm_cv(fit, "forecast", last = 2, cutoff = 3), "argument", "last")
  expect_refusal(phmm_log_lik(fit, draws = 2, parameters = coef(fit)), "argument", "draws")
  by_arm <- phmm_assume(c(drug = "worst"))
  expect_refusal(phmm_contrast(fit, assume = by_arm), "argument", "strategy", "by arm")
  expect_refusal(phmm_power(fit, c(drug = 40, placebo = 20)), "argument", "allocation")
  expect_refusal(phmm_power(fit, 20, level = 0.9), "argument", "threshold")
  expect_refusal(phmm_sensitivity(fit, multiples = c(drug = 4)), "argument", "by arm")
  expect_refusal(phmm_tipping(fit, worse = 1, assume = phmm_assume(worse = 2)), "argument", "worse")
  expect_refusal(phmm_estimate(fit, states = c(any = "well", any = "ill")), "argument", "list")
  events <- data.frame(id = 1, time = 2, strategy = "mar")
  expect_refusal(phmm_assume("worst", events = events), "argument", "strategy")
})
