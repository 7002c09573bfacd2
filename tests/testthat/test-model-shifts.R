one_state_mle <- function(data, outcome, ..., time = "time", id = "id") {
  hushed(phmm_mle(data, outcome, id, time, 1, model = phmm_model(...), starts = 1, seed = 1))
}

test_that("with one state, a subject's effect and an offset are those of lmer and glmer", {
  skip_if_not_installed("lme4")
  visits <- graded_visits(60)
  found <- one_state_mle(visits, "score", "gaussian", emission = ~ arm + time + (1 | id))
  peer <- lme4::lmer(score ~ arm + time + (1 | id), visits, REML = FALSE)
  expect_lt(abs(logLik(found) - logLik(peer)), 1e-3)
  effects <- predict(found, type = "effect")
  own <- as.data.frame(lme4::ranef(peer))
  expect_equal(
    effects[c("mean", "sd")], own[c("condval", "condsd")], tolerance = 1e-3, ignore_attr = TRUE
  )

  found <- one_state_mle(
    visits, "count", "poisson", emission = ~ arm + offset(log(days)) + (1 | id)
  )
  peer <- lme4::glmer(count ~ arm + offset(log(days)) + (1 | id), visits, stats::poisson, nAGQ = 25)
  expect_equal(
    unname(found$estimates), unname(c(exp(peer@beta[1]), peer@beta[2], peer@theta)),
    tolerance = 2e-3
  )
})

test_that("the toenail trial has the random-intercept model's known maximum", {
  skip_if_not_installed("HSAUR3")
  visits <- transform(HSAUR3::toenail, month = time)
  found <- one_state_mle(
    visits, "outcome", emission = ~ treatment * month + (1 | patientID), time = "visit",
    id = "patientID"
  )
  expect_lt(abs(logLik(found) + 625.397), 1.5e-3)
  expect_lt(abs(coef(found)$emission_sd_subject - 4.008), 5e-3)
})

test_that("a subject's effect on a measurement is integrated out, with the states", {
  visits <- graded_visits()
  fit <- graded_fit("score", "gaussian", emission = ~ (1 | id), states = 3, by = "arm")
  found <- coef(fit)
  expect_likelihoods(fit, visits, tolerance = 2e-3, function(rows) {
    arm <- as.character(rows$arm[1])
    over_effect(sd = found$emission_sd_subject[1], function(effect) {
      filter_subject(rows, found$initial[, arm], in_steps(found$transition[, , arm]),
      function(row) {
        stats::dnorm(row$score, found$emission[, 1, arm] + effect, found$emission[, 2, arm])
      })
    })
  })
  expect_match(printed(fit), "summed out over [0-9]+ nodes, with an error of")
  expect_every_answer(fit)
})

test_that("effects on transitions multiply the odds of moving, and estimates average over them", {
  visits <- graded_visits()
  fit <- at_means(
    graded_fit(transition = ~ (1 | id) + (1 | site) + offset(age / 100), misclassified = FALSE)
  )
  found <- coef(fit)
  moves <- function(shift) proportions(found$transition * exp(shift * (1 - diag(3))), 1)
  own <- function(row) found$transition_by_site[[row$site]] + row$age / 100
  expect_likelihoods(fit, visits, tolerance = 2e-3, function(rows) {
    over_effect(sd = found$transition_sd_subject, function(effect) {
      filter_subject(rows, found$initial, in_steps(moves(effect + own(rows[1, ]))), rated_exactly)
    })
  })
  subjects <- visits[!duplicated(visits$id), ]
  expect_equal(mean(found$transition_by_site[subjects$site]), 0)
  severe <- function(shift) (found$initial %*% in_steps(moves(shift))(2))[3]
  averages <- vapply(split(subjects, subjects$id), function(row) {
    over_effect(function(effect) severe(effect + own(row)), found$transition_sd_subject)
  }, 0)
  ask <- function(...) phmm_estimate(fit, times = 2, states = "severe", draws = 2, ...)$estimate
  expect_equal(ask(), mean(averages), tolerance = 1e-4)
  expect_equal(ask(typical = TRUE), mean(vapply(subjects$age / 100, severe, 0)))
})

