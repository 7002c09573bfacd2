# Each quantity, for one draw of the second arm, against a closed form. A step is two weeks.

placebo_draw <- function(...) {
  found <- phmm_estimate(example_fit("arms"), ...)
  drawn_values(found[found$group == "placebo", ], 1234)
}

placebo_matrix <- function(stem) drawn_matrix(example_fit("arms"), stem, 1234, group = 2)

test_that("occupancy is the initial vector times powers of the transitions", {
  initial <- placebo_matrix("initial")
  transition <- placebo_matrix("transition")
  later <- lapply(c(1, 6, 37), function(steps) initial %*% matrix_power(transition, steps))
  expect_equal(placebo_draw("occupancy", times = c(0, 2, 12, 74)), c(initial, unlist(later)))
  expect_equal(
    placebo_draw("occupancy", times = 6, from = "severe", states = list(1:2)),
    sum(matrix_power(transition, 3)[3, 1:2])
  )
})

test_that("a transition over an interval is a power", {
  transition <- placebo_matrix("transition")
  expect_equal(placebo_draw("transition"), c(t(transition)))
  expect_equal(
    placebo_draw("transition", interval = c(4, 22)),
    c(t(matrix_power(transition, 2)), t(matrix_power(transition, 11)))
  )
})

test_that("a sojourn is geometric, in the user's unit", {
  expect_equal(placebo_draw("sojourn"), 2 / (1 - diag(placebo_matrix("transition"))))
})

test_that("time in a state sums the occupancy, and the states' times sum to the horizon", {
  shares <- matrix(placebo_draw("occupancy", times = seq(0, 88, 2)), 3)
  expect_equal(placebo_draw("time_in_state"), 2 * rowSums(shares[, 1:6]))
  expect_equal(placebo_draw("time_in_state", horizon = 90), 2 * rowSums(shares))
  expect_equal(sum(placebo_draw("time_in_state", horizon = 2e7)), 2e7)
})

test_that("first passage is one minus the chance of keeping away", {
  initial <- placebo_matrix("initial")
  transition <- placebo_matrix("transition")
  away <- function(k, start = initial) 1 - sum(start[-k] %*% matrix_power(transition[-k, -k], 5))
  expect_equal(placebo_draw("first_passage", times = 10), vapply(1:3, away, 0))
  expect_equal(
    placebo_draw("first_passage", times = 10, from = 2:3, states = "mild"),
    c(away(1, c(0, 1, 0)), away(1, c(0, 0, 1)))
  )
  expect_equal(
    placebo_draw("first_passage", times = 10, states = list(1:2)),
    1 - initial[3] * transition[3, 3]^5
  )
})

test_that("the stationary shares are the left eigenvector", {
  vector <- Re(eigen(t(placebo_matrix("transition")))$vectors[, 1])
  expect_equal(placebo_draw("stationary"), vector / sum(vector))
})

test_that("accuracy is the diagonal of the emissions", {
  expect_equal(placebo_draw("accuracy"), diag(placebo_matrix("emission")))
  fit <- short_fit(small_visits()[1:3])
  found <- phmm_estimate(fit, "accuracy")
  expect_identical(found$measure, c("specificity", "sensitivity"))
  expect_equal(found$estimate, unname(diag(coef(fit)$emission)))
  expect_identical(phmm_estimate(fit, "accuracy", states = "well")$measure, rev(found$measure))
})

test_that("an absorbing state takes everyone, and its first passage is its occupancy", {
  fit <- example_fit("death")
  expect_equal(phmm_estimate(fit, "stationary")$estimate, rep(c(0, 0, 1), 2))
  expect_equal(
    phmm_estimate(fit, "first_passage", states = "dead")$estimate,
    phmm_estimate(fit, "occupancy", states = "dead")$estimate
  )
  # The expected time before death is a row of the fundamental matrix.
  living <- drawn_matrix(fit, "transition", 7, group = 1)[1:2, 1:2]
  found <- phmm_estimate(fit, "time_in_state", horizon = 5000, from = "well", states = 1:2)
  expect_equal(drawn_values(found, 7)[1:2], solve(diag(2) - living)[1, ])
})

test_that("with covariates, the quantities match a long simulation of the trial's subjects", {
  fit <- example_fit("covariates")
  paths <- simulate(fit, nsim = 400, seed = 1, threads = 1)
  subjects <- 120 * 400
  final <- paths$state[paths$time == 12]
  ever <- tapply(paths$state == "mild", list(paths$id, paths$sim), any)
  expect_frequencies(
    c(table(final), sum(ever)), subjects,
    c(
      phmm_estimate(fit, "occupancy", times = 12)$estimate,
      phmm_estimate(fit, "first_passage", times = 12, states = "mild")$estimate
    )
  )
})
