# The log chance of each of one subject's records after time 4, given life at the one before.
forecast_by_hand <- function(own, dated) {
  past <- own[own$time <= 4, ]
  if (nrow(past) == 0 || nrow(past) == nrow(own)) {
    return(NULL)
  }
  at <- function(time) after_steps(mortal_filter(past), time - max(past$time))
  later <- own[own$time > 4, ]
  before <- c(if (dated) 4 else max(past$time), later$time)
  vapply(seq_len(nrow(later)), function(i) {
    now <- at(later$time[i])
    chance <- switch(as.character(later$y[i]),
      dead = now[3] - at(if (dated) later$time[i] - 1 else before[i])[3], `99` = 1 - now[3],
      sum(now * mortal_ratings[, as.integer(later$y[i])])
    )
    log(chance / (1 - at(before[i])[3]))
  }, 0)
}

test_that("a forecast scores deaths and survival as by hand", {
  trial <- mortal_trial(120, 0:8)
  trial <- trial[trial$y == "dead" | (trial$time + trial$id) %% 3 > 0 | trial$time %in% c(0, 8), ]
  trial <- trial[trial$id %% 10 > 0 | trial$time > 4, ]
  trial$y <- factor(trial$y, c(levels(trial$y), "99"))
  trial$y[trial$time == 8 & trial$y != "dead" & trial$id %% 4 == 1] <- "99"
  count <- sum(trial$time > 4 & trial$id %% 10 > 0 & trial$y != "99")
  for (dated in c(FALSE, TRUE)) {
    fit <- fixed_mortal_fit(trial, dated = dated, censored = list("99" = c("well", "ill")))
    found <- hushed(phmm_cv(fit, "forecast", cutoff = 4, seed = 1, threads = 1))
    expected <- unlist(lapply(split(trial, trial$id), forecast_by_hand, dated))
    expect_equal(found$visits, rep(count, 3))
    expect_equal(found$log_score[1], sum(expected) / count, tolerance = 1e-3)
  }
})

test_that("the true model forecasts deaths about as well as the true parameters", {
  trial <- mortal_trial(400, 0:5)
  found <- hushed(phmm_cv(short_fit(trial), "forecast", seed = 1, threads = 1))
  expected <- unlist(lapply(split(trial, trial$id), forecast_by_hand, FALSE))
  expect_lt(abs(found$log_score[1] - mean(expected)), 0.03)
  # The first baseline has the levels' frequencies, and a constant chance of dying.
  past <- trial[trial$time <= 4, ]
  hazard <- (sum(past$y == "dead") + 0.5) / (sum(past$time > 0) + 1)
  chances <- c((1 - hazard) * proportions(table(past$y)[1:2] + 1), hazard)
  expect_equal(found$log_score[2], mean(log(chances[trial$y[trial$time == 5]])))
})

test_that("masking scores the visits of the living, given that they are alive", {
  trial <- mortal_trial(100, 0:1)
  info <- fit_info(fixed_mortal_fit(trial))
  expect_identical(maskable_visits(info, NULL), which(trial$y != "dead"))
  info$runs <- NULL
  hidden <- which(trial$time == 1 & trial$y != "dead")
  expected <- vapply(hidden, function(row) {
    living <- after_steps(mortal_filter(trial[row - 1, ]), 1)[1:2]
    log(sum(living * mortal_ratings[1:2, trial$y[row]]) / sum(living))
  }, 0)
  found <- hushed(score_hidden(hidden, info, threads = 1L))$scores
  expect_equal(found$log_score[found$method == "model"], expected, tolerance = 1e-3)
})

test_toys("every outcome is forecast", function(toy) {
  found <- hushed(phmm_cv(toy_fit(toy), "forecast", last = 2, seed = 1, threads = 1))
  model <- found[found$method == "model", ]
  expect_identical(model$outcome, names(toy$outcomes))
  expect_true(all(is.finite(model$log_score), model$log_score < 0, model$log_score_se > 0))
}, c("structure", "several", "in_time", "informative", "death"))
