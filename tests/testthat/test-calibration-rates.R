# Simulation-based calibration in continuous time: misread grades, a covariate with a tied effect,
# and dated deaths. Some chains jump, and some do not.

draw_rates_truth <- function() {
  first <- stats::rbeta(1, 1, 1)
  right <- stats::rbeta(2, 18, 2)
  effects <- stats::rnorm(2, 0, 0.7)
  c(
    stats::setNames(stats::rgamma(4, c(3, 3, 0.4, 1), 6), sprintf(
      "intensity[%d,%d]", c(1, 2, 1, 2), c(2, 1, 3, 3)
    )),
    `initial[1]` = first, `initial[2]` = 1 - first, `emission[1,1]` = right[1],
    `emission[1,2]` = 1 - right[1], `emission[2,1]` = 1 - right[2], `emission[2,2]` = right[2],
    `intensity_effect[1,2,1]` = effects[1], `intensity_effect[1,3,1]` = effects[2],
    `intensity_effect[2,3,1]` = effects[2]
  )
}

simulate_rates_truth <- function(truth, n) {
  rows <- lapply(seq_len(n), function(id) {
    effects <- id %% 2 * matrix_in(truth, "intensity_effect", ",1")
    first <- 1 + (stats::runif(1) > truth[["initial[1]"]])
    path <- simulate_moves(matrix_in(truth, "intensity") * exp(effects), first, 3)
    time <- c(0, sort(stats::runif(4, 0, 3)), 3)
    death <- path$time[path$state == 3]
    time <- c(time[time < min(death, Inf)], death)
    cbind(id, time, state = path$state[findInterval(time, path$time)])
  })
  visits <- as.data.frame(do.call(rbind, rows))
  right <- c(truth[c("emission[1,1]", "emission[2,2]")], 1)[visits$state]
  y <- ifelse(stats::runif(nrow(visits)) < right, visits$state, 3 - visits$state)
  cbind(visits[1:2], y = factor(y, 1:3, clinic_states), x = factor(visits$id %% 2))
}

test_that("the sampler is calibrated in continuous time", {
  skip_on_cran()
  rates <- phmm_rates(
    list("well -> ill" = ~x, "well -> dead" = ~x, "ill -> dead" = ~x),
    equal = list(x = c("well -> dead", "ill -> dead"))
  )
  prior <- phmm_prior(
    emission = 2 + 16 * diag(3), effects = 0.7,
    intensity = list(moves = rbind(c(1, 3, 0.4), c(3, 1, 1), 1), time = 6)
  )
  model <- phmm_model(transition = rates, death = "dead")
  one <- function(seed) {
    truth <- draw_rates_truth()
    fit <- clinic_fit(simulate_rates_truth(truth, 80), model,
      prior = prior, chains = 1, thin = 8, seed = seed
    )
    stopifnot(setequal(names(truth), coda::varnames(fit)))
    fit[[1]][1, ] <- truth[coda::varnames(fit)]
    c(jumps = phmm_sampler(fit)$leapfrogs < 1.5, draw_ranks(fit))
  }
  ranks <- withr::with_seed(1, do.call(rbind, lapply(seq_len(calibration_replicates), one)))
  expect_gt(mean(ranks[, "jumps"]), 0.2)
  expect_gt(calibration_p(ranks[, -1]), false_alarm)
})
