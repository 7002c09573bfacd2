with_labels <- function(...) visits_with(week = rep(c(...), 3))

test_that("visit labels are read by their numbers, not their alphabetical order", {
  expect_clean_visits(with_labels("Baseline", "Week 2", "week 4", "Wk 8"), "\"Baseline\" as 0")
  expect_clean_visits(with_labels("M0", "M6", "M12", "M24"), "\"M12\" as 12")
  visits <- visits_with(week = factor(paste("Week", 3 * clean_visits()$week)))
  expect_identical(expect_clean_visits(visits, "Week 24")$grid$step, 6)
})

test_that("a dash is a minus sign only when some labels lack it", {
  expect_clean_visits(with_labels("Day -7", "Day 0", "Day 7", "Day 21"), "\"Day -7\" as -7")
  expect_clean_visits(with_labels("Week-0", "Week-2", "Week-4", "Week-8"), "\"Week-2\" as 2")
})

test_that("labels that cannot be placed are named with their rows", {
  for (label in c("Screening", "Unscheduled", "Month 3", "Cycle 1 Day 8", "Follow-up week 2")) {
    visits <- with_labels("Week 0", "Week 2", "Week 4", label)
    expect_data_error(phmm_data(visits), "time", "\"week\"", label, "rows 4, 8 and 12", "Give")
  }
  expect_data_error(phmm_data(with_labels("Baseline", "Visit 2", "Visit 3", "Visit 4")), "time")
})
