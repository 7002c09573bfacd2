test_that("a level that ends every history is taken for death, under any name", {
  trial <- mortal_trial(400, 0:8)
  for (levels in list(c("well", "ill", "dead"), c("1", "2", "3"), c("b", "c", "a"))) {
    trial$y <- factor(levels[as.integer(mortal_trial(400, 0:8)$y)], sort(levels))
    expect_message(default_fit(trial), levels[3], class = "phmm_message_model")
    fit <- calm_fit(trial)
    expect_covers(phmm_estimate(fit, times = 8, states = levels[3]), dead_by(8))
    expect_identical(phmm_estimate(fit, times = 0, states = levels[3])$upper, 0)
  }
})

test_that("death is found when it is carried forward, counted among states, or only known", {
  first <- c(well = 0.75, ill = 0.25, dead = 0)
  whole <- phmm_simulate(300, 0:8, first, mortal_moves, mortal_ratings, seed = 1)
  dead <- function(fit, state) {
    expect_covers(phmm_estimate(fit, times = 8, states = state), dead_by(8))
  }
  dead(calm_fit(transform(whole, y = as.integer(y))), 3)
  trial <- mortal_trial(300, 0:8)
  dead(calm_fit(trial, states = 3), 3)
  dead(hushed(default_fit(trial, states = 2)), 2)
  trial$sure <- ifelse(trial$y == "dead", "dead", NA)
  noise <- withr::with_seed(1, stats::rnorm(nrow(trial)))
  scores <- transform(trial, y = c(0, 6, NA)[y] + noise)
  sure <- phmm_model("gaussian", known = "sure")
  dead(calm_fit(scores, c("low", "high", "dead"), model = sure), 3)
  named <- phmm_model("gaussian", known = "sure", death = "dead")
  dead(calm_fit(scores, 3, model = named), "dead")
  # A value on the row of a death does not hide it.
  scores$y[is.na(scores$y)] <- 3
  dead(hushed(default_fit(scores, 3, model = named)), 3)
  rated <- transform(trial, y = factor(y, c("well", "ill")))
  dead(calm_fit(rated, model = phmm_model(known = "sure", death = "dead")), "dead")
})

test_that("ordinary levels are not taken for death, and doubtful ones draw a caution", {
  expect_false(any(fit_info(short_fit())$spec$death))
  trial <- recovery_trial()
  trial$y <- as.character(trial$y)
  ended <- function(label, ids) {
    trial$y[trial$id %in% ids & trial$time == 3] <- label
    trial[!trial$id %in% ids | trial$time <= 3, ]
  }
  expect_caution(default_fit(ended("x", "drug 1"), draws = 5), "death", "death = \"x\"")
  expect_caution(default_fit(ended("withdrew", paste("drug", 1:9)), draws = 5), "death", "`na`")
  calm_fit(ended("withdrew", paste("drug", 1:9)), na = "withdrew")
  calm_fit(ended("x", "drug 1"), model = phmm_model(death = "x"))
  free <- phmm_model(allowed = matrix(TRUE, 3, 3))
  expect_caution(default_fit(mortal_trial(99, 0:4), model = free, draws = 5), "death", "lets them")
  none <- short_fit(mortal_trial(99, 0:4), model = phmm_model(death = FALSE))
  expect_gt(coef(none)$transition["dead", "well"], 0.1)
  expect_identical(fit_cautions(none), character())
})

test_that("dated deaths give the recorded mortality, and undated ones are asked about", {
  trial <- mortal_trial(1000, 0:10)
  trial <- trial[trial$time %% 5 == 0 | trial$y == "dead", ]
  dead <- function(fit) phmm_estimate(fit, times = c(2, 5), states = "dead")
  exact <- function(...) phmm_model(misclassified = FALSE, ...)
  fit <- expect_caution(default_fit(trial, model = exact()), "dated", "dated = TRUE")
  expect_gt(dead(fit)$lower[1], dead_by(2))
  for (model in list(exact(dated = TRUE), exact(death = "dead"))) {
    expect_covers(dead(calm_fit(trial, model = model)), dead_by(c(2, 5)))
  }
  expect_same_draws(calm_fit(trial, model = exact(dated = FALSE)), fit)
})

