scored_visits <- function(n = 40) {
  visits <- graded_visits(n)
  cbind(visits, level = factor(pmin(pmax(round(visits$score / 5), 1), 6), 1:6))
}

test_that("each state has a location on one set of cuts, and the states stay in order", {
  visits <- scored_visits()
  fit <- graded_fit("level", "ordinal", emission = ~arm, states = 2, data = visits)
  found <- coef(fit)
  expect_equal(sum(found$cut == 0), 1)
  expect_true(all(as.matrix(fit)[, "location[1]"] < as.matrix(fit)[, "location[2]"]))
  expect_likelihoods(fit, visits, function(rows) {
    table <- logit_table(
      found$location + found$emission_effect * (rows$arm[1] == "drug"), found$cut
    )
    filter_subject(
      rows, found$initial, in_steps(found$transition), function(row) table[, row$level]
    )
  })
  expect_every_answer(graded_fit("level", "ordinal", states = 2, by = "arm", data = visits))
})

test_that("with one state and subjects' effects the maximum is that of clmm", {
  skip_if_not_installed("ordinal")
  visits <- scored_visits(60)
  model <- phmm_model("ordinal", emission = ~ arm + (1 | id))
  found <- hushed(phmm_mle(visits, "level", "id", "time", 1, model = model, starts = 1, seed = 1))
  peer <- ordinal::clmm(
    level ~ arm + (1 | id), data = transform(visits, id = factor(id)), nAGQ = 20
  )
  expect_lt(abs(logLik(found) - logLik(peer)), 1e-3)
  expect_equal(attr(logLik(found), "df"), attr(logLik(peer), "df"))
  expect_equal(coef(found)$emission_effect[[1]], peer$beta[[1]], tolerance = 5e-3)
})

test_that("a death is off the scale, in continuous time too", {
  visits <- scored_visits()
  last <- !duplicated(visits$id, fromLast = TRUE) & visits$id %% 4 == 0 & visits$time > 0
  visits$level <- factor(ifelse(last, "dead", visits$level), c(1:6, "dead"))
  fit <- graded_fit(
    "level", "ordinal", transition = phmm_rates(), death = "dead", states = 3, data = visits
  )
  found <- coef(fit)
  expect_length(found$cut, 5)
  expect_equal(unname(found$emission[, "dead"]), c(0, 0, 1))
  expect_equal(unname(rowSums(found$emission)), rep(1, 3))
})

test_that("errors of rating cannot be ruled out on a scale", {
  expect_refusal(graded_fit("y", "ordinal", misclassified = FALSE), "model")
})

test_that("states that are grades move by proportional odds, whose locations rise", {
  expect_true("threshold[1]" %in% coda::varnames(graded_fit("y", "ordinal")))
  fit <- graded_fit(
    "level", "ordinal", transition = phmm_ordinal(), states = 3, data = scored_visits()
  )
  locations <- as.matrix(fit)[, sprintf("location[%d]", 1:3)]
  expect_true(all(locations[, -1] > locations[, -3]))
})
