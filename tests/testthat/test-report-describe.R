test_that("a fit says what was done with the data", {
  visits <- data.frame(
    id = rep(1:3, each = 3), week = c(0, 2, 6), arm = rep(c("a", "a", "b"), each = 3),
    y = c("no", NA, "yes", NA, NA, NA, "no", "yes", "yes")
  )
  facts <- describe_fit(short_fit(visits, by = "arm", sampler = "collapsed", thin = 2, seed = 7))
  expect_match(facts[["Data"]], "3 subjects (2 in \"a\" and 1 in \"b\"), of whom 1", fixed = TRUE)
  expect_match(facts[["Data"]], "5 visits seen and 7 missed")
  expect_match(facts[["Time"]], "steps of 2 weeks")
  expect_match(facts[["Prior"]], "transition flat; emission Dirichlet, with weight 3 on the diag")
  expect_match(facts[["Sampler"]], "collapsed.*2 chains of 50 draws \\(one in 2\\).*seed 7")
  expect_match(facts[["Convergence"]], "^NOT converged")
})

test_that("a wider model's assumptions are spelled out", {
  model <- function(toy) describe_fit(toy_fit(toy))[["Model"]]
  expect_match(model(toys$structure), "3 forbidden transitions; 4 pairs of state and rating ruled")
  expect_match(model(toys$structure), "the groups share emission")
  expect_match(model(toys$fixed_odds), "depends on the state, with odds fixed at multiples 1 and 3")
  expect_match(model(toys$death), "missing ~time; 3 forbidden transitions; states known from sure")
  expect_match(describe_fit(short_fit(states = 2))[["States"]], "exchangeable, so matched")
  expect_match(describe_fit(short_fit(states = 3))[["States"]], "ordered by the mean of y")
})

test_that("the baseline of the covariates is given", {
  visits <- transform(small_visits(), age = 30 + id)
  info <- fit_info(short_fit(visits, model = phmm_model(initial = ~ age + arm)))
  expect_match(describe_baselines(info), "initial: age = 60.5 and arm = drug")
})

test_that("missed steps at which nobody was seen are counted apart", {
  visits <- data.frame(id = c(1, 1, 1, 2, 2), time = c(0, 1, 4, 0, 4), y = c(1, 2, 1, 2, 2))
  expect_match(describe_visits(hushed(phmm_data(visits))), "5 missed .*; 4 of them at times when")
})
