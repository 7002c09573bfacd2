# The first page for a study with no arms.

visits <- transform(clinic_visits(120, leave = 0.4), sex = c("f", "m")[1 + id %% 2])
levels(visits$y) <- c("well", "ill", "dead", "transplant")
visits$y[visits$y == "dead" & visits$id %% 3 == 0] <- "transplant"
model <- phmm_model(
  transition = phmm_rates(~sex), death = c("dead", "transplant"), misclassified = FALSE
)
fit <- clinic_fit(visits, model)

test_that("it has survival and each cause, beside Kaplan-Meier and Aalen-Johansen", {
  skip_if_not_installed("survival")
  findings <- hushed(phmm_findings(fit, times = 1:3, tipping = FALSE, sensitivity = FALSE))
  ends <- visits[!duplicated(visits$id, fromLast = TRUE), ]
  ends$cause <- factor(pmax(as.integer(ends$y), 2))
  expected <- summary(survival::survfit(survival::Surv(time, cause) ~ 1, ends), times = 2:3)$pstate
  tables <- findings$tables
  expect_match(names(tables)[1], "Survival")
  expect_equal(tables[[1]]$time, c("1", "2", "3"))
  expect_equal(tail(tables[[1]]$`Kaplan-Meier`, 2), share_writer(expected[, 1]))
  later <- tables[[2]]$time > 1
  expect_equal(tables[[2]]$`Aalen-Johansen`[later], share_writer(c(expected[, -1])))
  modelled <- phmm_estimate(fit, times = 3, states = "transplant")
  expect_equal(tail(tables[[2]]$model, 1), interval_cells(modelled, share_writer))
  expect_named(tables[[3]], c("time", "well", "ill"))
  expect_equal(nlevels(findings$plots$main$data$state), 5)
  expect_null(findings$attributes)
})

test_that("a question of the user's own comes first", {
  findings <- hushed(phmm_findings(fit, states = "ill", tipping = FALSE, sensitivity = FALSE))
  expect_match(printed(findings$estimand), "The estimand is the difference")
})
