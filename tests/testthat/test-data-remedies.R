clean <- clean_visits()
weeks <- clean$week
codes <- clean_codes()
seen <- !is.na(codes)
with_row <- function(...) rbind(clean, list(...))
renamed <- function(...) stats::setNames(clean, c(...))
outcome_is <- function(values) visits_with(severity = values)
time_is <- function(values) visits_with(week = values)
values_are <- function(values) list(values = as.double(values[!is.na(values)]))
ratings <- matrix(clean$severity, 3, byrow = TRUE, dimnames = list(NULL, c(0, 2, 4, 8)))
wide <- function(...) stats::setNames(data.frame(1:3, ratings), c("id", ...))

test_that("the remedies for tables, columns and arguments work", {
  path <- local_text_file(table_lines())
  sites <- cbind(subject = 1, clean)
  follow_remedies(
    remedy_case("error_data", list(path), "read.csv" = utils::read.csv(path)),
    remedy_case("error_data", list(clean[0, ]), "filtered" = clean),
    remedy_case("error_data", list(visits_with(week = NA, severity = NA)), "filtered" = clean),
    remedy_case("error_column", list(clean, id = "who"), "\"id\"" = list(id = "id")),
    remedy_case(
      "error_column", list(cbind(clean, clean[3]), outcome = "severity"), "remove" = clean
    ),
    remedy_case(
      "error_column", list(outcome_is(as.list(codes))), "plain vector" = outcome_is(codes)
    ),
    remedy_case("error_column", list(sites), "Name it" = by_argument("id =")),
    remedy_case(
      "error_column", list(cbind(sex = "f", renamed("who", "week", "y"), age = 50)),
      "Name it" = by_argument("id =")
    ),
    remedy_case(
      "error_column", list(cbind(time = weeks + sqrt(1:12), clean)),
      "Name it" = by_argument("time =")
    ),
    remedy_case(
      "error_column", list(cbind(sex = "f", renamed("id", "when", "y"))),
      "Name it" = by_argument("time =")
    ),
    remedy_case(
      "error_column", list(cbind(clean, y = codes)), "Name it" = by_argument("outcome =")
    ),
    remedy_case(
      "error_column", list(clean[1:4, -1]), "one subject" = by_code("id <-"),
      gives = list(step = c(0, 1, 2, 4))
    ),
    remedy_case(
      "error_argument", list(clean, na = list(y = 9)),
      "after its outcome" = list(na = list(severity = 9))
    ),
    remedy_case(
      "error_argument", list(clean, family = c(y = "categorical")),
      "those of the outcomes" = list(family = c(severity = "categorical"))
    )
  )
})

test_that("the remedies for a file that was read wrongly work", {
  read <- function(data, reader = utils::read.csv, names = NULL, ...) {
    table <- suppressWarnings(reader(data, ...))
    phmm_data(if (is.null(names)) table else stats::setNames(table, names))
  }
  halves <- time_is(sub(".", ",", weeks + 0.5, fixed = TRUE))
  accented <- outcome_is(sub("severe", "s\u00e9v\u00e8re", clean$severity))
  follow_remedies(
    read = read,
    remedy_case(
      "error_misread", list(local_text_file(table_lines(separator = ";"))),
      "sep =" = by_argument("sep ="), "read.csv2" = list(reader = utils::read.csv2)
    ),
    remedy_case(
      "error_misread", list(local_text_file(table_lines(separator = "\t"))),
      "sep =" = by_argument("sep =")
    ),
    remedy_case(
      "error_misread", list(local_text_file(table_lines(halves, ";")), row.names = NULL),
      "read.csv2" = list(reader = utils::read.csv2)
    ),
    remedy_case(
      "error_misread", list(local_text_file(c("Trial 7,,", table_lines()))),
      "`skip`" = list(skip = 1)
    ),
    remedy_case(
      "error_misread", list(local_text_file(c("Trial 7,,,,", table_lines(wide(0, 2, 4, 8))))),
      "`skip`" = list(skip = 1)
    ),
    remedy_case(
      "error_misread", list(local_text_file(table_lines(adam_visits(PARAMCD = "SCORE"), ";"))),
      "sep =" = by_argument("sep =")
    ),
    remedy_case(
      "error_misread", list(local_text_file(table_lines()[-1])),
      "header = FALSE" = list(header = FALSE, names = names(clean))
    )
  )
  skip_if_not(l10n_info()[["UTF-8"]])
  utf16 <- c(paste0("\ufeff", table_lines()[1]), table_lines()[-1])
  follow_remedies(
    read = read,
    remedy_case(
      "error_misread", list(local_text_file(table_lines(accented), encoding = "latin1")),
      "fileEncoding" = by_argument("fileEncoding")
    ),
    remedy_case(
      "error_misread", list(local_text_file(utf16, encoding = "UTF-16LE"), check.names = FALSE),
      "fileEncoding" = by_argument("fileEncoding")
    )
  )
  skip_if_not_installed("readr")
  quoted <- local_text_file(table_lines(time_is(paste0("\"", weeks + 1, ",5\""))))
  follow_remedies(read = read, remedy_case(
    "warning_misread", list(quoted, reader = readr::read_csv, show_col_types = FALSE),
    "decimal_mark" = list(locale = readr::locale(decimal_mark = ","))
  ))
})

