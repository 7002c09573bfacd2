grouped_visits <- function() {
  visits <- rbind(clean_visits(), list(4, 2, NA))
  quiet_data(cbind(visits, arm = rep(c("a", "b"), c(8, 5))), by = "arm")
}

test_that("steps without an outcome are counted as missed, up to each subject's last row", {
  expect_identical(count_visits(grouped_visits()), data.frame(
    group = c("a", "b"), subjects = c(2L, 2L), never_seen = 0:1, seen = c(7, 3), missed = c(3, 4)
  ))
})

test_that("printing shows the grid, the levels, the counts and the notes", {
  text <- paste(utils::capture.output(print(grouped_visits())), collapse = "\n")
  for (part in c(
    "4 subjects", "steps of 2 weeks, counted from week 0", "mild \\(4\\)", "b +2 +1 +3 +4",
    "alphabetical"
  )) {
    expect_match(text, part)
  }
  measured <- quiet_data(visits_with(severity = 1:12), family = "poisson")
  expect_output(print(measured), "poisson from 1 to 12")
})

cdisc_visits <- function(numbers = c(0, 8, 24), labels = c("Baseline", "Week 8", "Week 24")) {
  visits <- data.frame(USUBJID = rep(1:4, each = 3), AVISITN = numbers, AVAL = c(1, 2))
  visits$AVISIT <- labels
  visits
}

read_cdisc <- function(visits, time = "AVISITN") hushed(phmm_data(visits, "AVAL", "USUBJID", time))

test_that("a time is worded by its visit's label, or else by its column's", {
  at <- function(visits, time, ...) time_phrase(time_title(read_cdisc(visits, ...)), time)
  expect_identical(at(cdisc_visits(), 24), "week 24")
  expect_identical(at(cdisc_visits(), 24, "AVISIT"), "week 24")
  expect_identical(at(cdisc_visits(1:3), c("1", "3")), c("Baseline", "Week 24"))
  expect_identical(at(cdisc_visits(labels = NULL), 24), "visit 24")
  expect_identical(at(cdisc_visits(labels = c("Baseline", "Treated", "Treated")), 24), "visit 24")
  labelled <- function(label) {
    visits <- cdisc_visits(labels = NULL)
    attr(visits$AVISITN, "label") <- label
    at(visits, 24)
  }
  expect_identical(labelled("Analysis Visit (N)"), "Analysis Visit 24")
  expect_identical(labelled("Weeks since the first dose"), "24 weeks since the first dose")
  expect_identical(labelled("Time (months)"), "24 months")
  for (useless in list("", NA_character_, c("a", "b"), 1)) {
    expect_identical(labelled(useless), "visit 24")
  }
})

test_that("steps and durations are in the unit that the labels give, and in no other", {
  weeks <- read_cdisc(cdisc_visits())
  expect_identical(describe_steps(weeks), "steps of 8 weeks, counted from week 0")
  expect_identical(duration_unit(weeks), "weeks")
  numbered <- read_cdisc(cdisc_visits(labels = NULL))
  expect_identical(describe_steps(numbered), "steps of 8, counted from visit number 0")
  title <- time_title(read_cdisc(cdisc_visits(1:3)))
  expect_identical(times_phrase(title, 2:3), "Week 8 and Week 24")
})
