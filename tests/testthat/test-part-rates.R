# Results in continuous time, against the matrix exponential at one draw.

misread <- rbind(c(TRUE, TRUE, FALSE), c(TRUE, TRUE, FALSE), c(FALSE, FALSE, TRUE))
visits <- clinic_visits(error = 0.1)
fit <- clinic_fit(visits, clinic_model(transition = phmm_rates(~arm), misclassified = misread))
draw <- as.matrix(fit)[1, ]
rates_in <- function(arm) {
  matrix_in(draw, "intensity") * exp(
    (arm == "drug") * matrix_in(draw, "intensity_effect", ",1")
  )
}
ratings <- matrix_in(draw, "emission") + diag(c(0, 0, 1))
ask <- function(...) first_draw(hushed(phmm_estimate(fit, ..., newdata = data.frame(arm = "drug"))))

# The joint chances of a subject's rows and each state at `time`, which is no row's.
joint_at <- function(own, time) {
  rates <- rates_in(own$arm[1])
  vapply(1:3, function(state) {
    forward <- draw_initial(draw)
    times <- sort(c(own$time, time))
    for (i in seq_along(times)) {
      forward <- forward %*% exponential(rates, diff(c(0, times))[i])
      level <- as.integer(own$y[match(times[i], own$time)])
      if (level %in% 3) forward <- forward %*% rates
      forward <- forward * if (is.na(level)) diag(3)[state, ] else ratings[, level]
    }
    sum(forward)
  }, 0)
}

test_that("each subject's likelihood is that of the exponential, with a density for a death", {
  expected <- vapply(split(visits, visits$id), function(own) log(sum(joint_at(own, 1e-3))), 0)
  expect_equal(phmm_log_lik(fit, threads = 1)[1, ], expected, tolerance = 1e-9)
})

test_that("estimates hold at any times", {
  rates <- rates_in("drug")
  shares <- function(time) c(draw_initial(draw) %*% exponential(rates, time))
  expect_equal(ask(times = pi), shares(pi))
  expect_equal(ask("rating", times = 7.25), c(shares(7.25) %*% ratings))
  expect_equal(ask("transition", interval = 0.37, from = "ill"), exponential(rates, 0.37)[2, ])
  expect_equal(ask("intensity", from = "ill", states = "dead"), rates[2, 3])
  expect_equal(ask("sojourn", states = c("well", "ill")), 1 / rowSums(rates)[1:2])
  ill <- stats::integrate(Vectorize(function(time) shares(time)[2]), 0, 2.6)$value
  expect_equal(ask("time_in_state", horizon = 2.6, states = "ill"), ill)
  reach <- rates[1, 2] / sum(rates[1, ]) * -expm1(-1.3 * sum(rates[1, ]))
  expect_equal(ask("first_passage", times = 1.3, from = "well", states = "ill"), reach)
})

test_that("a contrast of rates is the hazard ratio", {
  found <- phmm_contrast(
    fit, "intensity", by = "arm", from = "well", states = "ill", type = "ratio"
  )
  expect_equal(first_draw(found), exp(draw[["intensity_effect[1,2,1]"]]))
})

test_that("states between and after the visits are smoothed and drawn from their posterior", {
  one <- fit
  for (chain in 1:2) one[[chain]][] <- rep(draw, each = 50)
  some <- visits[visits$id <= 12, ]
  for (time in c(1.7, 5.5)) {
    expected <- proportions(t(vapply(split(some, some$id), joint_at, numeric(3), time)), 1)
    found <- hushed(predict(one, some, times = time, threads = 1))
    expect_equal(found$probability, c(t(expected)), tolerance = 1e-8)
    decoded <- hushed(phmm_decode(one, some, times = time, threads = 1))
    expect_equal(as.integer(decoded$state), max.col(expected))
    paths <- hushed(phmm_paths(one, some, times = time, draws = 100, seed = 1, threads = 1))
    expect_frequencies(c(table(paths$id, paths$state)), 100, c(expected))
  }
})

