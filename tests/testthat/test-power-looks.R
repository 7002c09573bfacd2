test_that("three looks at two shares have the chances of group-sequential theory", {
  fit <- two_shares()
  truth <- coef(fit)$transition
  truth["ill", , "placebo"] <- c(0.3, 0.7)
  truth["ill", , "drug"] <- c(0.5, 0.5)
  bounds <- c(3.710, 2.511, 1.993)
  found <- power_of(
    fit, 120, truth = list(transition = truth), better = "higher", replicates = 400,
    looks = 1:3 / 3, threshold = stats::pnorm(bounds)
  )
  # The score is Brownian motion, whose drift is that of the whole trial's z.
  steps <- withr::with_seed(1, stats::rnorm(3e5, 0.2 / sqrt(0.46 / 120) / 3, sqrt(1 / 3)))
  crossed <- t(apply(matrix(steps, 3), 2, cumsum) / sqrt(1:3 / 3) > bounds)
  chances <- tabulate(max.col(cbind(crossed, TRUE), "first"), 3) / 1e5
  errors <- (attr(found, "looks")$success - chances) / sqrt(chances * (1 - chances) / 400)
  expect_lt(max(abs(errors)), 3)
  expect_equal(found$expected_n, sum(unlist(found[paste0("stop_", 1:3)]) * c(40, 80, 120)))
  expect_gt(found$bias, 0)
  expect_match(printed(found), "0.99990")
})

test_that("calibration finds O'Brien and Fleming's constant", {
  steps <- withr::with_seed(1, matrix(stats::rnorm(3e5), 3))
  scores <- t(apply(steps, 2, cumsum) / sqrt(1:3))
  found <- stats::qnorm(calibrated_thresholds(stats::pnorm(scores), 1:3 / 3))
  expect_equal(found, c(3.471, 2.454, 2.004), tolerance = 0.01)
})

test_that("calibrated thresholds hold on other trials, and can be changed with no refit", {
  found <- power_of(two_shares(), 60, effect = 0:1, looks = c(0.5, 1), replicates = 200)
  expect_lt(found$lower[1], 0.025)
  expect_gt(found$power[2], 0.4)
  expect_identical(update(found), found)
  stopped <- update(found, futility = 0.5)
  expect_lt(abs(stopped$stop_1[1] - 0.5), 3 * sqrt(0.25 / 200))
  expect_identical(attr(stopped, "looks")$threshold, attr(found, "looks")$threshold)
  expect_gt(hushed(update(found, threshold = 0.8))$power[1], 0.15)
  expect_s3_class(plot(found), "ggplot")
})

test_that("an early look has the visits that were made by then", {
  fit <- short_fit(recovery_trial()[-4], by = "arm")
  data <- trials_of(fit, c(600, 300), missed = 0, dropout = 0)[[1]]
  looks <- list(shares = c(1 / 3, 1), accrual = 30)
  found <- with_seed(1, trial_looks(data, rep(1:2, c(600, 300)), looks, fit_info(fit)$spec))
  early <- found[[1]]$data
  expect_identical(tabulate(early$subjects$group), c(200L, 100L))
  # The first 300 enter in about 10 steps, so about 30 have each number of visits below seven.
  counts <- tabulate(tabulate(early$visits$subject))
  expect_lt(max(abs(counts[1:6] - 30)), 4 * sqrt(30))
  expect_lt(abs(found[[1]]$time - 10), 3 * sqrt(300) / 30)
  expect_lt(abs(found[[2]]$time - 36), 3)
  expect_identical(found[[2]]$data$visits, data$visits)
})

test_that("an interrupted study goes on from its file, and another does not use it", {
  fit <- two_shares()
  file <- withr::local_tempfile()
  study <- function(...) power_of(fit, 30, replicates = 75, ...)
  whole <- study(file = file)
  saved <- readRDS(file)
  saved$batches[3] <- NULL
  saveRDS(saved, file)
  expect_identical(study(file = file, seed = NULL), whole)
  expect_identical(study(), whole)
  saved$batches[[1]][, "converged"] <- 0
  saveRDS(saved, file)
  expect_identical(study(file = file)$unconverged, 25L)
  expect_identical(study(file = file, effect = 0), study(effect = 0))
  writeLines("notes", file)
  expect_refusal(study(file = file), "file")
  expect_identical(readLines(file), "notes")
})

test_that("looks that have no meaning are refused", {
  fit <- two_shares()
  refused <- function(text, ...) expect_refusal(power_of(fit, 30, ...), "argument", text)
  refused("looks", looks = c(50, 100))
  refused("looks", looks = c(0.3, 0.6))
  refused("threshold", looks = c(0.5, 1), threshold = c(0.99, 0.98, 0.97))
  refused("futility", futility = 0.2)
  refused("accrual", accrual = 0)
  refused("replicates", looks = c(0.5, 1), replicates = 20)
  refused("dropouts", looks = c(0.5, 1), accrual = 5, assume = phmm_assume("jump_to_reference"))
})

test_that("early looks can be taken at every kind of model", {
  for (name in c("arms", "death")) {
    fit <- example_fit(name)
    found <- hushed(phmm_power(
      fit, 30, looks = c(0.5, 1), accrual = 4, threshold = 0.99, replicates = 2, seed = 1,
      threads = 1
    ))
    expect_true(all(is.finite(found$estimate), found$duration > 12), label = name)
  }
})
