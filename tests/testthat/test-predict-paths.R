test_toys("whole paths are drawn with their enumerated frequencies", function(toy) {
  fit <- toy_fit(toy)
  found <- phmm_paths(fit, draws = 3000, seed = 1, threads = 1)
  expect_named(found, c("draw", "id", "time", "state", names(toy$outcomes)))
  for_enumerated(toy, fit, 0, function(toy, grid, id) {
    number <- function(paths) c((paths - 1) %*% toy$states^(seq_len(ncol(paths)) - 1)) + 1
    exact <- over_draws(fit, function(values) {
      all <- enumerate_paths(toy, values, grid)
      rowsum(all$joint / sum(all$joint), number(all$paths[, grid$shown, drop = FALSE]))
    })
    drawn <- matrix(as.integer(found$state[found$id == id]), 3000, byrow = TRUE)
    expect_frequencies(tabulate(number(drawn), length(exact)), 3000, c(exact), false_alarm / 6)
  })
})

test_toys("drawn outcomes follow their state's distribution, and seen ones stay", function(toy) {
  visits <- toy_visits(toy)
  fit <- fit_toy(toy, visits, chains = 1, warmup = 40, draws = 1, seed = 1)
  toy <- centred_like(toy, fit)
  grid <- subject_grid(toy, visits, 3, 2)
  found <- phmm_paths(fit, horizon = 2, draws = 2000, seed = 1, threads = 1)
  found <- found[found$id == 3, ]
  last <- found[found$time == max(found$time), ]
  rows <- grid[rep(sum(grid$shown), 2000), ]
  state <- as.integer(last$state)
  for (name in names(toy$outcomes)) {
    given <- rep(grid[[name]][grid$shown], 2000)
    expect_equal(found[[name]][!is.na(given)], given[!is.na(given)])
    part <- toy$emissions[[name]]
    if (is.null(part$weights)) {
      law <- toy_measure(part, as.matrix(fit)[1, ], state, rows)
      residuals <- (last[[name]] - law$mean) / sqrt(law$variance)
      # Standard errors of 0.022 and, with a kurtosis below 6, of 0.05.
      expect_lt(abs(mean(residuals)), 0.1)
      expect_lt(abs(mean(residuals^2) - 1), 0.25)
    } else {
      chances <- colMeans(toy_chances(part, as.matrix(fit)[1, ], state, rows))
      expect_frequencies(c(table(last[[name]])), 2000, chances)
    }
  }
}, c("basic", "gaussian", "poisson", "negbinomial", "several", "in_time"))

test_toys("simulate() gives data that can be fitted again", function(toy) {
  fit <- toy_fit(toy)
  drawn <- simulate(fit, seed = 1, threads = 1)
  covariates <- setdiff(unlist(toy$terms), "time")
  expect_setequal(names(drawn), c("id", "time", names(toy$outcomes), "state", toy$by, covariates))
  if (toy$known) drawn$sure <- ifelse(drawn$state == toy$dead, toy$dead, NA)
  again <- fit_toy(toy, drawn, chains = 1, warmup = 10, draws = 2, seed = 1)
  expect_identical(coda::varnames(again), coda::varnames(fit))
})

test_that("simulate() keeps the missed visits and forgets the outcomes", {
  visits <- small_visits()
  estimate <- hushed(phmm_mle(visits, seed = 1, threads = 1))
  drawn <- simulate(estimate, 500, seed = 1)
  expect_named(drawn, c("id", "time", "y", "state", "sim"))
  expect_identical(is.na(drawn$y), rep(is.na(visits$y), 500))
  second <- with(coef(estimate), initial %*% transition %*% emission)
  ill <- drawn$y == "ill" & drawn$time == 2
  seen <- unique(visits$id[visits$time == 2 & !is.na(visits$y)])
  expect_frequencies(rowsum(as.integer(ill %in% TRUE), drawn$id)[seen], 500, second[2])
})

test_that("under informative missingness simulate() draws the missed visits by state", {
  toy <- toys$fixed_odds
  fit <- fit_toy(toy, toy_visits(toy), chains = 1, warmup = 40, draws = 1, seed = 1)
  drawn <- simulate(fit, 100, seed = 1)
  chances <- toy_missing(toy, as.matrix(fit)[1, ], 1:2, drawn[1:2, ])
  expect_frequencies(c(table(drawn$state[is.na(drawn$y)])), c(table(drawn$state)), chances)
})
