test_that("an age that is held still is pointed out, and the remedy lets it go on", {
  risk <- function(age) stats::plogis(-4 + 0.11 * (age - 65))
  trial <- withr::with_seed(1, do.call(rbind, lapply(1:1000, function(id) {
    entry <- sample(60:85, 1)
    death <- match(TRUE, stats::runif(6) < risk(entry + 0:5), nomatch = 7)
    time <- 0:min(death, 6)
    cbind(id, time, entry, age = entry + time, y = 1 + (time == death))
  })))
  life <- function(formula, newdata, horizon = 60) {
    fit <- calm_fit(as.data.frame(trial), model = phmm_model(transition = formula, death = 2))
    phmm_estimate(fit, "time_in_state", horizon = horizon, states = 1, newdata = newdata)
  }
  frozen <- expect_caution(life(~age, data.frame(age = 65)), "frozen", "\"age\"", "throughout")
  expect_match(printed(frozen), "holds it fixed")
  expect_caution(life(~age, NULL), "frozen", "after each subject's last row")
  expect_silent(life(~age, NULL, 6))
  found <- expect_silent(life(~ I(entry + time), data.frame(entry = 65)))
  expect_covers(found, sum(cumprod(c(1, 1 - risk(65 + 0:58)))))
})

test_that("a mean stay agrees with the chance of leaving that is shown beside it", {
  skip_if_not_installed("HSAUR3")
  model <- phmm_model(initial = ~centre, transition = ~ treatment + centre + gender + age)
  trial <- HSAUR3::respiratory
  fit <- hushed(phmm_fit(trial, "status", "subject", "month", model = model, seed = 1))
  ask <- function(what, ...) phmm_estimate(fit, what, ..., by = "treatment", draws = 400)
  stay <- ask("sojourn", states = "poor")
  leave <- ask("transition", from = "poor", states = "good")
  expect_equal(drawn_values(stay, 7), 1 / drawn_values(leave, 7))
  expect_lt(max(stay$estimate), 30)
})
