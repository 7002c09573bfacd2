test_that("simulated visits have the model's joint frequencies, across a gap too", {
  emission <- rbind(c(0.7, 0.3, 0), c(0.1, 0.3, 0.6))
  visits <- phmm_simulate(20000, c(0, 5), c(0.3, 0.7), sticky, emission, seed = 1)
  expect_named(visits, c("id", "time", "y", "state"))
  first <- visits[visits$time == 0, ]
  pairs <- table(first$state, visits$state[visits$time == 5])
  expect_frequencies(c(pairs, table(first$state, first$y)), 20000, c(
    c(0.3, 0.7) * Reduce(`%*%`, rep(list(sticky), 5)), c(0.3, 0.7) * emission
  ))
})

test_that("visits are missed independently, or in one block", {
  missed <- function(...) {
    matrix(is.na(phmm_simulate(5000, 10, c(0.5, 0.5), sticky, accurate, ..., seed = 1)$y), 10)
  }
  block <- missed(0.7, "block")
  expect_true(all(colSums(block) == 7, colSums(diff(rbind(FALSE, block)) == 1) == 1))
  expect_frequencies(
    c(tabulate(colSums(missed(0.3)) + 1, 11), tabulate(apply(block, 2, which.max))), 5000,
    c(stats::dbinom(0:10, 10, 0.3), rep(0.25, 4))
  )
  expect_setequal(colSums(missed(0.25, "block")), 2:3)
  expect_true(all(!missed(0, "block"), missed(1, "block"), missed(1)))
})

test_that("names label the states and the levels", {
  emission <- matrix(diag(2), 2, dimnames = list(NULL, c("no", "yes")))
  visits <- phmm_simulate(1, 2, c(well = 0, ill = 1), 1 - diag(2), emission, seed = 1)
  expect_identical(visits$state, factor(c("ill", "well"), c("well", "ill")))
  expect_identical(visits$y, factor(c("yes", "no")))
})

test_that("rows and columns are matched to the states by name", {
  moves <- matrix(c(0, 0, 1, 1), 2, dimnames = list(c("ill", "well"), c("ill", "well")))
  emission <- rbind(ill = 0:1, well = 1:0)
  visits <- phmm_simulate(1, 2, c(well = 0, ill = 1), moves, emission, seed = 1)
  expect_identical(as.character(visits$state), c("ill", "well"))
  expect_identical(visits$y, 2:1)
})

test_that("what is not a model is refused", {
  expect_refusal(phmm_simulate(5, 5), "argument", "initial", "emission")
  expect_refusal(phmm_simulate(5, 5, 1:0, t(sticky), accurate), "argument", "Row 1", "transpose")
  expect_refusal(phmm_simulate(5, 5, 1:0, diag(3), accurate), "argument", "2 x 2")
  expect_refusal(phmm_simulate(5, 3:2, 1:0, sticky, accurate), "argument", "increasing")
  expect_refusal(phmm_simulate(5, 5, 1:0, sticky, accurate, 30), "argument", "share")
})