test_that("the remedies for ids and groups work", {
  arm <- rep(c("a", "b", "a"), each = 4)
  within_arm <- visits_with(id = rep(c(1, 1, 2), each = 4), arm = arm)
  follow_remedies(
    remedy_case(
      "error_id", list(visits_with(id = 2^60 + clean$id)),
      "as text" = visits_with(id = paste0("115292150460684697", clean$id))
    ),
    remedy_case("error_id", list(with_row("Total", 8, "mild")), "Remove that row" = clean),
    remedy_case(
      "error_id", list(visits_with(id = rep(c("a", "b", "sum"), each = 4))),
      "rename" = visits_with(id = rep(c("a", "b", "sum1"), each = 4))
    ),
    remedy_case(
      "warning_id", list(visits_with(id = replace(clean$id, 2, "01"))), "spell them alike" = clean
    ),
    remedy_case("error_missing_id", list(with_row(NA, 2, "mild")), "remove those rows" = clean),
    remedy_case(
      "error_missing_id", list(visits_with(id = replace(clean$id, weeks > 0, NA))),
      "copy it down" = clean
    ),
    remedy_case(
      "error_group", list(visits_with(arm = replace(arm, 2, "b")), by = "arm"),
      "Correct" = visits_with(arm = arm), "covariate instead of `by`" = list(by = NULL)
    ),
    remedy_case(
      "error_group", list(within_arm, by = "arm"),
      "pasting the group" = transform(within_arm, id = paste(id, arm))
    )
  )
})

test_that("the remedies for times work", {
  dates <- as.Date("2024-01-01") + weeks
  convert <- function(pattern) {
    function(text, data) {
      code <- regmatches(text, regexpr(paste0("as.Date[^`]*(?=`", pattern, ")"), text, perl = TRUE))
      time_is(eval(str2lang(code), list(x = data$week)))
    }
  }
  unclear <- lapply(c("%d/%m/%Y", "%d.%m.%y", "%d-%m-%Y", "%d-%m-%y"), function(format) {
    remedy_case(
      "error_time", list(time_is(format(dates, format))), "format" = convert(" if the day")
    )
  })
  do.call(follow_remedies, unclear)
  phases <- c("before", "early", "late", "unused", "very late")
  phase <- phases[weeks / 2 + 1]
  gaps <- c(NA, 2, 2, 4)
  follow_remedies(
    remedy_case(
      "error_time", list(time_is(format(dates, "%m/%d/%y"))), "format" = convert(" if the month")
    ),
    remedy_case(
      "error_time", list(time_is(as.double(format(dates, "%Y%m%d")))), "Convert" = convert("")
    ),
    remedy_case(
      "error_time", list(time_is(replace(format(dates), 2, "2024-02-30"))),
      "Correct them" = time_is(format(dates))
    ),
    remedy_case(
      "error_time", list(time_is(paste0(dates, " 10:00", c("+01:00", "+02:00")))),
      "one zone" = time_is(paste0(dates, c(" 10:00+01:00", " 09:00+01:00"))),
      "remove the times of day" = time_is(format(dates))
    ),
    remedy_case("error_time", list(time_is(replace(weeks, 2, Inf))), "Use numbers" = clean),
    remedy_case(
      "error_time", list(time_is(phase)), "`ordered()`" = time_is(ordered(phase, phases))
    ),
    remedy_case(
      "error_time", list(time_is(c("Screening", "Week 0", "Week 1", "Week 3"))),
      "\"Week -1\"" = time_is(c("Week -1", "Week 0", "Week 1", "Week 3"))
    ),
    remedy_case("error_missing_time", list(with_row(1, NA, "mild")), "remove those rows" = clean),
    remedy_case("error_missing_time", list(time_is(c(NA, 2, 4, 8))), "time 0" = clean),
    remedy_case(
      "error_missing_time", list(time_is(gaps)),
      "put 0 there" = function(text, data) follow_code(text, "cumsum", time_is(c(0, 2, 2, 4)))
    ),
    remedy_case(
      "error_missing_time", list(time_is(c(2, 2, 4, NA))),
      "put 0 there" = function(text, data) follow_code(text, "cumsum", time_is(c(2, 2, 4, 0)))
    ),
    remedy_case("error_gaps", list(time_is(c(0, 2, 2, 4))), "add them up" = by_code("cumsum"))
  )
  skip_if_not_installed("haven")
  labels <- stats::setNames(1:4, paste("Week", c(0, 2, 4, 8)))
  coded <- haven::labelled(rep(1:4, 3), labels)
  follow_remedies(remedy_case(
    "warning_time", list(time_is(coded)), "as_factor" = time_is(haven::as_factor(coded)),
    "zap_labels" = list(data = time_is(haven::zap_labels(coded)), gives = list(
      step = rep(0:3, 3)[seen]
    ))
  ))
})

