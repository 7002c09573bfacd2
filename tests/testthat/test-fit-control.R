test_that("phmm_control() gives what the arguments and a list do", {
  tuned <- short_fit(control = phmm_control(warmup = 60, thin = 2, adapt_delta = 0.9))
  expect_same_draws(tuned, short_fit(warmup = 60, thin = 2, control = list(adapt_delta = 0.9)))
  expect_same_draws(short_fit(control = phmm_control()), short_fit())
  expect_identical(stats::start(hushed(update(tuned, control = phmm_control(warmup = 30)))), 32)
  expect_identical(stats::start(hushed(update(tuned, warmup = 40))), 42)
  expect_refusal(phmm_control(adapt_delta = 2), "argument", "adapt_delta")
  expect_refusal(short_fit(thin = 2, control = phmm_control(thin = 3)), "argument", "thin")
})

test_that("chains in step come in from a far start, and after a short warm-up", {
  visits <- small_visits(300)
  fit <- function(...) short_fit(visits, chains = 4, draws = NULL, ...)
  usual <- tidy(fit())
  far <- list(initial = c(0.999, 0.001), transition = rbind(c(0.999, 0.001), c(0.999, 0.001)))
  for (other in list(fit(init = far), fit(warmup = 30))) {
    expect_identical(phmm_sampler(other)$sampler[1], "hmc")
    expect_true(has_converged(other))
    expect_lt(max(abs(tidy(other)$estimate - usual$estimate) / usual$std.error), 0.25)
  }
})
