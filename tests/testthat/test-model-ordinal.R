# Each row beside the one before it, where that is one step earlier.
with_previous <- function(visits) {
  pairs <- which(diff(visits$id) == 0 & diff(visits$time) == 1)
  cbind(visits[pairs + 1, ], previous = visits$y[pairs])
}

ordinal_mle <- function(visits, ..., outcome = "y") {
  model <- phmm_model(transition = phmm_ordinal(...), misclassified = FALSE)
  hushed(phmm_mle(visits, outcome, "id", "time", model = model, starts = 2, seed = 1, threads = 1))
}

first_state_term <- function(visits) {
  counts <- table(droplevels(factor(visits$y[visits$time == 0])))
  sum(counts * log(counts / sum(counts)))
}

test_that("without missed visits the maximum is that of clm, also where odds are not proportional",
{
  skip_if_not_installed("ordinal")
  visits <- graded_visits(200, 0)
  visits <- visits[visits$time == sequence(rle(visits$id)$lengths) - 1, ]
  pairs <- with_previous(visits)
  even <- ordinal_mle(visits, ~ arm + age)
  peer <- ordinal::clm(y ~ previous + arm + age, data = pairs)
  expect_equal(logLik(even)[1] - first_state_term(visits), logLik(peer)[1], tolerance = 1e-8)
  names <- c("previous[2]", "previous[3]", "transition_effect[1]", "transition_effect[2]")
  expect_equal(unname(even$estimates[names]), unname(peer$beta), tolerance = 1e-3)
  expect_equal(
    unname(sqrt(diag(vcov(even)))[names]), unname(sqrt(diag(vcov(peer)))[3:6]), tolerance = 1e-3
  )
  uneven <- ordinal_mle(visits, ~arm, ~age)
  peer <- ordinal::clm(y ~ previous + arm, nominal = ~ scale(age), data = pairs)
  expect_equal(logLik(uneven)[1] - first_state_term(visits), logLik(peer)[1], tolerance = 1e-8)
  expect_equal(attr(logLik(uneven), "df"), attr(logLik(peer), "df") + 2)
})

test_that("unseen states are summed out, and a rating can be one level off", {
  visits <- graded_visits()
  expect_message(
    suppressWarnings(phmm_mle(visits, "y", "id", "time",
      model = phmm_model(transition = phmm_ordinal()), iterations = 0, seed = 1
    )),
    "within one level"
  )
  fit <- graded_fit(transition = phmm_ordinal(~arm))
  found <- coef(fit)
  expect_identical(found$emission[cbind(c(1, 3), c(3, 1))], c(0, 0))
  expect_likelihoods(fit, visits, function(rows) {
    shift <- found$transition_effect * (rows$arm[1] == "drug")
    moves <- logit_table(found$previous + shift, found$threshold)
    filter_subject(rows, found$initial, in_steps(moves), function(row) found$emission[, row$y])
  })
  expect_equal(
    unname(coef(at_means(fit))$transition), unname(logit_table(found$previous, found$threshold))
  )
  expect_every_answer(fit)
})

test_that("no covariate value gives a negative probability", {
  fit <- graded_fit(transition = phmm_ordinal(~1, ~age), misclassified = FALSE)
  found <- phmm_estimate(fit, "transition", newdata = data.frame(age = c(-2000, 60, 2000)))
  draws <- attr(found, "draws")
  expect_gte(min(draws), 0)
  expect_equal(unname(rowSums(draws)), rep(9, nrow(draws)))
})

test_that("the states of a measurement are not reversed between draws", {
  fit <- graded_fit(
    "score", "gaussian", transition = phmm_ordinal(~ arm + (1 | site)), states = 3,
    data = graded_visits(80)
  )
  draws <- as.matrix(fit)
  expect_true(all(draws[, "mean[1]"] < draws[, "mean[3]"]))
  found <- coef(fit)
  mirror <- found[c("initial", "emission", "transition_sd_site")]
  mirror$initial[] <- rev(found$initial)
  mirror$emission[] <- found$emission[3:1, ]
  mirror$previous <- unname(found$previous[3] - rev(found$previous))
  mirror$threshold <- unname(found$previous[3] - rev(found$threshold))
  mirror[c("transition_effect", "transition_by_site")] <- lapply(
    found[c("transition_effect", "transition_by_site")], `-`
  )
  expect_equal(phmm_log_lik(fit, parameters = mirror), phmm_log_lik(fit, parameters = found))
  reversed <- hushed(update(fit, init = mirror))
  expect_lt(coef(reversed)$emission[1, 1], coef(reversed)$emission[3, 1])
  expect_lt(coef(reversed)$transition_effect, 0)
})

