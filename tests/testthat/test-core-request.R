test_that("every step gets a row, with covariates from the subject's own last row or first", {
  data <- quiet_data(data.frame(id = c(1, 1, 2), time = c(0, 2, 1), y = c(1, 2, 1)))
  expect_identical(step_rows(data, c(3, 2), NULL), list(
    subject = rep(1:2, 4:3), step = c(0:3, 0:2), visit = c(1L, NA, 2L, NA, NA, 3L, NA),
    source = c(1L, 1L, 2L, 2L, 3L, 3L, 3L)
  ))
})

test_that("gaps are skipped, and subjects with the same covariates share a context", {
  visits <- small_visits()
  info <- fit_info(short_fit(visits[!is.na(visits$y), ], model = phmm_model(transition = ~arm)))
  request <- core_request(info$spec, info$data, fitting_rows(info$spec, info$data, NULL))
  expect_length(request$panel$steps, sum(!is.na(visits$y)))
  expect_length(request$model$parts[[2]]$part$design$copy_of, 2)
})

test_that("an impossible history is refused with its subject and visit", {
  visits <- data.frame(
    id = rep(c("A", "B", "C"), each = 3), week = c(0, 2, 6),
    y = c("alive", "dead", NA, "alive", "dead", "alive", "dead", "alive", "alive")
  )
  model <- phmm_model(allowed = rbind(1, 0:1), misclassified = diag(2))
  where <- c("subject \"B\"", "week 6 (row 6)", "2 subjects", "\"C\"")
  expect_refusal(short_fit(visits, model = model), "impossible", where)
  expect_refusal(phmm_mle(visits, model = model), "impossible", where)
  fit <- short_fit(visits[1:5, ], model = model)
  for (use in list(predict, phmm_decode, phmm_paths, phmm_log_lik)) {
    expect_refusal(use(fit, visits), "impossible", where)
  }
})

test_that("a known state that cannot give its rating is refused", {
  visits <- data.frame(id = 1, time = 1:3, y = c(1, 2, 2), sure = c(NA, NA, 1))
  model <- phmm_model(known = "sure", misclassified = rbind(1:0, 1))
  expect_refusal(short_fit(visits, model = model), "impossible", "time 3 (row 3)")
})
