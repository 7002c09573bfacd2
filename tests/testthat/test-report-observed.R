# The illness trial with dropouts and missed visits. Those have rows with no outcome.
lossy_trial <- function() {
  trial <- illness_trial()[1:4]
  leaves <- withr::with_seed(3, sample(2:14, 200, TRUE))[trial$id]
  missed <- withr::with_seed(4, stats::runif(nrow(trial))) < 0.15 & trial$time > 0
  trial$y[trial$time >= leaves | (missed & trial$y != "dead")] <- NA
  trial
}

lossy_estimand <- function(trial = lossy_trial(), ...) {
  model <- illness_model(shared = "emission", death = "dead")
  fit <- short_fit(trial, "y", "id", "time", by = "arm", model = model, draws = 10)
  new_estimand(fit, list(level = 0.95, ...), NULL)
}

last_records <- function(trial) {
  recorded <- trial[!is.na(trial$y), ]
  recorded[!duplicated(recorded$id, fromLast = TRUE), ]
}

test_that("every subject completed, dropped out or died, with or without rows for missed visits", {
  trial <- lossy_trial()
  last <- last_records(trial)
  fate <- ifelse(last$y == "dead", "Died", ifelse(last$time == 7, "Completed", "Dropped out"))
  expected <- table(factor(fate, c("Completed", "Dropped out", "Died")), last$arm)
  expect_true(all(expected > 0))
  for (rows in list(trial, trial[!is.na(trial$y), ])) {
    expect_equal(count_disposition(lossy_estimand(rows)), unclass(expected))
  }
})

test_that("attendance is among the living, at every scheduled time", {
  trial <- lossy_trial()
  seen <- table(trial[trial$y %in% c("well", "ill"), c("time", "arm")])
  deaths <- trial[trial$y %in% "dead", ]
  living <- 100 - apply(table(factor(deaths$time, 0:7), deaths$arm), 2, cumsum)
  cells <- attendance_prose(lossy_estimand())[[1]]$cells
  expect_identical(cells[, 1], as.character(0:7), ignore_attr = TRUE)
  expect_identical(sub(" \\(.*", "", c(cells[, -1])), paste(seen, "of", living))
})

test_that("deaths are those of survival's Kaplan-Meier estimate, in tables and in plots", {
  skip_if_not_installed("survival")
  last <- last_records(lossy_trial())
  curves <- survival::survfit(survival::Surv(time, y == "dead") ~ arm, last)
  expected <- summary(curves, times = 0:7)
  estimand <- lossy_estimand()
  found <- death_results(estimand)$observed
  expect_equal(found$estimate, 1 - expected$surv)
  expect_equal(found$at_risk, expected$n.risk)
  expect_equal(drawn_layers(deaths_figure(estimand))[[3]]$y, 1 - expected$surv)
  expect_equal(observed_shares(estimand$info, "arm", "dead", NULL)$estimate, 1 - expected$surv)
})

test_that("a subject who entered late is at risk only from then", {
  skip_if_not_installed("survival")
  trial <- illness_trial()[1:4]
  trial <- trial[trial$time >= ifelse(trial$id > 100, 3, 0), ]
  trial <- trial[!trial$id %in% trial$id[!duplicated(trial$id) & trial$y == "dead"], ]
  last <- cbind(last_records(trial), entry = trial$time[!duplicated(trial$id)])
  curves <- survival::survfit(survival::Surv(entry, time, y == "dead") ~ arm, last)
  found <- death_results(lossy_estimand(trial, times = c(2, 3, 4, 7)))$observed
  expect_equal(found$estimate, 1 - summary(curves, times = c(2, 3, 4, 7))$surv)
})

test_that("Kaplan-Meier is not carried beyond the follow-up", {
  found <- death_results(lossy_estimand(times = c(7, 9)))$observed
  expect_identical(is.na(found$estimate), found$time == 9)
})

test_that("observed means and changes are by arm and time", {
  trial <- wide_trial()
  info <- fit_info(example_fit("measured"))
  weeks <- sort(unique(trial$week))
  means <- function(change) {
    steps <- weeks / info$data$grid$step
    observed_means(info, 1, subject_arms(info, "arm", NULL), steps, change, NULL)$estimate
  }
  by_cell <- function(x) c(tapply(x, trial[c("week", "arm")], mean, na.rm = TRUE))
  expect_equal(means(FALSE), by_cell(trial$score))
  first <- trial[trial$week == 0, ]
  expect_equal(means(TRUE), by_cell(trial$score - first$score[match(trial$patient, first$patient)]))
})