test_that("the mean of a count averages over the subjects' effects", {
  fit <- at_means(graded_fit("count", "poisson", emission = ~ (1 | id), states = 1))
  found <- coef(fit)
  mean <- function(...) phmm_estimate(fit, "mean", times = 2, draws = 2, ...)$estimate
  expect_equal(
    mean(), found$emission[1] * exp(found$emission_sd_subject[[1]]^2 / 2), tolerance = 1e-4
  )
  expect_equal(mean(typical = TRUE), found$emission[1])
})

test_that("a frailty multiplies every rate", {
  visits <- graded_visits()
  fit <- graded_fit(transition = phmm_rates(~ arm + (1 | id)), misclassified = FALSE)
  found <- coef(fit)
  expect_likelihoods(fit, visits, tolerance = 2e-3, function(rows) {
    rates <- found$intensity * (1 - diag(3)) * exp(
      found$intensity_effect[, , 1] * (rows$arm[1] == "drug")
    )
    parts <- eigen(rates - diag(rowSums(rates)))
    over_effect(sd = found$transition_sd_subject, function(effect) {
      bridge <- function(gap) {
        abs(Re(parts$vectors %*% (exp(gap * exp(effect) * parts$values) * solve(parts$vectors))))
      }
      filter_subject(rows, found$initial, bridge, rated_exactly)
    })
  })
  expect_every_answer(fit)
})

test_that("the posterior of centres' effects is the exact one of a normal model", {
  visits <- withr::with_seed(1, {
    site <- rep(1:30, c(150, 60, 20, rep(c(8, 3, 1), 9)))
    data.frame(
      id = seq_along(site), time = 0, site,
      y = stats::rnorm(30, 0, 0.6)[site] + stats::rnorm(length(site))
    )
  })
  # The residual spread is held at 1, and the mean is all but flat.
  prior <- phmm_prior(mean = c(0, 50), sd = c(1, 1e6))
  model <- phmm_model("gaussian", emission = ~ (1 | site))
  fit <- short_fit(visits, "y", "id", "time", 1, model = model, prior = prior, draws = 1500)
  means <- c(tapply(visits$y, visits$site, mean))
  spreads <- seq(0.005, 3, by = 0.005)
  each <- vapply(spreads, function(spread) {
    weights <- 1 / (spread^2 + 1 / tabulate(visits$site))
    centre <- stats::weighted.mean(means, weights)
    log <- (sum(log(weights)) - log(sum(weights)) - sum(weights * (means - centre)^2)) / 2
    effects <- spread^2 * weights * (means - centre)
    c(log - spread / (0.75 * stats::sd(visits$y)), spread, effects - mean(effects[visits$site]))
  }, numeric(32))
  expected <- c(each[-1, ] %*% proportions(exp(each[1, ] - max(each[1, ]))))
  found <- tidy(fit)[-(1:2), ]
  expect_lt(max(abs(found$estimate - expected) / found$std.error * sqrt(found$ess_bulk)), 4.3)
  expect_identical(glance(fit)$divergent, 0)
})

test_that("a strong effect gets more nodes, and one that is too strong a warning", {
  model <- phmm_model("gaussian", emission = ~ (1 | id))
  visits <- transform(graded_visits(), score = 10 * sin(id) + score / 8)
  fit <- short_fit(visits, "score", "id", "time", 1, model = model)
  info <- fit_info(fit)
  expect_gt(node_numbers(info$spec), 50)
  expect_lt(info$quadrature_error, 0.05)
  log_lik <- log_lik_at(info, draw_matrix(fit, 5), 1L, NULL)
  expect_gt(
    node_error(with_nodes(info$spec, "outcome1_shift1", 13L), "outcome1_shift1", log_lik), 1
  )
  visits$score <- 1e4 * sin(visits$id) + visits$score
  expect_warning(
    suppressMessages(
      phmm_mle(visits, "score", "id", "time", 1, model = model, starts = 1, seed = 1)
    ),
    class = "phmm_warning_quadrature"
  )
})

