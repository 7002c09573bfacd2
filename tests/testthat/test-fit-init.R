spec_of <- function(...) fit_info(short_fit(..., draws = 1))$spec

test_that("starts are a list, one a chain, a function or a fit", {
  fit <- short_fit()
  read <- function(init) read_init(init, 2, fit_info(fit)$spec, NULL)
  expect_equal(read(fit), rep(list(unname(colMeans(as.matrix(fit)))), 2))
  by_chain <- read(function(chain) list(initial = c(chain, 4 - chain) / 4))
  expect_identical(read(list(list(initial = c(0.25, 0.75)), list(initial = c(0.5, 0.5)))), by_chain)
  expect_identical(by_chain[[1]], c(0.25, 0.75, fit_info(fit)$spec$start[-(1:2)]))
  expect_identical(read(list(initial = c(ill = 0.75, well = 0.25)))[[2]], by_chain[[1]])
})

test_that("values for one group serve all", {
  start <- read_init(list(transition = sticky), 1, spec_of(by = "arm"), NULL)[[1]]
  expect_equal(start[5:12], c(sticky, sticky))
})

test_that("chains begin at their start", {
  # The mirror image of the best mode, which a chain on so many visits cannot leave.
  mirror <- list(initial = c(0.6, 0.4), transition = sticky[2:1, 2:1], emission = accurate[2:1, ])
  for (sampler in c("hmc", "nuts", "collapsed")) {
    fit <- function(init) short_fit(small_visits(500), sampler = sampler, init = init, warmup = 50)
    expect_lt(max(as.matrix(fit(mirror))[, "emission[1,1]"]), 0.5)
    expect_gt(min(as.matrix(fit(NULL))[, "emission[1,1]"]), 0.5)
  }
})

test_that("a start on the edge works, and a random one follows the seed", {
  expect_false(anyNA(as.matrix(short_fit(init = list(transition = diag(2), emission = diag(2))))))
  random <- function() list(initial = proportions(stats::runif(2)))
  expect_same_draws(short_fit(init = random), short_fit(init = random))
})

test_toys("a fit can start another", function(toy) {
  again <- fit_toy(toy, toy_visits(toy), init = toy_fit(toy), warmup = 5, draws = 2, seed = 1)
  expect_true(all(is.finite(as.matrix(again))))
})

test_that("wrong starts are refused", {
  refused <- function(init, ...) expect_refusal(short_fit(init = init), "argument", ...)
  refused(0.5, "init")
  refused(list(transitions = sticky), "\"transitions\"")
  refused(list(transition = diag(3)), "init$transition", "2 x 2")
  refused(list(transition = t(sticky)), "sum to one")
  refused(list(transition = rbind(c(0.5, 0.5), c(0.25, 0.7))), "row of \"ill\" has 0.25 and 0.7")
  refused(list(initial = c(NA, 1)), "finite")
  refused(rep(list(list(transition = sticky)), 3), "2 of them")
  wider <- function(toy, init, ...) {
    expect_refusal(fit_toy(toy, toy_visits(toy), init = init), "argument", ...)
  }
  wider(toys$structure, list(transition = matrix(1 / 3, 3, 3)), "forbids")
  wider(toys$gaussian, list(emission = cbind(1:2, 0)), "positive")
  wider(toys$several, list(emission = list(scor = diag(2))), "\"scor\"")
  wider(toys$covariates, list(initial_effect = c(1, 0, 0)), "reference")
})
