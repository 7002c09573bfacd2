expect_like_posterior <- function(chains) {
  found <- diagnose_chains(chains, threads = 1L)
  for (variable in seq_len(ncol(chains[[1]]))) {
    x <- do.call(cbind, lapply(chains, function(chain) chain[, variable]))
    expected <- suppressWarnings(c(
      posterior::rhat(x), posterior::ess_bulk(x), posterior::ess_tail(x), posterior::mcse_mean(x)
    ))
    testthat::expect_equal(unlist(found[variable, -1], use.names = FALSE), expected,
      tolerance = 1e-8, label = paste(found$variable[variable], nrow(x), "x", ncol(x))
    )
  }
}

awkward_chain <- function(chain, length) {
  wander <- function(memory) c(stats::filter(stats::rnorm(length), memory, "recursive"))
  cbind(
    white = wander(0), sticky = wander(0.99), alternating = wander(-0.8),
    apart = wander(0.3) + chain, scaled = wander(0.3) * chain, heavy = stats::rcauchy(length),
    tied = round(wander(0.5)), binary = wander(0.5) > 0, constant = 1
  )
}

for (length in c(12, 13, 50, 333, 2000)) {
  test_that(paste("diagnostics equal the posterior package's on chains of", length), {
    skip_if_not_installed("posterior")
    withr::local_seed(1)
    for (chains in c(1, 2, 4)) expect_like_posterior(lapply(seq_len(chains), awkward_chain, length))
  })
}

test_that("chains too short to judge count as not converged", {
  withr::local_seed(1)
  for (length in 1:11) {
    found <- diagnose_chains(lapply(1:2, awkward_chain, length), threads = 1L)
    expect_true(all(is_unconverged(found)))
    expect_false(any(is.nan(unlist(found[-1]))))
  }
})

test_that("a fit's diagnostics are those of its draws", {
  skip_if_not_installed("posterior")
  fit <- short_fit(by = "arm")
  expected <- suppressWarnings(
    posterior::summarise_draws(fit, "rhat", "ess_bulk", "ess_tail", "mcse_mean")
  )
  expect_equal(phmm_diagnostics(fit), as.data.frame(lapply(expected, as.vector)))
})

test_that("a fit that has not converged names its worst parameters and what to do", {
  warning <- expect_warning(
    fit <- suppressMessages(phmm_fit(small_visits(), draws = 20, seed = 1, threads = 1)),
    class = "phmm_warning_convergence"
  )
  found <- phmm_diagnostics(fit)
  badness <- pmax(100 * (found$rhat - 1), 400 / found$ess_bulk, 400 / found$ess_tail)
  expect_match(conditionMessage(warning), found$variable[which.max(badness)], fixed = TRUE)
  expect_match(conditionMessage(warning), "phmm_extend")
})

test_that("divergences and saturated trees are counted and warned of", {
  fit <- short_fit(by = "arm", control = list(max_treedepth = 1))
  runs <- phmm_sampler(fit)
  expect_identical(runs$group, rep(c("drug", "placebo"), each = 2))
  expect_true(all(runs$saturated > 0, runs$leapfrogs == 1, runs$acceptance <= 1))
  attr(fit, "phmm")$runs[[1]]$sums[["divergent"]] <- 3
  warnings <- capture_warnings(reviewed_fit(fit, NULL))
  expect_match(warnings, "greatest tree", all = FALSE)
  expect_match(warnings, "diverged.*adapt_delta", all = FALSE)
})
