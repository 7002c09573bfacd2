test_that("new data take the fitted levels, step and origin", {
  new <- quiet_new_data(data.frame(ID = "x", Week = c(8, 4), severity = c("Severe ", NA)))
  expect_identical(new$visits$step, c(2L, 4L))
  expect_identical(new$outcomes$severity$values, c(NA, 3))
  expect_identical(new$outcomes$severity$levels, c("mild", "moderate", "severe"))
})

test_that("new data may have no outcome yet, or be a phmm_data with other names", {
  expect_false(any(has_outcome(quiet_new_data(visits_with(severity = NA))$outcomes)))
  other <- quiet_data(stats::setNames(clean_visits(), c("patient", "time", "y")))
  expect_identical(seen_visits(quiet_new_data(other)), seen_visits(other))
})

test_that("new times off the grid are moved with a message", {
  fitted <- quiet_data(clean_visits())
  new <- data.frame(id = 1, week = 4.5, severity = "mild")
  expect_message(data <- read_new_visits(new, fitted), "Moved 1 of 1 visit")
  expect_identical(data$visits$step, 2L)
})

test_that("a new level, group, kind of time or earlier time is refused", {
  unseen <- visits_with(severity = replace(clean_visits()$severity, 4, "dead"))
  expect_data_error(quiet_new_data(unseen), "new_level", "\"dead\" in row 4", "\"mild\"")
  fitted <- quiet_data(visits_with(arm = rep(c("a", "b", "a"), each = 4)), by = "arm")
  expect_identical(quiet_new_data(visits_with(arm = "b"), fitted)$subjects$group, rep(2L, 3))
  expect_data_error(quiet_new_data(visits_with(arm = "c"), fitted), "new_group", "\"c\"")
  expect_data_error(quiet_new_data(visits_with(week = .Date(1:12))), "time", "holds dates")
  expect_data_error(quiet_new_data(visits_with(week = paste("Day", 1:12))), "time", "holds days")
  expect_data_error(quiet_new_data(visits_with(week = -4:7 * 2)), "origin", "rows 1, 2, 3 and 4")
  expect_data_error(quiet_new_data(clean_visits()[-2]), "column", "\"week\"")
})