test_that("the share dead in the heart transplant data is that of msm", {
  skip_if_not_installed("msm")
  visits <- transform(msm::cav, year = ifelse(state == 4, ceiling(4 * years) / 4, years))
  repeated <- duplicated(cbind(visits$PTNUM, round(4 * visits$year)), fromLast = TRUE)
  visits <- visits[visits$state == 4 | !repeated, ]
  model <- phmm_model(
    allowed = upper.tri(diag(4), TRUE), misclassified = abs(outer(1:4, 1:4, `-`)) <= 1,
    death = 4, start = 1
  )
  fit <- hushed(phmm_fit(visits, "state", "PTNUM", "year", step = 0.25, model = model, seed = 1))
  found <- phmm_estimate(fit, times = c(5, 10), states = 4)
  expect_lt(max(abs(found$estimate - c(0.231, 0.501))), 0.015)
})

late_trial <- function(n) {
  trial <- mortal_trial(n, 0:14)
  entry <- withr::with_seed(1, sample(0:8, n, TRUE))[trial$id]
  alive <- stats::ave(trial$time == entry & trial$y != "dead", trial$id, FUN = any)
  trial[alive & trial$time >= entry & trial$time <= entry + 6, ]
}

test_that("time before a late entry does not count as survived, in any sampler", {
  trial <- late_trial(1000)
  expect_message(default_fit(trial), "Most subjects .* after the origin.*entered then, alive")
  found <- phmm_estimate(calm_fit(trial), times = 8, states = "dead")
  expect_covers(found, dead_by(8))
  gibbs <- hushed(default_fit(trial, sampler = "collapsed"))
  expect_same_answer(found, phmm_estimate(gibbs, times = 8, states = "dead"))
  expect_false(any(phmm_check(gibbs, seed = 1, threads = 1)$checks$flagged))
})

test_that("subjects who only missed their first visits were followed from the origin", {
  trial <- mortal_trial(1000, 0:8)
  missed <- withr::with_seed(1, stats::runif(nrow(trial)) < 0.5)
  # Every death is recorded, so the survivors' time must be too.
  trial <- trial[!missed | trial$y == "dead" | trial$time == 8, ]
  fit <- calm_fit(trial, model = phmm_model(death = "dead"))
  expect_match(fit_info(fit)$notes, "in the study from the origin", all = FALSE)
  expect_covers(phmm_estimate(fit, times = 8, states = "dead"), dead_by(8))
})

test_that("a censored code stands for its states, and a register's deaths ask for one", {
  trial <- mortal_trial(1000, 0:10)
  stops <- withr::with_seed(1, sample(1:5, 1000, TRUE))[trial$id]
  trial <- trial[trial$time <= stops | trial$y == "dead" | trial$time == 10, ]
  trial$y <- replace(as.character(trial$y), trial$time == 10 & trial$y != "dead", "99")
  model <- function(...) phmm_model(death = "dead", ...)
  expect_caution(default_fit(trial, na = 99, model = model(), draws = 5), "death", "`censored`")
  fit <- calm_fit(trial, model = model(censored = list("99" = c("well", "ill"))))
  expect_covers(phmm_estimate(fit, times = 10, states = "dead"), dead_by(10))
  found <- predict(fit, draws = 5)
  alive <- found$id %in% trial$id[trial$y == 99]
  expect_identical(max(found$probability[found$level == "dead" & alive]), 0)
})