test_that("the remedies for the grid work", {
  starts <- function(...) time_is(weeks + rep(c(...), each = 4))
  days <- time_is(14 * weeks + c(0, 1, -2, 0))
  follow_remedies(
    remedy_case("error_limit", list(clean, step = 1e-7), "longer `step`" = list(step = 2)),
    remedy_case("error_limit", list(starts(0, 1e9, 2)), "different" = by_argument("origin")),
    remedy_case(
      "error_origin", list(with_row(1, -2, "mild"), origin = 0), "Remove those rows" = clean
    ),
    remedy_case("error_origin", list(clean, origin = 2), "earlier `origin`" = list(origin = 0)),
    remedy_case("warning_sparse_grid", list(days), "`step`" = list(step = 28), "scheduled" = clean),
    remedy_case("warning_sparse_grid", list(starts(0, 200, 400)), "own" = by_argument("origin"))
  )
  expect_no_match(condition_text(expect_warning(quiet_data(days))), "origin =")
  expect_no_match(expect_data_error(phmm_data(clean, step = 1e-7), "limit"), "origin =")
  data <- quiet_data(clean)
  expect_no_match(expect_data_error(steps_of_times(-2, data, "times", NULL), "grid"), "finer")
  expect_identical(steps_of_times(-2, quiet_data(clean, origin = -2), "times", NULL), 0L)
  expect_data_error(steps_of_times(3, data, "times", NULL), "grid", "finer `step`")
  expect_identical(steps_of_times(3, quiet_data(clean, step = 1), "times", NULL), 3L)
})

test_that("the remedies for repeated visits work", {
  right <- visits_with(eye = "right", severity = "mild")[c(1:5, 7:8), ]
  eyes <- rbind(visits_with(eye = "left"), right)
  sites <- visits_with(id = rep(c(1, 1, 2), each = 4), site = rep(c("a", "b", "a"), each = 4))
  after <- with_row(1, 2, "mild")
  near <- with_row(1, 2.5, "mild")
  follow_remedies(
    remedy_case(
      "error_duplicate_visit", list(after), "Remove" = clean, "\"first\"" = list(ties = "first"),
      "\"last\"" = list(data = after[13:1, ], ties = "last")
    ),
    remedy_case(
      "error_duplicate_visit", list(after, ties = "nearest"), "\"first\"" = list(ties = "first")
    ),
    remedy_case(
      "error_duplicate_visit", list(near, step = 2), "\"nearest\"" = list(ties = "nearest"),
      "shorter `step`" = list(step = 0.5, gives = values_are(append(codes, 1, 2)))
    ),
    remedy_case("error_duplicate_visit", list(eyes), "one series" = by_code("subset")),
    remedy_case("error_duplicate_visit", list(sites), "its own id" = by_code("paste")),
    remedy_case(
      "warning_ties", list(rbind(adam_visits(), list(1, 2, 3, "SEV", "", "")), ties = "last"),
      "instead" = by_code("subset")
    ),
    remedy_case(
      "error_parameter", list(rbind(adam_visits(), adam_visits(PARAMCD = "BP")[1:4, ])),
      "Keep the one" = by_code("subset"),
      "column of its own" = list(data = cbind(clean, BP = codes), outcome = c("severity", "BP"))
    ),
    remedy_case(
      "warning_derived", list(adam_visits(DTYPE = c("", "LOCF"))), "keep" = by_code("<-")
    ),
    remedy_case("error_derived", list(adam_visits(DTYPE = "LOCF")), "keep" = by_code("<-"))
  )
  expect_no_match(expect_data_error(phmm_data(after), "duplicate_visit"), "nearest")
})

