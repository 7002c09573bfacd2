# A simulated two-arm trial from a fixed truth, with an outcome of each continuous family.
family_truths <- list(
  student = list(
    draw = function(state) c(10, 20)[state] + 2 * stats::rt(length(state), 4),
    values = c(10, 20, 2, 2, 4, 4)
  ),
  lognormal = list(
    draw = function(state) stats::rlnorm(length(state), log(c(1, 8))[state], c(0.3, 0.5)[state]),
    values = c(1, 8, 0.3, 0.5)
  ),
  gamma = list(
    draw = function(state) stats::rgamma(length(state), 6, 6 / c(0.02, 0.1)[state]),
    values = c(0.02, 0.1, 6^-0.5, 6^-0.5)
  )
)

family_trial <- function(name) {
  trial <- phmm_simulate(200, 0:5, c(0.4, 0.6), sticky, diag(2), missing = 0.2, seed = 1)
  values <- withr::with_seed(1, family_truths[[name]]$draw(trial$state))
  trial$y <- ifelse(is.na(trial$y), NA, values)
  cbind(trial, arm = c("drug", "placebo")[1 + trial$id %% 2])
}

for (name in names(family_truths)) {
  test_that(paste("the defaults recover the truth, plot and report:", name), {
    trial <- family_trial(name)
    model <- phmm_model(name, shared = "emission")
    expect_silent(fit <- phmm_fit(trial, "y", "id", "time", 2, "arm", model = model, seed = 1))
    found <- tidy(fit)[tidy(fit)$part == "emission", ]
    expect_identical(unique(found$to), toy_columns[[name]])
    expect_lt(max(abs(found$estimate - family_truths[[name]]$values) / found$std.error), 3.5)

    curves <- plot(fit, "emission")$data
    areas <- tapply(curves$density, curves$row, sum) * diff(curves$value[1:2])
    expect_equal(as.vector(areas), c(1, 1), tolerance = 0.05)
    findings <- phmm_findings(fit, threads = 1)
    expect_false(any(findings$check$checks$flagged))
    expect_match(printed(findings$methods), name)
    expect_match(printed(findings$states), if (name == "lognormal") "median y" else "mean y")
    skip_without_pandoc()
    file <- phmm_report(fit, withr::local_tempfile(fileext = ".html"), threads = 1)
    expect_match(plain_text(file, "html"), "Distribution of y by true state")
  })
}

test_that("with one state, maximum likelihood is that of a regression", {
  both <- function(name) {
    trial <- family_trial(name)
    model <- phmm_model(name, emission = ~arm)
    list(trial, hushed(phmm_mle(trial, "y", "id", "time", 1, model = model, seed = 1, starts = 2)))
  }
  found <- both("lognormal")
  peer <- stats::lm(log(y) ~ arm, found[[1]])
  expect_equal(found[[2]]$log_lik, c(logLik(peer)) - sum(log(found[[1]]$y), na.rm = TRUE))
  found <- both("gamma")
  peer <- stats::glm(y ~ arm, stats::Gamma("log"), found[[1]])
  expect_equal(c(coef(found[[2]])$emission_effect), coef(peer)[[2]], tolerance = 1e-3)
})

test_that("values and priors that a family cannot take are refused", {
  trial <- family_trial("gamma")
  fit <- function(family, ...) short_fit(trial, "y", states = 2, model = phmm_model(family), ...)
  expect_refusal(fit("gamma", prior = phmm_prior(mean = c(-1, 1))), "argument", "`mean`", "above 0")
  expect_refusal(fit("gamma", prior = phmm_prior(df = c(5, 1))), "model", "`df`", "no effect")
  expect_refusal(phmm_prior(df = c(2, 1)), "argument", "above 2")
  expect_refusal(phmm_prior(df = c(3, 1), df = c(4, 1)), "argument", "df")
  expect_refusal(fit("student", init = list(emission = cbind(1:2, 1, 2))), "init", "df above 2")
  trial$y[7] <- 0
  for (name in c("lognormal", "gamma")) {
    expect_refusal(fit(name), "outcome", "\"y\"", "above 0", "row 7", "student")
  }
})

test_that("a maximum at a parameter's bound is pointed out, and can be used", {
  visits <- small_visits(missing = 0)
  visits$y <- stats::qcauchy(stats::ppoints(nrow(visits)))
  model <- phmm_model("student")
  fit <- expect_caution(phmm_mle(visits, "y", states = 1, model = model, seed = 1), "bound", "df")
  expect_equal(sum(phmm_log_lik(fit, parameters = coef(fit))), fit$log_lik)
})

test_that("a likelihood without a maximum is refused, with remedies that work", {
  visits <- transform(small_visits(missing = 0), y = as.integer(y) + 0.5)
  model <- phmm_model("gaussian")
  run <- function(f, states) hushed(f(visits, "y", states = states, model = model, seed = 1))
  expect_refusal(run(phmm_mle, 2), "collapsed", "no maximum", "fewer")
  expect_true(run(phmm_mle, 1)$converged)
  expect_s3_class(run(phmm_fit, 2), "phmm_fit")
})
