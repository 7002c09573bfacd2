# The scores of forecasts, against plain sums and the survival package.

visits <- clinic_visits(200, leave = 0.5, error = 0.1)
fit <- clinic_fit(visits, clinic_model(transition = phmm_rates(), misclassified = NULL), draws = 30)
validate <- function(...) hushed(phmm_validate(fit, ..., seed = 1, threads = 1))

test_that("the scores are those with inverse chances of not being censored", {
  skip_if_not_installed("survival")
  found <- validate(1, 2, folds = 1)
  ends <- visits[!duplicated(visits$id, fromLast = TRUE) & visits$time > 1, ]
  forecasts <- hushed(predict(fit, visits[visits$id %in% ends$id, ], landmark = 1, times = 3))
  risk <- forecasts$probability[forecasts$level == "dead"]
  censoring <- survival::survfit(survival::Surv(time, y != "dead") ~ 1, ends)
  staying <- stepfun(censoring$time, c(1, censoring$surv))
  died <- ends$y == "dead" & ends$time <= 3
  weights <- (died | ends$time > 3) / staying(pmin(ends$time, 3))
  pairs <- outer(weights * died, weights * !died)
  wins <- outer(risk, risk, function(case, control) (case > control) + (case == control) / 2)
  expect_equal(found$auc, sum(pairs * wins) / sum(pairs))
  expect_equal(found$brier, mean(weights * (died - risk)^2))
  deaths <- survival::survfit(survival::Surv(time, y == "dead") ~ 1, ends)
  expect_equal(found$observed, 1 - summary(deaths, times = 3)$surv)

  earlier <- visits[visits$time <= 1 & visits$id %in% ends$id, ]
  last <- earlier$y[!duplicated(earlier$id, fromLast = TRUE)]
  shares <- ave(weights * died, last) / ave(weights, last)
  expect_equal(found$brier_last, mean(weights * (died - shares)^2), tolerance = 1e-6)
  expect_equal(validate(1, 2, newdata = visits)[1:13], found[1:13])
  expect_equal(
    validate(1, 2, c("well", "ill"), folds = 1)[c("auc", "brier")], found[c("auc", "brier")]
  )
})

test_that("a fold's forecasts come from a fit that has not seen it", {
  found <- attr(validate(c(1, 2), 1.5, folds = 2), "forecasts")
  fold <- with_seed(derived_seeds(1, 3)[1], subject_folds(fit_info(fit), 2, NULL))
  expect_equal(tabulate(fold), c(100, 100))
  changed <- fit
  own <- which(fold[visits$id] == 1 & visits$time > 2 & visits$y != "dead")
  attr(changed, "phmm")$data$outcomes$y$values[own] <- 2
  again <- attr(hushed(phmm_validate(changed, c(1, 2), 1.5, folds = 2, seed = 1)), "forecasts")
  is_held <- fold[found$id] == 1
  expect_equal(again$forecast[is_held], found$forecast[is_held])
  expect_gt(max(abs(again$forecast - found$forecast)[!is_held]), 0.005)
})

test_that("living states are scored as they are recorded", {
  grid <- small_visits(100, missing = 0)
  fit <- short_fit(grid, "y")
  found <- hushed(phmm_validate(fit, 3, 2, "ill", folds = 1))
  forecasts <- predict(fit, type = "outcome", landmark = 3, times = 5)
  errors <- forecasts$probability[forecasts$level == "ill"] - (grid$y[grid$time == 5] == "ill")
  expect_equal(found$brier, mean(errors^2))
  points <- plot(found)$data
  expect_equal(mean(points$observed[points$group == "model"]), found$observed, tolerance = 0.05)
})

test_that("what cannot be scored is refused", {
  expect_refusal(validate(1, 9), "validate", "No survivor")
  expect_refusal(validate(1, -1), "argument", "horizon")
  expect_refusal(validate(1, 2, folds = 3, newdata = visits), "argument", "folds")
  expect_refusal(phmm_validate(short_fit(), 2, 2), "argument", "states")
  scores <- short_fit(
    visits[visits$y != "dead", ], "score", states = 2,
    model = phmm_model("gaussian", transition = phmm_rates())
  )
  expect_refusal(phmm_validate(scores, 1, 1, 2), "validate", "phmm_cv")
})