test_that("a scale that is out of order, or that the model cannot hold, is refused", {
  visits <- graded_visits()
  relabelled <- function(...) transform(visits, y = factor(c(...)[y], sort(c(...))))
  model <- phmm_ordinal()
  expect_refusal(
    graded_fit(transition = model, data = relabelled("none", "mild", "severe")), "order"
  )
  expect_warning(
    suppressMessages(phmm_mle(relabelled("low", "medium", "high"), "y", "id", "time",
      model = phmm_model(transition = model), iterations = 0, seed = 1
    )),
    class = "phmm_warning_order"
  )
  expect_refusal(graded_fit(transition = model, allowed = upper.tri(diag(3), TRUE)), "ordinal")
  expect_refusal(
    graded_fit(
      transition = model, states = c("mild", "dead", "moderate", "severe"), death = "dead"
    ),
    "ordinal"
  )
  off_grid <- transform(visits, time = time + (time > 0) * sin(seq_along(time)) / 3)
  expect_refusal(graded_fit(transition = model, data = off_grid), "continuous")
  expect_refusal(
    short_fit(visits, "y", "id", "time",
      model = phmm_model(transition = model), prior = phmm_prior(transition = 2)
    ),
    "model"
  )
  expect_error(phmm_ordinal(nonproportional = ~ (1 | id)), class = "phmm_error_argument")
})

test_that("a default fit of many ordered levels points to the ordinal models", {
  visits <- transform(graded_visits(), y = pmin(pmax(round(score / 5), 1), 6))
  set_up_quietly <- function(...) {
    suppressMessages(phmm_mle(visits, "y", "id", "time", ..., iterations = 0, seed = 1))
  }
  expect_warning(set_up_quietly(), "phmm_ordinal", class = "phmm_warning_ordinal")
  expect_no_warning(set_up_quietly(model = phmm_model(transition = phmm_ordinal())))
})

test_that("the daily ordinal trial has the published maximum, days unwell and days of benefit", {
  days <- utils::read.csv(shared_file("data", "ordinal500.csv"))
  days <- rbind(transform(days[days$day == 1, ], day = 0, y = yprev), days)
  days$time <- days$day
  # A step's covariates are those at its start, a day before the regression's.
  formula <- ~ time + pmax(time - 1, 0) + age + sofa + tx
  maximum <- ordinal_mle(days, formula)
  expect_lt(abs(logLik(maximum) - first_state_term(days) + 2259.855), 1e-3)
  expect_lt(abs(coef(maximum)$transition_effect[["tx"]] + 0.1141), 1e-3)
  model <- phmm_model(transition = phmm_ordinal(formula), misclassified = FALSE)
  fit <- hushed(phmm_fit(days, "y", "id", "time", model = model, seed = 1, threads = 1))
  expect_true(glance(fit)$converged && glance(fit)$divergent == 0)
  unwell <- phmm_estimate(fit, times = 1:28, states = list(2:4), by = "tx")
  # The posterior standard deviations are about 0.6 and 0.8 days.
  expect_lt(max(abs(rowsum(unwell$estimate, unwell$group) - c(12.31, 11.30))), 0.15)
  expect_lt(abs(phmm_contrast(fit, "benefit", horizon = 28)$estimate - 1.075), 0.15)
})

test_that("grades of the CIBIC+ that nobody had hold under 2%", {
  visits <- utils::read.csv(shared_file("data", "cibic.csv"))
  visits <- visits[visits$ANL01FL == "Y" & visits$DTYPE == "", ]
  visits$y <- factor(visits$AVAL, 1:7)
  run <- function(...) {
    hushed(phmm_fit(visits, "y", "USUBJID", "AVISITN", ..., seed = 1, threads = 1))
  }
  fits <- list(
    run(model = phmm_model(transition = phmm_ordinal(~TRTP))),
    run(model = phmm_model(transition = phmm_ordinal()), by = "TRTP"),
    run(model = phmm_model("ordinal"), states = 2, by = "TRTP")
  )
  for (fit in fits) {
    expect_true(glance(fit)$converged && glance(fit)$divergent == 0)
    rated <- phmm_estimate(fit, "rating", times = 24, by = "TRTP")
    expect_lt(max(rowsum(rated$estimate * rated$level %in% c(1, 7), rated$group)), 0.02)
  }
  for (fit in fits[1:2]) {
    expect_lt(
      max(phmm_estimate(fit, times = 24, by = "TRTP", states = list(c("1", "7")))$estimate), 0.02
    )
  }
})
