# Generated data and arguments, sound and unsound. Every call gives a result or a phmm_error, and
# no warning but the package's own.

assumable <- quantities_that("assumable")

pick <- function(...) ...elt(sample.int(...length(), 1))

junk <- function() {
  pick(
    NULL, NA, NaN, -1, 0, 1, 2, 0.5, Inf, 1e300, 1e-300, "", "y", NA_character_, letters[1:2], TRUE,
    1:3, numeric(), list(), list(1), list(y = NULL), list(a = 1), diag(2), matrix("a"), factor("a"),
    matrix(0, 0, 2), array(1, c(1, 1, 1)), array(1, c(2, 1, 1)), ~age, ~nothing, y ~ 1, sum, 1i,
    as.raw(1), Sys.Date(), data.frame(), data.frame(a = 1), emptyenv(), quote(a), c(a = 1)
  )
}

# Gives NULL for a refusal. One time in three, an argument that `f` names is replaced by junk.
attempt <- function(f, ...) {
  arguments <- list(...)
  label <- deparse1(substitute(f))
  spoiled <- if (stats::runif(1) < 1 / 3) sample(setdiff(names(formals(f)), "..."), 1)
  arguments[spoiled] <- list(junk())
  complain <- function(condition) {
    testthat::fail(paste(
      conditionMessage(condition), "in", deparse1(conditionCall(condition), nlines = 1), "from",
      label, "with", spoiled, "=", describe_value(arguments[spoiled][1][[1]])
    ))
    NULL
  }
  tryCatch(hushed(do.call(f, arguments, quote = TRUE)),
    phmm_error = function(error) if (inherits(error, "phmm_error_malformed")) complain(error),
    error = complain, warning = complain
  )
}

generate_visits <- function(families) {
  visits <- expand.grid(time = pick(0, 0:1, 0:4, c(1, 2, 9, 40)), id = seq_len(pick(1, 3, 12, 12)))
  count <- nrow(visits)
  holes <- function(x) replace(x, stats::runif(count) < pick(0, 0.3, 0.3, 0.9, 1), NA)
  for (name in names(families)) {
    visits[[name]] <- holes(switch(families[[name]],
      categorical = factor(sample(pick(1, 2, 3), count, TRUE), 1:pick(2, 3, 3)),
      gaussian = ,
      student = stats::rnorm(count, pick(0, 1e6), pick(0, 1e-8, 1, 1, 1e8, 1e200)),
      lognormal = ,
      gamma = stats::rlnorm(count, pick(0, 20), pick(0, 1e-8, 1, 1, 1, 50)),
      stats::rpois(count, pick(0, 3, 3, 1e5))
    ))
  }
  visits$arm <- pick("a", c("a", "b")[1 + visits$id %% 2])
  visits$age <- pick(sqrt(visits$id), stats::rnorm(count) * 1e9, holes(stats::rnorm(count)))
  visits$sure <- ifelse(stats::runif(count) < 0.1, sample(2, count, TRUE), NA)
  visits$time <- pick(visits$time, visits$time / 10, as.Date("2024-01-01") + visits$time)
  visits[stats::runif(count) < pick(0.7, 1), ]
}

generate_model <- function(families, states, by) {
  formula <- function() pick(~1, ~1, ~1, ~1, ~1, ~1, ~age, ~time, ~ arm * age, ~ poly(time, 2))
  informative <- pick(TRUE, FALSE, FALSE)
  death <- pick(NULL, NULL, FALSE, states)
  attempt(phmm_model,
    family = unname(families), initial = pick(~1, ~1, ~age), transition = formula(),
    emission = formula(), missing = if (informative) formula(),
    allowed = pick(NULL, NULL, diag(states), upper.tri(diag(states), diag = TRUE)),
    misclassified = if (families[1] == "categorical") pick(NULL, NULL, FALSE, diag(1, states, 3)),
    death = death, dated = if (is.numeric(death)) pick(NULL, FALSE), start = pick(NULL, NULL, 1),
    censored = pick(NULL, NULL, NULL, list("2" = seq_len(states))),
    known = pick(NULL, NULL, "sure"),
    shared = if (!is.null(by)) pick(NULL, "emission", "initial", "none"),
    scheduled = if (informative) pick(NULL, NULL, 1),
    missing_odds = if (informative) pick(NULL, 1:states),
    follow_up = if (informative) pick("data", "subject") else "data"
  )
}

