gaussian_model <- phmm_model("gaussian")

tied_fit <- function(outcomes = c("pain", "mood"), visits = tied_visits(60), ...) {
  short_fit(visits, outcomes, states = 3, model = gaussian_model, draws = 300, ...)
}

# A row for each state, in the order of (2, 2), (2, 8) and (8, 8).
state_means <- function(fit) {
  means <- sapply(coef(fit)$emission[c("pain", "mood")], function(x) x[, "mean"])
  unname(means[order(rowSums(means)), ])
}

test_that("states that tie on the first outcome are not blended", {
  fit <- expect_settled(
    watched_fit(tied_visits(), c("pain", "mood"), states = 3, model = gaussian_model)
  )
  expect_lt(max(abs(state_means(fit) - cbind(c(2, 2, 8), c(2, 8, 8)))), 0.3)
  expect_false(is.unsorted(coef(fit)$emission$pain[, "mean"]))
  chances <- predict(fit, draws = 100, threads = 1)$probability
  expect_gt(mean(pmax(chances, 1 - chances) > 0.99), 0.95)
  expect_match(printed(fit), "all their emission parameters and ordered by the mean of pain")
})

test_that("states depend neither on the order or units of the outcomes, nor on the seed", {
  # Posterior standard deviations are about 0.1, and Monte Carlo errors under a tenth of that.
  expected <- state_means(tied_fit())
  expect_lt(max(abs(state_means(tied_fit(c("mood", "pain"))) - expected)), 0.05)
  for (seed in 2:4) expect_lt(max(abs(state_means(tied_fit(seed = seed)) - expected)), 0.05)
  rescaled <- tied_fit(visits = transform(tied_visits(60), mood = 1e-4 * mood + 7))
  means <- sapply(coef(rescaled)$emission, function(x) x[, "mean"])
  means[, "mood"] <- (means[, "mood"] - 7) / 1e-4
  expect_lt(max(abs(means[order(rowSums(means)), ] - expected)), 0.05)
})

test_that("states that differ only in an effect are told apart by it", {
  visits <- phmm_simulate(60, 6, c(0.5, 0.5), 0.1 + diag(0.8, 2), diag(2), seed = 1)
  withr::local_seed(1)
  visits$dose <- stats::rnorm(nrow(visits))
  visits$y <- stats::rnorm(nrow(visits), c(-3, 3)[visits$state] * (visits$dose - mean(visits$dose)))
  fit <- short_fit(visits, "y",
    states = 2, model = phmm_model("gaussian", emission = ~dose), draws = 300
  )
  effects <- as.matrix(fit)[, c("mean_effect[1,1]", "mean_effect[2,1]")]
  expect_lt(max(abs(abs(effects) - 3)), 0.6)
  expect_lt(max(apply(effects, 2, stats::sd)), 0.2)
})

test_that("a state that holds one outlier keeps its label", {
  visits <- phmm_simulate(150, 6, c(0.5, 0.5), 0.15 + diag(0.7, 2), diag(2), seed = 1)
  visits$y <- withr::with_seed(1, stats::rnorm(nrow(visits), c(2, 6)[visits$state]))
  visits$y[17] <- 60
  fit <- short_fit(visits, "y", states = 2, model = gaussian_model, draws = 300)
  spreads <- as.matrix(fit)[, c("sd[1]", "sd[2]")]
  expect_length(unique(spreads[, 1] < spreads[, 2]), 1)
})

test_that("later draws use the same pivot, on any number of threads", {
  fit <- tied_fit()
  expect_same_draws(tied_fit(threads = 2), fit)
  longer <- hushed(phmm_extend(fit, 100, threads = 1))
  expect_identical(fit_info(longer)$labels$pivots, fit_info(fit)$labels$pivots)
  expect_identical(longer[[2]][1:300, ], fit[[2]][1:300, ])
  moods <- as.matrix(longer)[, sprintf("mean2[%d]", 1:3)]
  expect_lt(max(apply(moods, 2, stats::sd)), 0.3)
})

