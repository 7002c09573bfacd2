test_that("leaving subjects out agrees with exact refits", {
  skip_if_not_installed("loo")
  trial <- small_visits(20, missing = 0.2)[1:3]
  fit_to <- function(visits) short_fit(visits, chains = 4, draws = 1000)
  # Older versions of loo warn from a Pareto k of 0.5, and newer ones from 0.7.
  approximate <- suppressWarnings(loo::loo(fit_to(trial), threads = 1))$pointwise
  expect_lt(max(approximate[, "influence_pareto_k"]), 0.7)
  exact <- vapply(1:20, function(id) {
    refit <- fit_to(trial[trial$id != id, ])
    chances <- exp(hushed(phmm_log_lik(refit, trial[trial$id == id, ], threads = 1)))
    c(log(mean(chances)), sd(chances) / mean(chances) / sqrt(coda::effectiveSize(chances)))
  }, numeric(2))
  errors <- sqrt(exact[2, ]^2 + approximate[, "mcse_elpd_loo"]^2)
  expect_lt(max(abs(approximate[, "elpd_loo"] - exact[1, ]) / errors), qnorm(1 - false_alarm / 40))
  expect_identical(rownames(approximate), as.character(1:20))
})

test_that("subjects who were never seen are left out, with a message", {
  skip_if_not_installed("loo")
  trial <- small_visits(missing = 0)[1:3]
  trial$y[trial$id == 7] <- NA
  fit <- short_fit(trial, draws = 500)
  expect_message(found <- loo::loo(fit, threads = 1), "1 subject", class = "phmm_message_loo")
  expect_identical(rownames(found$pointwise), as.character(c(1:6, 8:60)))
  expect_error(loo::loo(fit, draws = 10), "draws", class = "phmm_error_argument")
})

test_that("it works on the wider models", {
  skip_if_not_installed("loo")
  for (name in example_fit_names) {
    found <- suppressWarnings(hushed(loo::loo(example_fit(name), draws = 200, threads = 1)))
    expect_gt(found$estimates["p_loo", "Estimate"], 0, label = name)
  }
})

test_that("the smoothing equals loo's own, for light and heavy tails", {
  skip_if_not_installed("loo")
  skip_if_not_installed("posterior")
  odd <- small_visits(30)
  odd$y <- as.integer(odd$y) + withr::with_seed(1, stats::rnorm(nrow(odd), 0, 0.2))
  odd$y[odd$id == 3] <- odd$y[odd$id == 3] + 2
  fits <- list(
    short_fit(small_visits(200), chains = 4, draws = 501),
    short_fit(odd[1:3], states = 2, model = phmm_model("gaussian"), chains = 4, draws = 100)
  )
  for (fit in fits) {
    log_lik <- phmm_log_lik(fit)
    ess <- function(x) suppressWarnings(posterior::ess_mean(matrix(x, ncol = 4)))
    efficiency <- apply(exp(log_lik), 2, ess)
    expected <- suppressWarnings(loo::loo(log_lik, r_eff = unname(efficiency) / nrow(log_lik)))
    found <- suppressWarnings(loo::loo(fit))
    expect_equal(found$estimates, expected$estimates)
    expect_equal(found$pointwise[, -2], expected$pointwise[, -2], ignore_attr = TRUE)
    expect_equal(found$diagnostics[1:2], expected$diagnostics[1:2], ignore_attr = TRUE)
    expect_identical(attributes(found)[names(attributes(expected))], attributes(expected))
    # Versions of loo differ in how they take an error to the log scale.
    small <- found$pointwise[, 2] < 0.05
    expect_equal(found$pointwise[small, 2], expected$pointwise[small, 2], tolerance = 0.01)
  }
  expect_warning(loo::loo(fit), "\"3\"", class = "phmm_warning_loo")
  kept <- suppressWarnings(loo::loo(fit, save_psis = TRUE))
  expect_s3_class(kept$psis_object, "psis")
  expect_equal(kept$estimates, found$estimates)
})

test_that("loo_compare() warns unless the fits predict the same things", {
  skip_if_not_installed("loo")
  trial <- transform(small_visits()[1:3], y = as.integer(y), w = 1 + id %% 2)
  score <- function(data = trial, ...) {
    fit <- short_fit(data, "y", "id", "time", ..., draws = 100)
    suppressWarnings(hushed(loo::loo(fit, threads = 1)))
  }
  base <- score()
  alike <- list(
    score(states = 3), score(step = 0.5), score(model = phmm_model(transition = phmm_rates())),
    score(trial[rev(which(!is.na(trial$y))), ]), score(model = phmm_model(transition = ~w))
  )
  for (other in alike) expect_silent(loo::loo_compare(base, other))
  unlike <- list(
    score(transform(trial, y = rev(y))), score(model = phmm_model(missing = ~1)),
    score(states = 2, model = phmm_model("gaussian")),
    score(transform(trial, w = w / 2), weights = "w")
  )
  for (other in unlike) expect_warning(loo::loo_compare(base, other), "same y variable")
  dying <- function(...) score(mortal_trial(60, 0:4), model = phmm_model(death = "dead", ...))
  expect_warning(loo::loo_compare(dying(), dying(transition = phmm_rates())), "same y variable")
})

test_that("the limit on Pareto k falls with the number of draws", {
  score <- function(draws) {
    found <- list(elpd = -1:-3, error = 0, within = 0, pareto_k = c(0.45, 0.6, 0.75), id = 1:3)
    doubtful_subjects(new_loo(found, draws))
  }
  expect_identical(score(4000), "3")
  expect_identical(score(100), c("2", "3"))
})