test_that("the likelihood with dates, entry and censoring is the sum over all paths", {
  visits <- data.frame(
    id = rep(1:5, c(2, 2, 3, 2, 2)), time = c(0, 4, 2, 3, 1, 2, 4, 0, 1, 3, 4),
    y = c("well", "dead", "ill", "dead", "well", "ill", "99", "ill", "dead", "99", "well")
  )
  model <- phmm_model(death = "dead", censored = list("99" = c("well", "ill")))
  fit <- short_fit(visits, states = c("well", "ill", "dead"), model = model, draws = 5)
  values <- list(initial = c(0.7, 0.3, 0), transition = mortal_moves, emission = mortal_ratings)
  paths <- as.matrix(expand.grid(rep(list(1:3), 5)))
  prior <- values$initial[paths[, 1]] *
    Reduce(`*`, lapply(1:4, function(step) mortal_moves[paths[, step + 0:1]]))
  chances <- cbind(mortal_ratings, `99` = c(1, 1, 0))
  exact <- vapply(split(visits, ~id), function(own) {
    seen <- Reduce(`*`, Map(function(time, y) chances[paths[, time + 1], y], own$time, own$y))
    dated <- rowSums(paths[, own$time[own$y == "dead"], drop = FALSE] == 3) == 0
    log(sum(prior * seen * dated) / sum(prior[paths[, own$time[1] + 1] < 3]))
  }, 0)
  expect_equal(phmm_log_lik(fit, parameters = values)[1, ], exact)
})

test_that("`start` fixes the first state, and each remedy for a conflict works", {
  expect_refusal(phmm_prior(initial = c(1, 0, 0)), "argument", "`start`")
  trial <- mortal_trial(60, 0:4)
  fit <- short_fit(trial, model = phmm_model(start = "well"))
  expect_identical(unname(coef(fit)$initial), c(1, 0, 0))
  exact <- function(...) short_fit(trial, model = phmm_model(misclassified = FALSE, ...))
  expect_refusal(exact(start = "well"), "impossible", "widen `start` or `misclassified`")
  expect_s3_class(exact(start = c("well", "ill")), "phmm_fit")
  trial$sure <- ifelse(trial$time == 0, "well", NA)
  expect_refusal(exact(known = "sure"), "impossible", "`known`")
  expect_refusal(exact(start = "dead", death = "dead"), "model", "Nobody can start")
  expect_refusal(exact(death = "died"), "argument", "\"died\"", "\"dead\"", "factor")
  expect_refusal(exact(dated = TRUE, death = FALSE), "model", "`dated` would have no effect")
  revived <- rbind(trial[1:3], list(trial$id[trial$y == "dead"][1], 9, "well"))
  expect_refusal(short_fit(revived, model = phmm_model(death = "dead")), "impossible", "later rows")
  expect_s3_class(short_fit(revived, model = phmm_model(death = FALSE)), "phmm_fit")
  trial$y[1] <- "dead"
  expect_refusal(exact(death = "dead"), "impossible", "dead at the origin")
})

test_that("a skipped stage points to a smaller step, which mends it", {
  rates <- rbind(c(-0.6, 0.6, 0, 0), c(0.2, -0.8, 0.6, 0), c(0, 0.2, -0.8, 0.6), c(0, 0, 0.2, -0.2))
  year <- matrix_power(diag(4) + rates / 1000, 1000)
  trial <- phmm_simulate(500, 4, c(0.6, 0.3, 0.1, 0), year, diag(4), seed = 1)
  near <- abs(outer(1:4, 1:4, `-`)) <= 1
  exact <- phmm_model(allowed = near, misclassified = FALSE)
  expect_refusal(default_fit(trial, model = exact), "impossible", "step = 0.1")
  rated <- phmm_model(allowed = near)
  expect_caution(default_fit(trial, model = rated, draws = 50), "skipped", "step = 0.1")
  fine <- calm_fit(trial, step = 0.1, model = exact)
  expect_covers(phmm_estimate(fine, "transition", interval = 1, from = 1, level = 0.99), year[1, ])
})

test_that("the new arguments are checked", {
  bad <- list(
    death = TRUE, death = NA, dated = 1, start = c("a", "a"), censored = list("a"), censored = "a",
    shared = c("none", "initial")
  )
  for (i in seq_along(bad)) expect_refusal(do.call(phmm_model, bad[i]), "argument", names(bad)[i])
})

# The visits of survival::pbcseq in years, with a last row for each patient's death or survival.
pbc_visits <- function() {
  testthat::skip_if_not_installed("survival")
  seen <- survival::pbcseq
  ends <- seen[!duplicated(seen$id), ]
  seen$y <- ifelse(seen$bili > 2, "high", "low")
  ends[c("day", "y")] <- list(ends$futime, ifelse(ends$status == 2, "dead", "alive"))
  visits <- rbind(seen, ends)
  cbind(visits[c("id", "trt", "y")], time = visits$day / 365.25)
}

