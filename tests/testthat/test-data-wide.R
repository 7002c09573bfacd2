ratings <- matrix(clean_visits()$severity, 3, byrow = TRUE)
wide_visits <- function(...) stats::setNames(data.frame(1:3, ratings), c("id", ...))

test_that("a wide table takes its times from its column names", {
  for (names in list(
    c("week0", "week2", "week4", "week8"), c("Baseline", "Week 2", "Week 4", "Week 8"),
    c("0", "2", "4", "8"), c("X0", "X2", "X4", "X8"), paste0("pain_m", c(0, 6, 12, 24))
  )) {
    expect_clean_visits(wide_visits(names), "as wide")
  }
  expect_clean_visits(wide_visits(paste0("week", c(0, 2, 4, 8)))[5:2], "as wide")
})

test_that("a wide table's factors and other columns are carried over", {
  visits <- wide_visits(paste0("week", c(0, 2, 4, 8)))
  visits[-1] <- lapply(visits[-1], factor)
  visits$arm <- c("a", "b", "a")
  expect_identical(expect_clean_visits(visits, "as wide", by = "arm")$subjects$group, c(1L, 2L, 1L))
})

test_that("one of several series must be chosen", {
  visits <- cbind(wide_visits(paste0("pain_", c(0, 2, 4, 8))), mood_0 = 1:3, mood_2 = 3:1)
  expect_data_error(phmm_data(visits), "column", "\"mood\" and \"pain\"", "`outcome`")
  expect_clean_visits(visits, "became \"pain\"", outcome = "pain")
  expect_clean_visits(visits, "as wide", outcome = paste0("pain_", c(0, 2, 4, 8)))
})

test_that("columns in different units are refused", {
  expect_data_error(phmm_data(wide_visits("week0", "week2", "week4", "month2")), "time", "month2")
})

test_that("a matrix takes ids and times from its names, or counts from 1", {
  named <- ratings
  dimnames(named) <- list(c("a", "b", "c"), c(0, 2, 4, 8))
  expect_identical(expect_clean_visits(named, "3 subjects")$subjects$id, c("a", "b", "c"))
  expect_clean_visits(cbind(ratings[, 1:3], NA, ratings[, 4]), "times 1, 2, 3, 4 and 5")
  expect_data_error(phmm_data(named, by = "arm"), "column", "data frame")
  colnames(named)[4] <- "last"
  expect_data_error(phmm_data(named), "time", "\"last\"")
})

unnamed_subjects <- function(...) {
  visits <- wide_visits(...)[rep(1:3, 4), -1]
  cbind(drug = c("no", "yes"), weight = 60.5 + 1:12, age = 40 + 1:12 %% 5, visits)
}

test_that("rows are numbered when no column can be the id, in new data too", {
  for (names in list(paste0("bdi.", c(0, 2, 4, 8), "m"), paste0("score_", c(0, 2, 4, 8)))) {
    visits <- unnamed_subjects(names)
    for (table in list(visits, visits[-(2:3)])) {
      expect_message(data <- phmm_data(table), "numbered by row")
      expect_identical(data$subjects$id, 1:12)
      expect_identical(data$outcomes[[1]]$values, as.double(rep(clean_codes(), 4)))
      expect_identical(quiet_new_data(table[1:2, ], data)$subjects$id, 1:2)
    }
    expect_identical(quiet_data(cbind(visits[order(visits$drug), ], no = 1:12))$columns$id, "no")
    expect_identical(quiet_data(cbind(visits, who = letters[1:12]))$columns$id, "who")
    expect_data_error(phmm_data(visits, id = "patient"), "column", "no column \"patient\"")
  }
})

test_that("a long table with numbered items is not taken for wide", {
  visits <- data.frame(who = clean_visits()$id, when = clean_visits()$week, q1 = 1:2, q2 = 1:3)
  expect_data_error(phmm_data(visits), "column", "id = \"who\"")
})

test_that("a column that cannot be the id is neither advised nor taken", {
  visits <- data.frame(sex = "f", weight = 60.5 + 1:12, who = clean_visits()$id, clean_visits()[-1])
  expect_no_match(expect_data_error(phmm_data(visits), "column", "id = \"who\""), "sex|weight")
  expect_data_error(phmm_data(visits[-(2:3)]), "column", "Add a column of ids")
})

test_that("a column of the series without a time is named, with a name that places it", {
  for (names in list(
    c("bdi.pre", "bdi.2m", "bdi.4m", "bdi.8m"), c("score_screen", paste0("score_", c(2, 4, 8))),
    c("Screening", "Week 2", "Week 4", "Week 8"), c("preBDI", "BDI2", "BDI4", "BDI8"),
    c("painpre", "pain2", "pain4", "pain8"), c("baseline", "pain_2", "pain_4", "pain_8"),
    c("pain_run_in", "pain_0", "pain_1", "pain_3"), c("y.aufnahme", "y.0", "y.1", "y.3"),
    c("pain-pre", "pain-0", "pain-1", "pain-3"), c("pain_fu1", "pain_2", "pain_4", "pain_8")
  )) {
    visits <- wide_visits(names)
    warning <- expect_warning(data <- quiet_data(visits), class = "phmm_warning_untimed")
    text <- condition_text(warning)
    expect_match(text, paste0("Left out \"", names[1], "\""), fixed = TRUE)
    expect_data_warning(phmm_data(data, step = 1), "untimed")
    expect_silent(suppressMessages(read_visits(data, reserved = names[1])))
    names(visits)[2] <- sub(".*rename the column \"([^\"]*)\".*", "\\1", text)
    expect_no_warning(expect_clean_visits(visits, "as wide"))
  }
})

test_that("other columns are left out quietly, but none that `outcome` lists", {
  visits <- wide_visits(paste0("pain_", c(0, 2, 4, 8)))
  others <- data.frame(painter = 1:3, pain_change = "mild", pain_site = "knee", age_pre = 1:3)
  expect_silent(quiet_data(cbind(visits, others)))
  names(visits)[2] <- "pain_pre"
  expect_silent(quiet_data(visits, names(visits)[3:5]))
  expect_data_error(phmm_data(visits, names(visits)[-1]), "time", "\"pain_pre\"")
  names(visits)[2] <- "pain"
  for (outcome in list(NULL, "pain")) {
    expect_data_error(phmm_data(visits, outcome), "untimed", "\"pain_0\"")
  }
})

test_that("a wide table's empty rows and repeated header are left out", {
  visits <- wide_visits(paste0("week", c(0, 2, 4, 8)))
  untidy <- rbind(visits[1, ], NA, names(visits), visits[2:3, ], "")
  expect_clean_visits(untidy, "rows 2, 3 and 6")
  expect_clean_visits(untidy[-1], "rows 2, 3 and 6")
})

test_that("the Beat the Blues trial is read with its baseline pointed out", {
  skip_if_not_installed("HSAUR3")
  data <- expect_data_warning(
    phmm_data(HSAUR3::BtheB, "bdi", by = "treatment", family = "gaussian"), "untimed",
    "\"bdi.pre\"", "\"bdi.0m\""
  )
  expect_identical(data$subjects$id, 1:100)
})
