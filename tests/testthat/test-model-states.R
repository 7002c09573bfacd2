states_spec <- function(...) fit_info(short_fit(..., draws = 1, warmup = 0))$spec

test_that("states are named by the levels, by the user, or by the rows of `allowed`", {
  expect_identical(states_spec()$states, c("well", "ill"))
  expect_identical(states_spec(states = 3)$states, c("1", "2", "3"))
  expect_identical(states_spec(states = c("b", "a"))$states, c("b", "a"))
  scores <- transform(small_visits(), y = sin(id))
  model <- phmm_model("gaussian", allowed = rbind(early = 1, late = 0:1))
  expect_identical(states_spec(scores, model = model)$states, c("early", "late"))
  expect_refusal(short_fit(scores, model = phmm_model("gaussian")), "states", "states = 3")
  expect_refusal(short_fit(states = c("a", "a")), "argument", "different names")
})

test_that("matrices are matched by their names, and refused in the wrong shape", {
  weights <- function(x) {
    states_spec(prior = phmm_prior(transition = x))$parts$dynamics$concentrations
  }
  named <- function(names) matrix(1:4, 2, dimnames = list(names, names))
  expect_equal(weights(named(c("ill", "well"))), matrix(4:1, 2))
  expect_refusal(weights(named(c("ill", "wel"))), "shape", "\"wel\"")
  expect_refusal(weights(1:2), "shape", "2 x 2")
  expect_refusal(short_fit(prior = phmm_prior(initial = 1:3)), "shape", "one value for each")
})

test_that("an empty diagonal is implied, and an empty row is refused", {
  expect_message(cells <- possible_cells(upper.tri(sticky), 1:2, 1:2, "allowed", NULL), "diagonal")
  expect_identical(cells, upper.tri(sticky, diag = TRUE))
  expect_refusal(short_fit(model = phmm_model(allowed = rbind(1, c(0, 0)))), "model", "\"ill\"")
})

test_that("known states are read as names or as numbers", {
  visits <- small_visits()
  known <- ifelse(visits$time == 2, 1 + visits$id %% 2, NA)
  model <- phmm_model(known = "sure")
  fit <- function(sure) short_fit(cbind(visits, sure), model = model, draws = 5)
  expect_same_draws(fit(known), fit(c("well", "ill")[known]))
  expect_same_draws(fit(known), fit(factor(ifelse(is.na(known), "", c("well", "ill")[known]))))
  expect_equal(as.integer(phmm_decode(fit(known))$state)[visits$time == 2], known[visits$time == 2])
  expect_refusal(fit(replace(known, 3, 7)), "known", "\"sure\"", "\"7\" (row 3)")
})

test_that("an absorbing state is terminal only if nothing is left to observe in it", {
  terminal <- function(toy) fit_info(toy_fit(toy))$spec$terminal
  expect_identical(terminal(toys$death), c(FALSE, FALSE, TRUE))
  expect_false(any(terminal(toys$structure)))
  model <- phmm_model(allowed = mortal_moves > 0, misclassified = FALSE)
  found <- fit_info(short_fit(mortal_trial(60, 0:4), model = model))$spec$terminal
  expect_identical(found, c(FALSE, FALSE, TRUE))
  expect_false(any(states_spec(model = phmm_model(allowed = rbind(1, 0:1)))$terminal))
})
