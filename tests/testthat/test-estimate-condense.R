test_that("a few weighted profiles give the results of a whole cohort, and a note says so", {
  visits <- small_visits(600, 20)
  visits$age <- with_seed(1, stats::rnorm(600))[visits$id]
  model <- phmm_model(transition = phmm_ordinal(~ arm + age + time), misclassified = FALSE)
  fit <- short_fit(visits, model = model, draws = 200)
  ask <- function(fit) hushed(phmm_estimate(fit, times = c(3, 20), by = "arm"))
  found <- ask(fit)
  expect_match(printed(found), "to about 2%")
  # So few draws are always worked out in full.
  whole <- ask(new_fit(chain_rows(fit, 1:50), fit_info(fit)))
  expect_no_match(printed(whole), "to about 2%")
  draws <- attr(found, "draws")
  errors <- abs(t(draws[c(1:50, 201:250), ] - attr(whole, "draws"))) / apply(draws, 2, stats::sd)
  expect_lt(max(errors), 0.04)
  expect_gt(max(errors), 1e-8)
})
