# The transitions of one draw at some covariates, from the multinomial logit written out.
logit_transition <- function(fit, draw, covariates) {
  values <- as.matrix(fit)[draw, ]
  centred <- covariates - fit_info(fit)$spec$parts$dynamics$coding$centre
  odds <- drawn_matrix(fit, "transition", draw)
  for (cell in which(row(odds) != col(odds))) {
    names <- sprintf("transition_effect[%d,%d,%d]", row(odds)[cell], col(odds)[cell], 1:3)
    odds[cell] <- odds[cell] * exp(sum(values[names] * centred))
  }
  odds / rowSums(odds)
}

test_that("terms in the time are evaluated at every step, also beyond the data", {
  fit <- example_fit("covariates")
  found <- phmm_estimate(
    fit, "transition",
    times = 8, interval = 10, newdata = data.frame(arm = "placebo", dose = 1)
  )
  steps <- lapply(seq(8, 16, 2), function(week) logit_transition(fit, 30, c(1, 1, week)))
  expect_equal(drawn_values(found, 30), c(t(Reduce(`%*%`, steps))))
})

test_that("the average follows each subject's own history of covariates", {
  fit <- example_fit("covariates")
  each <- vapply(split(wide_trial(), ~patient), function(own) {
    dose <- own$dose[findInterval(seq(0, 14, 2), own$week)]
    steps <- Map(function(dose, week) c(0, dose, week), dose, seq(0, 14, 2))
    Reduce(`%*%`, lapply(steps, logit_transition, fit = fit, draw = 75))[3, ]
  }, numeric(3))
  found <- phmm_estimate(fit, times = 16, from = "severe", by = "arm")
  expect_equal(drawn_values(found, 75)[1:3], rowMeans(each))
})

test_that("a cohort gives the same in pieces as whole", {
  cohort <- new_cohort(fit_info(example_fit("covariates")), list(), course_parts, NULL)
  pieces <- 0
  answer <- function(piece) {
    pieces <<- pieces + 1
    sum(piece$shares * piece$subjects)
  }
  expect_equal(sum_over_pieces(cohort, 1, answer, most = 50), sum(cohort$shares * cohort$subjects))
  expect_gt(pieces, 1)
})

test_that("an outcome's average at given covariates is that of the plain formulas", {
  toy <- toys$gaussian
  fit <- toy_fit(toy)
  cohort <- new_cohort(fit_info(fit), list(x = 1), "outcome1", NULL)
  found <- cohort_outcome(c(cohort, list(draws = draw_matrix(fit))), 1L, 0)
  law <- toy_measure(toy$emissions$y, as.matrix(fit)[3, ], 1:2, data.frame(x = c(1, 1)))
  expect_equal(found[3, ], c(law$mean, sqrt(law$variance)))
})
