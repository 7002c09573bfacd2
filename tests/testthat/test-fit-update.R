test_that("an extended fit keeps its draws, and adds new ones from the same posterior", {
  for (sampler in c("hmc", "nuts", "collapsed")) {
    fit <- short_fit(small_visits(300), by = "arm", sampler = sampler, draws = 500)
    longer <- hushed(phmm_extend(fit, threads = 1))
    expect_identical(longer[[2]][1:500, ], fit[[2]][1:500, ])
    expect_identical(phmm_diagnostics(longer), diagnose_chains(unclass(longer), 1L))
    expect_equal(stats::end(longer), stats::end(fit) + 500 * coda::thin(fit))
    added <- lapply(longer, function(chain) chain[501:1000, ])
    errors <- sqrt(phmm_diagnostics(fit)$mcse_mean^2 + diagnose_chains(added, 1L)$mcse_mean^2)
    shifts <- abs(colMeans(do.call(rbind, added)) - colMeans(as.matrix(fit)))
    expect_true(all(shifts > 0, shifts < 5 * errors))
  }
})

test_that("update() is a fresh fit with the changed arguments", {
  fit <- short_fit(by = "arm")
  again <- function(...) hushed(update(fit, ...))
  expect_same_draws(again(), fit)
  expect_same_draws(again(states = 3, seed = 2), short_fit(by = "arm", states = 3, seed = 2))
  expect_same_draws(again(by = NULL), short_fit())
  expect_same_draws(again(data = small_visits(30)), short_fit(small_visits(30), by = "arm"))
  model <- phmm_model(transition = ~age)
  expect_same_draws(again(model = model), short_fit(by = "arm", model = model))
  expect_refusal(update(fit, ~age), "argument", "named")
})

test_that("update() can change the outcome and its family", {
  visits <- transform(small_visits(), score = as.integer(y) + sin(seq_along(y)))
  gaussian <- list(outcome = "score", states = 2, model = phmm_model("gaussian"))
  fit <- do.call(short_fit, c(list(visits), gaussian))
  expect_same_draws(hushed(do.call(update, c(list(short_fit(visits, "y")), gaussian))), fit)
  wider <- hushed(update(fit, model = phmm_model(transition = ~age)))
  expect_true(all(c("mean[1]", "transition_effect[1,2,1]") %in% coda::varnames(wider)))
})

maximum <- function(data = small_visits(), ..., seed = 1) {
  hushed(phmm_mle(data, "y", "id", "time", ..., starts = 3, seed = seed, threads = 1))
}
updated <- function(fit, ...) hushed(update(fit, ..., threads = 1))

test_that("update() of a maximum is a fresh search with the changed arguments", {
  fresh <- function(...) c(maximum(..., iterations = 40, tolerance = 1e-4))
  fit <- maximum(by = "arm", iterations = 40, tolerance = 1e-4)
  expect_identical(c(updated(fit)), c(fit))
  expect_identical(c(updated(fit, states = 3, seed = 2)), fresh(by = "arm", states = 3, seed = 2))
  expect_identical(c(updated(fit, by = NULL)), fresh())
  expect_identical(c(updated(fit, data = small_visits(30))), fresh(small_visits(30), by = "arm"))
  model <- phmm_model(transition = ~age)
  expect_identical(c(updated(fit, model = model)), fresh(by = "arm", model = model))
  unseeded <- withr::with_seed(1, maximum(seed = NULL))
  expect_identical(c(updated(unseeded)), c(unseeded))
  expect_refusal(update(fit, ~age), "argument", "phmm_mle")
  expect_refusal(update(fit, prior = phmm_prior()), "argument", "prior")
})

test_that("update() of a maximum keeps `init` while the model stays", {
  fit <- maximum(init = list(transition = sticky, emission = accurate), iterations = 0)
  expect_equal(c(updated(fit)), c(fit))
  expect_identical(c(updated(fit, states = 3)), c(maximum(states = 3, iterations = 0)))
})

test_that("a maximum that was saved without its arguments is refitted as the same model", {
  withr::local_options(mc.cores = 1)
  numbered <- transform(small_visits(), y = factor(as.integer(y)))
  for (states in list(NULL, 2, 3, c("ill", "well"), c("a", "b"), c("1", "2"))) {
    for (visits in list(small_visits(), numbered)) {
      fit <- saved <- maximum(visits, states = states, by = "arm", iterations = 5)
      attr(saved, "phmm")[c("arguments", "settings")] <- NULL
      again <- updated(saved, iterations = 5, seed = 1, init = NULL)
      expect_identical(fit_info(again)$spec, fit_info(fit)$spec)
      expect_identical(c(again), c(fit))
    }
  }
  for (saved in readRDS(test_path("fixtures", "format-1-kinds.rds"))$maxima) {
    again <- updated(saved$fit, seed = 1)
    expect_identical(again$df, saved$fit$df)
    expect_identical(names(again$estimates), names(saved$fit$estimates))
    expect_equal(sum(phmm_log_lik(again, parameters = coef(saved$fit))), saved$fit$log_lik)
  }
})
