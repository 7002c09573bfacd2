coded <- replace(clean_codes(), c(6, 11), c(99, 98))
positions <- replace(integer(12), c(6, 11), 2:1)
read_coded <- function(table, ..., censored = c("98", "99")) {
  suppressMessages(reviewed_visits(read_visits(table, ..., censored = censored)))
}

test_that("a censored code is no level, no value and no missed visit, in any type of column", {
  labels <- c(mild = 1, moderate = 2, severe = 3, ill = 98, alive = 99)
  words <- replace(clean_visits()$severity, c(6, 11), c(" Alive", "N/A"))
  for (case in list(
    list(coded), list(as.character(coded)), list(factor(coded)), list(coded, family = "gaussian"),
    list(coded, censored = c("98.0", "99")), list(words, censored = c("N/A", "alive")),
    list(labelled_column(coded, labels), censored = c("ill", "Alive")),
    list(labelled_column(coded, labels, na_values = 99))
  )) {
    case[[1]] <- as_table(lapply(visits_with(severity = case[[1]]), take_values, 12:1), 12)
    data <- expect_silent(do.call(read_coded, case))
    for (read in list(data, quiet_new_data(case[[1]], data), quiet_new_data(data, data))) {
      expect_identical(read$outcomes$severity$values, as.double(clean_codes()))
      expect_identical(read$outcomes$severity$censored, positions)
      expect_lte(length(read$outcomes$severity$levels), 3)
      expect_no_match(read$notes, "missed")
    }
  }
  expect_identical(count_visits(data)$missed, 3)
  expect_match(printed(data), "2 censored")
})

test_that("data are read again when the censored codes change, and only then", {
  plain <- quiet_data(visits_with(severity = coded), na = NA)
  expect_null(plain$outcomes$severity$censored)
  plain$arguments$censored <- NULL
  expect_identical(expect_silent(read_visits(plain, censored = NULL)), plain)
  data <- read_coded(plain)
  expect_identical(data$outcomes$severity$censored, positions)
  expect_identical(expect_silent(read_visits(data, censored = c("98", "99"))), data)
  expect_identical(quiet_data(data, step = 1)$outcomes$severity$censored, positions)
  expect_identical(read_coded(data, censored = c("99", "98"))$outcomes$severity$censored[6], 1L)
  expect_identical(read_coded(data, censored = NULL)$outcomes, plain$outcomes)
})

test_that("a row with a censored code is not an empty row", {
  with_row <- function(...) rbind(list(...), visits_with(severity = coded))
  for (table in list(with_row(2, 2, NA), with_row(2, 2, 99), with_row(NA, NA, NA))) {
    expect_identical(read_coded(table)$outcomes$severity$censored, positions)
  }
  expect_data_error(read_coded(with_row(2, 2, 98)), "duplicate_visit")
  expect_data_error(read_coded(with_row(2, 2, 1)), "duplicate_visit")
  expect_data_error(read_coded(with_row(2, NA, 99)), "missing_time")
})

test_that("a code has one meaning", {
  visits <- visits_with(severity = labelled_column(coded, c(alive = 99)))
  for (na in list(99, "99.0", "alive", list(severity = 99))) {
    expect_data_error(read_coded(visits, na = na), "censored", "\"99\" is in `na`")
  }
  expect_data_error(read_coded(visits, censored = c("99", "alive")), "censored", "same code")
})

test_that("the warning about a likely code gives all three readings", {
  expect_data_warning(
    phmm_data(visits_with(severity = coded), na = 98), "missing_code",
    "`na = c(98, 99)`", "alive, state unknown", "`censored` in `phmm_model()`", "`na = c(98, NA)`"
  )
})
