test_that("dropout by state biases the ignorable fit, and the informative one covers", {
  skip_on_cran()
  truth <- 0.25
  one <- function(seed) {
    visits <- phmm_simulate(500, 8, c(0.5, 0.5), sticky, accurate, seed = seed)
    visits$y[stats::runif(4000) < c(0.1, 0.6)[visits$state]] <- NA
    vapply(list(NULL, ~1), function(missing) {
      fit <- short_fit(visits[1:3], model = phmm_model(missing = missing), chains = 1, draws = 400)
      draws <- as.matrix(fit)
      ranks <- c(mean(draws[, "transition[2,1]"] < truth), mean(draws[, "initial[2]"] < 0.5))
      abs(ranks - 0.5) < 0.475
    }, logical(2))
  }
  covered <- withr::with_seed(1, rowSums(vapply(1:30, one, diag(2) > 0), dims = 2))
  expect_gte(min(covered[, 2]), stats::qbinom(false_alarm / 2, 30, 0.95))
  # The ill are 31% of those seen at first, not 50%: a bias of some four standard errors.
  expect_lt(covered[2, 1], 15)
})

test_that("only scheduled visits within follow-up count as missed", {
  visits <- data.frame(id = c(1, 1, 1, 2, 2), time = c(0, 1, 4, 0, 1), y = c(1, 2, 1, 2, 1))
  log_lik <- function(...) {
    fit <- short_fit(visits, model = phmm_model(missing = ~1, dropout = FALSE, ...), draws = 1)
    even <- matrix(0.5, 2, 2)
    phmm_log_lik(fit, parameters = list(
      initial = even[1, ], transition = even, emission = even, missing = c(0.2, 0.2)
    ))[1, ]
  }
  with_missed <- function(missed) c(`1` = 3, `2` = 2) * log(0.5 * 0.8) + missed * log(0.2)
  expect_equal(log_lik(), with_missed(c(2, 3)))
  expect_equal(log_lik(follow_up = "subject"), with_missed(c(2, 0)))
  expect_equal(log_lik(scheduled = c(0, 1, 4)), with_missed(c(0, 1)))
  # Parameters that leave dropout out have none.
  fit <- short_fit(visits, model = phmm_model(missing = ~1, scheduled = 0:4), draws = 1)
  given <- lapply(coef(fit)[c("initial", "transition", "emission")], function(x) 0 * x + 0.5)
  found <- phmm_log_lik(fit, parameters = c(given, list(missing = c(0.2, 0.2))))
  expect_equal(found[1, ], with_missed(c(2, 3)))
})

test_that("the fit says which visits are due", {
  model <- phmm_model(missing = ~1, scheduled = c(1, 2, 6))
  notes <- fit_info(short_fit(model = model))$notes
  expect_identical(notes, "A visit counts as due at time 1, 2 and 6, up to time 6.")
})

ill_at_the_end <- function(trial, ...) {
  fit <- calm_fit(trial[-4], by = "arm", model = phmm_model(shared = "emission", ...))
  phmm_estimate(fit, times = 8, states = "ill")
}

test_that("one call is right for dropout, for intermittent misses and for both", {
  skip_on_cran()
  by_state <- rbind(c(0.03, 0.25), c(0.02, 0.05))
  trials <- list(
    null_trial(400, rbind(c(0.1, 0.1), c(0.02, 0.02))), null_trial(3000, by_state),
    null_trial(3000, 0 * by_state, c(0.1, 0.6)), null_trial(3000, by_state, c(0.1, 0.4))
  )
  for (number in seq_along(trials)) {
    found <- ill_at_the_end(trials[[number]], missing = ~1)
    expect_lt(max(abs(found$estimate - null_ill) / (found$upper - found$lower)), 3.5 / 4)
    if (number > 1) expect_lt(ill_at_the_end(trials[[number]])$upper[1], null_ill)
  }
})

test_that("dropouts are not taken for deaths", {
  trial <- mortal_trial(600, 0:8)
  trial <- trial[trial$time <= withr::with_seed(1, stats::rgeom(600, 0.12))[trial$id], ]
  for (sampler in c("nuts", "collapsed")) {
    fit <- calm_fit(trial, model = phmm_model(missing = ~1, death = "dead"), sampler = sampler)
    found <- phmm_estimate(fit, times = 8, states = "dead")
    expect_covers(found, dead_by(8))
    if (sampler == "nuts") first <- found else expect_same_answer(found, first)
  }
  expect_identical(is.na(coef(fit)$dropout), c(well = FALSE, ill = FALSE, dead = TRUE))
})

test_that("an NA and an absent row give one schedule, which keeps the most missed visit", {
  trial <- small_visits(200, 0:4, missing = 0)[1:4]
  trial$y[(trial$time == 4 & trial$id > 40) | (trial$time == 2 & trial$id > 6)] <- NA
  for (visits in list(trial, trial[!is.na(trial$y), ])) {
    fit <- expect_caution(
      default_fit(visits, model = phmm_model(missing = ~1), draws = 5), "missing",
      "from 0% to 80%", "missing = ~ factor(time)"
    )
    expect_identical(fit_info(fit)$spec$scheduled, c(1L, 3L, 4L))
    found <- hushed(phmm_sensitivity(short_fit(visits, by = "arm"), multiples = 2, threads = 1))
    expect_equal(found$scheduled, c(1, 3, 4))
  }
  calm_fit(trial, model = phmm_model(missing = ~ factor(time), scheduled = c(1, 3, 4)))
})

test_that("an arm that decides dropout, and is left out of its model, is pointed out", {
  trial <- null_trial(400, rbind(c(0.1, 0.1), c(0.02, 0.02)))[-4]
  model <- function(missing) phmm_model(transition = ~arm, missing = missing)
  expect_caution(default_fit(trial, model = model(~1), draws = 5), "missing", "missing = ~ arm")
  expect_covers(phmm_contrast(calm_fit(trial, model = model(~arm)), times = 8, states = "ill"), 0)
})

test_that("no visit is due before a late entry", {
  trial <- mortal_trial(80, 0:6)
  late <- trial$id %in% trial$id[trial$time == 4] & trial$id > 30
  trial <- trial[!late | trial$time >= 3, ]
  info <- fit_info(
    short_fit(trial, model = phmm_model(missing = ~1, death = "dead", scheduled = 1:6))
  )
  rows <- fitting_rows(info$spec, info$data, NULL)
  expect_true(all(row_attendance(info$spec, info$data, rows, NULL)$attended[rows$due]))
})

test_that("simulated dropouts never come back", {
  fit <- short_fit(null_trial(200, matrix(0.15, 2, 2))[1:3], model = phmm_model(missing = ~1))
  fit[[1]][, c("missing[1]", "missing[2]")] <- fit[[2]][, c("missing[1]", "missing[2]")] <- 1e-12
  fit[[1]][, c("dropout[1]", "dropout[2]")] <- fit[[2]][, c("dropout[1]", "dropout[2]")] <- 0.2
  drawn <- simulate(fit, 10, seed = 1)
  seen <- matrix(!is.na(drawn$y), 9)
  expect_true(all(diff(seen) <= 0))
  expect_frequencies(rowSums(seen), 2000, 0.8^(0:8))
})
