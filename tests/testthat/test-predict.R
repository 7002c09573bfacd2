test_toys("smoothed states and forecasts equal enumeration", function(toy) {
  fit <- toy_fit(toy)
  found <- predict(fit, horizon = 1, threads = 1)
  decoded <- phmm_decode(fit, horizon = 1, threads = 1)
  expect_named(found, c("id", "time", "level", "probability"))
  expect_named(decoded, c("id", "time", "state", "forecast"))
  for_enumerated(toy, fit, 1, function(toy, grid, id) {
    exact <- over_draws(fit, function(values) enumerate_states(toy, values, grid))[grid$shown, ]
    expect_equal(found$probability[found$id == id], c(t(exact)), tolerance = 1e-10)
    expect_equal(decoded$time[decoded$id == id], grid$time[grid$shown])
    expect_equal(as.integer(decoded$state[decoded$id == id]), apply(exact, 1, which.max))
  })
})

# Rows by levels, or by the moments of order zero, one and two.
enumerate_outcome <- function(toy, part, values, grid) {
  chances <- enumerate_states(toy, values, grid)
  Reduce(`+`, lapply(setdiff(seq_len(toy$states), toy$dead), function(state) {
    if (!is.null(part$weights)) {
      return(chances[, state] * toy_chances(part, values, state, grid))
    }
    law <- toy_measure(part, values, state, grid)
    chances[, state] * cbind(1, law$mean, law$mean^2 + law$variance)
  }))
}

test_toys("predicted outcomes equal enumeration", function(toy) {
  fit <- toy_fit(toy)
  for (name in names(toy$outcomes)) {
    found <- predict(fit, type = "outcome", horizon = 1, outcome = name, threads = 1)
    for_enumerated(toy, fit, 1, function(toy, grid, id) {
      part <- toy$emissions[[name]]
      exact <- over_draws(fit, function(values) enumerate_outcome(toy, part, values, grid))
      exact <- exact[grid$shown, ]
      y <- as.double(grid[[name]][grid$shown])
      own <- found[found$id == id, ]
      if (is.null(part$weights)) {
        mean <- exact[, 2] / exact[, 1]
        expect_equal(own$mean, ifelse(is.na(y), mean, y))
        expect_equal(own$sd, ifelse(is.na(y), sqrt(exact[, 3] / exact[, 1] - mean^2), 0))
      } else {
        exact[!is.na(y), ] <- diag(ncol(exact))[y[!is.na(y)], ]
        expect_equal(own$probability, c(t(exact)), tolerance = 1e-10)
      }
    })
  }
}, setdiff(names(toys), "nine_states"))

test_toys("the Viterbi path is the most probable one at the posterior means", function(toy) {
  fit <- toy_fit(toy)
  found <- phmm_decode(fit, method = "viterbi", horizon = 1, threads = 1)
  for_enumerated(toy, fit, 1, function(toy, grid, id) {
    all <- enumerate_paths(toy, colMeans(as.matrix(fit)), grid)
    same <- colSums(t(all$paths[, grid$shown]) != as.integer(found$state[found$id == id])) == 0
    expect_equal(max(all$joint[same]) / max(all$joint), 1)
  })
})

test_toys("a fitted subject given as new data is predicted as before", function(toy) {
  fit <- toy_fit(toy)
  visits <- toy_visits(toy)
  all <- predict(fit, threads = 1)
  # With one who stays to the end, follow-up is as long as in the fit.
  ids <- c(2, 4, max(visits$id[visits$time == 3]))
  found <- hushed(predict(fit, visits[rev(which(visits$id %in% ids)), ], threads = 1))
  expect_equal(found, all[all$id %in% ids, ], ignore_attr = "row.names")
})

test_that("a distant forecast is the stationary distribution", {
  estimate <- hushed(phmm_mle(small_visits(), seed = 1, threads = 1))
  leaving <- 1 - diag(coef(estimate)$transition)
  found <- hushed(predict(estimate, small_visits()[1:6, ], horizon = 5000))
  expect_equal(utils::tail(found$probability, 2), unname(rev(leaving)) / sum(leaving))
})

test_that("results carry the user's ids, dates and labels", {
  visits <- small_visits(20, 3)
  visits$time <- as.Date("2024-01-01") + visits$id + 14 * visits$time
  visits$id <- sprintf("P%02d", visits$id)
  found <- predict(short_fit(visits), horizon = 1)
  expect_identical(found$id[1:9], rep(c("P01", "P02"), c(8, 1)))
  expect_identical(found$time[c(1, 3, 5, 7)], visits$time[1] + 14 * 0:3)
  expect_identical(found$level[1:2], factor(c("well", "ill"), c("well", "ill")))
})

test_that("results do not depend on the threads", {
  fit <- short_fit(small_visits(800), draws = 10)
  expect_identical(predict(fit, threads = 1), predict(fit, threads = 2))
  paths <- function(threads) phmm_paths(fit, draws = 3, seed = 1, threads = threads)
  expect_identical(paths(1), paths(2))
})

test_that("wrong arguments are refused", {
  fit <- short_fit()
  expect_refusal(predict(fit, type = "states"), "argument", "type", "\"states\"")
  expect_refusal(predict(fit, horizon = -1), "argument", "horizon")
  expect_refusal(predict(fit, horizn = 1), "argument", "horizn")
  expect_refusal(predict(fit, outcome = "y"), "argument", "outcome")
  expect_refusal(predict(fit, type = "outcome", outcome = "z"), "argument", "\"y\"", "\"z\"")
  expect_refusal(phmm_decode(small_visits()), "argument", "phmm_fit()")
})

test_that("decoded steps after the last outcome or known state are marked as forecasts", {
  visits <- small_visits(20, 6, missing = 0)[1:3]
  visits$y[visits$time > c(3, 6)[visits$id %% 2 + 1] | visits$time == 2 | visits$id == 1] <- NA
  last <- replace(rep(c(6, 3), 10), 1, 0)
  wide <- stats::reshape(visits, direction = "wide", idvar = "id", timevar = "time", sep = "")
  fit <- short_fit(wide)
  for (method in c("marginal", "viterbi")) {
    path <- phmm_decode(fit, method = method, horizon = 1, threads = 1)
    expect_identical(nrow(path), 140L)
    expect_identical(path$forecast, path$time > last[path$id])
  }
  new <- hushed(phmm_decode(fit, wide[2, ], threads = 1))
  expect_identical(new$forecast, 1:6 > 3)

  visits$sure <- ifelse(visits$id == 2 & visits$time == 5, "ill", NA)
  path <- phmm_decode(short_fit(visits, model = phmm_model(known = "sure")), threads = 1)
  expect_identical(path$forecast, path$time > replace(last, 2, 5)[path$id])
})
