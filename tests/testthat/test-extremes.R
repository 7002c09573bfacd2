# Fits at the edges of what can be asked give finite numbers throughout.

expect_finite_fit <- function(fit) {
  testthat::expect_true(all(is.finite(as.matrix(fit))))
  testthat::expect_true(all(is.finite(phmm_log_lik(fit, draws = 10))))
  testthat::expect_true(all(is.finite(predict(fit, draws = 10)$probability)))
  testthat::expect_false(anyNA(phmm_paths(fit, draws = 2, seed = 1)))
  testthat::expect_false(grepl("NaN", printed(summary(fit))))
}

for (sampler in c("auto", "nuts", "partial", "vanilla")) {
  test_that(paste("tiny and huge weights, empty states and little data give no NaN:", sampler), {
    fit <- function(...) short_fit(..., sampler = sampler, warmup = 30, draws = 20)
    visits <- small_visits(20)
    for (weight in c(1e-3, 1e-100, 1e12)) {
      expect_finite_fit(fit(visits, states = 4, prior = phmm_prior(weight, weight, weight)))
    }
    expect_finite_fit(fit(transform(visits, y = factor(y, c("well", "unused", "ill")))))
    expect_finite_fit(fit(visits, states = 1))
    expect_finite_fit(fit(visits[visits$id == 1, ]))
    expect_finite_fit(fit(visits[visits$time == 1, ]))
    expect_finite_fit(fit(transform(visits, y = factor("well", c("well", "ill")))))
  })
}

test_that("a gap of millions of steps gives no NaN, even where states cannot be kept", {
  visits <- transform(small_visits(20), time = ifelse(time == 6, 5e6, time))
  for (sampler in c("hmc", "nuts", "collapsed")) {
    for (allowed in list(NULL, rbind(1, 0:1))) {
      model <- phmm_model(allowed = allowed)
      fit <- short_fit(visits, model = model, sampler = sampler, warmup = 30, draws = 10)
      expect_true(all(is.finite(c(as.matrix(fit), phmm_log_lik(fit)))))
    }
  }
})

test_that("extreme and nearly constant measurements give no NaN", {
  visits <- small_visits(20, missing = 0)
  wave <- as.integer(visits$y) + sin(seq_along(visits$y))
  outcomes <- list(
    gaussian = replace(wave, 5, 1e9), gaussian = 1e12 + wave, gaussian = 1e-12 * wave,
    gaussian = replace(0 * wave, 5, 1), poisson = replace(0 * wave, 5, 1),
    poisson = replace(round(wave), 5, 1e6), negbinomial = replace(0 * wave, 5, 1),
    negbinomial = replace(round(wave), 5, 1e6)
  )
  for (i in seq_along(outcomes)) {
    visits$y <- outcomes[[i]]
    model <- phmm_model(names(outcomes)[i])
    expect_finite_fit(short_fit(visits, states = 2, model = model, warmup = 30, draws = 10))
  }
})

test_that("a new value far from every state has a finite likelihood", {
  fit <- toy_fit(toys$gaussian)
  far <- data.frame(id = 1, time = 0:1, y = c(3, 1e6), x = 0)
  expect_true(all(is.finite(hushed(phmm_log_lik(fit, far)))))
  expect_equal(sum(hushed(predict(fit, far))$probability), 2)
})
