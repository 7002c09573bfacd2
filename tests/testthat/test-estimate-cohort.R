# The transitions of one draw at some covariates, from the multinomial logit written out.
logit_transition <- function(fit, draw, covariates) {
  values <- as.matrix(fit)[draw, ]
  centred <- covariates - fit_info(fit)$spec$parts[[2]]$coding$centre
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
  fit <- example_fit("covariates")
  info <- fit_info(fit)
  question <- new_question(info, "occupancy", list(times = 6), NULL)
  cohort <- new_cohort(info, list(), 1:2, NULL)
  many <- draw_matrix(fit)[rep(1:100, 300), ]
  pieces <- split_cohort(cohort, many)
  expect_gt(length(pieces), 1)
  summed <- Reduce(`+`, lapply(pieces, function(piece) occupancy_values(piece, question)$values))
  expect_equal(unname(summed[5, ]), drawn_values(phmm_estimate(fit, times = 6), 5))
})

test_that("a limit is found for cycles, for two ends, and for very slow chains", {
  limit <- function(start, x) unlist(limit_shares(as.list(start), array(as.list(x), dim(x))))
  expect_equal(limit(c(1, 0), rbind(c(0, 1), c(1, 0))), c(0.5, 0.5))
  expect_equal(limit(c(1, 0, 0), rbind(c(0.6, 0.1, 0.3), c(0, 1, 0), c(0, 0, 1))), c(0, 1, 3) / 4)
  expect_equal(limit(c(1, 0), rbind(c(1, 3e-40), c(1e-40, 1))), c(0.25, 0.75))
})
