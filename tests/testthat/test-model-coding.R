with_covariates <- function(visits, ...) {
  short_fit(visits, "y", "id", "time", model = phmm_model(...), draws = 10)
}

coding_of <- function(fit) fit_info(fit)$spec$parts$initial$coding

test_that("numbers are centred and factors coded against their first level, whatever the options", {
  withr::local_options(contrasts = c("contr.sum", "contr.poly"))
  visits <- small_visits()
  visits$grade <- ordered(visits$id %% 3, 2:0)
  coding <- coding_of(with_covariates(visits, initial = ~ age + arm + grade))
  ages <- visits$age[visits$time == 1]
  expect_identical(coding$names, c("age", "armplacebo", "grade1", "grade0"))
  expect_equal(coding$centre, c(mean(ages), 0, 0, 0))
  expect_equal(coding$scale, c(stats::sd(ages), 1, 1, 1))
})

test_that("an NA takes the value before it, but never another subject's", {
  visits <- small_visits()
  holes <- transform(visits, age = ifelse(time > 1, NA, age))
  fit <- with_covariates(holes, emission = ~age)
  expect_same_draws(fit, with_covariates(visits, emission = ~age))
  expect_match(fit_info(fit)$notes, "Carried.*\"age\"")
  visits$age[7] <- NA
  expect_refusal(with_covariates(visits, emission = ~age), "covariate", "\"age\"", "\"2\" (row 7)")
})

test_that("absent, collinear, infinite and outcome columns are refused by name", {
  visits <- transform(small_visits(), months = 12 * age, one = 1)
  refused <- function(formula, ...) expect_refusal(with_covariates(visits, initial = formula), ...)
  refused(~weight, "column", "\"weight\"")
  refused(~ age + months, "collinear", "\"months\"")
  refused(~one, "collinear", "\"one\"")
  refused(~ log(age - 40), "covariate", "log(age - 40)", "age = 40")
  refused(~y, "covariate", "\"y\" is an outcome")
  expect_refusal(short_fit(by = "arm", model = phmm_model(initial = ~arm)), "collinear", "in group")
})

test_that("text that could be misread is refused, and a blank is NA", {
  visits <- small_visits()
  coded <- function(x) coding_of(with_covariates(cbind(visits, x), initial = ~x))$names
  expect_refusal(coded(paste0(visits$age, ",5")), "covariate", "\"x\" could be", "\"40,5\"")
  expect_refusal(coded(c("F", "f", "M")[1 + visits$id %% 3]), "covariate", "\"F\" and \"f\"")
  expect_refusal(coded(factor(c("", "F", "M")[1 + visits$id %% 3])), "covariate", "carry forward")
  expect_identical(coded(factor(ifelse(visits$time > 1, "", visits$arm))), "xplacebo")
  expect_identical(coded(factor(visits$id %% 3)), c("x1", "x2"))
  skip_if_not_installed("haven")
  site <- haven::labelled(visits$id %% 3, c(north = 0, south = 1, west = 2))
  expect_refusal(coded(site), "covariate", "labelled codes")
  expect_identical(coded(haven::as_factor(site)), c("xsouth", "xwest"))
})

test_that("a term that depends on other rows is refused", {
  apart <- seq_len(nrow(small_visits()))
  for (formula in c(~ I(age - mean(age)), ~ factor(age > median(age)), ~ I(age / max(age)))) {
    expect_refusal(with_covariates(small_visits(), initial = formula), "covariate", "own row")
  }
  expect_s3_class(with_covariates(small_visits(), emission = ~ factor(time)), "phmm_fit")
  expect_refusal(with_covariates(small_visits(), emission = ~ I(age * apart)), "column", "apart")
})

test_that("polynomials, splines and constants are coded the same way for new subjects", {
  visits <- small_visits()
  cutoff <- 45
  ballast <- numeric(1e6)
  fit <- with_covariates(visits,
    initial = ~ I(age > cutoff) + scale(age), transition = ~ poly(age, 2) + factor(arm),
    emission = ~ splines::ns(time, 2)
  )
  cutoff <- 0
  expect_equal(c(hushed(phmm_log_lik(fit, visits[visits$id == 9, ]))), phmm_log_lik(fit)[, 9])
  expect_lt(length(serialize(fit, NULL)), length(ballast))
})

test_that("new data with an unknown level, another type or no such column are refused", {
  visits <- small_visits()
  fit <- with_covariates(visits, transition = ~ arm + age)
  expect_refusal(predict(fit, transform(visits, arm = "other")), "covariate", "other")
  expect_refusal(predict(fit, transform(visits, age = "old")), "covariate", "age")
  expect_refusal(predict(fit, visits[1:4]), "column", "\"age\"")
})
