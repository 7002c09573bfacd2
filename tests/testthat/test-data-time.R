weeks <- clean_visits()$week
dates <- as.Date("2024-03-01") + rep(c(0, 3, 40), each = 4) + 7 * weeks

test_that("each type of time gives the same steps, and comes back in that type", {
  noon <- as.POSIXct(paste(dates, "12:00"), tz = "America/New_York")
  for (time in list(
    as.integer(weeks), dates, noon, as.difftime(weeks, units = "weeks"), factor(weeks),
    paste(weeks), paste("Week", weeks), format(dates), weeks * 7 - 14
  )) {
    data <- expect_clean_visits(visits_with(week = time), "Using")
    expect_identical(time_column_at(data, data$visits$subject, data$visits$step), time)
  }
})

test_that("dates count from each subject's first row", {
  data <- expect_clean_visits(visits_with(week = dates), "14 days, counted from each subject's")
  expect_identical(time_at(data, 2L, 3L), dates[5] + 42)
  serial <- stats::setNames(visits_with(week = as.double(dates) + 25569), c("id", "date", "y"))
  expect_clean_visits(serial, "as dates, counted in days")
})

test_that("the time of day counts only when visits are close together", {
  clinic <- as.POSIXct(paste0(dates, " ", 7:18, ":15"), tz = "Europe/Paris")
  expect_clean_visits(visits_with(week = clinic), "calendar days")
  hourly <- as.POSIXct("2024-03-01", tz = "UTC") + 3600 * weeks
  data <- expect_clean_visits(visits_with(week = hourly), "steps of 2 hours")
  expect_identical(time_at(data, 1L, 3L), hourly[1] + 6 * 3600)
})

test_that("times with decimal commas are read", {
  expect_clean_visits(visits_with(week = rep(c("0", "0,5", "1", "2"), 3)), "decimal commas")
})

test_that("a factor of names in a chosen order counts one step a level", {
  levels <- c("start", "early", "middle", "late", "end")
  expect_clean_visits(visits_with(week = factor(levels[weeks / 2 + 1], levels)), "\"end\" as 4")
  expect_data_error(phmm_data(visits_with(week = factor(levels[weeks / 2 + 1]))), "time", "week")
})

test_that("a step that no row has is written like the others", {
  data <- quiet_data(visits_with(week = factor(paste("Week", weeks))))
  expect_identical(as.character(time_column_at(data, c(1L, 1L), 2:3)), c("Week 4", "Week 6"))
  expect_identical(time_number(data, c(1L, 1L), 2:3), c(4, 6))
})

test_that("what is no amount of time is refused", {
  expect_data_error(phmm_data(visits_with(week = replace(weeks, 2, Inf))), "time", "row 2")
  compact <- as.double(format(dates, "%Y%m%d"))
  expect_data_error(phmm_data(visits_with(week = compact)), "time", "dates written as numbers")
})

test_that("codes that disagree with their labels give a warning", {
  skip_if_not_installed("haven")
  week <- haven::labelled(rep(1:4, 3), stats::setNames(1:4, paste("Week", c(0, 2, 4, 8))))
  expect_warning(quiet_data(visits_with(week = week)), "as_factor", class = "phmm_warning_time")
})