test_that("the remedies for outcomes work", {
  coded <- function(...) outcome_is(replace(codes, !seen, c(...)))
  measured <- function(values, family = "gaussian") list(outcome_is(values), family = family)
  long <- function(y) data.frame(id = 1, time = seq_along(y), y = y)
  follow_remedies(
    remedy_case("error_outcome", list(outcome_is(.Date(codes))), "check the file" = clean),
    remedy_case("error_outcome", list(coded(Inf)), "set them to NA" = coded(NA)),
    remedy_case("error_outcome", measured(codes * 1e200), "larger unit" = outcome_is(codes)),
    remedy_case(
      "error_outcome", measured(clean$severity), "\"categorical\"" = list(family = "categorical")
    ),
    remedy_case("error_outcome", measured(coded("ND")$severity), "`na`" = list(na = "ND")),
    remedy_case(
      "error_outcome", measured(replace(codes, 1, "3 mg")), "without units" = outcome_is(codes)
    ),
    remedy_case(
      "error_outcome", measured(replace(codes, 3, "<1")), "such as the limit" = outcome_is(codes)
    ),
    remedy_case("error_outcome", measured(coded(-1)$severity, "poisson"), "`na`" = list(na = -1)),
    remedy_case(
      "error_outcome", measured(codes - 1, "gamma"), "gaussian" = list(family = "gaussian"),
      "student" = list(family = "student"), "negbinomial" = list(family = "negbinomial"),
      gives = values_are(codes - 1)
    ),
    remedy_case(
      "error_measurement", list(long(1:30)), "gaussian" = by_argument("family ="),
      "poisson" = list(family = "poisson"), "a factor" = long(factor(1:30)),
      gives = values_are(1:30)
    ),
    remedy_case(
      "error_limit", list(long(paste0("a", 1:101))), "Merge" = long(rep_len(c("a", "b"), 101)),
      gives = values_are(rep_len(1:2, 101))
    ),
    remedy_case(
      "error_constant", list(outcome_is("ill")),
      "a factor" = outcome_is(factor("ill", c("well", "ill"))), gives = values_are(rep(2, 12))
    ),
    remedy_case(
      "warning_level", list(outcome_is(replace(clean$severity, 3, "mild."))), "alike" = clean
    ),
    remedy_case("warning_missing_code", list(coded(-9, 99)), "missed" = by_argument("na =")),
    remedy_case("warning_missing_code", list(coded("unknown")), "missed" = by_argument("na =")),
    remedy_case(
      "warning_missing_code", list(coded(-9, 99), na = -9), "missed" = by_argument("na =")
    ),
    remedy_case(
      "warning_missing_code", list(coded(-9, 99), na = -9), "real value" = by_argument("NA"),
      gives = values_are(replace(codes, 11, 4))
    ),
    remedy_case(
      "warning_outlier", measured(coded(500, NA)$severity), "set it to NA" = coded(NA),
      "`na`" = list(na = 500),
      "student" = list(family = "student", gives = values_are(replace(codes, 6, 500)))
    )
  )
  expect_no_match(expect_data_error(phmm_data(long(1:30 / 4)), "measurement"), "poisson")
  text <- expect_data_error(do.call(phmm_data, measured(replace(codes, 3, "<1"))), "outcome")
  expect_no_match(text, "`na`")

  # The code of one outcome is a real value of the other.
  both <- list(cbind(coded(99), pulse = 90:101), c("severity", "pulse"), family = c(
    "categorical", "gaussian"
  ))
  text <- condition_text(expect_warning(do.call(quiet_data, both)))
  data <- do.call(quiet_data, c(both, by_argument("na =")(text)))
  expect_equal(lapply(data$outcomes, `[[`, "values"), list(severity = codes, pulse = 90:101))
})

