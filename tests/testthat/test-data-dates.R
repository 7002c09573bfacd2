dates <- as.Date("2024-01-03") + 7 * clean_visits()$week

test_that("dates are read in the usual spellings", {
  withr::local_locale(c(LC_TIME = "C"))
  for (format in c(
    "%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%m/%d/%y", "%d%b%Y", "%d-%b-%y",
    "%B %d, %Y", "%a, %d %b %Y", "%Y/%m/%d"
  )) {
    data <- expect_clean_visits(visits_with(week = format(dates, format)), "as 2024-01-03")
    expect_identical(time_at(data, data$visits$subject, data$visits$step), dates)
  }
  for (format in c("%Y-%m-%dT09:30:00Z", "%m/%d/%Y 2:05 PM")) {
    expect_clean_visits(visits_with(week = format(dates, format)), "calendar days")
  }
})

test_that("unclear or impossible dates are refused", {
  unclear <- visits_with(week = rep(paste0("01/0", 1:4, "/2024"), 3))
  expect_data_error(phmm_data(unclear), "time", "\"week\"", "unclear", "01/02/2024", "as.Date")
  for (wrong in c("2024-02-30", "2024-02", "2024-02-03 27:00")) {
    visits <- visits_with(week = replace(format(dates), 7, wrong))
    expect_data_error(phmm_data(visits), "time", wrong, "row 7")
  }
})
