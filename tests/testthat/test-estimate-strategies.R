score_trial <- function(effect = -3, seed = 1) {
  simulated_patients("A score", seed, population = patients$depression(effect))$visits
}

# The fit with every draw at its posterior means, and no effect of the arm.
without_effect <- function(fit) {
  fit <- at_means(fit)
  of_arm <- grepl("arm", tidy(fit)$covariate)
  for (chain in seq_along(fit)) fit[[chain]][, of_arm] <- 0
  fit
}

test_that("when the arms have the same parameters, the strategies of a reference are MAR", {
  scores <- score_trial()
  grades <- simulated_patients("Five grades", leaving = c(0.1, 0.2))$visits
  hidden <- phmm_model("gaussian", transition = ~arm, emission = ~arm)
  fits <- list(
    score = trial_of(scores), grades = trial_of(grades),
    hidden = short_fit(scores, "y", "id", "time", 3, model = hidden, draws = 500),
    misread = short_fit(grades, "y", "id", "time", draws = 500,
      model = phmm_model(transition = phmm_ordinal(~ arm + (1 | id)))
    ),
    rates = short_fit(clinic_visits(leave = 0.2), "y", "id", "time", draws = 500,
      model = clinic_model(transition = phmm_rates(~arm))
    )
  )
  for (name in names(fits)) {
    fit <- without_effect(fits[[name]])
    draws <- function(strategy) {
      found <- hushed(phmm_estimate(
        fit, "mean", times = 4, by = "arm", assume = phmm_assume(strategy), robust = FALSE
      ))
      attr(found, "draws")[, found$group != "placebo"]
    }
    left_out <- c("reference_states", if (name == "score") "reference_transitions")
    for (strategy in setdiff(reference_strategies, left_out)) {
      differences <- draws(strategy) - draws("mar")
      error <- stats::sd(differences) / sqrt(length(differences))
      expect_lte(abs(mean(differences)), 4 * error + 1e-9, label = paste(name, strategy))
    }
  }
})

test_that("a score's strategies have the conditional means of Carpenter, Roger and Kenward", {
  visits <- score_trial()
  fit <- at_means(trial_of(visits))
  sets <- function(strategy) {
    found <- hushed(phmm_impute(fit, 400, times = 5, seed = 1, assume = phmm_assume(strategy)))
    with(subset(found, .imp > 0 & time == 5), tapply(y, id, mean))
  }
  ends <- visits[!duplicated(visits$id, fromLast = TRUE), ]
  ends <- ends[ends$arm == "drug" & ends$time %in% 1:4, ]
  means <- lapply(c(drug = "drug", placebo = "placebo"), function(arm) {
    t(vapply(visits$y[visits$time == 0][ends$id], function(baseline) {
      subject <- data.frame(arm, baseline)
      phmm_estimate(fit, "mean", times = 1:5, newdata = subject, robust = FALSE)$estimate
    }, numeric(5)))
  })
  gains <- means$drug - means$placebo
  at_last <- function(x) x[cbind(seq_len(nrow(x)), ends$time)]
  # The strategies share their residuals, and so differ only in their means.
  moved <- function(strategy) c(unname((sets(strategy) - sets("mar"))[ends$id]))
  expect_equal(moved("jump_to_reference"), -gains[, 5])
  expect_equal(moved("copy_increments"), at_last(gains) - gains[, 5])
  expect_equal(moved("last_mean"), at_last(means$drug) - means$drug[, 5])
})

test_that("a delta in the outcome's units moves a mean by the share who were filled in", {
  visits <- score_trial()
  fit <- trial_of(visits)
  under <- function(...) phmm_contrast(fit, assume = phmm_assume(...))$estimate
  gone <- setdiff(visits$id[visits$arm == "drug"], visits$id[visits$time == 5])
  expect_equal(under(delta = c(drug = 4)) - under(), 4 * length(gone) / 100)
  last <- stats::aggregate(time ~ id, visits, max)[gone, ]
  own <- transform(last, delta = seq_along(id))
  expect_equal(under(events = own, delta = 1) - under(events = last), sum(own$delta + 1) / 100)
  map <- phmm_tipping(fit, delta = list(drug = 4))$contrasts
  expect_equal(diff(map$estimate), 4 * length(gone) / 100)
  expect_refusal(under(delta = 1, scale = "state"), "argument", "one living state")
  rated <- phmm_assume(delta = 1, scale = "outcome")
  expect_refusal(phmm_contrast(short_fit(by = "arm"), assume = rated), "assume", "measurement")
})

