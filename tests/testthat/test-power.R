test_that("for two shares the power is the textbook's, and that of the exact Bayesian rule", {
  fit <- two_shares()
  truth <- coef(fit)$transition
  truth["ill", , "placebo"] <- c(0.3, 0.7)
  truth["ill", , "drug"] <- c(0.5, 0.5)
  found <- power_of(fit, 80, truth = list(transition = truth), better = "higher", replicates = 600)
  expect_equal(found$truth, 0.2)
  error <- sqrt(found$power * (1 - found$power) / 600)
  expect_lt(abs(found$power - stats::power.prop.test(80, 0.3, 0.5)$power), 3 * error)

  grid <- (1:2000 - 0.5) / 2000
  densities <- outer(0:80, grid, function(k, p) stats::dbeta(p, k + 1, 81 - k)) / 2000
  below <- outer(0:80, grid, function(k, p) stats::pbeta(p, k + 1, 81 - k))
  wins <- densities %*% t(below) > 0.975
  exact <- sum(stats::dbinom(0:80, 80, 0.5) %o% stats::dbinom(0:80, 80, 0.3) * wins)
  expect_lt(abs(found$power - exact), 3 * error)
  bounds <- stats::prop.test(round(found$power * 600), 600, correct = FALSE)$conf.int
  expect_equal(c(found$lower, found$upper), c(bounds))
  expect_identical(found$unconverged, 0L)
})

test_that("with the effect removed, successes are as rare as the threshold says", {
  found <- power_of(two_shares(), 100, effect = 0, threshold = 0.9, replicates = 400)
  expect_equal(found$truth, 0)
  expect_lt(abs(found$power - 0.1), 3 * sqrt(0.1 * 0.9 / 400))
  expect_match(capture.output(print(found))[1], "^Type I error")
})

test_that("an effect is scaled in log odds, about whichever arm is the reference", {
  for (as_covariate in c(FALSE, TRUE)) {
    fit <- two_shares(as_covariate)
    for (reference in c("placebo", "drug")) {
      truth <- function(effect, type) {
        power_of(fit, 20, effect = effect, type = type, reference = reference, replicates = 1)$truth
      }
      odds_ratio <- truth(1, "odds_ratio")
      expect_equal(truth(2.5, "odds_ratio"), odds_ratio^2.5)
      # The reference arm's share follows from a ratio and a difference, and stays as it is.
      share <- function(effect) truth(effect, "difference") / (truth(effect, "ratio") - 1)
      expect_equal(share(-1), share(1))
    }
  }
})

test_that("assurance lies below a high power, and a margin makes success easier", {
  fit <- two_shares()
  power <- function(...) power_of(fit, 250, better = "higher", replicates = 150, ...)
  expect_lt(power(truth = "draws")$upper, power()$lower)
  expect_gt(power(effect = 0, margin = -0.2)$power, 0.9)
  expect_identical(power_of(fit, 250, better = "lower", replicates = 25)$power, 0)
})

test_that("results depend on the seed alone, and leave R's generator as it was", {
  fit <- short_fit(by = "arm", chains = 4, draws = 200)
  run <- function(...) power_of(fit, c(20, 30), times = 2, states = 1, replicates = 27, ...)
  withr::local_seed(1)
  before <- .Random.seed
  found <- run()
  expect_identical(.Random.seed, before)
  expect_identical(run(threads = 2), found)
  expect_false(identical(run(seed = 2)$estimate, found$estimate))
  expect_match(
    capture.output(invisible(run(progress = TRUE)), type = "message"), "100%", all = FALSE
  )

  skip_on_cran()
  skip_if_not_installed("future")
  skip_without_processes()
  future::plan(future::multisession, workers = 2)
  withr::defer(future::plan(future::sequential))
  expect_identical(run(), found)
})

test_that("trials have the visits, dropout and misses that are asked for, or else the fit's", {
  visits <- phmm_example()
  fit <- short_fit(visits, by = "arm")
  seen <- function(data) {
    kept <- has_outcome(data$outcomes)
    table(data$subjects$group[data$visits$subject[kept]], data$visits$step[kept]) /
      tabulate(data$subjects$group)
  }
  expect_lt(max(abs(seen(trials_of(fit, c(4000, 4000))[[1]]) - seen(fit_info(fit)$data))), 0.03)

  times <- c(0, 4, 12)
  asked <- trials_of(fit, c(4000, 6000), visits = times, dropout = c(0.1, 0.5), missed = 0.2)[[1]]
  expect_identical(tabulate(asked$subjects$group), c(4000L, 6000L))
  expected <- outer(c(0.9, 0.5), c(0, 1 / 3, 1), `^`) * rep(c(1, 0.8, 0.8), each = 2)
  expect_lt(max(abs(seen(asked) - expected)), 0.025)
  expect_identical(arm_sizes(100, c(1, 2) / 3), c(67, 133))
})

