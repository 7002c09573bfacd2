visits <- seen_part(complete_trial(150))
known <- fit_at_truth(visits)
ends <- visits[!duplicated(visits$id, fromLast = TRUE), c("id", "time", "y")]
with_events <- function(events, strategy = "jump_to_reference", what = "occupancy", fit = known) {
  phmm_estimate(fit, what, times = 4, assume = phmm_assume(strategy, events = events))
}

test_that("the last visits are the default events, and others go on as their arm does", {
  alive <- ends[ends$y != "dead", ]
  expect_equal(with_events(alive)$estimate, with_events(NULL)$estimate, tolerance = 0.01)
  expect_equal(with_events(alive[0, ])$estimate, with_events(NULL, "mar")$estimate)
  expect_match(printed(with_events(alive[1:3, ])), "The others, dropouts included")
})

test_that("each event can have its own strategy, and begins after its own time", {
  events <- ends[ends$time == 1 & ends$y != "dead" & ends$id <= 150, ]
  events$strategy <- rep_len(c("worst", "reference_transitions"), nrow(events))
  events$time <- 2.5
  own <- visits[visits$arm == "drug", ]
  each <- vapply(split(own, own$id), function(subject) {
    y <- as.integer(subject$y)
    strategy <- c(events$strategy[events$id == subject$id[1]], "mar")[1]
    if (strategy != "reference_transitions") {
      return(assumed_chances(y, strategy))
    }
    with(dropout_truth, c(filtered(y, drug) %*% drug %*% placebo %*% placebo))
  }, numeric(4))
  error <- sqrt(rowSums(each * (1 - each)) / 400) / 150
  expect_average(with_events(events), list(mean = rowMeans(each), error = error))
})

test_that("visits after an event keep their outcomes", {
  completers <- transform(ends[ends$time == 4, ], time = -1)
  for (strategy in names(strategy_phrases)) {
    found <- with_events(completers, strategy, "rating")
    expect_equal(found$estimate, with_events(NULL, "mar", "rating")$estimate)
  }
})

test_that("times are read as the data's are", {
  trial <- small_visits(20, missing = 0)[1:4]
  first <- function(time, event, ...) {
    trial$time <- time
    info <- fit_info(short_fit(trial, "y", "id", "time", ..., draws = 1))
    subject_events(phmm_assume(events = data.frame(id = "3", time = event)), info, NULL)$first[3]
  }
  dates <- as.Date("2021-03-01") + 7 * trial$time + trial$id
  expect_identical(first(7 * trial$time, 21), 3L)
  expect_identical(first(7 * trial$time, 20), 2L)
  expect_identical(first(7 * trial$time + trial$id, 24, origin = "subject"), 3L)
  expect_identical(first(dates, as.Date("2021-03-25")), 3L)
  expect_identical(first(dates, "2021-03-24"), 2L)
  expect_identical(first(dates, 14), 3L)
  expect_identical(first(paste("Week", trial$time), "Week 3"), 3L)
})

test_that("a table that cannot be read is refused by its column and value", {
  refused <- function(events, ...) expect_refusal(with_events(events), "events", ...)
  refused(data.frame(subject = 1, time = 2), "column \"id\"", "\"subject\"")
  refused(data.frame(id = c(1, 999), time = 2), "\"999\"", "row 2")
  refused(data.frame(id = c(1, 1), time = 1:2), "each subject once")
  refused(data.frame(id = 1:2, time = c(1, NA)), "\"time\"", "row 2")
  refused(data.frame(id = 1, time = as.Date("2020-01-01")), "like those of the fitted data")
  refused(data.frame(id = 1, time = 1, strategy = "J2R"), "\"J2R\"", "jump_to_reference")
})