test_that("imputations keep what was seen, and nobody returns from death", {
  sets <- hushed(phmm_impute(fit, 3, times = c(0, 2.5, 4), seed = 1, threads = 1))
  filled <- sets[sets$.imp > 0, ]
  expect_false(anyNA(filled$y))
  seen <- merge(filled, visits, by = c("id", "time"))
  expect_gt(nrow(seen), 3 * 150)
  expect_identical(seen$y.x, seen$y.y)
  deaths <- visits[visits$y == "dead", ]
  death <- deaths$time[match(filled$id, deaths$id)]
  expect_identical(filled$y == "dead", (filled$time >= death) %in% TRUE)
})

test_that("the summary gives rates, mean stays and hazard ratios", {
  text <- printed(summary(fit))
  for (part in c("Rates of moving, per", "Mean length of one stay", "Hazard ratios")) {
    expect_match(text, part)
  }
  expect_equal(unname(rowSums(coef(fit)$intensity)), c(0, 0, 0))
})

test_that("no result depends on the unit of time", {
  years <- clinic_fit(visits, clinic_model(transition = phmm_rates()), draws = 10, warmup = 0)
  visits$time <- 1024 * visits$time
  other <- clinic_fit(visits, clinic_model(transition = phmm_rates()), draws = 10, warmup = 0)
  rates <- startsWith(coda::varnames(years), "intensity")
  expect_equal(1024 * as.matrix(other)[, rates], as.matrix(years)[, rates], tolerance = 1e-3)
})

test_that("exact histories have the closed-form posterior", {
  moves <- clinic_visits(60, exact = TRUE)
  prior <- phmm_prior(intensity = c(2, 3))
  exact <- clinic_fit(moves, clinic_model(transition = phmm_rates(exact = TRUE)),
    prior = prior, draws = 2000
  )
  pairs <- which(duplicated(moves$id))
  counts <- table(moves$y[pairs - 1], moves$y[pairs])
  exposure <- tapply(diff(moves$time)[pairs - 1], moves$y[pairs - 1], sum)
  found <- phmm_diagnostics(exact)
  for (cell in list(c(1, 2), c(2, 1), c(1, 3), c(2, 3))) {
    name <- sprintf("intensity[%d,%d]", cell[1], cell[2])
    shares <- stats::pgamma(as.matrix(exact)[, name], 2 + counts[t(cell)], 3 + exposure[cell[1]])
    size <- min(found[found$variable == name, c("ess_bulk", "ess_tail")])
    expect_gt(size, 1000)
    expect_lt(sqrt(size) * max(abs(sort(shares) - stats::ppoints(4000))), 2.2)
  }
  expect_lt(mean(phmm_sampler(exact)$leapfrogs), 1)
})

test_that("a saved fit goes on jumping, and its draws do not depend on the threads", {
  first <- clinic_fit()
  expect_same_draws(first, clinic_fit(threads = 2))
  longer <- hushed(phmm_extend(unserialize(serialize(first, NULL)), 400, threads = 1))
  expect_lt(max(phmm_sampler(longer)$leapfrogs), 1)
  expect_gt(min(phmm_sampler(clinic_fit(control = list(jumps = FALSE)))$leapfrogs), 1)
})

test_that("checks, cross-validation, loo, plots and the report work", {
  expect_false(any(hushed(phmm_check(fit, seed = 1, threads = 1))$checks$flagged))
  for (method in c("mask", "forecast")) {
    scores <- hushed(phmm_cv(fit, method, folds = if (method == "mask") 2, seed = 1, threads = 1))
    expect_true(all(is.finite(scores$log_score)))
  }
  for (type in setdiff(eval(formals(plot.phmm_fit)$type), "smooth")) {
    expect_gt(nrow(ggplot2::layer_data(hushed(plot(fit, type)))), 0)
  }
  skip_if_not_installed("loo")
  elpd <- suppressWarnings(loo::loo(fit))$estimates["elpd_loo", "Estimate"]
  expect_lt(abs(elpd - mean(rowSums(phmm_log_lik(fit)))), 15)
  skip_without_pandoc()
  file <- withr::local_tempfile(fileext = ".html")
  hushed(phmm_report(fit, file, by = "arm", times = 3.5, threads = 1))
  expect_match(plain_text(file, "html"), "Time is continuous")
})

