estimate_of <- function(..., seed = 1) hushed(phmm_mle(..., seed = seed, threads = 1))

expect_never_falls <- function(estimate) {
  testthat::expect_gte(min(diff(estimate$trace)), -1e-9 * abs(estimate$log_lik))
}

test_that("the maxima of depmixS4 are reached, by a trace that never falls", {
  estimates <- list(
    estimate_of(reference_visits("schizophrenia_drug")),
    hushed(run_gaussian_trial(phmm_mle, informative = FALSE)),
    hushed(run_gaussian_trial(phmm_mle, informative = TRUE))
  )
  found <- vapply(estimates, `[[`, 0, "log_lik")
  # Those figures are rounded, and come from an EM that stops a little short of the top.
  excess <- found - c(-1285.90, -2266.61, -2889.04)
  expect_gt(min(excess), -0.005)
  expect_lt(max(excess), 0.05)
  expect_identical(vapply(estimates, `[[`, "", "method"), c("Baum-Welch", "L-BFGS", "L-BFGS"))
  theirs <- c(2.315, 4.337, 5.698, 0.821, 0.619, 0.568, 2.325, 4.425, 5.757, 0.833, 0.669, 0.547)
  ours <- c(coef(estimates[[2]])$emission, coef(estimates[[3]])$emission)
  expect_lt(max(abs(ours - theirs)), 0.01)
  for (estimate in estimates) expect_never_falls(estimate)
})

test_that("with one state the estimates are those of glm()", {
  visits <- transform(small_visits(), y = round(age / 10 + 3 * sin(seq_along(y))^2))
  for (family in c("gaussian", "poisson")) {
    ours <- estimate_of(visits, states = 1, model = phmm_model(family, emission = ~ age + arm))
    theirs <- stats::glm(y ~ age + arm, family, visits)
    expect_equal(c(coef(ours)$emission_effect), unname(coef(theirs)[-1]), tolerance = 1e-3)
    expect_equal(c(AIC(ours), BIC(ours)), c(AIC(theirs), BIC(theirs)))
  }
})

test_that("with exact ratings and no gaps the transitions are the observed shares", {
  visits <- small_visits(missing = 0)
  found <- estimate_of(visits, model = phmm_model(misclassified = diag(2)))
  pairs <- table(visits$y[visits$time < 6], visits$y[visits$time > 1])
  expect_equal(c(coef(found)$transition), c(proportions(pairs, 1)), tolerance = 1e-6)
  expect_equal(found$df, 3)
})

test_toys("the maximum is the likelihood at the estimates, and no draw beats it", function(toy) {
  estimate <- run_toy(phmm_mle, toy, toy_visits(toy), starts = 4, iterations = 500, seed = 1)
  expect_never_falls(estimate)
  expect_equal(sum(phmm_log_lik(estimate)), c(logLik(estimate)))
  expect_gt(estimate$log_lik, max(rowSums(phmm_log_lik(toy_fit(toy)))))
  expect_false(anyNA(phmm_decode(estimate, method = "viterbi")))
  expect_match(printed(estimate), sprintf("Log-likelihood %.2f", estimate$log_lik))
})

test_that("groups add their likelihoods and their parameters", {
  visits <- small_visits(200)
  both <- estimate_of(visits, by = "arm")
  apart <- lapply(split(visits, visits$arm), estimate_of)
  expect_equal(both$log_lik, apart$drug$log_lik + apart$placebo$log_lik, tolerance = 1e-6)
  expect_equal(c(both$df, apart$drug$df), c(10, 5))
  expect_gt(sum(diag(coef(apart$drug)$emission)), 1)
})

test_that("too few iterations give a warning, and threads change nothing", {
  expect_warning(
    suppressMessages(phmm_mle(small_visits(), iterations = 2, seed = 1)),
    class = "phmm_warning_convergence"
  )
  expect_identical(
    hushed(phmm_mle(small_visits(), seed = 1, threads = 2))$estimates,
    estimate_of(small_visits())$estimates
  )
})
