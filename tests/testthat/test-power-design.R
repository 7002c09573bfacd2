# Designs from assumed values, intercurrent events, running trials, and the design report.

clearing <- function(...) {
  phmm_design(
    times = 0:4, initial = c(well = 0, ill = 1), transition = rbind(c(0.9, 0.1), c(0.2, 0.8)),
    transition_effect = c("ill -> well" = log(4)), recipe = FALSE, ...
  )
}
clearing_moves <- list(rbind(c(0.9, 0.1), c(0.2, 0.8)), rbind(c(0.9, 0.1), 0.5))

well_at_end <- function(table) c(with(table[table$time == 4, ], tapply(y == "well", arm, sum)))

test_that("a design's trials have the course that its values imply", {
  design <- clearing()
  well <- vapply(clearing_moves, function(moves) matrix_power(moves, 4)[2, 1], 0)
  expect_frequencies(well_at_end(simulate(design, n = 4000, seed = 1)), 4000, well)
  found <- power_of(design, 20, times = 4, replicates = 1)
  expect_equal(found$truth, diff(well))
  expect_equal(power_of(design, 20, times = 4, replicates = 1, truth = list(
    transition_effect = c("ill -> well" = 0)
  ))$truth, 0)
  expect_match(printed(design), sprintf("%.3f", well[2]))
  expect_refusal(update(design, armdrug = 1), "argument", "several effects")
  expect_refusal(clearing(covariates = data.frame(age = 1:2)), "argument", "ill -> well, armdrug")
  expect_refusal(phmm_design(times = 0:2, emission = c(mean = 1, sd = 1)), "design", "correlation")
  expect_refusal(phmm_design(times = 0:2, transition = diag(2)), "argument", "initial")
})

test_that("a score's values are those at time 0, and its trials get the recipe", {
  design <- phmm_design(
    times = c(0, 2, 4), emission = c(sd = 6, mean = 20), correlation = 0.7, time = -0.5,
    "time:armdrug" = -1
  )
  table <- simulate(design, n = 3000, seed = 1)
  means <- tapply(table$y, table[c("arm", "time")], mean)
  expect_lt(max(abs(means - (20 - outer(c(0.5, 1.5), c(0, 2, 4))))), 3 * 6 / sqrt(3000))
  found <- hushed(phmm_power(design, 300, replicates = 2, seed = 1, threads = 1))
  expect_equal(found$truth, -4)
  expect_lt(abs(found$estimate + 4), 3 * 6 * sqrt(2 / 600))
  expect_equal(hushed(phmm_power(design, 30, visits = c(0, 4, 8), replicates = 1))$truth, -8)

  named <- stats::setNames(table[table$id %% 50 == 0, ], c("patient", "week", "score", "group"))
  fit <- hushed(phmm_trial(named, "score", "patient", "week", "group", draws = 50, seed = 1))
  found <- expect_caution(phmm_power(
    fit, 30, truth = design, looks = c(0.5, 1), threshold = 0.99, accrual = 10, replicates = 1
  ), "look")
  expect_equal(found$truth, -4)
})

test_that("after an event a subject moves as the reference arm does, and each estimand is found", {
  design <- clearing()
  table <- simulate(design, n = 4000, events = c(0, 0.6), seed = 1)
  chances <- -diff(c(0.4^(0:4 / 4), 0))
  after <- vapply(0:4, function(steps) {
    Reduce(`%*%`, rep(clearing_moves[2:1], c(steps, 4 - steps)))[2, 1]
  }, 0)
  expect_frequencies(well_at_end(table), 4000, c(after[1], sum(chances * after)))
  expect_frequencies(tabulate(attr(table, "events")$first_affected), 4000, chances[1:4])

  estimate <- function(...) {
    power_of(design, 2000, times = 4, events = c(0, 0.6), replicates = 2, draws = 100, ...)$estimate
  }
  error <- 3 * sqrt(0.5 / 4000)
  expect_lt(abs(estimate(assume = phmm_assume()) - (sum(chances * after) - after[1])), error)
  expect_lt(abs(estimate(assume = phmm_assume(after = "discard")) - (after[5] - after[1])), error)
})

test_that("the predictive probability of two shares is the beta-binomial one", {
  visits <- fit_info(two_shares())$data$table
  visits <- visits[visits$id %% 5 < 2, ]
  # Ten of each arm's 40 have an empty row for the visit to come.
  visits$y[visits$time == 1 & visits$id %% 10 == 1] <- NA
  fit <- hushed(update(two_shares(), data = visits))
  well <- with(visits[visits$time == 1, ], tapply(y == "well", arm, sum, na.rm = TRUE))
  more <- lapply(well, function(k) {
    choose(50, 0:50) * beta(k + 1 + 0:50, 81 - k - 0:50) / beta(k + 1, 31 - k)
  })
  grid <- (1:1000 - 0.5) / 1000
  laws <- function(law, k) outer(k + 0:50, grid, function(k, p) law(p, k + 1, 81 - k))
  wins <- laws(stats::dbeta, well[1]) %*% t(laws(stats::pbeta, well[2])) / 1000 > 0.975
  exact <- sum(more[[1]] %o% more[[2]] * wins)
  run <- function(n, ...) {
    hushed(phmm_interim(fit, n, times = 1, states = "well", better = "higher", seed = 1, ...))
  }
  found <- run(80, replicates = 300, threads = 1)
  expect_lt(abs(found$probability - exact), 3 * sqrt(exact * (1 - exact) / 300))
  expect_match(printed(found), "20 of them are still followed")
  expect_match(printed(run(40, replicates = 1, ongoing = integer())), " 0 of them")
  expect_refusal(run(30), "interim", "at least 40")
  expect_refusal(run(80, ongoing = 3), "interim", "3")
})

