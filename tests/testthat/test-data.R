test_that("a clean table with named columns is read in silence", {
  visits <- visits_with(severity = factor(clean_visits()$severity))
  expect_silent(data <- phmm_data(visits, "severity", "id", "week"))
  expect_identical(data$visits$step, rep(c(0L, 1L, 2L, 4L), 3))
  expect_identical(data$outcomes$severity$values, as.double(clean_codes()))
  expect_identical(data$subjects$id, c(1, 2, 3))
  expect_identical(data$notes, character())
})

test_that("row order and absent rows do not matter", {
  visits <- clean_visits()
  shuffled <- visits[c(7, 12, 1, 5, 3, 10, 2, 9, 11, 4, 8, 6), ]
  data <- expect_clean_visits(shuffled, "Using")
  expect_identical(shuffled$severity[data$visits$row], visits$severity)
  expect_clean_visits(visits[!is.na(visits$severity), ], "Using")
})

test_that("one subject, and one visit each, are pointed out", {
  expect_message(phmm_data(clean_visits()[1:4, ]), "one subject")
  expect_message(phmm_data(clean_visits()[c(1, 7, 10), ]), "Each subject has one visit")
})

test_that("the example file and the toenail trial are read", {
  trial <- read.csv(system.file("extdata", "simulated-trial.csv", package = "phmmr"))
  counts <- count_visits(quiet_data(trial, by = "arm"))
  expect_identical(counts$subjects, c(60L, 60L))
  expect_equal(counts$seen, as.vector(tapply(!is.na(trial$severity), trial$arm, sum)))

  skip_if_not_installed("HSAUR3")
  toenail <- HSAUR3::toenail
  expect_data_error(phmm_data(toenail), "column", "\"time\" and \"visit\"")
  expect_true(is_continuous(quiet_data(toenail, time = "time")))
  toenail$month <- c(0, 1, 2, 3, 6, 9, 12)[toenail$visit]
  data <- quiet_data(toenail, time = "month", by = "treatment")
  expect_identical(data$visits$step, as.integer(toenail$month[data$visits$row]))
  expect_identical(sum(count_visits(data)$seen), as.double(nrow(toenail)))
})

# Values that turn up in the wrong place in real tables.
stray_values <- list(
  NA, NaN, Inf, -9, 0, 0.1 + 0.2, 1e300, 2^53, 20240131, .Machine$integer.max, "", ".", " ", "{x}",
  "Week 2", "Baseline", "Day -7", "1,5", "1,000", "01/02/2024", "2024-02-30", "2024-01-05 25:00",
  "id", "Total", "\u00e9", "e\u0301", "\xe9", "\ufeff", "1e999", TRUE
)

column_changes <- list(
  factor, as.character, as.list, rev, is.na, toupper, as.matrix, I,
  function(x) replace(x, sample(length(x), 1), sample(stray_values, 1)[[1]]),
  function(x) replace(x, sample(length(x), 1), sample(stray_values, 1)[[1]]),
  function(x) unlist(sample(stray_values, length(x), replace = TRUE)),
  function(x) rep(sample(stray_values, 1)[[1]], length(x)),
  function(x) addNA(factor(x)),
  function(x) paste("Week", x),
  function(x) .Date(19000 + as.double(factor(x))),
  function(x) .POSIXct(1.7e9 + 5000 * as.double(factor(x)), "America/New_York"),
  function(x) as.difftime(as.double(factor(x)), units = "weeks"),
  function(x) stats::rnorm(length(x))
)

table_changes <- list(
  identity, identity, identity, as.matrix,
  function(x) x[sample(nrow(x), sample(0:20, 1), replace = TRUE), , drop = FALSE],
  function(x) x[sample(ncol(x), ncol(x) - 1)],
  function(x) stats::setNames(x, replace(names(x), sample(ncol(x), 1), sample(stray_values, 1))),
  function(x) stats::setNames(x, c("id", "week0", "week2", "week4"))[c(1, 5, 9), ]
)

argument_choices <- list(
  outcome = list("severity", c("severity", "arm"), "y", 1), id = list("id", "ID", "arm"),
  time = list("week", "day"), by = list("arm", "arm", "id"),
  step = list(1, 3, 0.1, 1e-300, 1e300, as.difftime(1, units = "weeks")),
  origin = list("common", "subject", 0, 5, .Date(19000)), ties = list("first", "last", "nearest"),
  na = list(-9, "mild", NA, list(severity = 1)), family = list("gaussian", "poisson")
)

messy_table <- function() {
  table <- visits_with(arm = rep(c("a", "b", "a"), each = 4))
  if (stats::runif(1) < 0.3) table$severity <- clean_codes()
  for (column in sample(4, sample(0:2, 1))) {
    table[[column]] <- sample(column_changes, 1)[[1]](table[[column]])
  }
  sample(table_changes, 1)[[1]](table)
}

# The result of `code`, or NULL after one of the package's errors. Other conditions get through.
result_or_null <- function(code) {
  tryCatch(
    suppressWarnings(suppressMessages(code), classes = "phmm_warning"),
    phmm_error = function(error) NULL
  )
}

is_consistent <- function(data) {
  visits <- data$visits
  all(
    !is.unsorted(visits$subject * 2e7 + visits$step, strictly = TRUE), visits$step >= 0,
    visits$row %in% seq_len(nrow(data$table)),
    vapply(data$outcomes, function(x) length(x$values), 0) == length(visits$step),
    length(time_column_at(data, visits$subject, visits$step + 1L)) == length(visits$step),
    length(utils::capture.output(print(data))) > 3
  )
}

test_that("generated untidy input gives consistent visits or a classed error", {
  withr::local_seed(1)
  withr::local_options(warn = 2)
  fitted <- quiet_data(clean_visits())
  results <- list()
  for (case in seq_len(300)) {
    table <- tryCatch(messy_table(), condition = function(condition) clean_visits())
    arguments <- lapply(sample(argument_choices, sample(0:2, 1)), function(x) sample(x, 1)[[1]])
    data <- result_or_null(do.call(phmm_data, c(list(table), arguments)))
    results <- c(results, list(data, result_or_null(read_new_visits(table, fitted))))
    fitted <- data %||% fitted
  }
  read <- Filter(Negate(is.null), results)
  expect_true(all(vapply(read, is_consistent, NA)))
  expect_gt(length(read), 50)
  expect_gt(length(results) - length(read), 50)
})
