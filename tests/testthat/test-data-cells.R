test_that("blank text means a missed visit", {
  for (blank in c("", ".", " ", "N/A", "#N/A", "NULL")) {
    severity <- replace(clean_visits()$severity, c(6, 11), blank)
    expect_clean_visits(visits_with(severity = severity), "as missed")
    expect_clean_visits(visits_with(severity = factor(severity)), "as missed")
  }
})

test_that("codes in `na` mean a missed visit, as numbers or as text", {
  codes <- replace(clean_codes(), c(6, 11), c(-9, 99))
  note <- "read \"-9\" and \"99\" as missed"
  expect_clean_visits(visits_with(severity = codes), note, na = c(-9, 99))
  expect_clean_visits(visits_with(severity = paste(codes)), note, na = list(severity = c(-9, 99)))
  expect_data_error(phmm_data(clean_visits(), na = list(pain = 9)), "argument", "pain")
})

test_that("labelled columns keep their labels, and their declared missing values are missed", {
  skip_if_not_installed("haven")
  codes <- replace(clean_codes(), c(6, 11), c(8, 97))
  labels <- c(low = 1, middle = 2, high = 3, refused = 8)
  severity <- haven::labelled_spss(codes, labels, na_values = 8, na_range = c(90, 99))
  data <- expect_clean_visits(visits_with(severity = severity), "\"8\" and \"97\" as missed")
  expect_identical(data$outcomes$severity$levels, c("low", "middle", "high"))
  expect_identical(restore_outcome(data$outcomes$severity, c(3, 1)), severity[c(1, 3)])

  tagged <- haven::labelled(replace(codes, c(6, 11), haven::tagged_na("a")), labels[1:3])
  expect_clean_visits(visits_with(severity = tagged), "Using")
})

test_that("empty rows and repeats of the header are left out", {
  visits <- clean_visits()
  expect_clean_visits(visits[c(1:4, NA, 5:12, NA), ], "2 rows with no time .*rows 5 and 14")
  expect_clean_visits(rbind(visits[1:4, ], names(visits), visits[5:12, ]), "header \\(row 5\\)")
  expect_data_error(phmm_data(visits[c(NA_integer_, NA), ]), "data", "No row has a time")
})

test_that("a visit without an id or a time is refused, in new data too", {
  no_id <- visits_with(id = replace(clean_visits()$id, c(2, 7), NA))
  no_time <- visits_with(week = replace(clean_visits()$week, 3, "."))
  for (read in list(phmm_data, quiet_new_data)) {
    expect_data_error(read(no_id), "missing_id", "\"id\"", "rows 2 and 7", "Fill it in")
    expect_data_error(read(no_time), "missing_time", "\"week\"", "row 3", "Fill it in")
  }
})

test_that("a list column is refused", {
  expect_data_error(phmm_data(visits_with(week = as.list(1:12))), "column", "\"week\"", "Convert")
})