# The fit's own deaths must not cut short the follow-up of the subjects who copy them.
test_that("simulated deaths follow the truth, on a grid and in continuous time", {
  for (continuous in c(FALSE, TRUE)) {
    death <- with_seed(1, stats::rexp(300, rep(c(0.1, 0.2), 150)))
    if (!continuous) death <- ceiling(death)
    rows <- lapply(seq_along(death), function(id) {
      time <- c(c(0, 4, 8)[c(0, 4, 8) < death[id]], death[id][death[id] <= 8])
      data.frame(
        id, arm = c("a", "b")[id %% 2 + 1], time, y = ifelse(time < death[id], "alive", "dead")
      )
    })
    model <- phmm_model(death = "dead", transition = if (continuous) phmm_rates() else ~1)
    fit <- short_fit(
      do.call(rbind, rows), "y", "id", "time", by = "arm", model = model, draws = 500
    )
    data <- trials_of(fit, c(3000, 3000))[[1]]
    died <- which(data$table$known %in% "dead")
    found <- vapply(c(1, 5, 8), function(time) {
      tabulate(data$subjects$group[data$visits$subject[died[data$visits$step[died] <= time]]], 2)
    }, c(0, 0))
    expected <- hushed(phmm_estimate(fit, times = c(1, 5, 8), states = "dead"))$estimate
    expect_lt(max(abs(c(t(found)) / 3000 - expected)), 0.03)
    expect_true(all(died %in% last_visits(data)))
  }
})

test_that("large simulated trials give back their truth, whatever the model", {
  visits <- phmm_example()
  visits$score <- as.integer(visits$severity) + with_seed(1, stats::rnorm(nrow(visits), 0, 0.4))
  fit <- function(outcome, ...) short_fit(visits, outcome, "patient", "week", ..., draws = 300)
  fits <- list(
    fit("score", 3, model = phmm_model("gaussian", transition = ~arm)),
    fit(
      "severity", by = "arm", model = phmm_model(missing = ~1, shared = c("initial", "emission"))
    ),
    fit(
      "severity", model = phmm_model(transition = phmm_ordinal(~ arm + week), misclassified = FALSE)
    )
  )
  for (own in fits) {
    found <- power_of(own, 1500, "mean", times = 8, states = NULL, replicates = 2, draws = 100)
    expect_lt(abs(found$estimate - found$truth), 0.06)
    expect_gt(abs(found$truth), 0.15)
  }
  assume <- phmm_assume("jump_to_reference")
  jumped <- power_of(fits[[3]], 300, "mean",
    times = 8, states = NULL, replicates = 2, assume = assume, dropout = 0.8
  )
  expect_lt(abs(jumped$estimate), 0.7 * abs(found$truth))
  expect_identical(jumped$truth, NA_real_)
})

test_that("trials that do not converge are counted, with a warning", {
  rows <- data.frame(n = c(10, 20), unconverged = c(1, 7), replicates = 100)
  expect_warning(review("power", rows = rows), "7 of 100", class = "phmm_warning_convergence")
  expect_no_warning(review("power", rows = rows[1, ]))
  expect_match(hushed(review("power", rows = rows)), "7 of 100")

  fit <- short_fit(by = "arm")
  trial <- with_trial_settings(replace(fit_info(fit), "runs", NULL), list(draws = 50))
  trial$settings[c("seed", "draws")] <- list(1L, 5L)
  trial$thorough[c("seed", "draws", "most_draws")] <- list(1L, 8L, 8L)
  found <- fit_trials(list(trial), 1)[[1]]
  expect_false(found$converged)
  expect_identical(nrow(found$draws), 32L)
})

test_that("a chance imbalance at the start, and a guessed direction, are pointed out", {
  fit <- short_fit(phmm_example(), by = "arm", chains = 4, draws = 1000)
  initial <- coef(fit)$initial
  initial[] <- c(0.6, 0.3, 0.1, 0.3, 0.3, 0.4)
  run <- function(...) phmm_power(fit, 20, times = 6, states = 3, replicates = 1, seed = 1, ...)
  expect_warning(
    run(truth = list(initial = initial), better = "lower"), "30 percentage",
    class = "phmm_warning_start"
  )
  expect_message(run(truth = list(initial = initial[, 1])), class = "phmm_message_power")
})

