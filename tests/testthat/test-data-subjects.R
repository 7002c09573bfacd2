with_ids <- function(...) visits_with(id = rep(c(...), each = 4))

test_that("ids sort alike whatever their type, and long ones stay apart", {
  for (ids in list(c("9", "10", "11"), c("a", "B", "c"), factor(7:9), 1e15 + 1:3)) {
    expect_identical(expect_clean_visits(with_ids(ids), "Using")$subjects$id, ids)
  }
  expect_clean_visits(with_ids(paste0("1234567890123456789", 1:3)), "Using")
  expect_data_error(phmm_data(with_ids(1, 2, 2^53)), "id", "rows 9, 10, 11 and 12", "as text")
})

test_that("stray spaces in ids are ignored, but case and leading zeros are not", {
  ids <- rep(c("a", "b", "c"), each = 4)
  data <- expect_clean_visits(visits_with(id = replace(ids, 1, "a ")), "stray spaces")
  expect_identical(data$subjects$id, c("a", "b", "c"))
  expect_warning(quiet_data(with_ids("a", "A", "b")), class = "phmm_warning_id")
  expect_warning(quiet_data(with_ids("01", "1", "2")), class = "phmm_warning_id")
})

test_that("a row of totals is not taken for a subject", {
  visits <- rbind(clean_visits(), list("Total", 42, NA))
  expect_data_error(phmm_data(visits), "id", "\"Total\" in row 13", "Remove")
})

test_that("groups follow a factor's order, and blanks are filled within a subject", {
  arm <- factor(rep(c("b", "a", "b"), each = 4), c("b", "unused", "a"))
  data <- expect_clean_visits(visits_with(arm = replace(arm, 2:5, NA)), "Filled", by = "arm")
  expect_identical(data$groups, c("b", "a"))
  expect_identical(data$subjects$group, c(1L, 2L, 1L))
  expect_match(data$notes, "no subjects: \"unused\"", all = FALSE)
})

test_that("a subject in two arms or in none is refused", {
  changing <- visits_with(arm = rep(c("a", "b"), each = 6))
  expect_data_error(
    phmm_data(changing, by = "arm"), "group",
    "\"arm\"", "Subject \"2\" is in \"a\" and \"b\"", "rows 5, 6, 7 and 8", "covariate"
  )
  absent <- visits_with(arm = rep(c("a", "b", NA), each = 4))
  expect_data_error(phmm_data(absent, by = "arm"), "group", "Subject \"3\" is in none")
})

test_that("groups that differ only in punctuation give a warning", {
  visits <- visits_with(arm = rep(c("drug", "placebo", "drug."), each = 4))
  expect_data_warning(phmm_data(visits, by = "arm"), "level", "\"drug\" and \"drug.\"")
})