test_that("the check finds rates that change with time, in visits and in exact histories", {
  for (exact in c(FALSE, TRUE)) {
    model <- clinic_model(transition = phmm_rates(exact = exact))
    steady <- clinic_visits(400, ratio = 1, exact = exact)
    flagged <- function(visits) {
      any(hushed(phmm_check(clinic_fit(visits, model), seed = 1, threads = 1))$checks$flagged)
    }
    expect_false(flagged(steady))
    expect_true(flagged(transform(steady, time = time^3)))
  }
})

test_that("assumptions after dropout follow their definitions at any time", {
  visits <- clinic_visits(400, ratio = 0.2, leave = 0.7)
  fit <- clinic_fit(visits, by = "arm", draws = 500)
  share <- function(...) {
    hushed(phmm_estimate(fit, times = 3.7, states = "ill", ...))[c("estimate", "lower", "upper")]
  }
  plain <- share()
  spread <- (plain$upper - plain$lower) / 4
  expect_true(all(abs(share(assume = phmm_assume())$estimate - plain$estimate) < spread))

  # From each subject's last known state, at the posterior means of the rates.
  last <- visits[!duplicated(visits$id, fromLast = TRUE), ]
  living <- visits[visits$y != "dead", ]
  margin <- stats::median(diff(living$time)[diff(living$id) == 0]) / 2
  gone <- last[last$arm == "drug" & last$time + margin < 3.7 & last$y != "dead", ]
  rates <- coef(fit)$intensity
  ill <- function(arm) {
    after <- function(y, time) {
      leaving <- exponential(rates[, , "drug"], margin)[y, ]
      (leaving %*% exponential(rates[, , arm], 3.7 - time - margin))[2]
    }
    sum(mapply(after, as.integer(gone$y), gone$time)) / 200
  }
  moved <- share(assume = phmm_assume("reference_transitions")) - share(assume = phmm_assume())
  expect_lt(abs(moved$estimate[2] - (ill("placebo") - ill("drug"))), 0.005)
  expect_equal(share(assume = phmm_assume("worst")), share(assume = phmm_assume(delta = 50)))
  map <- as.data.frame(hushed(phmm_tipping(fit, times = 3.7, states = "ill", delta = c(-2, 0, 2))))
  expect_identical(nrow(map), 9L)
})

test_that("arguments without a meaning in continuous time are refused with the reason", {
  rates <- clinic_model(transition = phmm_rates())
  expect_refusal(clinic_fit(sampler = "collapsed"), "sampler", "needs a grid")
  expect_refusal(clinic_fit(model = rates, step = 1), "continuous", "no meaning")
  expect_refusal(clinic_fit(prior = phmm_prior(transition = 2)), "continuous", "intensity")
  expect_refusal(short_fit(prior = phmm_prior(intensity = c(1, 1))), "continuous", "grid")
  timed <- clinic_model(transition = phmm_rates(~ factor(time)))
  expect_refusal(clinic_fit(model = timed), "continuous", "breaks")
  late <- clinic_model(transition = phmm_rates(breaks = 9))
  expect_refusal(clinic_fit(model = late), "breaks", "9")
  expect_refusal(clinic_fit(model = clinic_model(missing = ~1)), "continuous", "schedule")
  expect_refusal(phmm_sensitivity(fit), "continuous", "schedule")
  expect_refusal(phmm_estimate(short_fit(), "intensity"), "continuous", "no rates")
})

test_that("visits that are called moves, and moves that are read as visits, are pointed out", {
  run <- function(visits, exact) {
    model <- clinic_model(transition = phmm_rates(exact = exact))
    suppressMessages(phmm_mle(visits, "y", "id", "time", model = model, starts = 1, seed = 1))
  }
  hushed(expect_warning(run(clinic_visits(), TRUE), "repeat", class = "phmm_warning_exact"))
  moves <- clinic_visits(exact = TRUE)
  hushed(expect_warning(run(moves, FALSE), "almost every row", class = "phmm_warning_exact"))
  cut <- moves[moves$time < 4, ]
  hushed(expect_warning(run(cut, TRUE), "last stay", class = "phmm_warning_exact"))
  expect_silent(run(moves, TRUE))
})