test_that("subjects who are still followed go on from their own states", {
  table <- simulate(clearing(), n = 1500, seed = 1)
  model <- phmm_model(transition = ~arm, misclassified = FALSE)
  fit <- short_fit(table[table$time <= 3 | table$id %% 3 == 0, ], "y", model = model)
  given <- list(
    n = 1500, threshold = 0.975, replicates = 1, draws = 50, seed = 1, truth = "draws", effect = 1,
    looks = 1, is_running = TRUE
  )
  study <- hushed(new_study(fit, list(what = "occupancy"), FALSE, given, NULL))
  rows <- with_seed(1, draw_trials(study, study$truths, c(1500, 1500), 1, NULL))[[1]]
  expect_equal(rows$values1[rows$step < 4], as.integer(table$y[table$time < 4]))
  was_well <- which(rows$step == 3 & rows$values1 == 1)
  expect_equal(mean(rows$values1[was_well + 1] == 1), 0.9, tolerance = 0.03)
})

test_that("a control arm drifts by as much as is asked, and the arms keep their odds ratio", {
  for (as_covariate in c(FALSE, TRUE)) {
    earlier <- two_shares(as_covariate)
    visits <- transform(fit_info(earlier)$data$table, arm = factor(arm, c("placebo", "drug")))
    earlier <- hushed(update(earlier, data = visits))
    fit <- hushed(update(earlier, prior = phmm_borrow(earlier, weight = 1), draws = 100))
    truths <- function(type) {
      power_of(fit, 20, drift = c(-0.1, 0, 0.2), type = type, replicates = 1, draws = 50)
    }
    found <- truths("ratio")
    control <- truths("difference")$truth / (found$truth - 1)
    expect_equal(diff(control), c(0.1, 0.2), tolerance = 1e-4)
    expect_equal(diff(truths("odds_ratio")$truth), c(0, 0))
  }
  expect_equal(ggplot2::ggplot_build(plot(found))$data[[3]]$x, c(-0.1, 0, 0.2))
  expect_refusal(power_of(fit, 20, drift = 5), "argument", "cannot move")
  expect_refusal(power_of(earlier, 20, drift = 0.1), "argument", "does not borrow")
})

test_that("the model's odds ratio is a contrast, and can be the rule", {
  model <- phmm_model(transition = phmm_ordinal(~ arm * week), misclassified = FALSE)
  fit <- short_fit(phmm_example(), "severity", "patient", "week", model = model)
  found <- hushed(phmm_contrast(fit, "effect", times = c(0, 4)))
  effects <- as.matrix(fit)[, c("transition_effect[1]", "transition_effect[3]")]
  expect_equal(found$estimate, apply(exp(-effects %*% rbind(1, c(0, 4))), 2, stats::median))
  robust <- hushed(phmm_contrast(fit, "effect", robust = TRUE))
  expect_lte(robust$lower, found$lower[1] * 1.1)
  truth <- list(armplacebo = log(2))
  expect_equal(hushed(phmm_power(fit, 20, "effect", truth = truth, replicates = 1))$truth, 0.5)
  expect_refusal(phmm_estimate(fit, "effect"), "argument", "two arms")
  expect_refusal(phmm_contrast(two_shares(), "effect"), "effect", "covariate")
})

test_that("the design report has the rule, the results with their errors, and the seed", {
  skip_on_cran()
  skip_if_not(requireNamespace("rmarkdown", quietly = TRUE) && rmarkdown::pandoc_available("2.0"))
  found <- power_of(
    clearing(arms = c("placebo", "<b>drug</b>")), 20, times = 4, effect = 0:1, looks = c(0.5, 1),
    threshold = c(0.999, 0.98), futility = 0.2, accrual = 5, replicates = 10, seed = 4321
  )
  file <- phmm_report(found, withr::local_tempfile(fileext = ".html"))
  text <- paste(readLines(file), collapse = " ")
  power <- found$power[2]
  cell <- sprintf("%.1f%% (%.1f)", 100 * power, 100 * sqrt(power * (1 - power) / 10))
  for (part in c(cell, "0.99900", "4321", "assumed values", "standardised", "&lt;b&gt;drug")) {
    expect_match(text, part, fixed = TRUE)
  }
  expect_refusal(phmm_report(found[1, ], "design.html"), "argument", "whole")
})

test_that("a success is a type I error only if the truth does not lie beyond the margin", {
  title <- function(...) {
    substr(printed(power_of(two_shares(), 20, better = "higher", replicates = 1, ...)), 1, 5)
  }
  expect_identical(c(title(effect = 0, margin = -0.1), title(margin = 0.5)), c("Power", "Type "))
})
