# Maximum likelihood in continuous time, beside msm on its own data.

skip_if_not_installed("msm")

cav_moves <- rbind(c(0, 1, 0, 1), c(1, 0, 1, 1), c(0, 1, 0, 1), 0) > 0
onward_moves <- cav_moves & upper.tri(cav_moves)

cav_model <- function(..., allowed = cav_moves, misclassified = FALSE, start = "1") {
  phmm_model(..., allowed = allowed, death = "4", misclassified = misclassified, start = start)
}

maximum <- function(data, ...) hushed(phmm_mle(data, ..., starts = 2, seed = 1, threads = 1))
cav_maximum <- function(model, data = msm::cav, ...) {
  maximum(data, "state", "PTNUM", "years", model = model, ...)
}
deviance_of <- function(estimate) -2 * as.numeric(logLik(estimate))

# The arguments are evaluated here, and `subject` in the data.
run_msm <- function(formula, subject, data, ...) {
  suppressWarnings(rlang::inject(msm::msm(formula, !!data[[subject]], data, !!!list(...))))
}

# What the first states add to our deviance, and not to msm's.
first_deviance <- function(data, subject) {
  counts <- table(data$state[!duplicated(data[[subject]])])
  -2 * sum(counts * log(proportions(counts)))
}

test_that("cav has msm's published maxima", {
  expect_equal(deviance_of(cav_maximum(cav_model())), 3968.798, tolerance = 1e-3 / 3968)
  by_sex <- cav_maximum(cav_model(transition = phmm_rates(~sex)))
  expect_equal(deviance_of(by_sex), 3954.777, tolerance = 1e-3 / 3954)
  near <- abs(outer(c(1:3, 9), c(1:3, 9), `-`)) <= 1
  misread <- cav_maximum(cav_model(allowed = onward_moves, misclassified = near))
  expect_equal(deviance_of(misread), 3951.829, tolerance = 1e-3 / 3951)
  dead <- vapply(c(5, 10), function(time) exponential(coef(misread)$intensity, time)[1, 4], 0)
  expect_identical(round(dead, 3), c(0.231, 0.501))
})

test_that("psor has msm's tied hazard ratios and standard errors", {
  psor <- msm::psor[!is.na(msm::psor$ollwsdrt), ]
  moves <- outer(1:4, 1:4, `-`) == -1
  peer <- run_msm(state ~ months, "ptnum", psor,
    qmatrix = moves / 10, covariates = ~ ollwsdrt + hieffusn, control = list(reltol = 1e-12),
    constraint = list(hieffusn = c(1, 1, 1), ollwsdrt = c(1, 1, 2))
  )
  equal <- list(hieffusn = TRUE, ollwsdrt = c("1 -> 2", "2 -> 3"))
  model <- phmm_model(
    transition = phmm_rates(~ ollwsdrt + hieffusn, equal), allowed = moves,
    misclassified = FALSE, death = FALSE
  )
  own <- maximum(psor, "state", "ptnum", "months", model = model)
  expect_equal(
    deviance_of(own) - first_deviance(psor, "ptnum"), peer$minus2loglik, tolerance = 1e-7
  )
  ratios <- log(do.call(rbind, msm::hazard.msm(peer)))
  effects <- hushed(tidy(own, conf.int = TRUE))
  effects <- effects[startsWith(effects$term, "intensity_effect"), ]
  expect_equal(
    unname(as.matrix(effects[c("estimate", "conf.low", "conf.high")])), unname(ratios),
    tolerance = 1e-3
  )
})

test_that("bos has msm's rates with exact times", {
  moves <- outer(1:5, 1:5, function(from, to) from < to & (to == from + 1 | to == 5))
  peer <- run_msm(state ~ time, "ptnum", msm::bos, qmatrix = moves / 10, exacttimes = TRUE)
  model <- phmm_model(transition = phmm_rates(exact = TRUE), allowed = moves, start = "1")
  own <- maximum(msm::bos, "state", "ptnum", "time", model = model)
  expect_equal(deviance_of(own), peer$minus2loglik, tolerance = 1e-6)
  expect_equal(c(coef(own)$intensity), c(peer$Qmatrices$baseline), tolerance = 1e-3)
})

test_that("visits mixed with exact moves have msm's maximum", {
  visits <- mixed_visits()
  visits$state <- as.integer(visits$y)
  peer <- run_msm(state ~ time, "id", visits,
    qmatrix = clinic_rates, obstype = ifelse(visits$watched, 2, ifelse(visits$state == 3, 3, 1)),
    control = list(reltol = 1e-12)
  )
  own <- clinic_mle(visits, clinic_model(transition = phmm_rates(exact = "watched")))
  expect_equal(deviance_of(own) - first_deviance(visits, "id"), peer$minus2loglik, tolerance = 1e-7)
})

test_that("rows that are watched or not have msm's maximum, when deaths are found at visits", {
  visits <- transform(mixed_visits(), state = as.integer(y))
  peer <- run_msm(state ~ time, "id", visits,
    qmatrix = clinic_rates, obstype = 1 + visits$watched, control = list(reltol = 1e-12)
  )
  own <- clinic_mle(visits, clinic_model(transition = phmm_rates(exact = "watched"), dated = FALSE))
  expect_equal(deviance_of(own) - first_deviance(visits, "id"), peer$minus2loglik, tolerance = 1e-7)
})