test_that("terms that cannot be fitted are refused by name", {
  for (formula in list(~ (age | id), ~ (1 | site / id), ~ age:(1 | id), ~ 0 + (1 | id))) {
    expect_error(phmm_model(emission = formula), "no slope", class = "phmm_error_argument")
  }
  expect_error(phmm_model(initial = ~ (1 | site)), class = "phmm_error_argument")
  expect_refusal(graded_fit(transition = ~ (1 | ward)), "column")
  expect_refusal(graded_fit(transition = ~ (1 | time)), "effects")
  expect_refusal(graded_fit(emission = ~ (1 | id), misclassified = FALSE), "effects")
  expect_refusal(graded_fit(transition = ~ offset(log(days - 5))), "effects")
  expect_refusal(one_state_mle(graded_visits(), "y", emission = ~ (1 | site)), "effects")
  fit <- graded_fit(transition = ~ (1 | site))
  expect_refusal(predict(fit, transform(graded_visits(), site = "z")), "effects")
  expect_refusal(phmm_contrast(fit), "contrast")
  expect_refusal(phmm_estimate(graded_fit(), typical = TRUE), "argument")
})

test_that("with subjects' effects, two trials' mean contrasts are near those of MMRM", {
  model <- phmm_model("gaussian", emission = ~ (1 | id), shared = c("initial", "emission"))
  expect_near <- function(visits, columns, by, time, estimates, errors) {
    fit <- hushed(
      phmm_fit(
        visits, columns[1], columns[2], columns[3], 2, by, model = model, seed = 1, threads = 1
      )
    )
    expect_true(glance(fit)$converged && glance(fit)$divergent == 0)
    found <- phmm_contrast(fit, "mean", times = time, guard = FALSE)
    expect_lt(max(abs(found$estimate - estimates) / errors), 0.5)
    expect_lt(max((found$upper - found$lower) / errors / 3.92), 1.15)
  }
  visits <- utils::read.csv(shared_file("data", "antidepressant.csv"))
  expect_near(visits, c("HAMDTL17", "PATIENT", "week"), "THERAPY", 6, -2.80, 1.11)
  skip_unless_long()
  visits <- utils::read.csv(shared_file("data", "adas-cog.csv"))
  visits <- visits[visits$PARAMCD == "ACTOT" & visits$DTYPE == "" & visits$ANL01FL == "Y", ]
  expect_near(visits, c("AVAL", "USUBJID", "AVISITN"), "TRTP", 24, c(-0.96, -0.75), c(1.08, 1.03))
})

test_that("with one state the groups have their own outcomes, and idle assumptions are refused", {
  visits <- transform(graded_visits(), score = score - 10 * (arm == "drug"))
  fit <- graded_fit(
    "score", "gaussian", emission = ~ (1 | id), states = 1, by = "arm", data = visits
  )
  expect_lt(phmm_contrast(fit, "mean", times = 4)$upper, -5)
  for (strategy in c("worst", "reference_transitions")) {
    expect_refusal(phmm_contrast(fit, "mean", assume = phmm_assume(strategy)), "argument", "one ")
  }
  rated <- graded_fit("y", "ordinal", emission = ~arm, states = 1)
  expect_identical(levels(plot(rated, "stacked")$data$level), grade_names)
})

test_that("a factor of the time is needed only at the times that are asked for", {
  withr::local_options(mc.cores = 1)
  visits <- subset(graded_visits(), time != 3)
  fit <- graded_fit("score", "gaussian", emission = ~ arm * factor(time), states = 1, data = visits)
  found <- hushed(phmm_contrast(fit, "change", times = 4, assume = phmm_assume("copy_reference")))
  expect_true(is.finite(found$estimate))
  expect_equal(phmm_estimate(fit, "mean")$time, c(0, 1, 2, 4))
  expect_equal(nrow(phmm_impute(fit, 1, times = c(0, 1, 2, 4), seed = 1)), 2 * 160)
  expect_s3_class(hushed(phmm_findings(fit))$plots$main, "ggplot")
  expect_refusal(phmm_estimate(fit, "mean", times = 3), "covariate", "times of its visits")
})

test_that("a stay at the average chance of leaving is not passed off as the mean stay", {
  fit <- graded_fit(transition = ~ time + (1 | id), misclassified = FALSE)
  expect_warning(phmm_estimate(fit, "sojourn"), class = "phmm_warning_sojourn")
  expect_no_warning(phmm_estimate(fit, "sojourn", typical = TRUE))
  expect_match(printed(phmm_estimate(fit, times = 9, draws = 2)), "extrapolated")
})
