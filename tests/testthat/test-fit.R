samplers <- c("hmc", "nuts", "collapsed", "partial", "vanilla")

test_that("a data frame alone gives a converged fit, and says which columns it chose", {
  expect_message(fit <- phmm_fit(small_visits(300)[1:3], seed = 1), "\"y\" as the outcome")
  expect_s3_class(fit, c("phmm_fit", "mcmc.list"), exact = TRUE)
  expect_length(fit, 4)
  found <- phmm_diagnostics(fit)
  expect_true(all(found$rhat < 1.01, found$ess_bulk > 400, found$ess_tail > 400))
})

test_that("a matrix and checked data give the fit of the long table", {
  visits <- transform(small_visits()[1:3], y = as.integer(y))
  expect_same_draws(short_fit(matrix(visits$y, ncol = 6, byrow = TRUE)), short_fit(visits))
  expect_same_draws(short_fit(quiet_data(visits)), short_fit(visits))
})

for (sampler in samplers) {
  test_that(paste("draws depend on the seed alone:", sampler), {
    visits <- small_visits()
    fit <- function(data, ...) short_fit(data, by = "arm", sampler = sampler, draws = 20, ...)
    first <- fit(visits)
    expect_same_draws(fit(visits, threads = 2), first)
    expect_same_draws(fit(withr::with_seed(1, visits[sample(nrow(visits)), ])), first)
    expect_same_draws(fit(visits[!is.na(visits$y), ]), first)
    expect_false(identical(c(fit(visits, seed = 2)[[1]]), c(first[[1]])))
    expect_false(identical(c(first[[2]]), c(first[[1]])))
  })

  test_that(paste("with no data the prior comes back:", sampler), {
    nothing <- data.frame(id = rep(1:5, each = 3), time = 1:3, y = factor(NA, 1:3))
    weights <- list(initial = c(1, 3), transition = rbind(c(4, 1), 2:3), emission = rbind(1:3, 3:1))
    fit <- short_fit(nothing,
      states = 2, prior = do.call(phmm_prior, weights), sampler = sampler, draws = 1000, thin = 10
    )
    own <- unlist(weights)
    total <- unlist(lapply(weights, function(x) rep_len(rowSums(rbind(x)), length(x))))
    ranks <- stats::pbeta(t(as.matrix(fit)), own, total - own)
    p <- apply(ranks, 1, function(x) stats::ks.test(x, "punif")$p.value)
    expect_gt(min(p), false_alarm / length(p))
  })
}

test_that("covariate models give the same draws for any row order, and for absent rows", {
  visits <- small_visits()
  model <- phmm_model(initial = ~age, transition = ~ age + time, emission = ~arm)
  fit <- function(data, ...) short_fit(data, time = "time", model = model, draws = 10, ...)
  rows <- rev(which(!is.na(visits$y)))
  expect_same_draws(fit(visits[rows, ], threads = 2), fit(visits))
})

test_that("large data split between threads give the same draws", {
  visits <- small_visits(6000, 16)
  fit <- function(threads) short_fit(visits, chains = 1, warmup = 5, draws = 5, threads = threads)
  expect_same_draws(fit(2), fit(1))
})

test_that("the portable kernels give the same draws", {
  fit_all <- function(visits) {
    Map(function(sampler, states) {
      as.matrix(suppressWarnings(suppressMessages(phmmr::phmm_fit(visits,
        states = states, sampler = sampler, chains = 1, warmup = 20, draws = 10, seed = 1
      ))))
    }, c("nuts", "collapsed"), c(2, 3, 4, 5, 9, 9))
  }
  environment(fit_all) <- baseenv()
  portable <- in_new_process(fit_all, small_visits(), env = c(PHMMR_PORTABLE = "1"))
  expect_identical(portable, fit_all(small_visits()))
})

test_that("forked processes can fit after their parent has", {
  skip_on_os("windows")
  same <- in_new_process(function(visits) {
    fit <- function(seed) as.matrix(phmmr::phmm_fit(visits, draws = 20, seed = seed, threads = 2))
    here <- lapply(1:2, fit)
    identical(parallel::mclapply(1:2, fit, mc.cores = 2), here)
  }, small_visits())
  expect_true(same)
})

test_that("the trial converges with the defaults, in both arms and in both Gaussian models", {
  expect_converged <- function(fit) expect_false(any(is_unconverged(phmm_diagnostics(fit))))
  expect_converged(hushed(phmm_fit(schizophrenia(), by = "arm", seed = 1, threads = 1)))
  expect_converged(hushed(run_gaussian_trial(phmm_fit, informative = FALSE)))
  expect_converged(hushed(run_gaussian_trial(phmm_fit, informative = TRUE)))
})

test_that("the progressive model with death and misclassification converges", {
  skip_on_cran()
  expect_false(any(is_unconverged(phmm_diagnostics(fit_cav(cav_visits())))))
})

test_that("data may be the default of a calling function", {
  expect_s3_class((function(data = small_visits()) short_fit(data))(), "phmm_fit")
})

test_that("arguments in the wrong place are refused", {
  expect_refusal(phmm_fit(), "argument", "data")
  expect_refusal(short_fit(family = "gaussian"), "argument", "family", "phmm_model()")
  expect_refusal(short_fit(iter = 10), "argument", "iter")
  expect_refusal(short_fit(model = ~age), "argument", "phmm_model()")
  expect_refusal(short_fit(prior = list(emission = 1)), "argument", "phmm_prior()")
})
