# Unplanned visits.

test_that("the likelihood is that of a Markov-modulated Poisson process", {
  visits <- disease_visits(7, 15)
  model <- phmm_model(misclassified = FALSE, prompted = "unplanned")
  fit <- short_fit(visits, "y", "id", "time", model = model)
  draw <- as.matrix(fit)[1, ]
  prompts <- draw[c("prompt[1]", "prompt[2]")]
  # A quiet spell is one without a move to a third state, which stands for a visit.
  rates <- replace(matrix_in(draw, "intensity"), 7:8, prompts)
  across <- function(from, to) exponential(rates, to - from)
  quiet <- path_log_lik(visits, draw_initial(draw), across)
  made <- rowsum(visits$unplanned * log(prompts[visits$y]), visits$id)
  expect_equal(unname(phmm_log_lik(fit)[1, ]), quiet + c(made), tolerance = 1e-8)
})

test_that("a fit that ignores prompted visits says so, and so does its check", {
  visits <- disease_visits(8, 200)
  model <- phmm_model(transition = phmm_rates(~arm), misclassified = FALSE)
  fit <- expect_caution(default_fit(visits, model = model, draws = 100), "prompted", "prompted = ")
  check <- phmm_check(fit, draws = 100, seed = 1, threads = 1)
  check$checks$flagged <- TRUE
  advice <- printed(check)
  expect_match(advice, "prompted = ", fixed = TRUE)
  expect_no_match(advice, "ore states")
  expect_length(fit_info(short_fit(visits[!visits$unplanned, ], "y", model = model))$cautions, 0)
})

test_that("one visit for each episode is told from a Poisson process", {
  model <- diseases$diseases[[7]]$model
  expect_caution(default_fit(disease_visits(8, 200), model = model, draws = 20), "spaced")
  expect_length(fit_info(short_fit(disease_visits(7), "y", model = model))$cautions, 0)
})

test_that("simulated trials have unplanned visits at the model's rates", {
  fit <- short_fit(disease_visits(7), "y", model = diseases$diseases[[7]]$model)
  power <- hushed(phmm_power(
    fit, 100, times = 4, states = "ill", replicates = 4, draws = 50, seed = 1, threads = 1
  ))
  expect_true(all(is.finite(power$power)))
})

test_that("a column of unplanned visits that cannot be read is refused", {
  visits <- disease_visits(7, 15)
  fit <- function(flags) {
    short_fit(replace(visits, "unplanned", flags), "y", model = phmm_model(prompted = "unplanned"))
  }
  expect_refusal(fit(FALSE), "prompted", "no visit")
  expect_error(fit(replace(visits$unplanned, 2, NA)), "unplanned", class = "phmm_error")
  model <- phmm_model(prompted = "unplanned")
  expect_refusal(phmm_trial(visits, "y", "id", "time", "arm", model = model), "trial")
})

test_that("those who are followed to the end are no dropouts, and intervals are robust", {
  visits <- disease_visits(7, 20)
  closing <- transform(visits[!duplicated(visits$id), ], time = 6, y = NA)
  fit <- short_fit(rbind(visits, closing), "y", model = diseases$diseases[[7]]$model, draws = 200)
  ask <- function(...) {
    hushed(phmm_estimate(fit, times = 6, states = "ill", by = "arm", assume = phmm_assume(...)))
  }
  expect_equal(ask("reference_states", reference = "placebo")$estimate, ask()$estimate)
  expect_match(printed(hushed(phmm_estimate(fit, times = 4))), "robust")
  drawn <- hushed(simulate(fit, seed = 1))
  expect_equal(sum(drawn$unplanned), sum(visits$unplanned))
})
