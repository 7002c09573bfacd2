test_that("the worst state is the last, unless the names say otherwise", {
  worst <- function(...) {
    states <- c(...)
    spec <- list(states = states, terminal = states == "dead")
    paste0(states[worst_state(spec)], if (order_of_severity(spec)$doubtful) "?")
  }
  expect_identical(worst("ill", "well"), "ill")
  expect_identical(worst("dead", "ill", "well"), "ill")
  expect_identical(worst("mild", "moderate", "normal", "severe"), "severe")
  expect_identical(worst("Non-responder", "Responder"), "Non-responder")
  expect_identical(worst("ventilated", "ward", "well"), "ward?")
  expect_identical(worst("ward", "home", "well"), "ward")
  expect_identical(worst("low", "mid", "high", "dead"), "high")
  expect_identical(worst("none or mild", "moderate or severe"), "moderate or severe")
  expect_identical(worst("1", "2", "3"), "3")
  expect_identical(worst("no", "yes"), "yes?")
})

test_that("text outcomes never make \"well\" the worse state", {
  trial <- transform(null_trial(100, matrix(0.1, 2, 2))[-4], y = as.character(y))
  for (states in list(NULL, 2)) {
    fit <- short_fit(trial, states = states, by = "arm")
    ill <- if (is.null(states)) "ill" else "1"
    expect_identical(hushed(phmm_sensitivity(fit, multiples = 2, threads = 1))$worse, ill)
    ask <- function(...) phmm_estimate(fit, times = 8, states = ill, assume = phmm_assume(...))
    expect_true(
      all(ask("worst")$estimate > ask()$estimate, ask(delta = 1)$estimate > ask()$estimate)
    )
  }
  fit <- short_fit(transform(trial, y = ifelse(y == "ill", "no", "yes")), by = "arm")
  found <- expect_caution(phmm_contrast(fit, assume = phmm_assume("worst")), "order", "\"yes\"")
  expect_match(printed(found), "alphabetical")
})
