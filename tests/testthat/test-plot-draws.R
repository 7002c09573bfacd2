test_that("a trace shows each chain's own draws", {
  fit <- example_fit("pooled")
  lines <- plot(fit, "trace", variables = c("initial[2]", "emission[1,1]"))$data
  own <- lines$chain == "2" & endsWith(as.character(lines$panel), "emission[1,1]")
  expect_equal(lines$value[own], c(fit[[2]][, "emission[1,1]"]))
  expect_error(plot(fit, "trace", variables = "x"), "variables", class = "phmm_error_argument")
})

test_that("the priors that are drawn are those that a fit to no visits samples", {
  trial <- wide_trial()
  model <- phmm_model(c("categorical", "gaussian", "negbinomial"), transition = ~age)
  info <- fit_info(short_fit(
    trial, c("severity", "score", "count"), "patient", "week",
    model = model, chains = 1, draws = 1500
  ))
  info$data$hidden <- seq_along(info$data$visits$step)
  info$runs <- NULL
  draws <- draw_matrix(sample_posterior(info, 1L))
  places <- vapply(seq_len(ncol(draws)), function(number) {
    prior_distribution(info$spec, info$spec$variables[number, ])$cdf(draws[, number])
  }, numeric(nrow(draws)))
  tails <- 1 * cbind(places < 0.2, places > 0.8)
  errors <- sqrt(0.2 * 0.8 / coda::effectiveSize(tails))
  expect_lt(max(abs(colMeans(tails) - 0.2) / errors), qnorm(1 - false_alarm / 2 / ncol(tails)))
})
