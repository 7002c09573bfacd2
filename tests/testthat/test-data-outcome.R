test_that("logicals and 0/1 give two levels and come back in their own type", {
  severe <- clean_codes() == 3
  for (column in list(severe, as.integer(severe), as.double(severe), factor(severe))) {
    outcome <- quiet_data(visits_with(severity = column))$outcomes$severity
    expect_identical(outcome$values, severe + 1)
    expect_identical(restore_outcome(outcome, outcome$values), column)
  }
})

test_that("holes in the codes and unused levels are pointed out", {
  expect_clean_visits(visits_with(severity = c(1, 2, 5)[clean_codes()]), "codes between them")
  unused <- factor(clean_visits()$severity, c("mild", "moderate", "severe", "dead"))
  data <- expect_clean_visits(visits_with(severity = unused), "never occur: \"dead\"")
  expect_length(data$outcomes$severity$levels, 4)
})

test_that("a likely code for a missed visit gives a warning, which `na = NA` stops", {
  for (code in list(-9, 99, 9, "unknown", "ND")) {
    visits <- visits_with(severity = replace(clean_codes(), 6, code))
    expect_warning(quiet_data(visits), paste(code), class = "phmm_warning_missing_code")
    expect_length(expect_silent(quiet_data(visits, na = NA))$outcomes$severity$levels, 4)
  }
  measured <- visits_with(severity = c(1:11 / 2, -99))
  expect_warning(quiet_data(measured, family = "gaussian"), class = "phmm_warning_missing_code")
  expect_silent(quiet_data(visits_with(severity = 0:11)))
})

test_that("levels that differ only in punctuation give a warning", {
  visits <- visits_with(severity = replace(clean_visits()$severity, 3, "mild."))
  expect_warning(quiet_data(visits), "mild\\.", class = "phmm_warning_level")
  expect_silent(quiet_data(visits_with(severity = c("*", "**", "***")[clean_codes()])))
})

test_that("a measurement given as categorical is pointed to its family", {
  visits <- visits_with(severity = 1:12 + 0.5)
  expect_data_error(phmm_data(visits), "measurement", "\"severity\"", "family = \"gaussian\"")
  outcome <- quiet_data(visits, family = "gaussian")$outcomes$severity
  expect_identical(restore_outcome(outcome, outcome$values), visits$severity)
})

test_that("measurements must be plain finite numbers, and counts whole", {
  with_value <- function(value) visits_with(severity = replace(1:12, 4, value))
  for (value in list("4 mg", "1,234", Inf)) {
    expect_data_error(phmm_data(with_value(value), family = "gaussian"), "outcome", "row 4")
  }
  for (value in c(-1, 2.5)) {
    expect_data_error(phmm_data(with_value(value), family = "poisson"), "outcome", "row 4", "whole")
  }
  expect_data_error(phmm_data(visits_with(severity = .Date(1:12))), "outcome", "holds dates")
})

test_that("a constant or unobserved outcome is refused, unless a factor gives the levels", {
  expect_data_error(phmm_data(visits_with(severity = "mild")), "constant", "\"mild\"", "factor")
  expect_data_error(phmm_data(visits_with(severity = 2), family = "gaussian"), "constant")
  expect_data_error(phmm_data(visits_with(severity = NA)), "nothing_observed", "\"severity\"")
  expect_message(phmm_data(visits_with(severity = factor("a", c("a", "b")))), "never occur")
  expect_warning(
    data <- quiet_data(visits_with(severity = factor(NA, c("a", "b")))),
    class = "phmm_warning_nothing_observed"
  )
  expect_false(any(has_outcome(data$outcomes)))
})

test_that("an outcome can have 100 levels and no more", {
  with_levels <- function(count) data.frame(id = 1, time = 1:count, y = paste0("a", 1:count))
  expect_length(quiet_data(with_levels(100))$outcomes$y$levels, 100)
  expect_data_error(phmm_data(with_levels(101)), "limit", "at most 100")
})
