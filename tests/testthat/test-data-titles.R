test_that("labels survive a transport file, a tibble's rows, and a second reading", {
  skip_if_not_installed("haven")
  visits <- data.frame(id = rep(1:4, each = 3), tp = c(0, 2, 4), y = c(1, 2))
  attr(visits$y, "label") <- "Pain score"
  visits$tp <- haven::labelled(visits$tp, c(Entry = 0, Midway = 2, Exit = 4), label = "Time point")
  file <- withr::local_tempfile(fileext = ".xpt")
  haven::write_xpt(visits, file, name = "visits")
  data <- quiet_data(subset(haven::read_xpt(file), id > 1), "y", "id", "tp")
  for (each in list(data, quiet_data(data, ties = "last"))) {
    expect_identical(outcome_titles(each), c(y = "Pain score"))
    expect_identical(time_phrase(time_title(each), 4), "Time point 4")
  }
  expect_identical(time_phrase(time_title(quiet_data(visits, "y", "id", "tp")), 4), "Exit")
})

test_that("an analysis value is called by its parameter", {
  visits <- data.frame(id = rep(1:4, each = 3), week = 0:2, AVAL = 1:2, PARAMCD = "ACTOT")
  attr(visits$AVAL, "label") <- "Analysis Value"
  title <- function(visits) unname(outcome_titles(quiet_data(visits, "AVAL", "id", "week")))
  expect_identical(title(visits), "ACTOT")
  expect_identical(title(cbind(visits, PARAM = "ADAS-Cog total")), "ADAS-Cog total")
})

test_that("the label of one time's column is not given to a whole series", {
  wide <- data.frame(id = 1:4, pain_0 = c(1, 2), pain_2 = c(2, 1))
  attr(wide$pain_0, "label") <- "Pain at week 0"
  attr(wide$pain_2, "label") <- "Pain at week 2"
  expect_identical(unname(outcome_titles(quiet_data(wide))), "pain")
})
