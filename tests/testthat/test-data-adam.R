with_derived <- function() {
  visits <- adam_visits()
  visits[c(6, 11), c("AVAL", "DTYPE")] <- list(c(3, 1), "LOCF")
  rbind(
    visits, list(1, 99, 1.75, "SEV", "Y", "AVERAGE"), list(2, 8, 1, "SEV", "Y", "WOCF"),
    list(3, NA, 1, "SEV", "Y", "locf ")
  )
}
all_but_table <- function(data) data[c("outcomes", "subjects", "grid")]

test_that("derived rows are read as if they were absent, whatever the column's name and type", {
  visits <- with_derived()
  absent <- quiet_data(visits[visits$DTYPE == "", ])
  type <- visits$DTYPE
  labels <- c(1, LOCF = 2, AVERAGE = 3, WOCF = 4)
  columns <- list(
    DTYPE = type, dtype = factor(type), Dtype = replace(type, type == "", NA),
    DTYPE = replace(type, type == "", "Observed"),
    DTYPE = labelled_column(match(trimws(toupper(type)), names(labels)), labels)
  )
  for (i in seq_along(columns)) {
    table <- as_table(c(visits[1:5], columns[i]), nrow(visits))
    data <- expect_data_warning(
      phmm_data(table), "derived", "5 rows", "3 \"LOCF\", 1 \"AVERAGE\" and 1 \"WOCF\"", "<- NULL"
    )
    expect_identical(all_but_table(data), all_but_table(absent))
    expect_identical(data$visits$step, absent$visits$step)
    new <- expect_data_warning(new_visits(table, absent), "derived")
    expect_identical(new$outcomes, absent$outcomes)
  }
})

test_that("a DTYPE in an unknown encoding is not taken for a blank", {
  expect_data_warning(phmm_data(adam_visits(DTYPE = c("", "imput\xe9"))), "derived", "6 rows")
})

test_that("derived rows do not change a fit", {
  visits <- small_visits(30, missing = 0)
  visits$DTYPE <- ifelse(visits$time > 3 & visits$id %% 3 == 0, "LOCF", "")
  observed <- visits[visits$DTYPE == "", ]
  expect_same_draws(short_fit(visits, by = "arm"), short_fit(observed, by = "arm"))
})

test_that("a DTYPE that is blank, that means something else or that the model uses is left alone", {
  for (type in list("", NA, " ", rep(c("type 1", "type 2"), 6), 1:12)) {
    expect_length(expect_silent(quiet_data(adam_visits(DTYPE = type)))$visits$row, 12)
  }
  used <- expect_silent(suppressMessages(read_visits(with_derived()[1:12, ], reserved = "DTYPE")))
  expect_length(used$visits$row, 12)
  expect_data_error(phmm_data(adam_visits(DTYPE = "LOCF")), "derived", "12 \"LOCF\"")
})

test_that("several parameters are refused, with or without repeats and whatever `ties` is", {
  stacked <- rbind(adam_visits(), adam_visits(PARAMCD = "BP", AVAL = 100.5 + 1:12)[1:9, ])
  apart <- transform(stacked, AVISITN = AVISITN + (PARAMCD == "BP"))
  for (name in c("PARAMCD", "paramcd", "PARAM", "PARAMN", "QSTESTCD")) {
    for (table in list(stacked, apart)) {
      if (name == "PARAMN") table$PARAMCD <- match(table$PARAMCD, c("SEV", "BP"))
      names(table)[4] <- name
      text <- expect_data_error(phmm_data(table, ties = "last"), "parameter", name)
      expect_no_match(text, "ties")
      expect_clean_visits(follow_code(text, "subset", table), "Using")
    }
  }
  expect_data_error(quiet_new_data(apart, quiet_data(adam_visits())), "parameter")
  expect_clean_visits(transform(stacked, AVAL = replace(AVAL, 13:21, NA)), "no outcome")
})

test_that("the column that causes repeats is named, and its subset gives the right visits", {
  other <- function(...) adam_visits(AVAL = 4, ...)[c(2, 3, 8), ]
  baseline <- ifelse(clean_visits()$week == 0, "Y", "")
  before <- ifelse(baseline == "Y", "", "PRE  DOSE ")
  cases <- list(
    ANL01FL = rbind(adam_visits(), other(ANL01FL = "")),
    ANL01FL = rbind(adam_visits(), other(ANL01FL = NA)),
    ANL02FL = rbind(adam_visits(ANL02FL = "Y"), other(ANL02FL = "N")),
    ANL01FL = rbind(
      adam_visits(ANL01FL = ifelse(baseline == "Y", "", "Y"), ABLFL = baseline),
      other(ANL01FL = "", ABLFL = "")
    ),
    BASETYPE = rbind(adam_visits(BASETYPE = "LAST"), other(BASETYPE = "RUN-IN")),
    ATPT = rbind(adam_visits(ATPT = "PRE  DOSE "), other(ATPT = "{1h}")),
    ATPT = rbind(adam_visits(ATPT = before), other(ATPT = "1h")),
    atptn = rbind(adam_visits(atptn = 1), other(atptn = 2)),
    "ATPT\" and \"ANL01FL" = rbind(
      adam_visits(ATPT = "0h"), other(ATPT = "1h"), other(ATPT = "0h", ANL01FL = "")
    )
  )
  for (i in seq_along(cases)) {
    text <- expect_data_error(phmm_data(cases[[i]]), "duplicate_visit", names(cases)[i])
    expect_no_match(text, "ties")
    expect_clean_visits(follow_code(text, "subset", cases[[i]]), "Using")
  }
  expect_data_error(phmm_data(rbind(adam_visits(), other())), "duplicate_visit", "`ties`")
})

test_that("`ties` warns when it mixes series or passes over flagged rows", {
  flagged <- rbind(adam_visits(), adam_visits(AVAL = 2, ANL01FL = "")[3, ])
  expect_data_warning(phmm_data(flagged, ties = "last"), "ties", "ANL01FL == \"Y\"")
  expect_silent(quiet_data(flagged, ties = "first"))
  timed <- rbind(adam_visits(ATPT = "0h"), adam_visits(AVAL = 4, ATPT = "1h")[3:4, ])
  expect_silent(quiet_data(timed, ties = "first"))
  expect_data_warning(phmm_data(timed[c(13, 1:12, 14), ], ties = "first"), "ties", "ATPT")
})

test_that("the CDISC pilot's tables are read as their observed rows", {
  cibic <- utils::read.csv(shared_file("data", "cibic.csv"))
  read <- function(table, ...) phmm_data(table, "AVAL", "USUBJID", "AVISITN", ...)
  text <- expect_data_error(read(cibic), "duplicate_visit", "ANL01FL")
  data <- expect_data_warning(read(follow_code(text, "subset", cibic)), "derived", "168 \"LOCF\"")
  expect_identical(sum(data$visits$step == 2), 153L)
  adas <- utils::read.csv(shared_file("data", "adas-cog.csv"))
  expect_data_error(read(adas, family = "gaussian", ties = "last"), "parameter", "ACTOT")
})
