# Correlated residuals, against nlme::gls() and against the enumeration of paths.

# Simulated scores with a lasting level for each subject. Visits are missed at any time.
correlated_scores <- function(n = 50, times = c(0, 1, 2, 4), seed = 1) {
  withr::local_seed(seed)
  visits <- expand.grid(time = times, id = seq_len(n))
  visits$arm <- c("drug", "placebo")[1 + visits$id %% 2]
  level <- stats::rnorm(n, 20, 3)[visits$id] - visits$time * (visits$arm == "drug")
  visits$y <- level + stats::rnorm(nrow(visits), 0, 2 + visits$time / 2)
  visits[stats::runif(nrow(visits)) > 0.2, ]
}

one_state_mle <- function(visits, correlation, ...) {
  model <- phmm_model("gaussian", emission = ~ arm * factor(time), correlation = correlation, ...)
  hushed(phmm_mle(visits, "y", "id", "time", 1, model = model, seed = 1, threads = 1))
}

test_that("one state has the likelihood and the estimates of generalised least squares", {
  skip_if_not_installed("nlme")
  visits <- correlated_scores()
  visits$visit <- match(visits$time, c(0, 1, 2, 4))
  peers <- list(
    ar1 = list(correlation = nlme::corCAR1(form = ~ time | id)),
    unstructured = list(
      correlation = nlme::corSymm(form = ~ visit | id), weights = nlme::varIdent(form = ~ 1 | visit)
    )
  )
  for (kind in names(peers)) {
    arguments <- list(y ~ arm * factor(time), visits, method = "ML")
    peer <- do.call(nlme::gls, c(arguments, peers[[kind]]))
    found <- one_state_mle(visits, kind)
    expect_equal(c(logLik(found)), c(logLik(peer)), tolerance = 1e-7)
    expect_equal(attr(logLik(found), "df"), attr(logLik(peer), "df"))
    effects <- found$estimates[grep("_effect", names(found$estimates))]
    expect_equal(unname(effects), unname(stats::coef(peer)[-1]), tolerance = 1e-3)
  }
})

test_that("a given baseline leaves the likelihood of the later visits", {
  visits <- correlated_scores()
  visits$first <- visits$y[visits$time == 0][match(visits$id, visits$id[visits$time == 0])]
  visits <- visits[!is.na(visits$first), ]
  later <- visits[visits$time > 0, ]
  expect_equal(
    c(logLik(one_state_mle(visits, "unstructured", baseline = "first"))),
    c(logLik(one_state_mle(later, "unstructured"))),
    tolerance = 1e-7
  )
})

test_that("with several states, the likelihood and a missed score are those of enumeration", {
  visits <- correlated_scores(30, 0:3)
  model <- phmm_model("gaussian", correlation = "ar1")
  fit <- short_fit(visits, "y", "id", "time", 2, model = model, chains = 1, draws = 1)
  values <- stats::coef(fit)
  paths <- as.matrix(expand.grid(rep(list(1:2), 4)))
  chances <- values$initial[paths[, 1]] *
    apply(paths, 1, function(path) prod(values$transition[cbind(path[-4], path[-1])]))
  draw <- as.matrix(fit)[1, ]
  correlations <- draw[[grep("^correlation", names(draw))]]^abs(outer(0:3, 0:3, `-`))
  predicted <- predict(fit, type = "outcome", times = 0:3)
  for (id in 1:8) {
    y <- visits$y[visits$id == id][match(0:3, visits$time[visits$id == id])]
    seen <- !is.na(y)
    each <- apply(paths, 1, function(path) {
      means <- draw[sprintf("mean[%d]", path)]
      covariance <- correlations * tcrossprod(draw[sprintf("sd[%d]", path)])
      own <- covariance[seen, seen, drop = FALSE]
      pull <- solve(own, (y - means)[seen])
      density <- exp(-sum(pull * (y - means)[seen]) / 2) / sqrt(det(2 * pi * own))
      c(density, means + covariance[, seen, drop = FALSE] %*% pull)
    })
    joint <- chances * each[1, ]
    expect_equal(phmm_log_lik(fit)[[1, id]], log(sum(joint)), tolerance = 1e-9)
    expected <- c(each[-1, ] %*% joint) / sum(joint)
    expect_equal(predicted$mean[predicted$id == id][!seen], expected[!seen], tolerance = 1e-8)
  }
})

test_that("simulated and imputed scores keep their correlation", {
  visits <- correlated_scores(200, 0:2)
  model <- phmm_model("gaussian", emission = ~ factor(time), correlation = "unstructured")
  fit <- short_fit(visits, "y", "id", "time", 1, model = model, draws = 200)
  first_and_last <- function(x) {
    wide <- tapply(x$y, x[c("id", "time")], mean)
    stats::cor(wide[, 1], wide[, 3], use = "complete.obs")
  }
  observed <- first_and_last(visits)
  expect_gt(observed, 0.4)
  simulated <- vapply(1:20, function(seed) first_and_last(simulate(fit, seed = seed)), 0)
  expect_equal(mean(simulated), observed, tolerance = 0.15)
  imputed <- hushed(phmm_impute(fit, 20, times = 0:2, seed = 1))
  completed <- vapply(split(imputed, imputed$.imp)[-1], first_and_last, 0)
  expect_equal(mean(completed), observed, tolerance = 0.15)
})

test_that("a correlation that the model cannot have is refused", {
  visits <- correlated_scores()
  fit <- function(states, ...) short_fit(visits, "y", "id", "time", states, model = phmm_model(...))
  expect_refusal(phmm_model(correlation = "toeplitz"), "argument", "toeplitz")
  expect_refusal(fit(2, "gaussian", correlation = "unstructured"), "correlation", "one living")
  expect_refusal(fit(1, "student", correlation = "ar1"), "correlation", "student")
  expect_refusal(
    fit(1, "gaussian", emission = ~ (1 | id), correlation = "unstructured"), "correlation", "Remove"
  )
  whole <- fit(1, "gaussian", correlation = "unstructured")
  expect_refusal(phmm_estimate(whole, "mean", times = 3), "visit", "0, 1, 2 and 4")
})
