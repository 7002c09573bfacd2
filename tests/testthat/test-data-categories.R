test_that("text that differs in case or spacing is one level, under its commonest spelling", {
  severity <- replace(clean_visits()$severity, 1:3, c("SEVERE", " moderate\u00a0", "Mild"))
  data <- expect_clean_visits(visits_with(severity = severity), "\"SEVERE\" as \"severe\"")
  expect_identical(data$outcomes$severity$levels, c("mild", "moderate", "severe"))
  expect_match(data$notes, "stray spaces", all = FALSE)
})

test_that("a factor keeps its order, and text sorts without regard to case", {
  levels <- c("severe", "mild", "moderate")
  data <- quiet_data(visits_with(severity = factor(clean_visits()$severity, levels)))
  expect_identical(data$outcomes$severity$levels, levels)
  expect_clean_visits(visits_with(severity = c("a", "B", "c")[clean_codes()]), "alphabetical")
})

test_that("numbers sort as numbers, written as text or not", {
  data <- expect_clean_visits(visits_with(severity = c("2", "3.0", "10")[clean_codes()]), "Using")
  expect_identical(data$outcomes$severity$levels, c("2", "3", "10"))
  rounded <- replace(clean_codes() / 10, 1, 0.1 + 0.2)
  expect_clean_visits(visits_with(severity = rounded), "Using")
})
