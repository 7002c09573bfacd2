test_that("folds hide their share of the visits, and no visit twice", {
  visits <- seq(1L, 501L, 2L)
  folds <- withr::with_seed(1, masked_visits(visits, 0.2, NULL, NULL))
  expect_identical(sort(unlist(folds)), visits)
  expect_lt(max(abs(lengths(folds) - 0.2 * length(visits))), 1)
  expect_refusal(masked_visits(visits, 0.5, 3, NULL), "argument", "folds")
})

test_that("the cut-off leaves the last usual times of visits after it", {
  cutoff <- function(histories, last) {
    usual_cutoff(rep(seq_along(histories), lengths(histories)), unlist(histories), last)
  }
  schedule <- c(0, 1, 2, 6, 12)
  regular <- c(lapply(rep(2:5, 10), utils::head, x = schedule), list(c(0, 9, 30)))
  expect_equal(vapply(c(1, 2, 9), cutoff, 0, histories = regular), c(6, 2, 0))
  staggered <- lapply(rep(0:4, 5), function(entry) entry:8)
  expect_equal(cutoff(staggered, 2), 6)
  # Nine tenths end by 98, and the last gaps are 30.
  irregular <- lapply(0:9, function(shift) c(0, c(30, 60, 90) + shift))
  expect_equal(cutoff(irregular, 1), 68)
})

test_that("a cut-off is reported, can be given, and must leave something to score", {
  fit <- short_fit(small_visits(missing = 0))
  forecast <- function(...) hushed(phmm_cv(fit, "forecast", ..., seed = 1, threads = 1))
  found <- forecast(last = 2)
  expect_equal(found$visits[1], 120)
  expect_identical(forecast(cutoff = attr(found, "cutoff")), found)
  expect_refusal(forecast(cutoff = 99), "cv")
  expect_refusal(forecast(cutoff = 1:2), "argument", "cutoff")
  expect_refusal(forecast(cutoff = 1.5), "grid")
  expect_refusal(phmm_cv(fit, cutoff = 2), "argument", "cutoff")
  expect_refusal(phmm_cv(short_fit(small_visits(times = 1)), "forecast"), "cv")
})

refit_of <- function(fit, hidden, cutoff = NULL) {
  info <- training_info(fit_info(fit), hidden, cutoff, NULL)
  info$runs <- NULL
  hushed(sample_posterior(info, 1L))
}

# The mean chance of dying in a step, where the living are equally likely to.
refitted_hazard <- function(...) {
  draws <- draw_matrix(refit_of(...))
  mean(draws[, c("transition[1,3]", "transition[2,3]")])
}

equal_mortality <- rbind(c(0.8, 0.1, 0.1), c(0.1, 0.8, 0.1), c(0, 0, 1))

test_that("masking leaves mortality as it was", {
  fit <- short_fit(mortal_trial(1500, 0:5, equal_mortality))
  hidden <- withr::with_seed(1, masked_visits(maskable_visits(fit_info(fit), NULL), 0.5, 1, NULL))
  expect_lt(abs(refitted_hazard(fit, hidden[[1]]) - 0.1), 0.015)
})

test_that("a cut-off between visits keeps the survivors' time with the dated deaths", {
  trial <- visited_at(mortal_trial(1500, 0:8, equal_mortality), c(0, 4, 8))
  fit <- short_fit(trial, step = 1, model = phmm_model(death = "dead"))
  expect_lt(abs(refitted_hazard(fit, which(trial$time > 7), 7L) - 0.1), 0.015)
})

test_that("nothing recorded after the cut-off reaches the refit", {
  trial <- mortal_trial(80, 0:6)
  trial <- trial[trial$y == "dead" | trial$time != 3 | trial$id %% 4 > 0, ]
  trial$sure <- ifelse(trial$time == 1 & trial$y == "ill", "ill", NA)
  trial$y <- factor(trial$y, c(levels(trial$y), "99"))
  other <- trial
  later <- trial$time > 3
  other$y[later] <- rep_len(c("99", "ill", "99"), sum(later))
  other$sure[later] <- "ill"
  for (missing in list(NULL, ~1)) {
    model <- phmm_model(
      death = "dead", known = "sure", censored = list("99" = c("well", "ill")), missing = missing
    )
    fits <- lapply(list(trial, other), short_fit, "y", "id", "time", model = model, draws = 10)
    log_liks <- lapply(fits, function(fit) {
      info <- training_info(fit_info(fit), which(later), 3L, NULL)
      request <- core_request(info$spec, info$data, sampling_rows(info$spec, info$data, NULL))
      call_core("log_lik", with_draws(request, info$spec, draw_matrix(fits[[1]])))
    })
    expect_equal(log_liks[[1]], log_liks[[2]])
  }
})

test_that("a refit with dropout is that of the data as they stood at the cut-off", {
  trial <- leaving_after(mortal_trial(150, 0:6), c(0.1, 0.1, 0))
  trial <- trial[trial$y == "dead" | trial$time != 3 | trial$id %% 4 > 0, ]
  trial <- trial[trial$id %% 5 > 0 | trial$time > 3, ]
  trial <- trial[trial$id %in% trial$id[trial$y != "dead"], ]
  model <- function(end) phmm_model(death = "dead", dated = FALSE, missing = ~1, scheduled = 1:end)
  fit <- short_fit(trial, model = model(6), draws = 10)
  log_lik <- function(info) {
    request <- core_request(info$spec, info$data, sampling_rows(info$spec, info$data, NULL))
    rowSums(matrix(call_core("log_lik", with_draws(request, info$spec, draw_matrix(fit))), 20))
  }
  then <- short_fit(trial[trial$time <= 3, ], model = model(3), draws = 10)
  training <- training_info(fit_info(fit), which(trial$time > 3), 3L, NULL)
  expect_equal(log_lik(training), log_lik(fit_info(then)))
  expect_true(all(is.finite(hushed(phmm_cv(fit, "forecast", last = 3, seed = 1))$log_score)))
})
