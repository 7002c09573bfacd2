test_toys("a visit is drawn given the earlier ones, as by enumeration", function(toy) {
  fit <- toy_fit(toy)
  info <- fit_info(fit)
  rows <- fitting_rows(info$spec, info$data, NULL)
  drawn <- draw_ahead(fit, rows, integer(), 3000, 1L, 1L, NULL)$outcomes
  seen <- colSums(!is.na(toy_visits(toy)[names(toy$outcomes)]))
  errors <- NULL
  for_enumerated(toy, fit, 0, function(toy, grid, id) {
    for (name in names(seen)) for (last in which(!is.na(grid[[name]]))) {
      past <- grid[seq_len(last), ]
      past[last, c(names(seen)[seen <= seen[name]], if (toy$known) "sure")] <- NA
      part <- toy$emissions[[name]]
      mean <- over_draws(fit, function(values) {
        means <- vapply(seq_len(toy$states), function(state) {
          if (is.null(part$weights)) {
            return(toy_measure(part, values, state, past[last, ])$mean)
          }
          sum(toy_chances(part, values, state, past[last, ]) * seq_len(ncol(part$weights)))
        }, 0)
        sum(enumerate_states(toy, values, past)[last, ] * means)
      })
      row <- which(rows$subject == id & rows$step == last - 1)
      found <- drawn[[match(name, names(seen))]][row, ]
      errors <<- c(errors, (mean(found) - mean) / max(stats::sd(found), 0.05) * sqrt(3000))
    }
  })
  expect_lt(max(abs(errors)), stats::qnorm(1 - false_alarm / 2 / length(errors)))
}, c("basic", "structure", "gaussian", "several", "covariates", "in_time"))

test_that("the deaths expected are the sum of the hazards over the steps at risk", {
  trial <- visited_at(mortal_trial(150, 0:8), c(0, 4, 8))
  trial <- trial[trial$id %% 3 > 0 | trial$time > 0, ]
  trial <- trial[trial$id %in% trial$id[trial$y != "dead"], ]
  hazards <- unlist(lapply(split(trial, trial$id), function(own) {
    vapply(setdiff(seq_len(max(own$time)), seq_len(min(own$time))), function(time) {
      past <- own[own$time < time, ]
      before <- after_steps(mortal_filter(past), time - 1 - max(past$time))[1:2]
      sum(before * mortal_moves[1:2, 3]) / sum(before) * (time > 4)
    }, 0)
  }))
  found <- phmm_check(fixed_mortal_fit(trial), draws = 4000, seed = 1, threads = 1)$statistics
  found <- found[found$check == "shares" & found$level == "dead", ]
  records <- trial$y[trial$time > 4]
  expect_equal(found$time, c(0, 4, 8))
  expect_equal(found$observed[3], mean(records == "dead"))
  expect_lt(abs(found$expected[3] * length(records) - sum(hazards)), 4 * sqrt(sum(hazards) / 4000))
})

test_that("the true model passes when subjects leave after a bad rating", {
  trial <- leaving_after(small_visits(2000, 7, 0)[1:3], c(0.02, 0.3))
  expect_length(flagged_checks(short_fit(trial)), 0)
  trial <- leaving_after(mortal_trial(2000, 0:8), c(0.02, 0.3, 0))
  expect_length(flagged_checks(short_fit(trial)), 0)
})

test_that("the true model passes when deaths are dated between visits", {
  trial <- visited_at(mortal_trial(1000, 0:9), c(0, 3, 6, 9))
  expect_length(flagged_checks(fixed_mortal_fit(trial)), 0)
})

test_that("the true model passes when one outcome is taken because of another", {
  trial <- phmm_simulate(600, 5, c(0.4, 0.6), sticky, accurate, seed = 1)
  trial$score <- 2 * as.integer(trial$state) + withr::with_seed(1, stats::rnorm(nrow(trial)))
  trial$score[as.integer(trial$y) == 1 & trial$id %% 5 > 0] <- NA
  model <- phmm_model(c("categorical", "gaussian"))
  expect_length(flagged_checks(short_fit(trial, c("y", "score"), "id", "time", model = model)), 0)
})

test_that("the true model passes when a code stands for some of the states", {
  moves <- matrix(0.15, 3, 3) + diag(0.55, 3)
  trial <- phmm_simulate(600, 6, rep(1, 3) / 3, moves, diag(3), seed = 1)[1:3]
  trial$y <- as.integer(trial$y)
  trial$y[trial$y > 1 & withr::with_seed(1, stats::runif(nrow(trial))) < 0.4] <- 99
  model <- phmm_model(misclassified = FALSE, censored = list("99" = c("2", "3")))
  expect_length(flagged_checks(short_fit(trial, model = model)), 0)
})

test_that("mortality that rises is flagged, also where no outcome shows a death", {
  trial <- rising_mortality()
  expect_true("shares" %in% flagged_checks(short_fit(trial)))
  model <- phmm_model(death = "dead")
  fit <- short_fit(visited_at(trial, c(0, 2, 4, 6, 8)), step = 1, model = model)
  expect_true("shares" %in% flagged_checks(fit))
  trial$died <- ifelse(trial$y == "dead", "dead", NA)
  trial$y <- stats::qpois(withr::with_seed(1, stats::runif(nrow(trial))), c(2, 9, NA)[trial$y])
  model <- phmm_model("poisson", known = "died", death = "dead")
  fit <- short_fit(trial, "y", "id", "time", c("well", "ill", "dead"), model = model)
  check <- phmm_check(fit, draws = 300, seed = 1, threads = 1)
  expect_true(check$checks$flagged[1])
  dead <- check$statistics$observed[check$statistics$level %in% "dead"]
  expect_equal(dead, c(tapply(!is.na(trial$died), trial$time, mean)), ignore_attr = TRUE)
})

test_that("the observed shares are the data's own, with death and dropout", {
  trial <- leaving_after(mortal_trial(200, 0:6), c(0.05, 0.3, 0))
  found <- phmm_check(short_fit(trial), draws = 100, seed = 1, threads = 1)$statistics
  observed <- split(found$observed, found$check)
  expect_equal(observed$shares, c(proportions(table(trial$y, trial$time), 2)))
  same <- which(diff(trial$id) == 0)
  expect_equal(observed$pairs, c(proportions(table(trial$y[same + 1], trial$y[same])[, 1:2], 2)))
  histories <- Filter(function(y) length(y) > 1, split(trial$y, trial$id))
  expect_equal(observed$unchanged, mean(lengths(lapply(histories, unique)) == 1))
})

test_that("two causes of death are counted apart", {
  trial <- mortal_trial(400, 0:6)
  trial$y <- factor(trial$y, c("well", "ill", "dead", "killed"))
  fit <- function(killed) {
    trial$y[trial$y == "dead" & killed] <- "killed"
    short_fit(trial, model = phmm_model(death = c("dead", "killed")))
  }
  expect_length(flagged_checks(fit(trial$id %% 2 == 0)), 0)
  expect_true("shares" %in% flagged_checks(fit(trial$time > 3)))
})

test_that("the replicates do not depend on the number of threads", {
  check <- function(threads) phmm_check(example_fit("death"), seed = 1, threads = threads)
  expect_identical(check(1), check(2))
})
