# A fifth of the visits of the living are missed.
missing_visits <- function(trial) {
  missed <- withr::with_seed(1, stats::runif(nrow(trial))) < 0.2
  trial[!missed | trial$y == "dead" | trial$time == 0, ]
}

missing_fit <- function(trial, scheduled = 1:8, ...) {
  model <- phmm_model(missing = ~1, scheduled = scheduled, death = "dead", ...)
  short_fit(trial, "y", "id", "time", step = 1, model = model)
}

test_that("a replicate lives on after the real death, so its bounds are those of a whole trial", {
  trial <- missing_visits(mortal_trial(500, 0:8, rbind(c(0.7, 0.1, 0.2), mortal_moves[2:3, ])))
  check <- phmm_check(missing_fit(trial), draws = 400, seed = 1, threads = 1)
  expect_false(any(check$checks$flagged))
  last <- subset(check$statistics, check == "shares" & time == 8 & level == "dead")
  binomial <- sqrt(last$expected * (1 - last$expected) / sum(trial$time == 8))
  expect_lt((last$upper - last$lower) / (3.92 * binomial), 1.4)
})

test_that("whole replicates pass with deaths between visits, and with follow-up by subject", {
  between <- missing_visits(visited_at(mortal_trial(600, 0:8), c(0, 2, 4, 6, 8)))
  expect_length(flagged_checks(missing_fit(between, c(2, 4, 6, 8))), 0)
  trial <- mortal_trial(600, 0:8)
  trial$y[!rownames(trial) %in% rownames(missing_visits(trial))] <- NA
  trial <- trial[trial$time <= 2 + trial$id %% 7, ]
  expect_length(flagged_checks(missing_fit(trial, follow_up = "subject")), 0)
})

test_that("whole replicates pass with dropout, late entry and deaths that are also known", {
  trial <- missing_visits(leaving_after(mortal_trial(800, 0:8), c(0.08, 0.08, 0)))
  trial <- trial[trial$id %% 3 > 0 | trial$time >= 2, ]
  trial <- trial[trial$id %in% trial$id[trial$y != "dead"], ]
  trial$died <- ifelse(trial$y == "dead", "dead", NA)
  expect_length(flagged_checks(missing_fit(trial, known = "died")), 0)
})

test_that("whole replicates flag mortality that rises", {
  expect_true("shares" %in% flagged_checks(missing_fit(missing_visits(rising_mortality()))))
})

test_that("a replicate ends at the record of its death", {
  spec <- fit_info(example_fit("death"))$spec
  drawn <- list(
    rows = list(subject = rep(1L, 4), due = rep(TRUE, 4)), states = cbind(c(1, 3, 3, 3), 1),
    outcomes = list(cbind(c(1, NA, 3, 3), 2))
  )
  ended <- function(dated) {
    end_replicates(drawn, matrix(TRUE, 4, 2), replace(spec, "dated", dated))
  }
  expect_equal(ended(FALSE)$outcomes[[1]], cbind(c(1, NA, 3, NA), 2))
  expect_equal(ended(TRUE)$outcomes[[1]], cbind(c(1, 3, NA, NA), 2))
  expect_equal(colSums(ended(TRUE)$due), c(2, 4))
})

test_that("the end that a death hid is drawn from those who were followed as long", {
  # One of the three who outlive time 2 leaves then.
  visits <- data.frame(id = rep(1:5, each = 2), time = c(rbind(0, c(1, 2, 2, 3, 3))), y = 1:2)
  ends <- withr::with_seed(1, {
    planned_ends(list(follow_up = "subject"), quiet_data(visits), 1:10 == 4, 2000)
  })
  expect_equal(ends[-2, 1], c(1, 2, 3, 3))
  expect_frequencies(tabulate(ends[2, ], 3), 2000, c(0, 1, 2) / 3)
})
