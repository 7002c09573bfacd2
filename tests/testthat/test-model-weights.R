copies_of <- function(visits) {
  copy <- sequence(visits$weight)
  visits <- visits[rep(seq_len(nrow(visits)), visits$weight), ]
  visits$id <- visits$id + 1000 * copy
  visits
}

test_that("whole weights are copies of the subjects, on a grid and in continuous time", {
  cases <- list(
    list(small_visits(), phmm_model(initial = ~age, misclassified = FALSE)),
    list(small_visits(), phmm_model()),
    list(clinic_visits(), clinic_model(transition = phmm_rates(~arm)))
  )
  for (case in cases) {
    visits <- transform(case[[1]], weight = id %% 3)
    weighted <- clinic_mle(visits, case[[2]], weights = "weight")
    copied <- clinic_mle(copies_of(visits), case[[2]])
    expect_equal(c(logLik(weighted)), c(logLik(copied)), tolerance = 1e-7)
    expect_equal(coef(weighted), coef(copied), tolerance = 1e-3)
  }
})

test_that("estimates average over the subjects with their weights", {
  visits <- transform(small_visits(), weight = 3 * (age > 50) + (id %% 5 == 0))
  model <- phmm_model(initial = ~ factor(age > 50), transition = ~ factor(age > 50))
  weighted <- short_fit(visits, model = model, weights = "weight")
  copied <- short_fit(copies_of(visits), model = model)
  for (chain in 1:2) copied[[chain]][] <- weighted[[chain]]
  share <- function(x) hushed(phmm_estimate(x, times = 3))$estimate
  expect_equal(share(weighted), share(copied))
})

test_that("a weight of one half halves the log-likelihood and its curvature", {
  visits <- transform(small_visits(), weight = 0.5)
  model <- phmm_model(misclassified = FALSE)
  whole <- clinic_mle(visits, model)
  half <- clinic_mle(visits, model, weights = "weight")
  expect_equal(c(logLik(half)), c(logLik(whole)) / 2)
  expect_equal(vcov(half), 2 * vcov(whole), tolerance = 1e-4)
})

test_that("fractional weights give the Dirichlet posterior of the weighted counts", {
  visits <- transform(small_visits(missing = 0), weight = 0.1 + id %% 4 / 5)
  model <- phmm_model(misclassified = FALSE)
  fit <- short_fit(visits, model = model, weights = "weight", draws = 2000)
  pairs <- which(duplicated(visits$id) & c(NA, visits$y)[seq_len(nrow(visits))] == 1)
  counts <- 1 + tapply(visits$weight[pairs], visits$y[pairs], sum)
  shares <- stats::pbeta(as.matrix(fit)[, "transition[1,1]"], counts[1], counts[2])
  size <- min(phmm_diagnostics(fit)[c("ess_bulk", "ess_tail")])
  expect_lt(sqrt(size) * max(abs(sort(shares) - stats::ppoints(4000))), 2.2)
})

test_that("bad weights are refused, and sampling weights are warned of", {
  weigh <- function(weight, ...) short_fit(cbind(small_visits(), weight), weights = "weight", ...)
  expect_refusal(weigh(-1), "weights", "weight", "-1")
  expect_refusal(weigh(NA_real_), "weights", "from 0")
  expect_refusal(weigh("one"), "weights", "numbers")
  expect_refusal(weigh(0), "weights", "all zero")
  expect_refusal(weigh(1:2), "weights", "one weight")
  expect_refusal(weigh(1, sampler = "collapsed"), "sampler", "weights")
  for (weight in c(20.5, 20)) expect_match(printed(weigh(weight)), "posterior is too narrow")
  expect_no_match(printed(weigh(1 + small_visits()$id %% 9)), "too narrow")
})
