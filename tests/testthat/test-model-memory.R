# Stays that depend on the time spent, and second-order moves.

spell_visits <- function(lengths, arm = 0 * lengths, end = 4) {
  y <- factor(c(0 * lengths, lengths < end), 0:1, c("ill", "dead"))
  data.frame(id = seq_along(lengths), arm, time = c(0 * lengths, pmin(lengths, end)), y)
}

test_that("a Weibull stay agrees with survreg on exact times", {
  skip_if_not_installed("survival")
  arm <- rep(0:1, 200)
  lengths <- withr::with_seed(1, stats::rweibull(400, 1.5, 2 * exp(0.4 * arm)))
  peer <- survival::survreg(survival::Surv(pmin(lengths, 4), lengths < 4) ~ arm)
  model <- clinic_model(transition = phmm_rates(~arm), stays = "weibull")
  found <- clinic_mle(spell_visits(lengths, arm), model)
  # The phases approximate the law, so these agree to a third of a standard error.
  errors <- sqrt(diag(vcov(peer)))
  expect_lt(abs(log(coef(found)$stay_shape[[1]] * peer$scale)), errors[3] / 3)
  expect_lt(abs(coef(found)$intensity_effect[1, 2, 1] + coef(peer)[[2]]), errors[2] / 3)
  placebo <- data.frame(arm = 0)
  scale <- exp(coef(peer)[[1]])
  fit <- clinic_fit(spell_visits(lengths, arm), model, draws = 200)
  stay <- hushed(phmm_estimate(fit, "sojourn", newdata = placebo))
  expect_equal(stay$estimate, scale * gamma(1 + peer$scale), tolerance = errors[[1]] / 3)
  hazard <- hushed(phmm_estimate(fit, "hazard", times = c(1, 2), newdata = placebo))
  expected <- (c(1, 2) / scale)^(1 / peer$scale - 1) / peer$scale / scale
  expect_equal(hazard$estimate, expected, tolerance = errors[[1]])
})

test_that("subjects who are found partway through a stay have its residual law", {
  # The rest of a stay that is picked by its length.
  rests <- withr::with_seed(2, stats::rgamma(2000, 3, 1) * stats::runif(2000))
  minus <- function(p) {
    -sum(stats::pgamma(rests, exp(p[1]), exp(p[2]), lower.tail = FALSE, log.p = TRUE) + p[2] - p[1])
  }
  best <- stats::optim(c(0.7, 0), minus, hessian = TRUE)
  fit <- function(fresh) {
    model <- clinic_model(transition = phmm_rates(), stays = "gamma", fresh = fresh)
    clinic_mle(spell_visits(rests, end = 100), model)
  }
  error <- sqrt(solve(best$hessian)[1, 1])
  expect_lt(abs(log(coef(fit(FALSE))$stay_shape[[1]]) - best$par[1]), error / 3)
  expect_lt(coef(fit(TRUE))$stay_shape[[1]], 1.3)
})

test_that("on a grid, a stay ends with the step in which it would", {
  steps <- withr::with_seed(3, ceiling(stats::rweibull(400, 1.6, 4)))
  minus <- function(p) {
    ended <- function(x) stats::pweibull(x, exp(p[1]), exp(p[2]))
    -sum(log(ended(steps) - ended(steps - 1)))
  }
  best <- stats::optim(c(0, 1), minus, hessian = TRUE)
  found <- clinic_mle(spell_visits(steps, end = 100), clinic_model(stays = "weibull", dated = TRUE))
  expect_lt(abs(log(coef(found)$stay_shape[[1]]) - best$par[1]), sqrt(solve(best$hessian)[1]) / 3)
  expect_lt(abs(logLik(found) + best$value), 1)
})

test_that("a shape beyond the phases is named, and stays that cannot be are refused", {
  visits <- spell_visits(withr::with_seed(1, stats::rweibull(100, 4, 2)))
  model <- clinic_model(transition = phmm_rates(), stays = "weibull", phases = 3)
  expect_caution(phmm_mle(visits, "y", model = model, starts = 1, seed = 1), "bound", "1.52")
  expect_equal(vapply(c(3, 5, 10), shape_range, c(0, 0), law = "weibull")[2, ], c(1.52, 2.01, 2.96))
  expect_refusal(clinic_fit(model = clinic_model(stays = c(dead = "gamma"))), "stays", "dead")
  expect_refusal(phmm_model(stays = "lognormal"), "argument", "weibull")
  expect_refusal(phmm_model(transition = phmm_ordinal(order = 2), stays = "gamma"), "stays")
})

graded_visits <- withr::with_seed(4, {
  y <- matrix(sample(3, 150, TRUE), 150, 6)
  for (time in 2:6) {
    score <- y[, time - 1] + 0.6 * y[, max(time - 2, 1)] - 1:150 %% 2 + stats::rlogis(150)
    y[, time] <- 1 + findInterval(score, c(2, 3.5))
  }
  data.frame(
    id = 1:150, arm = 1:150 %% 2, time = rep(0:5, each = 150), y = ordered(y),
    last = factor(y[, c(1, 1:5)]), before = factor(y[, c(1, 1, 1:4)])
  )
})

second_order <- phmm_model(transition = phmm_ordinal(~arm, order = 2), misclassified = FALSE)

test_that("second-order moves are clm's on complete data, and gaps are summed out", {
  skip_if_not_installed("ordinal")
  peer <- ordinal::clm(y ~ last + before + arm, data = graded_visits[graded_visits$time > 0, ])
  found <- clinic_mle(graded_visits, second_order)
  firsts <- table(graded_visits$y[1:150])
  expect_equal(c(logLik(found)), c(logLik(peer)) + sum(firsts * log(firsts / 150)))
  expect_equal(unname(coef(found)$previous2[-1]), unname(coef(peer)[5:6]), tolerance = 1e-4)
  # A subject with two missed visits, against all nine ways to fill them in.
  own <- graded_visits[graded_visits$id == 1, ]
  filled <- own[rep(1:6, 10), ]
  filled$id <- rep(1:10, each = 6)
  filled$y[filled$time %in% 2:3] <- c(NA, NA, rbind(rep(1:3, 3), rep(1:3, each = 3)))
  fit <- short_fit(rbind(filled, graded_visits[graded_visits$id > 10, ]), "y", model = second_order)
  chances <- exp(phmm_log_lik(fit)[1, 1:10])
  expect_equal(chances[[1]], sum(chances[-1]))
  expect_refusal(phmm_estimate(fit, "sojourn"), "order", "state before it")
})

test_that("a column that repeats the previous outcome is named", {
  model <- phmm_model(transition = phmm_ordinal(~last), misclassified = FALSE)
  expect_caution(default_fit(graded_visits, model = model, draws = 20), "lagged", "order = 2")
})
