parts_of <- function(...) fit_info(short_fit(..., draws = 1, warmup = 0))$spec$parts

test_that("the default prior ties states to levels, and is flat when states are given", {
  visits <- transform(small_visits(), y = id %% 4)
  expect_equal(parts_of(visits)$outcome1$concentrations, 1 + 8 * diag(4))
  expect_equal(parts_of(visits, states = 4)$outcome1$concentrations, matrix(1, 4, 4))
  # A rating is still right three times in four when only its neighbours can be confused with it.
  near <- abs(outer(1:4, 1:4, `-`)) <= 1
  part <- parts_of(visits, model = phmm_model(misclassified = near))$outcome1
  expect_equal(diag(proportions(part$concentrations, 1)), rep(0.75, 4))
})

test_that("default priors follow the scale of a measurement", {
  visits <- transform(small_visits(), y = stats::qnorm(stats::ppoints(length(y))))
  model <- phmm_model("gaussian")
  priors <- function(visits) {
    unname(t(do.call(cbind, parts_of(visits, states = 2, model = model)$outcome1$priors)))
  }
  spread <- stats::sd(visits$y, na.rm = TRUE)
  expect_equal(priors(visits)[, 1], c(mean(visits$y, na.rm = TRUE), 2.5 * spread, spread / 4, 3))
  scaled <- priors(transform(visits, y = 1000 * y + 5))
  expect_equal(scaled, priors(visits) * c(1000, 1000, 1000, 1) + c(5, 0, 0, 0))
})

test_that("a variance does not collapse on a repeated value", {
  visits <- transform(small_visits(missing = 0), y = ifelse(y == "ill", 5 + sin(seq_along(y)), 0))
  fit <- short_fit(visits, states = 2, model = phmm_model("gaussian"))
  # The posterior of that variance is the prior's sum of squares over at most 363 degrees.
  scale <- fit_info(fit)$spec$parts$outcome1$priors$sd[1]
  expect_gt(scale, 0.01)
  expect_gt(min(as.matrix(fit)[, "sd[1]"]), scale * sqrt(3 / 600))
})

test_that("two weights for missingness are those of attending and of missing", {
  weights <- function(missing) {
    parts <- parts_of(model = phmm_model(missing = ~1), prior = phmm_prior(missing = missing))
    parts$attendance$concentrations
  }
  expect_equal(weights(c(9, 1)), cbind(c(9, 9), 1))
  expect_equal(weights(c(missed = 1, attended = 9)), cbind(c(9, 9), 1))
})
