test_that("the default prior is flat on visits a step apart, and otherwise adds to staying", {
  visits <- small_visits(missing = 0)
  expect_same_draws(short_fit(visits), short_fit(visits, prior = phmm_prior(transition = 1)))
  weights <- phmm_prior(transition = 1 + 6 * 2 * diag(2))
  given <- short_fit(visits, step = 1 / 7, prior = weights)
  expect_same_draws(short_fit(visits, step = 1 / 7), given)
})

test_that("a stay of a year on a daily grid comes out as a year", {
  daily <- rbind(c(364, 1) / 365, c(1, 729) / 730)
  trial <- phmm_simulate(60, 0:900, c(0.4, 0.6), daily, 0.15 + diag(0.7, 2), seed = 1)
  days <- withr::with_seed(1, replicate(60, c(0, cumsum(sample(60:220, 4))), simplify = FALSE))
  trial <- trial[paste(trial$id, trial$time) %in% paste(rep(1:60, each = 5), unlist(days)), ]
  found <- phmm_estimate(hushed(default_fit(trial)), "sojourn")
  expect_covers(found, c(365, 730))
  expect_gt(min(found$lower), 50)
})

rare_moves <- rbind(c(0.895, 0.1, 0.005), c(0.2, 0.79, 0.01), c(0, 0, 1))

test_that("imagined deaths add half a death to an arm, whichever level comes first", {
  trial <- mortal_trial(60, 0:8, rare_moves)
  trial$arm <- c("drug", "placebo")[1 + trial$id %% 2]
  deaths <- tapply(trial$y == "dead", trial$arm, sum)
  found <- phmm_estimate(hushed(default_fit(trial, by = "arm")), times = 8, states = "dead")
  expect_lt(max(abs(30 * found$estimate - deaths - 0.5)), 0.35)
  contrasts <- lapply(list(c("drug", "placebo"), c("placebo", "drug")), function(levels) {
    trial$arm <- factor(trial$arm, levels)
    fit <- hushed(default_fit(trial, model = phmm_model(transition = ~arm)))
    expect_lt(abs(60 * phmm_estimate(fit, times = 8, states = "dead")$estimate - sum(deaths)), 1)
    phmm_contrast(fit, times = 8, states = "dead")
  })
  expect_same_answer(contrasts[[1]], contrasts[[2]])
})

test_that("the prior's coding gives the model that users see", {
  trial <- wide_trial()
  trial$site <- factor(as.integer(trial$patient) %% 3)
  trial$older <- trial$age > 50
  formulas <- c(
    ~ arm * age, ~ site * arm + older, ~ age + I(age^2), ~ arm + arm:age, ~ arm:age,
    ~ poly(age, 2) * arm
  )
  for (formula in formulas) {
    families <- c(severity = "categorical", count = "poisson")
    model <- phmm_model(unname(families), transition = formula, emission = list(count = formula))
    run <- function(...) {
      hushed(phmm_mle(
        trial, names(families), "patient", "week",
        model = model, starts = 1, seed = 1, threads = 1, ...
      ))
    }
    estimate <- run(iterations = 5)
    expect_false(is.null(fit_info(estimate)$spec$parts$dynamics$prior_coding))
    expect_equal(sum(phmm_log_lik(estimate)), estimate$log_lik)
    expect_equal(run(iterations = 0, init = estimate)$log_lik, estimate$log_lik, tolerance = 1e-6)
  }
})

test_that("a difference between any two levels has the prior of an effect", {
  trial <- transform(small_visits(), site = factor(id %% 4))
  part <- fit_info(short_fit(trial, model = phmm_model(initial = ~ site + age)))$spec$parts$initial
  covariance <- crossprod(part$prior_coding$matrix * part$effect_sd) / 2.5^2
  expect_equal(covariance[1:3, 1:3], (1 + diag(3)) / 2)
  expect_equal(covariance[4, ], c(0, 0, 0, 1 / stats::var(trial$age[trial$time == 1])))
})

test_that("the default prior does not crush an interaction with a number far from zero", {
  n <- 600
  trial <- withr::with_seed(1, {
    arm <- rep(0:1, n / 2)
    sodium <- round(stats::rnorm(n, 140, 3))
    ill <- matrix(stats::runif(n) < 0.8, n, 7)
    recover <- stats::plogis(-1.7 + arm * 0.25 * (sodium - 140))
    for (t in 2:7) ill[, t] <- stats::runif(n) < ifelse(ill[, t - 1], 1 - recover, 0.08)
    data.frame(id = 1:n, time = rep(0:6, each = n), arm = factor(arm), sodium, y = 1 + c(ill))
  })
  model <- phmm_model(transition = ~ arm * sodium, misclassified = FALSE)
  fit <- calm_fit(trial, model = model)
  effect <- as.matrix(fit)[, "transition_effect[2,1,3]"]
  expect_lt(abs(mean(effect) - 0.25), 3 * stats::sd(effect))
  expect_match(summary(fit)$notes, "sodium = 140 and arm = 0", all = FALSE)
})

test_that("a narrow state keeps its own spread beside a wide one", {
  for (share in c(0.5, 0.15)) {
    moves <- 0.7 * diag(2) + 0.3 * rbind(c(share, 1 - share))[c(1, 1), ]
    trial <- phmm_simulate(60, 6, c(share, 1 - share), moves, diag(2), seed = 1)
    values <- withr::with_seed(1, stats::rnorm(360, c(3, 150)[trial$state], c(1, 40)[trial$state]))
    for (y in list(values, round(values))) {
      trial$y <- y
      found <- coef(calm_fit(trial, 2, model = phmm_model("gaussian")))$emission[, "sd"]
      expect_lt(max(abs(found / tapply(y, trial$state, stats::sd) - 1)), 0.12)
    }
  }
})
