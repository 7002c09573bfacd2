test_that("a mixture of movers and stayers is flagged, and movers alone pass", {
  for (seed in 1:3) {
    checks <- function(stayers) {
      phmm_check(short_fit(movers_and_stayers(seed, stayers)), seed = 1, threads = 1)
    }
    mixed <- checks(0.35)
    expect_true(mixed$checks$flagged[mixed$checks$check == "unchanged"])
    expect_match(printed(mixed), "MISFIT")
    expect_false(any(checks(0)$checks$flagged))
  }
})

test_that("data from the wider models pass", {
  for (name in c("covariates", "measured", "several", "informative", "death", "known")) {
    check <- phmm_check(example_fit(name), draws = 200, seed = 1, threads = 1)
    expect_false(any(check$checks$flagged), label = name)
    expect_equal(nrow(check$checks), switch(name, several = 9, informative = 4, 3))
  }
})

test_that("a change in the transitions over time is flagged", {
  trial <- small_visits(600, 8)[1:3]
  trial$y[trial$time == 4 & trial$id %% 2 == 0] <- "ill"
  expect_true(phmm_check(short_fit(trial), seed = 1, threads = 1)$checks$flagged[1])
})

test_that("the observed shares are those of the data", {
  found <- phmm_check(example_fit("arms"), draws = 100, seed = 1, threads = 1)$statistics
  shares <- prop.table(table(phmm_example()[c("severity", "week", "arm")]), 2:3)
  expect_equal(found$observed[found$check == "shares"], c(shares))
})

test_that("many times are pooled, and too many replicates are refused", {
  fit <- short_fit(small_visits(200, 40)[1:3])
  found <- phmm_check(fit, draws = 100, seed = 1, threads = 1)$statistics
  expect_length(unique(na.omit(found$time)), 15)
  expect_error(phmm_check(fit, draws = 1e9), class = "phmm_error_argument")
})

test_that("whole replicates that are made in batches are like those made at once", {
  model <- phmm_model(missing = ~1)
  fit <- short_fit(phmm_example(), "severity", "patient", "week", model = model, draws = 100)
  arms <- subject_arms(fit_info(fit), NULL, NULL)
  shown <- function(...) {
    whole_checks(fit, arms, 200, 1L, 1L, NULL, ...)$statistics[[1]]$shares$shown
  }
  whole <- shown()
  batched <- shown(most = 5e4)
  expect_identical(batched[, 1], whole[, 1])
  errors <- (rowMeans(batched[, -1]) - rowMeans(whole[, -1])) / apply(whole[, -1], 1, stats::sd)
  expect_lt(max(abs(errors)), 4 * sqrt(2 / 200))
  expect_false(anyDuplicated(t(batched)) > 0)
})

test_that("long work shows its progress", {
  shown <- capture.output(type = "message", found <- lapply_shown(1:3, sqrt, 0, progress = TRUE))
  expect_match(shown, "100%", all = FALSE)
  expect_identical(found, lapply(1:3, sqrt))
})