test_that("a state that is named after a level is that level, under a flat prior", {
  withr::local_seed(1)
  visits <- transform(healing_trial(), y = as.character(y), score = stats::rnorm(length(y)))
  for (outcomes in list("y", c("score", "y"))) {
    model <- phmm_model(unname(c(y = "categorical", score = "gaussian")[outcomes]))
    info <- fit_info(short_fit(visits, outcomes,
      states = c("well", "ill"), model = model, prior = phmm_prior(emission = 1)
    ))
    number <- length(outcomes)
    expect_identical(outcome_parts(info$spec)[[number]]$columns, c("ill", "well"))
    info$spec$naming <- list(outcome = number, levels = if (number == 1) 2:1 else c(2L, NA))
    info$spec$relabelling <- relabelling_rule(info$spec)
    info$runs <- NULL
    ratings <- coef(sample_posterior(info, threads = 1L))$emission
    if (number > 1) ratings <- ratings$y
    expect_gt(min(ratings["well", "well"], ratings["ill", "ill"]), 0.85)
  }
})

test_that("arms that share only their initial states have states that mean the same", {
  visits <- healing_trial()
  model <- phmm_model(shared = "initial")
  for (seed in 1:4) {
    fit <- expect_settled(watched_fit(visits, by = "arm", states = 2, model = model, seed = seed))
    expect_gt(min(coef(fit)$emission[1, 1, ]), 0.85)
    expect_lt(abs(phmm_contrast(fit, times = 6, states = 2)$estimate + 0.17), 0.02)
  }
})

test_that("arms are aligned even where opposite labels would fit their shared part better", {
  visits <- healing_trial(ill = c(0.8, 0.2))
  visits$score <- withr::with_seed(1, stats::rnorm(nrow(visits))) + 5 * as.integer(visits$y)
  for (outcome in c("y", "score")) {
    model <- phmm_model(if (outcome == "score") "gaussian", shared = "initial")
    arguments <- list(visits, outcome, by = "arm", states = 2, model = model, seed = 1, threads = 1)
    estimate <- hushed(do.call(phmm_mle, arguments))
    for (found in list(coef(do.call(short_fit, arguments)), coef(estimate))) {
      rise <- found$emission[2, 1, ] - found$emission[1, 1, ]
      expect_gt(min(if (outcome == "y") -rise else rise), 0.5)
      expect_lt(abs(found$initial[[1]] - 0.5), 0.1)
    }
    expect_equal(sum(phmm_log_lik(estimate, threads = 1)), estimate$log_lik)
  }
})

test_that("chains started with the arms' labels opposed are warned of, and sharing mends it", {
  visits <- healing_trial()
  opposed <- list(emission = array(c(accurate, 1 - accurate), c(2, 2, 2)))
  fit <- function(shared, ...) {
    watched_fit(visits, by = "arm", states = 2, model = phmm_model(shared = shared), ...)
  }
  found <- fit("initial", init = opposed)
  expect_identical(found$classes, "phmm_warning_labels")
  expect_match(found$text, "\"1\" and \"2\" in \"placebo\" are swapped .* 100% .*\"emission\"")
  expect_settled(fit(c("initial", "emission")))
})

test_that("states that the outcomes cannot tell apart are named, and fewer states mend it", {
  # Noise has one state. With many more subjects the second is all but empty, and confuses less.
  visits <- data.frame(id = rep(1:10, each = 4), time = 1:4)
  visits$y <- withr::with_seed(1, stats::rbinom(nrow(visits), 2, 0.5))
  fit <- function(states) watched_fit(visits, "y", states = states)
  found <- fit(c("{low}", "high"))
  expect_identical(found$classes, "phmm_warning_labels")
  expect_match(found$text, "\"\\{low\\}\" and \"high\" may be confused.*fewer `states`")
  expect_settled(fit(1))
})

test_that("labels are sure on ordinary data", {
  flat <- phmm_prior(emission = 1)
  expect_settled(watched_fit(phmm_example(), by = "arm", prior = flat))
  expect_settled(watched_fit(toenail(), by = "arm", prior = flat))
  expect_settled(watched_fit(reference_visits("schizophrenia_drug"), prior = flat))
  expect_settled(watched_fit(schizophrenia(), "imps79", "id", "week", 3, model = gaussian_model))
  trial <- utils::read.csv(shared_file("data", "antidepressant.csv"))
  expect_settled(watched_fit(trial, "HAMDTL17", "PATIENT", "week", 3, model = gaussian_model))
})
