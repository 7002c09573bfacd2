test_that("usual names are found in any case and spacing, CDISC's included", {
  for (names in list(
    c("USUBJID", "AVISITN", "AVALC"), c("Patient ID", "Study day", "Response"),
    c("\ufeffid", "time", "y"), c("X.U.FEFF.subject", "Week", "rating")
  )) {
    data <- expect_clean_visits(stats::setNames(clean_visits(), names), "as the outcome")
    expect_identical(unlist(data$columns, use.names = FALSE), names)
  }
})

test_that("the one column left is taken, and names in another script can be given", {
  names <- c("\u60a3\u8005", "\u043d\u0435\u0434\u0435\u043b\u044f", "how {bad}")
  visits <- stats::setNames(clean_visits(), names)
  expect_clean_visits(visits, "how \\{bad\\}\" as the outcome", id = names[1], time = names[2])
  expect_data_error(phmm_data(visits), "column", "the subject", "how {bad}")
})

test_that("an outcome's usual name beats a state column and other columns", {
  simulated <- data.frame(id = 1, time = 1:3, y = c(1, 2, 1), state = c(2, 2, 1))
  expect_identical(quiet_data(simulated)$columns$outcome, "y")
  expect_clean_visits(visits_with(arm = "a", imps = 1:12), "give by = \"arm\"")
})

test_that("several candidates are listed, unless they are the same subjects", {
  expect_data_error(phmm_data(visits_with(day = 1:12)), "column", "\"week\" and \"day\"", "time =")
  expect_data_error(phmm_data(visits_with(patient = 1:12)), "column", "\"id\" and \"patient\"")
  expect_clean_visits(visits_with(USUBJID = rep(c("a", "b", "c"), each = 4)), "Using")
})

test_that("a given name may differ in case, but must exist and be used once", {
  expect_clean_visits(clean_visits(), "Took \"Week\" to mean column \"week\"", time = "Week")
  expect_data_error(phmm_data(clean_visits(), "pain"), "column", "\"pain\"", "\"severity\"")
  expect_data_error(phmm_data(clean_visits(), by = "id", id = "id"), "column", "used twice")
  twice <- cbind(clean_visits(), severity = 1)
  expect_data_error(phmm_data(twice, "severity"), "column", "Several columns")
})

test_that("columns that a model uses are never guessed", {
  data <- suppressMessages(read_visits(visits_with(score = 1:12), reserved = "score"))
  expect_identical(data$columns$outcome, "severity")
})

test_that("the time column is found though a formula uses it", {
  time <- suppressMessages(read_visits(visits_with()))$columns$time
  expect_identical(suppressMessages(read_visits(visits_with(), reserved = time))$columns$time, time)
})
