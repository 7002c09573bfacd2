# Rates that change smoothly with time.

# Deaths from a Weibull law, and survivors at year 5.
lifetimes <- withr::with_seed(1, {
  age <- stats::runif(150, 50, 80)
  years <- stats::rweibull(150, 1.6, 5 * exp((65 - age) / 30))
  data.frame(id = 1:150, age, time = pmin(years, 5), dead = years < 5)
})

lifetime_visits <- with(lifetimes, data.frame(
  id, age, time = c(0 * time, time), y = factor(c(0 * dead, dead), 0:1, c("alive", "dead"))
))

test_that("a Weibull hazard has survreg's likelihood and shape", {
  skip_if_not_installed("survival")
  peer <- survival::survreg(survival::Surv(time, dead) ~ age, lifetimes)
  found <- clinic_mle(lifetime_visits, clinic_model(transition = phmm_rates(~ log(time) + age)))
  expect_equal(c(logLik(found)), peer$loglik[2], tolerance = 1e-5)
  effects <- coef(found)$intensity_effect[1, 2, ]
  expect_equal(unname(effects), c(1 - peer$scale, -coef(peer)[[2]]) / peer$scale, tolerance = 1e-3)
})

test_that("a Gompertz hazard has its closed form, and goes on beyond the data", {
  minus <- function(p) {
    with(lifetimes, sum(
      exp(p[1] + p[2] * (age - 65)) * expm1(p[2] * time) / p[2] -
        dead * (p[1] + p[2] * (age - 65 + time))
    ))
  }
  best <- stats::optim(c(-2, 0.05), minus, control = list(reltol = 1e-14))
  model <- clinic_model(transition = phmm_rates(~ I(age + time)))
  found <- clinic_mle(lifetime_visits, model)
  expect_equal(c(logLik(found)), -best$value, tolerance = 1e-6)
  fit <- clinic_fit(lifetime_visits, model, chains = 1, draws = 20)
  young <- data.frame(age = 30)
  slope <- as.matrix(fit)[1, "intensity_effect[1,2,1]"]
  rate <- first_draw(hushed(phmm_estimate(fit, "intensity", times = 0, newdata = young)))
  alive <- function(time) exp(-rate * expm1(slope * time) / slope)
  years <- phmm_estimate(fit, "time_in_state", horizon = 70, states = "alive", newdata = young)
  expect_equal(first_draw(years), stats::integrate(alive, 0, 70)$value, tolerance = 1e-3)
  model <- clinic_model(transition = phmm_rates(~ I(age + time), breaks = 1:4))
  expect_caution(phmm_estimate(clinic_fit(lifetime_visits, model), times = 30), "breaks", "4")
})

test_that("at the draws, the likelihood is that of the forward equations", {
  visits <- clinic_visits(40)
  fit <- clinic_fit(visits, clinic_model(transition = phmm_rates(~time)), chains = 1)
  draw <- as.matrix(fit)[1, ]
  centre <- fit_info(fit)$spec$parts$dynamics$coding$centre
  slopes <- matrix_in(draw, "intensity_effect", ",1")
  rates <- function(time) matrix_in(draw, "intensity") * exp(slopes * (time - centre))
  expected <- path_log_lik(visits, draw_initial(draw), function(from, to) {
    edges <- seq(from, to, length.out = 41)
    Reduce(`%*%`, lapply(edges[-1] - diff(edges) / 2, function(middle) {
      exponential(rates(middle), (to - from) / 40)
    }))
  }, rates)
  expect_lt(max(abs(phmm_log_lik(fit)[1, ] - expected)), 0.01)
  expect_lt(fit_info(fit)$pace_error, 0.1)
  expect_match(printed(fit), "rates integrated over time with an error of")
})

test_that("tied and fixed rates are msm's", {
  skip_if_not_installed("msm")
  visits <- transform(clinic_visits(), state = as.integer(y))
  peer <- msm::msm(
    state ~ time, id, visits, qmatrix = rbind(c(0, 0.3, 0.05), c(0.3, 0, 0.2), 0), deathexact = 3,
    qconstraint = c(1, 2, 1, 3), fixedpars = 2, control = list(reltol = 1e-12)
  )
  tied <- list("(baseline)" = c("well -> ill", "ill -> well"))
  rates <- phmm_rates(equal = tied, fixed = c("well -> dead" = 0.05))
  found <- clinic_mle(visits, clinic_model(transition = rates))
  expect_equal(c(coef(found)$intensity), c(peer$Qmatrices$baseline), tolerance = 1e-3)
  expect_equal(attr(logLik(found), "df"), 3)
  expect_refusal(phmm_rates(fixed = c("well -> dead" = 0)), "argument", "allowed")
  rates <- phmm_rates(fixed = c("dead -> well" = 1))
  expect_error(clinic_mle(visits, clinic_model(transition = rates)), class = "phmm_error")
})

test_that("the default prior lets a Weibull hazard be steep", {
  skip_if_not_installed("survival")
  years <- withr::with_seed(1, stats::rweibull(100, 4, 5))
  visits <- data.frame(id = 1:100, time = c(0 * years, years), y = rep(1:2, each = 100))
  visits$y <- factor(visits$y, 1:2, c("alive", "dead"))
  fit <- clinic_fit(visits, clinic_model(transition = phmm_rates(~ log(time))), draws = 200)
  shape <- 1 + as.matrix(fit)[, "intensity_effect[1,2,1]"]
  peer <- 1 / survival::survreg(survival::Surv(years) ~ 1)$scale
  expect_lt(abs(mean(shape) - peer), stats::sd(shape) / 2)
})

test_that("subjects who each have their own times can be followed by default", {
  skip_if_not_installed("msm")
  model <- phmm_model(
    transition = phmm_rates(~months), allowed = outer(1:4, 1:4, "-") == -1, misclassified = FALSE,
    death = FALSE
  )
  fit <- short_fit(msm::psor, "state", "ptnum", "months", model = model, draws = 200)
  expect_equal(sum(hushed(phmm_estimate(fit, times = 1))$estimate), 1)
  expect_true(all(hushed(phmm_estimate(fit, "intensity"))$estimate > 0))
})