test_that("the remedies for wide tables and matrices work", {
  named <- function(...) `colnames<-`(ratings, c(...))
  weekly <- wide(paste0("week", c(0, 2, 4, 8)))
  two <- cbind(wide(paste0("pain_", c(0, 2, 4, 8))), mood_0 = 1:3, mood_2 = 3:1)
  pre <- wide("pain_pre", "pain_2", "pain_4", "pain_8")
  later <- list(step = c(0, 1, 3, 1, 3, 0, 3))
  follow_remedies(
    remedy_case("error_column", list(ratings, by = "arm"), "data frame" = cbind(weekly, arm = "a")),
    remedy_case(
      "error_time", list(named(0, 2, 4, "end")), "Rename" = list(data = ratings),
      "remove the names" = list(data = unname(ratings), gives = list(step = rep(0:3, 3)[seen]))
    ),
    remedy_case(
      "error_column", list(two), "name of one" = list(outcome = "pain"),
      "all its columns" = list(outcome = names(two)[2:5])
    ),
    remedy_case("error_time", list(wide("week0", "week2", "week4", "month2")), "style" = weekly),
    remedy_case(
      "error_time", list(pre, outcome = names(pre)[-1]),
      "time 0" = list(data = two, outcome = names(two)[2:5]),
      "leave it out" = list(outcome = names(pre)[3:5], gives = later)
    ),
    remedy_case(
      "warning_untimed", list(pre), "\"pain_0\"" = two[1:5],
      "remove it" = list(data = pre[-2], gives = later)
    )
  )
})

test_that("the remedies for new data work", {
  fitted <- visits_with(arm = "a")
  read <- function(data, old = fitted, ...) new_visits(data, phmm_data(old, by = "arm", ...))
  new <- function(...) rbind(fitted, list(...))
  follow_remedies(
    read = read,
    remedy_case(
      "error_new_level", list(transform(fitted, severity = replace(severity, !seen, "-9"))),
      "to NA" = fitted
    ),
    remedy_case(
      "error_new_group", list(transform(fitted, arm = "b")), "Recode" = fitted,
      "fit again" = list(old = new(4, 0, "mild", "b"))
    ),
    remedy_case(
      "error_time", list(transform(fitted, week = paste("Day", 7 * week))),
      "to weeks" = transform(fitted, week = paste("Week", week))
    ),
    remedy_case(
      "error_origin", list(transform(fitted, week = week - 2)), "earlier" = list(origin = -2)
    ),
    remedy_case("error_limit", list(new(1, 1e9, "mild", "a")), "fit again with" = list(
      step = 1e9, ties = "first", gives = list(step = c(0, 1, 0, 0))
    ))
  )
})

test_that("the remedies for covariates work", {
  dose <- rep(1:3, 4)
  read <- function(data) {
    data <- phmm_data(data)
    check_covariate("dose", data, NULL)
    carried_column("dose", data, NULL)
    data
  }
  dose_is <- function(values) visits_with(dose = values)
  follow_remedies(
    read = read,
    remedy_case("error_covariate", list(clean), "The columns are" = dose_is(dose)),
    remedy_case("error_covariate", list(dose_is(as.list(dose))), "Convert" = dose_is(dose)),
    remedy_case(
      "error_covariate", list(dose_is(replace(dose, 5, NA))), "first row" = dose_is(dose)
    ),
    remedy_case(
      "error_covariate", list(dose_is(as.character(dose))), "plain numbers" = dose_is(dose),
      "a factor" = dose_is(factor(dose))
    ),
    remedy_case(
      "error_covariate", list(dose_is(c("low", "Low"))), "alike" = dose_is("low"),
      "a factor" = dose_is(factor(c("low", "Low")))
    )
  )
})
