test_that("a multiple of one is the ignorable fit, and others move the contrast", {
  fit <- example_fit("arms")
  found <- hushed(phmm_sensitivity(fit, multiples = 8, threads = 1))
  expect_identical(found$worse, "severe")
  expect_equal(found$scheduled, c(2, 4, 6, 8, 12))
  expect_equal(found$contrasts$multiple, c(1, 8))
  base <- coda::as.mcmc.list(phmm_contrast(fit, times = 12, states = "severe"))
  # The refit has as many draws as the fit, and about the same Monte Carlo error.
  error <- sqrt(2) * summary(base)$statistics[["Time-series SE"]]
  gaps <- abs(found$contrasts$estimate - mean(as.matrix(base))) / error
  expect_lt(gaps[1], 4)
  expect_gt(gaps[2], 10)
  expect_match(printed(found), "no tipping point at multiples from 1 to 8")
})

test_that("the tipping point is where a bound crosses no difference", {
  rows <- data.frame(
    group = "a", multiple = c(0.25, 0.5, 1, 2, 8), lower = c(-4, -3, 1, 1, -1), upper = 9
  )
  tips <- tipping_points(rows, list(keys = "group", type = "difference"))
  expect_equal(c(tips$below, tips$above), c(0.5^0.25, 4))
  rows[c("lower", "upper")] <- list(0.1, c(2, 2, 2, 1.5, 0.5))
  tips <- tipping_points(rows, list(keys = "group", type = "ratio"))
  expect_equal(c(tips$below, tips$above), c(NA, 4))
})

test_that("a verdict that rests on Monte Carlo error says so", {
  verdict <- function(upper) {
    about <- list(keys = c("group", "reference", "time"), type = "difference", time = "week")
    rows <- data.frame(group = "a", reference = "b", time = 2, multiple = 1:2, lower = -1, upper)
    tips <- tipping_points(rows, about)
    describe_tipping(list(contrasts = rows, tipping_point = tips, about = about))
  }
  expect_match(verdict(c(-0.01, 0.01)), "excludes 0, but so narrowly.*multiple of about 1.4")
  expect_match(verdict(c(0.5, 0.5)), "includes 0. There is no tipping point")
})

test_that("dropout in one arm tips a difference that was never there", {
  trial <- phmm_simulate(500, 0:4, c(0.5, 0.5), sticky, accurate, seed = 1)
  trial$arm <- c("drug", "placebo")[trial$id %% 2 + 1]
  chance <- ifelse(trial$state == 2, 0.7, 0.1) * (trial$arm == "drug" & trial$time > 0)
  trial$y[withr::with_seed(2, runif(nrow(trial))) < chance] <- NA
  fit <- short_fit(trial[-4], by = "arm", draws = 300)
  found <- hushed(phmm_sensitivity(fit, multiples = c(4, 21), scheduled = 1:4, threads = 1))
  expect_lt(found$contrasts$upper[1], 0)
  expect_true(found$contrasts$lower[3] < 0 && found$contrasts$upper[3] > 0)
  expect_true(found$tipping_point$above > 1 && found$tipping_point$above < 21)
  expect_equal(10^drawn_layers(plot(found))[[5]]$xintercept, found$tipping_point$above)
})

test_that("the true multiple undoes dropout by state, and a large one leaves the states alone", {
  skip_unless_long()
  odds <- rbind(c(0.04, 0.2), c(0.005, 0.025))
  trial <- null_trial(4000, odds / (1 + odds))
  fit <- calm_fit(trial[-4], by = "arm", model = phmm_model(shared = "emission"))
  found <- phmm_sensitivity(fit, multiples = 5, threads = 1)$contrasts
  truth <- with(trial[trial$time == 8, ], -diff(tapply(state == "ill", arm, mean)))
  expect_lt(found$upper[1], truth)
  expect_covers(found[2, ], truth)

  info <- fit_info(fit)
  model <- selection_model(info, "arm", NULL, NULL, NULL, NULL)
  held <- hold_outcomes(refit_setup(info, model, 1L, NULL), fit)
  held$spec$parts$dropout$multiples[2, 2] <- 100
  expect_equal(coef(sample_posterior(held, 1L))$emission, coef(fit)$emission)
})

test_that("a multiple in one arm tips what one in both arms does not", {
  trial <- recovery_trial(150)
  trial$y[trial$time > withr::with_seed(1, stats::rgeom(300, 0.15))[factor(trial$id)]] <- NA
  fit <- calm_fit(trial[-4], by = "arm", model = phmm_model(shared = "emission"))
  found <- phmm_sensitivity(fit, multiples = c(4, 50), threads = 1)
  alone <- found$one_arm$contrasts
  expect_true(all(diff(alone$estimate[alone$arm == "group"]) > 0))
  expect_true(all(diff(alone$estimate[alone$arm == "reference"]) < 0))
  expect_true(is.na(found$tipping_point$above))
  expect_match(
    printed(found), "There is a tipping point at a multiple of about [0-9.]+ on drug alone"
  )
})

test_that("a refit that has not converged is not quoted", {
  found <- hushed(phmm_sensitivity(example_fit("arms"), multiples = c(2, 8), threads = 1))
  found$contrasts[3, c("estimate", "lower", "upper", "converged")] <- list(0.777, 0.7, 0.8, FALSE)
  expect_match(printed(found), "NOT converged at multiples of 8")
  expect_no_match(printed(found), "77.7|in both arms\\.")
})

test_that("it works on the wider models, and after a Gibbs sampler", {
  gibbs <- short_fit(small_visits()[1:4], by = "arm", sampler = "collapsed")
  names <- c("covariates", "measured", "informative", "death", "dated", "hostile")
  for (fit in c(lapply(names, example_fit), list(gibbs))) {
    found <- hushed(phmm_sensitivity(fit, "time_in_state", multiples = 2, threads = 1))
    expect_true(all(is.finite(found$contrasts$estimate)))
    expect_equal(drawn_layers(plot(found))[[4]]$y, found$contrasts$estimate)
  }
})

test_that("bad choices are refused before any refit", {
  refused <- function(pattern, ...) {
    expect_error(phmm_sensitivity(example_fit("arms"), ...), pattern, class = "phmm_error")
  }
  refused("multiples", multiples = 0)
  refused("multiples", multiples = 1:1000)
  refused("worse", worse = 1:3)
  refused("scheduled", scheduled = 3)
  refused("follow_up", follow_up = "never")
  refused("timez", timez = 2)
  expect_error(phmm_sensitivity(example_fit("pooled")), class = "phmm_error_contrast")
})
