test_that("chains run in step by default, unless the call or the model suits NUTS", {
  chosen <- function(...) glance(short_fit(...))$sampler
  expect_identical(chosen(), "hmc")
  expect_identical(chosen(control = list(adapt_delta = 0.9)), "hmc")
  expect_identical(chosen(control = list(max_treedepth = 12)), "nuts")
  expect_identical(chosen(control = list(jumps = FALSE)), "nuts")
  expect_identical(chosen(warmup = 20), "hmc")
  expect_identical(chosen(init = short_fit()), "hmc")
  expect_identical(chosen(model = phmm_model(transition = phmm_rates())), "nuts")
  expect_refusal(short_fit(sampler = "hmc", control = list(jumps = TRUE)), "sampler")
})

test_that("any number of chains in step differ from each other, and can be extended", {
  for (chains in c(1, 3, 4, 6)) {
    fit <- short_fit(by = "arm", chains = chains)
    expect_identical(anyDuplicated(vapply(fit, function(chain) chain[50, 1], 0)), 0L)
    longer <- hushed(phmm_extend(unserialize(serialize(fit, NULL)), 30))
    expect_identical(unclass(longer[[chains]])[1:50, ], unclass(fit[[chains]])[1:50, ])
    expect_identical(phmm_sampler(longer)$step_size, phmm_sampler(fit)$step_size)
    expect_gt(min(phmm_sampler(longer)$acceptance), 0.6)
  }
})

test_that("chains in step are uncorrelated, although their trajectories have the same lengths", {
  fit <- short_fit(chains = 4, draws = 5000)
  for (transform in list(identity, function(x) abs(x - mean(x)))) {
    correlations <- stats::cor(vapply(fit, function(chain) transform(c(chain[, 1])), numeric(5000)))
    expect_lt(max(abs(correlations[upper.tri(correlations)])), 0.07)
  }
})

test_that("a run on a ridge of large data stops, and says why", {
  info <- fit_info(short_fit(draws = 10))
  expect_false(is_adrift(info, 10))
  for (run in seq_along(info$runs)) info$runs[[run]]$sums[["leapfrogs"]] <- 1e8
  expect_true(is_adrift(info, 10))
  expect_match(capture_warnings(review("chains", info = info, draws = 10)), "ridge", all = FALSE)
})

test_that("a default run whose chains in step hardly mix starts again with NUTS", {
  fit <- function(...) {
    short_fit(small_visits(12, 4),
      states = 2, prior = phmm_prior(c(1, 1.1)), chains = 4, draws = NULL, ...
    )
  }
  expect_identical(as.matrix(fit()), as.matrix(fit(sampler = "nuts")))
  expect_identical(glance(fit(sampler = "hmc"))$sampler, "hmc")
})

test_that("workers share chains in step only when there are workers to spare", {
  jobs <- lapply(c(1:6, 1:6), function(chain) list(chain = chain, kept = TRUE))
  kept <- function(...) {
    lapply(share_jobs(jobs, ...), function(own) sum(unlist(lapply(own, `[[`, 2))))
  }
  expect_equal(unlist(kept(4, 2)), c(4, 2, 4, 2))
  expect_equal(unlist(kept(4, 8)), c(2, 2, 1, 1, 2, 2, 1, 1))
  expect_equal(unlist(kept(1, Inf)), rep(1, 12))
})