test_that("where visits and exact moves are mixed, only the watched stretches hold a state", {
  visits <- mixed_visits(400)
  model <- clinic_model(transition = phmm_rates(exact = "watched", breaks = 1))
  fit <- clinic_fit(visits, model)
  sure <- function(time) {
    found <- hushed(predict(fit, times = time, threads = 1))
    c(tapply(found$probability, found$id, max) == 1)
  }
  lasting <- visits$id[visits$time == 4]
  expect_identical(unname(sure(1.5)[as.character(lasting)]), lasting %% 2 == 0)
  expect_false(any(sure(2.5)[as.character(lasting)]))
  expect_false(any(hushed(phmm_check(fit, seed = 1, threads = 1))$checks$flagged))
  expect_match(printed(fit), 'rows that "watched" marks')
  visits$watched[2] <- NA
  expect_refusal(clinic_fit(visits, model), "exact", "watched", "row 2")
})

test_that("a last row with no outcome is time at risk in an exact history", {
  moves <- clinic_visits(exact = TRUE)
  blank <- replace(moves, "y", list(replace(moves$y, moves$time == 4, NA)))
  model <- clinic_model(transition = phmm_rates(exact = TRUE))
  expect_equal(coef(clinic_mle(blank, model)), coef(clinic_mle(moves, model)))
})

test_that("breaks on dates are days since the origin", {
  days <- transform(clinic_visits(), time = ceiling(time * 1e4))
  days <- days[!duplicated(days[1:2]), ]
  dates <- transform(days, time = as.Date("2010-01-01") + id + time)
  model <- clinic_model(transition = phmm_rates(breaks = c(1e4, 2e4)))
  expect_equal(logLik(clinic_mle(dates, model)), logLik(clinic_mle(days, model)))
})

test_that("patients whose final visit came early or late are not dropouts", {
  skip_if_not_installed("HSAUR3")
  trial <- HSAUR3::toenail
  model <- phmm_model(transition = phmm_rates(~treatment), misclassified = FALSE)
  fit <- short_fit(trial, "outcome", "patientID", "time", model = model, draws = 200)
  worst <- hushed(
    phmm_estimate(fit, times = 12, states = 2, by = "treatment", assume = phmm_assume("worst"))
  )
  well <- trial$treatment[trial$visit == 7 & trial$outcome == "none or mild"]
  counted <- 1 - c(table(well) / table(trial$treatment[trial$visit == 1]))
  expect_lt(max(abs(worst$estimate - counted)), 0.03)
  findings <- hushed(phmm_findings(fit, by = "treatment", threads = 1))
  expect_identical(unique(findings$contrast$time), 12)
  expect_caution(
    phmm_estimate(fit, times = 15, by = "treatment", assume = phmm_assume("worst")), "assume"
  )
})

test_that("subjects who were enrolled for their state are pointed out, and others are not", {
  run <- function(visits, ...) {
    model <- clinic_model(transition = phmm_rates(...))
    printed(clinic_mle(visits, model, origin = 0))
  }
  visits <- clinic_visits(600)
  expect_no_match(run(visits[visits$time > 0, ]), "enrolled")
  for (exact in c(FALSE, TRUE)) {
    visits <- clinic_visits(600, exact = exact)
    visits <- visits[visits$id %in% visits$id[visits$time == 0 & visits$y == "well"], ]
    expect_match(run(transform(visits, time = time + id / 100), exact = exact), "enrolled")
  }
})

test_that("an age that most subjects' rows leave behind is said to stand still", {
  visits <- transform(clinic_visits(leave = 0.9), age = age + time)
  visits <- rbind(visits, transform(visits[c(1, 1), ], id = 0, time = c(0, 9), age = c(50, 59)))
  fit <- clinic_fit(visits, clinic_model(transition = phmm_rates(~age)))
  expect_caution(phmm_estimate(fit, times = 8), "frozen", "value at the origin")
  expect_silent(phmm_estimate(fit, times = 2))
  expect_caution(simulate(fit, seed = 1), "undated")
})
