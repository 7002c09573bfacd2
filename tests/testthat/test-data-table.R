test_that("tibbles, grouped or not, give the same visits", {
  skip_if_not_installed("tibble")
  visits <- tibble::as_tibble(clean_visits())
  expect_clean_visits(visits, "Using")
  groups <- tibble::as_tibble(list(id = c(1, 2, 3), .rows = list(1:4, 5:8, 9:12)))
  grouped <- tibble::new_tibble(visits, groups = groups, class = "grouped_df")
  expect_identical(class(expect_clean_visits(grouped, "Using")$table), "data.frame")
})

test_that("a data.table is copied, so later changes to it do not reach the result", {
  skip_if_not_installed("data.table")
  visits <- data.table::as.data.table(clean_visits())
  data <- expect_clean_visits(visits, "Using")
  data.table::set(visits, 1L, "week", 99)
  expect_identical(data$table$week[1], 0)
})

test_that("a matrix with id and time columns is a long table", {
  expect_clean_visits(as.matrix(visits_with(severity = clean_codes())), "Using")
})

test_that("what is not a table, or is empty, is refused", {
  expect_data_error(phmm_data("visits.csv"), "data", "read.csv")
  expect_data_error(phmm_data(list(1)), "data", "data frame")
  expect_data_error(phmm_data(clean_visits()[0, ]), "data", "0 rows")
})

file_readers <- function() {
  testthat::skip_if_not_installed("readr")
  list(read.csv, function(path) {
    suppressWarnings(suppressMessages(readr::read_csv(path, progress = FALSE, lazy = FALSE)))
  })
}

test_that("Windows line ends and a byte-order mark are harmless", {
  lines <- table_lines()
  lines[1] <- paste0("\ufeff", lines[1])
  path <- local_text_file(lines, end = "\r\n")
  for (read in file_readers()) expect_clean_visits(read(path), "Using")
})

test_that("a wrong separator is recognised, in new data too", {
  for (separator in c(";", "\t", "|")) {
    path <- local_text_file(table_lines(separator = separator))
    for (read in file_readers()) {
      remedy <- paste("sep =", encodeString(separator, quote = "\""))
      expect_data_error(phmm_data(read(path)), "misread", "wrong separator", remedy)
      expect_data_error(quiet_new_data(read(path)), "misread", "wrong separator")
    }
  }
})

test_that("semicolons with decimal commas are recognised", {
  path <- local_text_file(table_lines(visits_with(severity = paste0(1:12, ",5")), ";"))
  for (read in file_readers()) expect_data_error(phmm_data(read(path)), "misread", "read.csv2")
})

test_that("decimal commas that readr dropped give a warning", {
  path <- local_text_file(table_lines(visits_with(severity = paste0("\"", 1:12, ",5\""))))
  readers <- file_readers()
  data <- quiet_data(readers[[1]](path), family = "gaussian")
  expect_identical(data$outcomes$severity$values, 1:12 + 0.5)
  expect_warning(
    quiet_data(readers[[2]](path), family = "gaussian"), "severity",
    class = "phmm_warning_misread"
  )
})

test_that("a title above the header, or no header, is recognised", {
  titled <- local_text_file(c("Study 12 export,,", table_lines()))
  headless <- local_text_file(table_lines()[-1])
  for (read in file_readers()) {
    expect_data_error(phmm_data(read(titled)), "misread", "title", "row 1", "`skip`")
    expect_data_error(phmm_data(read(headless)), "misread", "no header")
  }
})

test_that("text in an undeclared encoding is refused", {
  visits <- visits_with(severity = sub("severe", "s\u00e9v\u00e8re", clean_visits()$severity))
  path <- local_text_file(table_lines(visits), encoding = "latin1")
  skip_if_not(l10n_info()[["UTF-8"]])
  for (read in file_readers()) {
    expect_data_error(phmm_data(read(path)), "misread", "severity", "rows 1, 5 and 8", "Encoding")
  }
  expect_clean_visits(read.csv(path, fileEncoding = "latin1"), "Using")
  expect_data_error(phmm_data(data.frame(X.ff..fei = NA)), "misread", "UTF-16")
})

test_that("a sheet as readxl gives it is read", {
  skip_if_not_installed("readxl")
  visits <- readxl::read_excel(test_path("fixtures", "visits.xlsx"), .name_repair = "minimal")
  expect_s3_class(visits[["Visit date"]], "POSIXct")
  data <- expect_clean_visits(visits, "no time and no outcome \\(row 5\\)")
  expect_identical(data$grid$step, 14)
  titled <- readxl::read_excel(test_path("fixtures", "visits.xlsx"), 2, .name_repair = "minimal")
  expect_data_error(phmm_data(titled), "misread", "title")
})
