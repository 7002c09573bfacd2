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

test_that("a visit on entry is a move that is seen, with some chance", {
  visits <- disease_visits(8, 15)
  model <- phmm_model(misclassified = FALSE, prompted = "unplanned", on_entry = TRUE)
  fit <- short_fit(visits, "y", "id", "time", model = model)
  draw <- as.matrix(fit)[1, ]
  moves <- matrix_in(draw, "intensity")[1:2, 1:2]
  seen <- moves * rep(draw[c("entry_prompt[1]", "entry_prompt[2]")], each = 2) +
    diag(draw[c("prompt[1]", "prompt[2]")])
  rates <- rbind(cbind(moves - seen * !diag(2), rowSums(seen)), 0)
  expected <- vapply(unname(split(visits, visits$id)), function(own) {
    y <- as.integer(own$y)
    chances <- vapply(seq_along(y)[-1], function(row) {
      quiet <- exponential(rates, own$time[row] - own$time[row - 1])[1:2, 1:2]
      (if (own$unplanned[row]) quiet %*% seen else quiet)[y[row - 1], y[row]]
    }, 0)
    log(draw_initial(draw)[y[1]]) + sum(log(chances))
  }, 0)
  expect_equal(unname(phmm_log_lik(fit)[1, ]), expected, tolerance = 1e-8)
})

test_that("a fit that ignores prompted visits says so, and so does its check", {
  visits <- disease_visits(8, 500)
  model <- phmm_model(transition = phmm_rates(~arm), misclassified = FALSE)
  fit <- expect_caution(default_fit(visits, model = model, draws = 100), "prompted", "prompted = ")
  check <- phmm_check(fit, draws = 100, seed = 1, threads = 1)
  expect_true(any(check$checks$flagged))
  advice <- printed(check)
  expect_match(advice, "prompted = ", fixed = TRUE)
  expect_no_match(advice, "ore states")
  expect_length(fit_info(short_fit(visits[!visits$unplanned, ], "y", model = model))$cautions, 0)
})

test_that("one visit for each episode is told from a Poisson process, and gives the true rates", {
  model <- diseases$diseases[[7]]$model
  visits <- disease_visits(8, 200)
  fit <- short_fit(visits, "y", model = model, draws = 200)
  expect_match(printed(summary(fit)), "on_entry = FALSE", fixed = TRUE)
  truths <- c(
    "intensity[1,2]" = 0.7, "intensity[2,1]" = 1.5, "intensity_effect[1,2,1]" = 0,
    "intensity_effect[2,1,1]" = 0, "entry_prompt[2]" = 0.2
  )
  draws <- as.matrix(fit)[, names(truths)]
  expect_lt(max(abs(colMeans(draws) - truths) / apply(draws, 2, sd)), 3)
  model$on_entry <- FALSE
  expect_caution(default_fit(visits, model = model, draws = 20), "spaced", "on_entry = TRUE")
  info <- fit_info(short_fit(disease_visits(7), "y", model = diseases$diseases[[7]]$model))
  expect_false(info$spec$on_entry)
  expect_length(info$cautions, 0)
  expect_refusal(phmm_model(on_entry = TRUE), "argument", "prompted")
})

test_that("simulated trials have as many unplanned visits as the real one, in each arm and state", {
  for (number in 7:8) {
    visits <- disease_visits(number, 150)
    fit <- short_fit(visits, "y", model = diseases$diseases[[number]]$model)
    trial <- trials_of(fit, rep(600, 3))[[1]]
    flags <- trial$table$unplanned %in% TRUE
    drawn <- table(trial$table$arm[flags], factor(trial$outcomes$y$values[flags], 1:2)) / 4
    real <- table(visits$arm[visits$unplanned], visits$y[visits$unplanned])
    expect_lt(max(abs(unclass(drawn) - unclass(real)) / sqrt(real + 1)), 3)
  }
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

test_that("visits on entry are found among others that come at random", {
  disease <- diseases$diseases[[7]]
  disease$prompts <- function(...) c(diseases$poisson_prompts(...), diseases$onset_prompts(...))
  visits <- withr::with_seed(1, diseases$simulate_disease(disease, 100))
  expect_true(fit_info(short_fit(visits, "y", model = disease$model, draws = 5))$spec$on_entry)
})
