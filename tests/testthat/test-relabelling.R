# With few data, chains swap exchangeable states often, so an unsorted draw would show.
few_visits <- function() small_visits(8, 3)

draws_of <- function(...) as.data.frame(as.matrix(short_fit(few_visits(), ..., draws = 300)))

test_that("as many exchangeable states as levels are labelled by the largest trace", {
  for (sampler in c("hmc", "nuts", "collapsed")) {
    draws <- draws_of(prior = phmm_prior(emission = 1), sampler = sampler)
    expect_gte(min(draws$`emission[1,1]` + draws$`emission[2,2]`), 1)
  }
})

test_that("otherwise they are put in order of the outcome's posterior mean", {
  expect_false(is.unsorted(colMeans(draws_of(states = 3)[sprintf("emission[%d,2]", 1:3)])))
  scores <- transform(few_visits(), y = as.integer(y) + sin(seq_along(y)))
  fit <- short_fit(scores, states = 3, model = phmm_model("gaussian"), draws = 300)
  expect_false(is.unsorted(colMeans(as.matrix(fit)[, sprintf("mean[%d]", 1:3)])))
})

test_that("states that the prior or the model tells apart are never swapped", {
  swapped <- function(draws) mean(draws$`emission[1,1]` + draws$`emission[2,2]` < 1)
  expect_gt(swapped(draws_of(states = 2, prior = phmm_prior(initial = c(1, 1.1)))), 0.05)
  expect_gt(swapped(draws_of(states = 2, model = phmm_model(allowed = rbind(1, 0:1)))), 0.05)
  draws <- draws_of(states = 3, prior = phmm_prior(initial = c(1, 1, 1.1)))
  expect_true(all(draws$`emission[1,2]` <= draws$`emission[2,2]`))
  expect_gt(mean(draws$`emission[3,2]` < draws$`emission[1,2]`), 0.05)
})

test_that("effects move with their states", {
  visits <- small_visits(200)
  model <- phmm_model(initial = ~age, transition = ~arm, emission = ~arm, missing = ~age)
  estimate <- function(...) hushed(phmm_mle(visits, states = 2, model = model, seed = 1, ...))
  found <- coef(estimate(starts = 2, iterations = 20))
  swapped <- rapply(found, how = "replace", function(x) {
    unname(do.call(`[`, c(list(x, 2:1), rep(TRUE, length(dim(x)[-1])), drop = FALSE)))
  })
  swapped$transition <- swapped$transition[, 2:1]
  swapped$transition_effect <- swapped$transition_effect[, 2:1, , drop = FALSE]
  swapped$initial_effect <- swapped$initial_effect - swapped$initial_effect[1]
  expect_equal(coef(estimate(starts = 1, iterations = 0, init = swapped)), found, tolerance = 1e-6)

  fit <- function(init) short_fit(visits, states = 2, model = model, init = init, draws = 400)
  fits <- lapply(list(found, swapped), fit)
  errors <- sqrt(phmm_diagnostics(fits[[1]])$mcse_mean^2 + phmm_diagnostics(fits[[2]])$mcse_mean^2)
  expect_lt(max(abs(colMeans(as.matrix(fits[[1]]) - as.matrix(fits[[2]]))) / errors), 5)
})