test_that("bad requests are refused", {
  fit <- two_shares()
  refused <- function(..., n = 20, class = "argument") {
    expect_refusal(power_of(fit, n, ..., replicates = 1), class)
  }
  refused(n = 1)
  refused(n = c(10, NA))
  refused(n = "10")
  refused(threshold = 97.5)
  refused(effect = NA)
  refused(margin = 1:2)
  refused(truth = "mean")
  refused(truth = list(transitions = 1))
  refused(truth = list(transition = matrix(0.7, 2, 2)))
  refused(dropout = 20)
  refused(dropout = c(0.1, 0.2, 0.3))
  refused(missed = c(placebo = 0.1, active = 0.2))
  refused(allocation = c(1, 0))
  refused(allocation = c(1, 1000))
  refused(visits = c(0, 0.5))
  refused(horizn = 1)
  refused(assume = phmm_assume(events = data.frame(id = 1, time = 0)), events = 0.1)
  expect_refusal(power_of(short_fit(), 20, states = 1), "contrast")
})

test_that("the plot shows the power and its interval at each size", {
  found <- power_of(two_shares(), c(20, 60), better = "higher", replicates = 20)
  built <- ggplot2::ggplot_build(plot(found))$data[[3]]
  expect_equal(built[c("x", "y", "ymin", "ymax")], found[c("n", "power", "lower", "upper")],
    ignore_attr = TRUE
  )
  expect_output(print(found[c("n", "power")]), "power")
})

test_that("names that are no arm's are refused, and never taken by position", {
  fit <- two_shares()
  for (name in c("dropout", "missed", "allocation")) {
    given <- stats::setNames(list(c(active = 0.5, control = 0.1)), name)
    expect_refusal(do.call(power_of, c(list(fit, 20, replicates = 1), given)), "argument", "names")
  }
  moves <- coef(fit)$transition
  dimnames(moves)[[3]] <- c("control", "active")
  expect_refusal(power_of(fit, 20, truth = list(transition = moves)), "argument", "names")
  expect_identical(order_by_names(c("Placebo", "DRUG"), c("drug", "placebo"), "x", NULL), 2:1)
})

test_that("a table that follows from other parameters cannot be edited in the truth", {
  model <- phmm_model(transition = phmm_ordinal(~arm), misclassified = FALSE)
  fit <- short_fit(phmm_example(), "severity", "patient", "week", model = model)
  truth <- coef(fit)
  truth$threshold <- truth$threshold + 1
  expect_no_error(read_truth(fit, truth, NULL))
  truth$transition[] <- 1 / 3
  expect_refusal(read_truth(fit, truth, NULL), "argument", "follows from")
})

test_that("dropout that is added to a model of dropout keeps that model true, or warns", {
  visits <- phmm_example()
  visits <- visits[visits$week %in% c(0, 2, 12), ]
  fit_with <- function(..., by = NULL) {
    model <- phmm_model(missing = ~1, ...)
    short_fit(
      visits, "severity", "patient", "week", by = by, model = model, chains = 4, draws = NULL
    )
  }
  fit <- fit_with(by = "arm")
  info <- fit_info(fit)
  arms <- usual_rule(fit)$arms
  protocol <- new_protocol(info, arms, NULL, 0.75, NULL, NULL)
  rows <- with_seed(1, draw_visits(protocol, rep(1L, 4000)))
  expect_frequencies(tapply(rows$attended, rows$step, sum)[-1], 4000, c(0.5, 0.25))
  protocol <- new_protocol(info, arms, seq(0, 12, 2), NULL, NULL, NULL)
  expect_equal(trial_template(info, protocol)$spec$scheduled, 1:6)

  run <- function(fit, dropout) {
    phmm_power(fit, 30,
      times = 12, states = "mild", dropout = dropout, effect = 0, replicates = 1, seed = 1,
      threads = 1
    )
  }
  expect_match(
    printed(hushed(run(fit, 0.2))), "Dropout is 20%, on top of what the fit's model draws"
  )
  expect_warning(run(fit_with(transition = ~arm), c(0.1, 0.4)), class = "phmm_warning_missing")
})
