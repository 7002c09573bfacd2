expect_second_mode <- function(watched, pattern) {
  testthat::expect_identical(watched$classes, "phmm_warning_modes")
  testthat::expect_match(watched$text, pattern)
  testthat::expect_false(glance(watched$fit)$converged)
  testthat::expect_match(printed(watched$fit), "NOT converged; the chains do not move between")
  testthat::expect_identical(coda::niter(watched$fit), 1000L)
}

test_that("opposite effects in two modes are never called converged, and the remedies work", {
  visits <- dropout_trial()
  fit <- function(..., seed = 1, chains = 4) {
    model <- phmm_model(shared = "emission", ...)
    watched_fit(visits, by = "arm", model = model, seed = seed, chains = chains)
  }
  for (seed in c(1, 7)) {
    for (chains in c(1, 4)) {
      found <- fit(missing = ~1, scheduled = 1:8, dropout = FALSE, seed = seed, chains = chains)
      expect_second_mode(found, "differs most.* roughly 3.% .*remove `dropout = FALSE`")
    }
  }
  for (found in list(fit(), fit(missing = ~1, scheduled = 1:8))) {
    effect <- phmm_contrast(expect_settled(found), times = 8, states = "ill", guard = FALSE)
    expect_true(effect$lower < 0 && effect$upper > 0)
  }
})

test_that("modes of equal height stay apart, each gets a chain, and the remedies work", {
  fit <- function(...) watched_fit(mirrored_visits(), model = phmm_model("gaussian"), ...)
  for (seed in 1:3) {
    found <- fit(states = 2, seed = seed, chains = 2)
    expect_second_mode(found, "differs most.* roughly 50% .*other numbers of `states`")
    means <- vapply(found$fit, function(chain) mean(chain[, c("mean[1]", "mean[2]")]), 0)
    expect_lt(prod(means), -1)
  }
  expect_warning(
    longer <- phmm_extend(found$fit, 50, threads = 1),
    class = "phmm_warning_modes"
  )
  expect_false(has_converged(longer))
  expect_settled(fit(states = 3))
  expect_settled(fit(states = 2, prior = phmm_prior(mean = cbind(c(-6, 3), 0.5))))
})

test_that("states that the prior hardly tells apart are warned of, and naming them works", {
  fit <- function(...) {
    watched_fit(small_visits(300), states = 2, prior = phmm_prior(initial = c(1, 1.1), ...))
  }
  expect_second_mode(fit(), "one fit with some states swapped")
  expect_settled(fit(emission = 1 + 3 * diag(2)))
})

test_that("the warning gives a parameter's values at the two modes, as the draws have them", {
  found <- watched_fit(mirrored_visits(), states = 2, model = phmm_model("gaussian"), chains = 2)
  pattern <- "(\\w+\\[[0-9,]+\\]) .* it is (\\S+) at the main mode and (\\S+) at the other"
  said <- regmatches(found$text, regexec(pattern, found$text))[[1]]
  medians <- vapply(found$fit, function(chain) stats::median(chain[, said[2]]), 0)
  expect_equal(as.double(said[3:4]), medians, tolerance = 0.05)
})

test_that("a mode with a small basin is found from every seed", {
  visits <- phmm_simulate(120, 4, rep(0.2, 5), 0.02 + diag(0.9, 5), diag(5), seed = 2)
  visits$y <- withr::with_seed(3, stats::rnorm(nrow(visits), 6 * as.integer(visits$state)))
  for (seed in 1:6) {
    fit <- short_fit(visits, "y", states = 3, model = phmm_model("gaussian"), seed = seed)
    expect_lt(abs(coef(fit)$emission[3, "mean"] - 30), 0.5)
  }
})

test_that("modes that differ only by labels, or that the chains move between, are no trouble", {
  fit <- expect_settled(watched_fit(small_visits(300), prior = phmm_prior(emission = 1)))
  expect_length(fit_info(fit)$modes, 0)
  fit <- expect_settled(watched_fit(small_visits(12, 4), states = 2, prior = phmm_prior(c(1, 1.1))))
  expect_gt(sum(fit_info(fit)$modes[[1]]$crossings), 10)
})

test_that("a mode is stranded unless the chains cross to it, or have left a light one for good", {
  stranded <- function(shares, started, current, ...) {
    crossings <- matrix(0, length(shares), length(shares))
    for (move in list(...)) crossings[move[1], move[2]] <- move[3]
    modes <- list(peaks = list(shares = shares), started = started, current = current)
    stranded_mode(c(modes, list(crossings = crossings)))$other
  }
  expect_identical(stranded(c(0.9, 0.1), 1, 1), 2L)
  expect_identical(stranded(c(0.9, 0.1), 1:2, 1:2, c(1, 2, 2), c(2, 1, 2)), 2L)
  expect_null(stranded(c(0.9, 0.1), 1:2, 1:2, c(1, 2, 5), c(2, 1, 5)))
  expect_null(stranded(c(0.9, 0.1), 1:2, c(1, 1), c(2, 1, 1)))
  expect_identical(stranded(c(0.6, 0.4), 1:2, c(1, 1), c(2, 1, 1)), 2L)
  expect_identical(stranded(rep(0.25, 4), 1:4, 1:4, c(1, 2, 50), c(3, 4, 50)), 3L)
  expect_null(stranded(c(0.4, 0.3, 0.3), 1:3, 1:3, c(1, 3, 50), c(3, 2, 50)))
})
