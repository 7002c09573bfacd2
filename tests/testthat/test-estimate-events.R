visits <- seen_part(complete_trial(150))
known <- fit_at_truth(visits)
ends <- visits[!duplicated(visits$id, fromLast = TRUE), c("id", "time", "y")]
under_events <- function(events, strategy = "jump_to_reference", what = "occupancy", fit = known) {
  hushed(phmm_estimate(fit, what, times = 4, assume = phmm_assume(strategy, events = events)))
}

test_that("the last visits are the default events, and others go on as their arm does", {
  alive <- ends[ends$y != "dead", ]
  expect_equal(under_events(alive)$estimate, under_events(NULL)$estimate, tolerance = 0.01)
  expect_equal(under_events(alive[0, ])$estimate, under_events(NULL, "mar")$estimate)
  expect_match(printed(under_events(alive[1:3, ])), "The others, dropouts included")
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
  expect_average(under_events(events, "mar"), list(mean = rowMeans(each), error = error))
})

test_that("visits after an event keep their outcomes", {
  whole <- visits[visits$id %in% ends$id[ends$time == 4], ]
  fit <- fit_at_truth(whole, 100)
  events <- data.frame(id = unique(whole$id)[c(TRUE, FALSE)], time = 1)
  seen <- c(proportions(with(whole[whole$time == 4, ], table(y, arm)), 2))
  for (strategy in names(strategy_phrases)) {
    expect_equal(under_events(events, strategy, "rating", fit)$estimate, seen)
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
  expect_equal(first(7 * trial$time, 21), 3)
  expect_equal(first(7 * trial$time, 20), 2)
  expect_equal(first(7 * trial$time + trial$id, 24, origin = "subject"), 3)
  expect_equal(first(dates, as.Date("2021-03-25")), 3)
  expect_equal(first(dates, "2021-03-24"), 2)
  expect_equal(first(dates, 14), 3)
  expect_equal(first(paste("Week", trial$time), "Week 3"), 3)
})

test_that("a table that cannot be read is refused by its column and value", {
  refused <- function(events, ...) expect_refusal(under_events(events), "events", ...)
  refused(data.frame(subject = 1, time = 2), "column \"id\"", "\"subject\"")
  refused(data.frame(id = c(1, 999), time = 2), "\"999\"", "row 2")
  refused(data.frame(id = c(1, 1), time = 1:2), "each subject once")
  refused(data.frame(id = 1:2, time = c(1, NA)), "\"time\"", "row 2")
  refused(data.frame(id = 1, time = as.Date("2020-01-01")), "like those of the fitted data")
  refused(data.frame(id = 1, time = 1, strategy = "J2R"), "\"J2R\"", "jump_to_reference")
})

test_that("the count of those affected leaves out who was seen after their event", {
  completers <- transform(ends[ends$time == 4 & ends$y != "dead", ], time = 2)
  shown <- printed(under_events(completers, "worst"))
  expect_match(shown, paste("applies to 0 of 150 .* not apply to the", nrow(completers)))
})

test_that("a column of strategies is found in any letter case", {
  events <- data.frame(id = 1, time = 2, STRATEGY = "worst")
  expect_identical(strategies_of(phmm_assume(events = events)), "worst")
})

test_that("the time before a late entry does not count as survived", {
  trial <- complete_trial(300)
  entry <- ifelse(trial$id %% 3 == 0, 0, 3)
  missed <- trial$id %in% trial$id[trial$time == entry & trial$state == "dead"]
  dead <- stats::ave(trial$state == "dead", trial$id, FUN = cumsum) > 1
  late <- fit_at_truth(trial[trial$time >= entry & !missed & !dead, c("id", "time", "y", "arm")])
  for (what in c("occupancy", "rating")) {
    found <- under_events(NULL, "mar", what, late)
    expected <- phmm_estimate(late, what, times = 4)$estimate
    expect_true(all(found$lower < expected & expected < found$upper))
    expect_lt(abs(found$estimate[8] - expected[8]), 3 * sqrt(0.2 * 0.8 / 300))
  }
})

test_that("a map that no delta can move says so, and a report leaves it out", {
  expect_match(printed(phmm_tipping(known, states = "dead", delta = 1)), "does NOT test it")
  estimand <- new_estimand(known, list(states = "dead", level = 0.95), NULL)
  expect_false(can_tip(estimand))
})

test_that("saying that high values are good makes the lowest state the worst", {
  scores <- transform(visits[visits$y != "dead", ], y = -as.integer(y) + sin(id + time) / 4)
  fit <- short_fit(scores, "y", "id", "time", 3, "arm", model = phmm_model("gaussian"))
  ask <- function(assume, ...) phmm_contrast(fit, "mean", times = 4, assume = assume, ...)$estimate
  named <- ask(phmm_assume("worst", worse = 1))
  expect_identical(ask(phmm_assume("worst"), better = "higher"), named)
  expect_false(identical(ask(phmm_assume("worst"), better = "lower"), named))
})

test_that("a table of events may have spaces around its values, and its names in any case", {
  fit <- short_fit(by = "arm")
  under <- function(events) {
    hushed(phmm_estimate(fit, times = 5, assume = phmm_assume(events = events)))$estimate
  }
  expect_identical(
    under(data.frame(ID = c(" 3", "4 "), Time = 1, STRATEGY = " worst ")),
    under(data.frame(id = 3:4, time = 1, strategy = "worst"))
  )
})
