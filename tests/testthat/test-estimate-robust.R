# Robust intervals, against the sandwich, the delete-one jackknife and the bootstrap.

spread <- function(x) stats::sd(as.matrix(coda::as.mcmc.list(x))[, 1])

# Scores whose visits the model wrongly takes to be independent.
scores <- simulated_patients("Own slopes", leaving = c(0, 0))$visits
scores$centre <- (scores$id - 1) %/% 5
scores$y <- scores$y + withr::with_seed(1, stats::rnorm(40, 0, 8))[scores$centre + 1]
scores$weight <- 0.25 + 3.5 * (scores$id %% 4 == 0)
independent <- function(data = scores, ...) {
  hushed(default_fit(data, 1, model = phmm_model("gaussian", emission = ~arm), ...))
}

# The standard error of a difference of two weighted means, with independent `units`.
sandwich <- function(units, weights = 1 + 0 * units) {
  total <- function(x) stats::ave(x, scores$arm, FUN = sum)
  residuals <- weights * (scores$y - total(weights * scores$y) / total(weights)) / total(weights)
  sqrt(sum(rowsum(residuals, units)^2))
}

test_that("a misspecified fit gets the sandwich's interval, by subject or by cluster", {
  fit <- independent()
  ask <- function(...) phmm_contrast(fit, "mean", times = 5, guard = FALSE, ...)
  expect_lt(spread(ask()), sandwich(scores$id) / 2)
  expect_equal(spread(ask(robust = TRUE)), sandwich(scores$id), tolerance = 0.06)
  inflation <- stats::qt(0.975, 38) / stats::qnorm(0.975) * sqrt(40 / 38)
  by_centre <- ask(cluster = "centre")
  expect_equal(standard_error(by_centre), inflation * sandwich(scores$centre), tolerance = 0.06)
  expect_equal(by_centre$estimate, ask()$estimate)
  expect_match(printed(by_centre), "only the 40 values of \"centre\" to be independent")
  expect_refusal(ask(cluster = "centre", robust = FALSE), "argument", "no effect")
  expect_refusal(ask(cluster = "time"), "covariate", "one cluster")
  expect_refusal(ask(robust = "yes"), "argument", "robust")
})

test_that("the summary's effects get the sandwich's interval too, and nothing else changes", {
  fit <- independent()
  found <- lapply(list(plain = FALSE, robust = TRUE), function(x) summary(fit, robust = x))
  is_effect <- grepl("_effect", found$plain$parameters$variable)
  expect_identical(found$robust$parameters[!is_effect, ], found$plain$parameters[!is_effect, ])
  expect_equal(found$robust$parameters$sd[is_effect], sandwich(scores$id), tolerance = 0.06)
  expect_match(printed(found$robust), "effects are robust")
  by_centre <- summary(fit, cluster = "centre")$parameters
  expect_gt(by_centre$sd[is_effect], sandwich(scores$centre))
})

test_that("sampling weights are robust by default, whatever they add up to", {
  for (multiple in c(1, 50.5)) {
    fit <- independent(transform(scores, weight = multiple * weight), weights = "weight")
    found <- phmm_contrast(fit, "mean", times = 5, guard = FALSE)
    expect_equal(spread(found), sandwich(scores$id, scores$weight), tolerance = 0.08)
  }
})

test_that("shares and ratios have the delete-one jackknife's error, and stay in their range", {
  visits <- simulated_patients("Infection", leaving = c(0, 0))$visits
  fit <- hushed(default_fit(visits, by = "arm", model = phmm_model(misclassified = FALSE)))
  # The Markov chain's maximum likelihood estimate of the time spent ill.
  weeks_ill <- function(ill) {
    moves <- proportions(table(ill[, -6], ill[, -1]), 1)
    shares <- Reduce(`%*%`, rep(list(moves), 4), c(proportions(table(ill[, 1]))), accumulate = TRUE)
    sum(vapply(shares, `[`, 0, 2))
  }
  ill <- matrix(visits$y == "ill", ncol = 6, byrow = TRUE)[1:100, ]
  left_out <- vapply(1:100, function(id) weeks_ill(ill[-id, ]), 0)
  found <- phmm_estimate(fit, "time_in_state", states = "ill", robust = TRUE)
  expect_equal(spread(found), 99 * stats::sd(left_out) / 10, tolerance = 0.08)
  expect_gt(spread(found), 1.1 * spread(phmm_estimate(fit, "time_in_state", states = "ill")))
  shares <- as.matrix(coda::as.mcmc.list(phmm_estimate(fit, robust = TRUE)))
  expect_true(all(shares > 0 & shares < 1))
  expect_gt(phmm_contrast(fit, times = 5, type = "ratio", robust = TRUE, guard = FALSE)$lower[1], 0)
})

test_that("an arm's mean also varies with the baselines that were sampled", {
  trial <- simulated_patients("Own slopes", leaving = c(0, 0))
  fit <- trial_of(trial$visits)
  first <- phmm_estimate(fit, "mean", times = 0)
  expect_equal(spread(first), stats::sd(trial$outcomes[, 1]) / sqrt(200), tolerance = 0.03)
  regression <- stats::lm(trial$outcomes[1:100, 6] ~ trial$outcomes[1:100, 1])
  carried <- stats::coef(regression)[[2]] * spread(first)
  expected <- sqrt(stats::sigma(regression)^2 / 100 + carried^2)
  expect_equal(spread(phmm_estimate(fit)), expected, tolerance = 0.08)
})

test_that("the bounds of normal draws carry no noise, and skewed draws keep their shape", {
  bounds <- function(draws) unname(quantile(stretch(draws, 4, 1e6, 0), c(0.025, 0.975)))
  normal <- with_seed(1, replicate(20, c(scale(rnorm(2000)))))
  expect_lt(max(abs(apply(normal, 2, bounds) - 2 * qnorm(c(0.025, 0.975)))), 0.02)
  skewed <- c(scale(with_seed(1, rgamma(2000, 10))))
  expect_equal(bounds(skewed), 2 * unname(quantile(skewed, c(0.025, 0.975))), tolerance = 1e-3)
})
