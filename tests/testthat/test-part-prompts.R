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

# Simulated: the ill come often and die sooner. Everyone is well at first, and is due at 0 to 4.
mortal_prompts <- function(n) {
  rates <- rbind(c(0, 0.4, 0.05), c(1, 0, 0.3), 0)
  withr::with_seed(1, do.call(rbind, lapply(seq_len(n), function(id) {
    path <- simulate_moves(rates, 1, 4)
    state <- function(times) path$state[findInterval(times, path$time)]
    extra <- stats::runif(stats::rpois(1, 8), 0, 4)
    extra <- extra[stats::runif(length(extra)) < c(0.1, 1, 0)[state(extra)]]
    time <- sort(c((0:4)[state(0:4) < 3], extra, path$time[path$state == 3]))
    y <- factor(c("well", "ill", "dead")[state(time)], c("well", "ill", "dead", "alive"))
    data.frame(id, time, y, unplanned = time %in% extra)
  })))
}

mortal_prompted <- function(visits, fitter = phmm_mle, ...) {
  model <- phmm_model(
    misclassified = FALSE, death = "dead", prompted = "unplanned", on_entry = FALSE,
    censored = if ("alive" %in% visits$y) list(alive = c("well", "ill"))
  )
  hushed(fitter(droplevels(visits), "y", "id", "time", model = model, seed = 1, threads = 1, ...))
}

test_that("a registry's rows are no quiet spell, and a closing row says that a subject is alive", {
  visits <- mortal_prompts(500)
  has_left <- visits$id %% 2 == 0 & visits$time > 1
  visits$unplanned[has_left] <- NA
  visits$y[has_left & visits$y != "dead"] <- "alive"
  found <- mortal_prompted(visits[!has_left | visits$y == "dead" | visits$time == 4, ], starts = 1)
  expect_equal(found$estimates[["prompt[2]"]], 2, tolerance = 0.1)

  visits <- mortal_prompts(100)
  visits <- visits[!visits$time %in% 2:3, ]
  closed <- function(code) {
    mortal_prompted(replace(visits, "y", replace(visits$y, visits$time == 4, code)), starts = 1)
  }
  expect_equal(closed(NA)$log_lik, closed("alive")$log_lik)
  expect_refusal(
    predict(closed(NA), visits[1:2, 1:3], landmark = 1.5, times = 2), "covariate", "not a column"
  )
})

test_that("unplanned visits do not hide the schedule, or look like a selected entry", {
  visits <- mortal_prompts(800)
  info <- fit_info(mortal_prompted(visits, starts = 1, iterations = 0))
  expect_equal(visit_schedule(info$spec, info$data, NULL), 0:4)
  entry <- visits$id %% 4
  late <- visits[visits$time >= entry & visits$id %in% visits$id[visits$time == entry], ]
  late$time <- late$time * (1 + late$id / 2000)
  cautions <- fit_cautions(mortal_prompted(late, starts = 1, iterations = 0, origin = 0))
  expect_false(any(grepl("unlike what others", cautions)))
})

test_that("a composite estimand keeps the survivors as well as the deaths", {
  visits <- mortal_prompts(200)
  events <- data.frame(id = visits$id[visits$time == 1 & visits$id %% 2 == 0], time = 1)
  assume <- phmm_assume("worst", events = events, after = "discard")
  planned <- transform(droplevels(visits[!visits$unplanned, 1:3]), time = ceiling(time))
  fits <- list(
    mortal_prompted(visits, phmm_fit, draws = 50),
    short_fit(planned, "y", model = phmm_model(misclassified = FALSE, death = "dead"))
  )
  for (fit in fits) {
    found <- hushed(phmm_estimate(fit, times = 4, states = "dead", assume = assume))
    expect_equal(found$estimate, sum(visits$y == "dead") / 200)
  }
  notes <- printed(hushed(phmm_estimate(fits[[1]], "time_in_state", horizon = 4, assume = assume)))
  expect_match(notes, "By time 4")
})