test_that("counts keep their ratio and stay whole", {
  visits <- simulated_patients("Counts", leaving = c(0.2, 0.2))$visits
  model <- phmm_model("poisson", emission = ~ arm * time)
  fit <- at_means(short_fit(visits, "y", "id", "time", 1, model = model, draws = 200))
  sets <- hushed(phmm_impute(fit, 400, times = 5, seed = 1, assume = phmm_assume("last_mean")))
  ids <- with(stats::aggregate(time ~ id, visits, max), id[time == 1 & id > 100])
  filled <- subset(sets, .imp > 0 & time == 5 & id %in% ids)$y
  expect_identical(filled, round(filled))
  right <- phmm_estimate(fit, "mean", times = 1, newdata = data.frame(arm = "drug"))$estimate
  expect_lt(abs(mean(filled) - right), 4 * stats::sd(filled) / sqrt(length(filled)))
})

test_that("what follows an event is out of the model, and kept in the result or discarded", {
  visits <- score_trial()
  stops <- data.frame(id = 101:140, time = 2)
  later <- visits$id %in% stops$id & visits$time > 2
  spoilt <- transform(visits, y = y + 20 * later)
  under <- function(table, ...) {
    hushed(phmm_contrast(trial_of(table), assume = phmm_assume(..., events = stops)))
  }
  edited <- hushed(phmm_contrast(trial_of(visits[!later, ]), assume = phmm_assume()))
  expect_same_answer(under(spoilt, after = "discard"), edited)
  seen <- stops$id %in% visits$id[visits$time == 5]
  stops <- stops[seen, ]
  later <- visits$id %in% stops$id & visits$time > 2
  spoilt <- transform(visits, y = y + 20 * later)
  moved <- under(spoilt, "jump_to_reference")$estimate - under(visits, "jump_to_reference")$estimate
  expect_lt(abs(moved - 20 * sum(seen) / 100), 0.05)
  expect_match(printed(under(visits, after = "discard")), "were discarded")
})

test_that("an exact history is at risk up to its event", {
  withr::local_seed(1)
  death <- rexp(400, 0.2)
  visits <- data.frame(id = rep(1:400, each = 2), time = c(rbind(0, pmin(death, 5))))
  visits$y <- factor(c(rbind("alive", ifelse(death < 5, "dead", "alive"))))
  model <- phmm_model(transition = phmm_rates(exact = TRUE), death = "dead")
  fit <- short_fit(visits, model = model, draws = 500)
  assume <- phmm_assume(events = data.frame(id = 1:300, time = 2), after = "discard")
  ends <- pmin(death, rep(c(2, 5), c(300, 100)))
  rate <- coef(with_events(fit, assume, NULL))$intensity[1, 2]
  expect_lt(abs(rate / (sum(death == ends) / sum(ends)) - 1), 0.02)
})

test_that("rbmi's table gives the first visits affected, and idle events are named", {
  visits <- score_trial()
  fit <- trial_of(visits)
  last <- subset(stats::aggregate(time ~ id, visits, max), time < 5)
  under <- function(events, ...) phmm_contrast(fit, assume = phmm_assume(..., events = events))
  right <- expect_silent(under(last, "jump_to_reference"))$estimate
  first <- transform(last, time = time + 1)
  expect_equal(under(cbind(first, strategy = "JR"))$estimate, right)
  renamed <- stats::setNames(first, c("id", "first_affected"))
  expect_equal(under(renamed, "jump_to_reference")$estimate, right)
  expect_caution(under(first, "jump_to_reference"), "events", "first missed visits")
  expect_caution(under(transform(last, time = 7 * time)), "events", "outside the trial")
  expect_caution(under(data.frame(id = 1:9, time = 1)), "events", "after = \"discard\"")
  expect_caution(under(cbind(last, reference = "placebo")), "events", "\"reference\"")
  expect_match(printed(under(cbind(last, reason = "moved"))), "\"reason\" played no part")
  mortal <- mortal_trial(60, 0:4)
  dead <- data.frame(id = mortal$id[mortal$y == "dead" & mortal$time == 1][1], time = 2)
  idle <- phmm_assume("worst", events = dead)
  expect_caution(phmm_estimate(short_fit(mortal), assume = idle), "events", "had ended")
})