use_fit <- function(fit, visits) {
  count <- nrow(visits)
  newdata <- function() pick(NULL, visits[sample(count, pick(1, count)), ], visits[0, ])
  horizon <- pick(0, 3)
  assume <- function() {
    attempt(phmm_assume,
      strategy = sample(names(strategy_phrases), 1), delta = pick(NULL, NULL, 1, c(a = -50)),
      events = pick(NULL, visits[!duplicated(visits$id), ])
    )
  }
  results <- list(
    attempt(predict.phmm_fit,
      object = fit, newdata = newdata(), type = pick("state", "outcome"), horizon = horizon
    ),
    attempt(phmm_decode, fit = fit, newdata = newdata(), method = pick("marginal", "viterbi")),
    attempt(phmm_paths, fit = fit, newdata = newdata(), horizon = horizon, draws = 2),
    attempt(phmm_log_lik, fit = fit, newdata = newdata(), parameters = pick(NULL, coef(fit))),
    attempt(simulate.phmm_fit, object = fit, nsim = pick(1, 2)),
    attempt(phmm_impute, fit = fit, m = 1, times = pick(NULL, 1:2)),
    attempt(phmm_cv, fit = fit, method = pick("mask", "forecast"), folds = 1),
    attempt(phmm_extend, fit = fit, draws = 2), attempt(phmm_sampler, fit = fit),
    attempt(phmm_influence, fit = fit),
    attempt(phmm_estimate, fit = fit, what = sample(assumable, 1), assume = assume()),
    attempt(phmm_impute, fit = fit, m = 1, assume = assume()),
    attempt(phmm_tipping, fit = fit, what = pick("occupancy", "mean"), delta = 1),
    attempt(phmm_diagnostics, fit = fit), attempt(update.phmm_fit, object = fit),
    attempt(printed, x = attempt(summary.phmm_fit, object = fit)), attempt(printed, x = fit)
  )
  numbers <- unlist(Filter(is.double, unlist(lapply(results[1:7], as.list), recursive = FALSE)))
  testthat::expect_false(any(is.nan(numbers)))
}

exercise <- function() {
  families <- sample(c("categorical", "categorical", names(toy_columns)), pick(1, 1, 2))
  names(families) <- c("y", "z")[seq_along(families)]
  visits <- generate_visits(families)
  states <- pick(1, 2, 2, 3, 3)
  by <- pick(NULL, "arm")
  # Most generated models contradict the generated data, so half are plain.
  model <- pick(NULL, generate_model(families, states, by)) %||% phmm_model(unname(families))
  weight <- function() pick(1, 1, 1e-5, 0.5, 1e6)
  prior <- attempt(phmm_prior, initial = weight(), transition = weight(), effects = weight())
  run <- function(f, ...) {
    attempt(f,
      data = visits, outcome = names(families), id = "id", time = "time", states = states, by = by,
      model = model, ...
    )
  }
  fit <- if (stats::runif(1) < 0.3) {
    run(phmm_mle, starts = 2, iterations = 30)
  } else {
    run(phmm_fit,
      prior = prior %||% phmm_prior(), chains = pick(1, 2), draws = pick(1, 5),
      sampler = pick("auto", "auto", "auto", "auto", "nuts", "partial", "vanilla"),
      warmup = pick(0, 10), control = list(max_treedepth = 4)
    )
  }
  if (!is.null(fit)) use_fit(fit, visits)
  !is.null(fit)
}

cases <- if (nzchar(Sys.getenv("PHMMR_LONG"))) 2000 else 100

test_that("fitting and all that follows give a result or a classed error", {
  withr::local_options(mc.cores = 1)
  fitted <- vapply(seq_len(cases), function(seed) withr::with_seed(seed, exercise()), NA)
  expect_gt(mean(fitted), 0.15)
})

test_that("simulation gives a result or a classed error", {
  rows <- function(rows, columns) proportions(matrix(stats::rexp(rows * columns), rows), 1)
  withr::local_seed(1)
  made <- replicate(cases, {
    states <- pick(1, 2, 5)
    !is.null(attempt(phmm_simulate,
      n = pick(1, 7), times = pick(1, 4, c(-3, 1e6)), initial = rows(1, states),
      transition = rows(states, states), emission = rows(states, pick(1, 3)),
      missing = pick(0, 0.5, 1), pattern = pick("random", "block")
    ))
  })
  expect_gt(mean(made), 0.5)
})
