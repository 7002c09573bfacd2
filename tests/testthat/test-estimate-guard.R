# The guard on contrasts. inst/validation/randomised.R measures its rates.

waning <- simulated_patients("Response, the effect wanes", sizes = c(300, 300))$visits
constant <- hushed(default_fit(waning, model = phmm_model(transition = ~arm)))

test_that("a wrong answer gets a warning with both numbers, which the result keeps", {
  found <- expect_caution(
    phmm_contrast(constant, "rating", times = 5), "guard", "does not follow", "phmm_trial()"
  )
  expect_gt(min(abs(found$estimate) / standard_error(found)), 2)
  text <- grep("^Caution", attr(found, "about")$notes, value = TRUE)
  number <- function(lead) as.double(sub(paste0(".*", lead, " (-?0\\.[0-9]+).*"), "\\1", text))
  expect_equal(abs(number("it gives")), abs(found$estimate[1]), tolerance = 0.01)
  own <- phmm_contrast(constant, "rating", times = 5, assume = phmm_assume(), guard = FALSE)
  expect_lt(abs(abs(number("gives about")) - abs(own$estimate[1])), 0.2 * standard_error(own)[1])
  quiet <- expect_no_warning(phmm_contrast(constant, "rating", times = 5, guard = FALSE))
  expect_identical(c(quiet), c(found))
})

test_that("subjects who keep their own level raise it, though the means are fitted well", {
  visits <- simulated_patients("Infection", sizes = c(200, 200))$visits
  fit <- hushed(default_fit(visits, by = "arm"))
  expect_caution(phmm_contrast(fit, "mean", times = 5), "guard", "does not follow")
  scores <- simulated_patients("Own slopes", 50002)$visits
  fit <- hushed(default_fit(scores, 3, model = phmm_model("gaussian", transition = ~arm)))
  expect_caution(phmm_contrast(fit, "mean", times = 5), "guard", "does not follow")
})

test_that("an assumption that fills in much of an arm from a wrong model raises it", {
  scores <- simulated_patients("A score", sizes = c(200, 200), leaving = c(0.035, 0.11))$visits
  fit <- hushed(default_fit(scores, 3, by = "arm", model = phmm_model("gaussian")))
  under <- function(..., times = 5) {
    phmm_contrast(fit, "mean", times = times, assume = phmm_assume(...))
  }
  expect_caution(under("copy_increments"), "guard", "fills in", "phmm_trial()")
  expect_no_warning(under("copy_increments", times = 1))
})

test_that("it covers every contrast of the arms' courses, and no other", {
  for (asked in list(
    list(), list("time_in_state"), list("change", times = 5), list("win", times = 5),
    list("rating", times = 5, type = "odds_ratio"), list("mean", times = 5, robust = TRUE)
  )) {
    expect_caution(do.call(phmm_contrast, c(list(constant), asked)), "guard")
  }
  expect_no_warning(phmm_contrast(constant, "transition"))
  expect_no_warning(phmm_contrast(trial_of(waning)))
})

test_that("the report's first page has the warning, once", {
  findings <- hushed(phmm_findings(constant, tipping = FALSE, threads = 1))
  expect_length(grep("does not follow the subjects' own visits", unclass(findings$cautions)), 1)
})

test_that("a difference at baseline is named if the arms may be randomised", {
  start <- function(first, seed) {
    visits <- phmm_simulate(200, 4, first, 0.05 + 0.9 * diag(2), accurate, seed = seed)
    data.frame(id = visits$id + 1000 * seed, visits[c("time", "y")])
  }
  visits <- rbind(cbind(start(c(0.7, 0.3), 1), arm = "a"), cbind(start(c(0.4, 0.6), 2), arm = "b"))
  fit <- hushed(default_fit(visits, by = "arm"))
  for (assume in list(NULL, phmm_assume())) {
    expect_caution(
      phmm_contrast(fit, "mean", times = 3, assume = assume), "guard", "differed at baseline",
      "Adjusting for that"
    )
  }
  visits$region <- visits$arm
  expect_no_warning(phmm_contrast(hushed(default_fit(visits, by = "region")), "mean", times = 3))
})

test_that("a true model seldom raises it", {
  skip_on_cran()
  alarms <- vapply(1:60, function(seed) {
    fit <- hushed(default_fit(small_visits(120, seed = seed), by = "arm"))
    inherits(tryCatch(phmm_contrast(fit), phmm_warning_guard = identity), "warning")
  }, NA)
  expect_gt(stats::pbinom(sum(alarms) - 1, 60, 0.05, lower.tail = FALSE), false_alarm)
})

test_that("a true model passes when every subject starts in one state", {
  model <- phmm_model(transition = phmm_rates(~arm), misclassified = FALSE)
  visits <- disease_visits(7)
  fit <- hushed(default_fit(visits[!visits$unplanned, ], model = model))
  expect_no_warning(phmm_contrast(fit, times = 4, states = "ill"))
})