test_that("a censored code has msm's maximum beside errors of rating, as the vignette maps it", {
  visits <- msm::cav[msm::cav$PTNUM < 100200, ]
  coded <- visits$firstobs == 0 & visits$state < 3 & seq_len(nrow(visits)) %% 4 == 0
  visits$state[coded] <- 99
  moves <- rbind(c(0, 0.1, 0, 0.03), c(0, 0, 0.2, 0.05), c(0, 0, 0, 0.3), 0)
  errors <- 0.1 * (abs(row(moves) - col(moves)) == 1 & row(moves) < 4 & col(moves) < 4)
  for (set in list(1:3, 1:2)) {
    peer <- run_msm(state ~ years, "PTNUM", visits,
      qmatrix = moves, ematrix = errors, deathexact = 4, censor = 99, censor.states = set,
      obstrue = as.integer(coded & length(set) == 2), control = list(reltol = 1e-12, maxit = 1000)
    )
    model <- phmm_model(
      transition = phmm_rates(), allowed = moves > 0, misclassified = errors + diag(4) > 0,
      death = "4", start = "1", censored = list("99" = as.character(set))
    )
    own <- maximum(visits, "state", "PTNUM", "years", model = model)
    expect_equal(deviance_of(own), peer$minus2loglik, tolerance = 1e-6)
    expect_identical(any(grepl("true states", fit_info(own)$notes)), length(set) == 2)
  }
})

test_that("an age in the rates does not make visits look like moves", {
  visits <- transform(clinic_visits(), age = 50 + id %% 20 + time)
  model <- clinic_model(transition = phmm_rates(~age))
  expect_silent(suppressMessages(phmm_mle(visits, "y", "id", "time", model = model, seed = 1)))
})

test_that("fev has msm's maximum with a Gaussian outcome and a dated death", {
  moves <- upper.tri(diag(3))
  peer <- run_msm(fev ~ days, "ptnum", msm::fev,
    qmatrix = moves * exp(-7), deathexact = 3, hcovariates = list(~acute, ~acute, NULL),
    hmodel = list(msm::hmmNorm(100, 16), msm::hmmNorm(54, 18), msm::hmmIdent(999)),
    hcovinits = list(-8, -8, NULL), control = list(reltol = 1e-12)
  )
  fev <- msm::fev
  fev$state <- ifelse(fev$fev == 999, "dead", NA)
  fev$fev[fev$fev == 999] <- NA
  model <- phmm_model("gaussian",
    transition = phmm_rates(), emission = ~acute, allowed = moves, death = "dead", known = "state",
    start = "high"
  )
  own <- maximum(fev, "fev", "ptnum", "days", c("high", "low", "dead"), model = model)
  expect_equal(deviance_of(own), peer$minus2loglik, tolerance = 1e-7)
  expect_equal(c(coef(own)$intensity), c(peer$Qmatrices$baseline), tolerance = 1e-3)
})

test_that("censored states have msm's maximum", {
  cav <- msm::cav
  cav$state[cav$state < 3 & cav$years > 0 & seq_len(nrow(cav)) %% 9 == 0] <- 99
  peer <- run_msm(state ~ years, "PTNUM", cav,
    qmatrix = cav_moves / 5, deathexact = 4, censor = 99, censor.states = 1:2
  )
  own <- cav_maximum(cav_model(censored = list("99" = c("1", "2"))), cav)
  expect_equal(deviance_of(own), peer$minus2loglik, tolerance = 1e-6)
})

test_that("rates that change at a break have msm's likelihood, and do not stick at zero", {
  own <- cav_maximum(cav_model(transition = phmm_rates(breaks = 5)))
  peer <- run_msm(state ~ years, "PTNUM", msm::cav,
    qmatrix = unname(coef(own)$intensity), deathexact = 4, pci = 5, center = FALSE,
    covinits = list("timeperiod[5,Inf)" = t(coef(own)$intensity_effect[, , 1])[t(cav_moves)]),
    fixedpars = TRUE
  )
  expect_equal(deviance_of(own), peer$minus2loglik, tolerance = 1e-9)
  # msm's own search ends at 3920.022. With no deaths from state 2 before year 5 it is 3920.185.
  expect_lt(deviance_of(own), 3920.022)
})

test_that("weights multiply msm's likelihoods of the subjects", {
  cav <- msm::cav
  cav$weight <- 0.5 + cav$PTNUM %% 3 / 2
  own <- cav_maximum(cav_model(), cav, weights = "weight")
  weighted <- function(rates) {
    peer <- run_msm(state ~ years, "PTNUM", cav, qmatrix = rates, deathexact = 4, fixedpars = TRUE)
    -2 * sum(cav$weight[!duplicated(cav$PTNUM)] * logLik(peer, by.subject = TRUE))
  }
  rates <- unname(coef(own)$intensity)
  expect_equal(deviance_of(own), weighted(rates), tolerance = 1e-9)
  for (cell in which(cav_moves)) {
    sides <- vapply(c(0.999, 1.001), function(x) weighted(replace(rates, cell, x * rates[cell])), 0)
    expect_gt(min(sides), deviance_of(own))
  }
})

test_that("an msm user's first call on psor is in continuous time, and converges", {
  model <- phmm_model(allowed = upper.tri(diag(4), diag = TRUE))
  fit <- hushed(phmm_fit(msm::psor, "state", "ptnum", "months", model = model, seed = 1))
  expect_true("intensity[1,2]" %in% coda::varnames(fit))
  expect_true(glance(fit)$converged)
})
