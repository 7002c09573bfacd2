test_that("a state named after a level is that level, in any order and letter case", {
  trial <- recovery_trial()
  trial$y <- as.character(trial$y)
  for (states in list(c("well", "ill"), c("ill", "well"), c("Well", "ill"), c("healthy", "ill"))) {
    for (prior in list(phmm_prior(), phmm_prior(emission = 1))) {
      fit <- calm_fit(trial, states, "arm", prior = prior)
      expect_covers(phmm_contrast(fit, times = 6, states = "ill"), recovery_effect)
      expect_covers(phmm_estimate(fit, "accuracy", level = 0.999), 0.92)
    }
  }
  estimate <- hushed(phmm_mle(trial, "y", "id", "time", c("well", "ill"), seed = 1))
  expect_gt(coef(estimate)$emission["ill", "ill"], 0.85)
})

test_that("a matrix that contradicts the states' names is refused or cautioned", {
  trial <- recovery_trial()
  trial$y <- as.character(trial$y)
  states <- c("well", "ill")
  fit <- function(...) default_fit(trial, states, ...)
  expect_refusal(fit(model = phmm_model(misclassified = diag(2))), "model", "never rated as itself")
  expect_caution(fit(prior = phmm_prior(emission = 1 + 99 * diag(2))), "labels", "wrong way round")

  named <- structure(1 + 99 * diag(2), dimnames = list(states, states))
  calm_fit(trial, states, prior = phmm_prior(emission = named))
  for (pattern in list(FALSE, named > 1)) {
    found <- coef(calm_fit(trial, states, model = phmm_model(misclassified = pattern)))$emission
    expect_equal(found[states, states], diag(2), ignore_attr = TRUE)
  }
})

test_that("exact ratings need a state for each level", {
  model <- phmm_model(misclassified = FALSE)
  expect_refusal(short_fit(states = 3, model = model), "model", "Exact ratings", "Leave out")
  expect_match(printed(model), "all errors of rating")
})

test_that("an outcome that does not name the states has no accuracy", {
  trial <- recovery_trial()
  trial$fever <- c("no", "yes")[1 + (trial$state == "ill")]
  for (outcomes in list(c("y", "fever"), c("fever", "y"))) {
    fit <- short_fit(trial, outcomes, "id", "time", c("well", "ill"))
    expect_identical(unique(phmm_estimate(fit, "accuracy")$outcome), "y")
  }
})

test_that("a number that is one state's position and another's name keeps its meaning, and warns", {
  trial <- recovery_trial(30)
  trial[c("y", "arm")] <- list(as.integer(trial$y == "ill"), as.integer(trial$arm == "drug"))
  fit <- short_fit(trial, "y", "id", "time", by = "arm")
  found <- expect_caution(phmm_estimate(fit, times = 6, states = 1), "ambiguous", "means \"0\"")
  expect_identical(unique(as.character(found$state)), "0")
  expect_match(printed(found), "Caution: In `states`, 1 was read as a position")
  expect_caution(phmm_estimate(fit, from = 1), "ambiguous", "`from`")
  expect_caution(phmm_contrast(fit, reference = 1), "ambiguous", "`reference`")
  expect_silent(phmm_contrast(fit, states = "1", reference = "0"))
  expect_silent(phmm_contrast(fit, states = 2, reference = 2))
})

score_trial <- function() {
  trial <- recovery_trial(60)
  noise <- withr::with_seed(1, stats::rnorm(nrow(trial), 0, 3))
  trial$y <- c(8, 20)[trial$state] + noise
  trial
}

test_that("groups share what is observed in states that no level names, and keep their index", {
  fit <- calm_fit(score_trial(), 2, "arm", model = phmm_model("gaussian"))
  found <- expect_silent(phmm_contrast(fit, times = 6, states = 2, guard = FALSE))
  expect_covers(found, recovery_effect)
  draws <- as.matrix(fit)
  expect_identical(draws[, "mean[2,1]"], draws[, "mean[2,2]"])
  expect_identical(dim(coef(fit)$emission), c(2L, 2L, 2L))

  explicit <- update(fit, model = phmm_model("gaussian", shared = "emission"))
  expect_identical(draws[, "sd[1,2]"], as.matrix(explicit)[, "sd[1]"])
  at_own <- function(fit) phmm_log_lik(fit, parameters = coef(fit))
  expect_equal(at_own(fit), at_own(explicit))
  expect_identical(coda::varnames(hushed(phmm_extend(fit, 5))), coda::varnames(fit))
  expect_identical(names(summary(fit)$tables), names(summary(explicit)$tables))

  unequal <- coef(fit)
  unequal$emission[1, 1, 2] <- 0
  expect_refusal(phmm_log_lik(fit, parameters = unequal), "init", "equal values")
  expect_s3_class(hushed(update(fit, init = unequal, draws = 5)), "phmm_fit")
  model <- phmm_model("gaussian")
  estimate <- hushed(phmm_mle(score_trial(), "y", "id", "time", 2, "arm", model = model, seed = 1))
  expect_equal(estimate$df, 2 * 3 + 4)
})

test_that("with nothing shared, a contrast of states warns and no average of them is printed", {
  model <- phmm_model("gaussian", shared = "none")
  fit <- hushed(default_fit(score_trial(), 2, "arm", model = model))
  expect_false(coef(fit)$emission[1, 1, 1] == coef(fit)$emission[1, 1, 2])
  found <- expect_caution(phmm_contrast(fit, times = 6), "states", "`shared`")
  expect_match(printed(found), "states of its own")
  findings <- expect_caution(phmm_findings(fit, threads = 1), "states")
  expect_match(printed(findings$states), "For drug, the mean y is .* For placebo, the mean y is")
  expect_match(printed(findings$main), "states of its own")
})

test_that("the null trial of ADAS-Cog shows no effect, and the antidepressant trial shows one", {
  adas <- utils::read.csv(shared_file("data", "adas-cog.csv"))
  adas <- adas[adas$PARAMCD == "ACTOT" & adas$ANL01FL == "Y" & adas$EFFFL == "Y", ]
  run <- function(..., shared = NULL) {
    hushed(phmm_fit(..., states = 3, model = phmm_model("gaussian", shared = shared), seed = 1))
  }
  fit <- run(adas, "AVAL", "USUBJID", "AVISITN", by = "TRTP")
  expect_covers(phmm_contrast(fit, times = 24, states = 1, guard = FALSE), 0)
  trial <- utils::read.csv(shared_file("data", "antidepressant.csv"))
  effect <- function(...) {
    fit <- run(trial, "HAMDTL17", "PATIENT", "week", by = "THERAPY", ...)
    phmm_contrast(fit, times = 6, states = 1)
  }
  # With states of their own, the arms differ by under one point.
  expect_gt(effect()$estimate, 0.1)
  expect_gt(effect(shared = c("emission", "initial"))$lower, 0)
})