pbc_model <- function(death = "dead", ...) {
  phmm_model(death = death, misclassified = FALSE, censored = list(alive = c("low", "high")), ...)
}

test_that("no rule for ties gives up a death", {
  visits <- pbc_visits()
  kaplan_meier <- c(0.288, 0.521)
  for (ties in c("first", "last", "nearest")) {
    for (model in list(pbc_model(), pbc_model(NULL, dated = TRUE))) {
      fit <- calm_fit(visits, step = 0.5, ties = ties, model = model)
      outcome <- fit_info(fit)$data$outcomes$y
      expect_identical(sum(outcome$levels[outcome$values] == "dead", na.rm = TRUE), 140L)
      expect_covers(phmm_estimate(fit, times = c(5, 10), states = "dead"), kaplan_meier)
    }
  }

  visits <- transform(visits, score = (y == "high") + sin(seq_along(y)), sure = NA)
  visits[visits$y == "dead", c("score", "sure")] <- list(NA, 3)
  read <- hushed(phmm_data(
    visits[visits$y != "alive", ], "score", "id", "time",
    step = 1, ties = "first", family = "gaussian"
  ))
  fit <- short_fit(read, states = 3, model = phmm_model("gaussian", known = "sure", death = 3))
  expect_identical(sum(!is.na(read$table$sure[fit_info(fit)$data$visits$row])), 140L)
})

test_that("one arm can enter late while the other is followed from the origin", {
  ends <- subset(pbc_visits(), y %in% c("alive", "dead") & (trt == 1 | time > 3.5))
  entries <- transform(ends[ends$trt == 0, ], time = 3, y = "alive")
  visits <- rbind(entries, transform(ends, time = pmax(time, 1)))
  model <- phmm_model(death = "dead")
  fit <- hushed(default_fit(visits, by = "trt", origin = 0, step = 1, model = model))
  expect_covers(phmm_contrast(fit, times = 5, states = "dead", level = 0.8), 0)
  expect_match(fit_info(fit)$notes, "Took everyone in \"1\"", all = FALSE)
})

test_that("survivors who are followed only to their last visit are pointed out", {
  visits <- pbc_visits()
  run <- function(visits, model) default_fit(visits, step = 1 / 12, ties = "last", model = model)
  model <- phmm_model(death = "dead", misclassified = FALSE)
  fit <- expect_caution(run(visits[visits$y != "alive", ], model), "death", "`censored`")
  expect_match(fit_info(fit)$notes, "follow-up to end at their last visit", all = FALSE)
  expect_caution(run(visits, model), "death", "\"alive\" ends every history")
  expect_length(fit_cautions(hushed(run(visits, pbc_model()))), 0)
})

test_that("a death at the first time in the data points to the origin, which mends it", {
  trial <- subset(mortal_trial(500, 0:8), time > 0)
  model <- phmm_model(death = "dead")
  expect_refusal(default_fit(trial, model = model), "impossible", "origin = 0")
  fit <- hushed(default_fit(trial, origin = 0, model = model))
  expect_covers(phmm_estimate(fit, times = 8, states = "dead"), dead_by(8))
  expect_false(any(grepl("origin = \"subject\"", fit_info(fit)$notes)))
})

test_that("a level is no death merely because every subject has one visit", {
  visits <- data.frame(id = 1:200, time = rep(0:4, 40), y = rep(1:2, each = 100))
  for (states in list(NULL, 3)) {
    expect_false(any(fit_info(short_fit(visits, states = states))$spec$death))
  }
})

test_that("data that were read before are read again only if that saves a death", {
  read <- hushed(phmm_data(pbc_visits(), "y", "id", "time", step = 1, ties = "first"))
  model <- phmm_model(death = "dead")
  expect_silent(read_visits(read, deaths = unclass(model)[c("death", "known")]))
  expect_message(read_visits(read, deaths = list(death = FALSE)), "first visit at each step \\(")
})
