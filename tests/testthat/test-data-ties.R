with_row <- function(week, severity) rbind(clean_visits(), list(1, week, severity))

test_that("a repeated row, or an empty one beside a visit, is left out", {
  expect_clean_visits(clean_visits()[c(1:12, 2), ], "1 row that repeated another \\(row 13\\)")
  expect_clean_visits(with_row(2, NA), "1 row with no outcome .*row 13")
})

test_that("different rows at one time are refused, in new data too", {
  for (read in list(phmm_data, quiet_new_data)) {
    expect_data_error(
      read(with_row(2, "mild")), "duplicate_visit",
      "Subject \"1\"", "week 2", "rows 2 and 13", "`ties`"
    )
  }
})

test_that("`ties` settles two visits in one window", {
  early <- with_row(1.5, "mild")
  late <- with_row(2.5, "mild")
  expect_clean_visits(late, "keep the first .*row 13", step = 2, ties = "first")
  expect_clean_visits(early, "keep the last .*row 13", step = 2, ties = "last")
  expect_clean_visits(early, "keep the nearest", step = 2, ties = "nearest")
  expect_clean_visits(late, "keep the nearest", step = 2, ties = "nearest")
  expect_identical(quiet_data(late, step = 2, ties = "last")$visits$row[2], 13L)
  expect_data_error(phmm_data(with_row(2, "mild"), ties = "nearest"), "duplicate_visit", "nearest")
})

test_that("rows that differ in a model's column are not repeats", {
  visits <- cbind(clean_visits()[c(1:12, 2), ], dose = 1:13)
  expect_data_error(read_visits(visits, reserved = "dose"), "duplicate_visit")
  expect_data_error(read_visits(quiet_data(visits), reserved = "dose"), "duplicate_visit")
})
