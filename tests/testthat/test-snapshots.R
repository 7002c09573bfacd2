# What users read. The fits are saved ones, so that their numbers are the same on every platform.

saved_fit <- function(format, kind) {
  readRDS(test_path("fixtures", paste0("format-", format, ".rds")))[[kind]]$fit
}

# Each condition's class and text. How testthat itself shows a condition depends on its version.
said <- function(code) {
  show <- function(condition) {
    writeLines(c(paste0("<", class(condition)[1], ">"), trimws(conditionMessage(condition))))
  }
  for (condition in tryCatch(holding_conditions(code)$conditions, phmm_error = list)) {
    show(condition)
  }
}

test_that("data, models and priors print", {
  expect_snapshot({
    hushed(phmm_data(phmm_example(), by = "arm"))
    phmm_model("gaussian", transition = ~ arm + age, missing = ~1, death = "dead")
    phmm_prior(emission = 1)
    phmm_assume("jump_to_reference", "placebo", delta = c(drug = 1))
  })
})

test_that("fits and their summaries print", {
  expect_snapshot({
    saved_fit(4, "arms")
    summary(saved_fit(4, "arms"))
    summary(saved_fit(4, "ordinal"))
    saved_fit(4, "classes")
    summary(saved_fit(3, "rates"))
  })
})

test_that("estimates and contrasts print", {
  fit <- saved_fit(4, "arms")
  expect_snapshot({
    hushed(phmm_estimate(fit, times = 12))
    hushed(phmm_contrast(fit, "time_in_state", states = "severe", better = "lower"))
    hushed(phmm_contrast(fit, "win", times = 12, better = "lower"))
  })
})

test_that("the main messages, warnings and errors say what to do", {
  trial <- phmm_example()
  coded <- transform(trial, severity = replace(as.integer(severity), 1:5, -9))
  expect_snapshot({
    said(phmm_data(trial))
    said(phmm_data(coded, "severity", "patient", "week"))
    said(phmm_data(trial, "severty", "patient", "week"))
    said(phmm_data(rbind(trial, transform(trial[1, ], severity = "mild")), by = "arm"))
    said(phmm_mle(mortal_trial(100, 0:4), "y", "id", "time", starts = 1, seed = 1, threads = 1))
    said(phmm_fit(trial, "severity", "patient", "week", sampler = "gibbs"))
    said(phmm_contrast(saved_fit(4, "arms"), times = 3))
    said(phmm_estimate(saved_fit(4, "arms"), states = "dead"))
  })
})
