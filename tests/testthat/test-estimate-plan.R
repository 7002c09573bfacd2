complete_scores <- function(...) simulated_patients("A score", leaving = c(1e-9, 1e-9), ...)$visits

test_that("with no visit missed, responders are counted, and adjusted as by regression", {
  visits <- complete_scores()
  visits$BASE <- visits$y[visits$time == 0][visits$id]
  visits <- transform(visits, AVAL = y, CHG = y - BASE, PCHG = 100 * (y - BASE) / BASE)
  fit <- hushed(phmm_trial(visits, "AVAL", "id", "time", "arm", seed = 1, threads = 1))
  last <- transform(visits[visits$time == 5, ], met = AVAL <= BASE / 2, first = BASE - mean(BASE))
  usual <- summary(lm(met ~ arm * first, last))$coefficients["armdrug", ]
  found <- phmm_contrast(fit, rule = ~ AVAL <= BASE / 2)
  expect_equal(found$estimate, usual[[1]])
  expect_lt(abs(standard_error(found) / usual[[2]] - 1), 0.1)
  for (rule in c(~ PCHG <= -50, ~ AVAL <= .baseline / 2)) {
    expect_equal(phmm_contrast(fit, "responder", rule = rule)$estimate, usual[[1]])
  }
  changes <- hushed(phmm_trial(visits, "CHG", "id", "time", "arm", seed = 1, threads = 1))
  expect_equal(
    phmm_contrast(changes, rule = ~ AVAL <= .baseline / 2)$estimate, usual[[1]], tolerance = 1e-6
  )
  later <- trial_of(visits[visits$time > 0, c("id", "time", "arm", "y")], origin = 0)
  expect_refusal(phmm_contrast(later, rule = ~ y < .baseline), "baseline")
  worst <- phmm_assume("worst")
  expect_refusal(phmm_contrast(fit, rule = ~ AVAL > 9, better = "lower", assume = worst), "rule")
  expect_refusal(phmm_contrast(fit, rule = ~ BASE > 3), "rule", "AVAL")
  expect_refusal(phmm_contrast(fit, rule = ~ AVAL / 2), "rule", "TRUE or FALSE")
  expect_refusal(phmm_contrast(fit, rule = ~ AVAL < NA), "rule", "NA for subject")
  expect_refusal(phmm_contrast(fit, rule = ~ AVAL < y), "changing", "\"y\"")
  expect_refusal(phmm_contrast(fit, "mean", rule = ~ AVAL < 3), "argument", "rule")
  expect_refusal(phmm_contrast(fit, rule = ~ AVAL < 3, assume = FALSE), "assume", "rule")
})

test_that("dropouts under \"worst\", and the dead, are not responders", {
  visits <- seen_part(complete_trial(150))
  fit <- fit_at_truth(visits)
  found <- phmm_estimate(fit, rule = ~ y != "severe", times = 4, assume = phmm_assume("worst"))
  met <- subset(visits, time == 4 & y %in% c("well", "ill"))
  expect_equal(found$estimate, c(unname(table(met$arm))) / 150)
  rated <- phmm_estimate(fit, "rating", times = 4, assume = phmm_assume())
  found <- phmm_estimate(fit, rule = ~ y <= "ill", times = 4)
  met <- rated$estimate * (rated$level %in% c("well", "ill"))
  expect_equal(found$estimate, c(rowsum(met, rated$group)))
})

test_that("the shares at baseline have the intervals of a count", {
  visits <- simulated_patients("Five grades")$visits
  found <- phmm_estimate(trial_of(visits), "occupancy", times = 0)[1:5, ]
  counts <- c(table(visits$y[visits$time == 0]))
  exact <- vapply(counts, function(count) stats::binom.test(count, 200)$conf.int, numeric(2))
  widths <- (found$upper - found$lower) / (exact[2, ] - exact[1, ])
  expect_lt(max(abs(log(widths[counts > 0]))), 0.25)
  # A grade that nobody had at entry is taken to be ruled out.
  expect_lt(max(abs(found$upper - exact[2, ])[counts > 0]), 0.015)
})

test_that("an average over visits is that of the results at each", {
  fit <- trial_of(simulated_patients("Five grades")$visits)
  for (what in c("mean", "rating", "win")) {
    ask <- function(...) phmm_contrast(fit, what, ..., robust = FALSE, draws = 200)
    each <- ask(times = 1:5)
    found <- ask(average = TRUE)
    means <- tapply(each$estimate, each$level %||% rep(1, 5), mean)
    expect_equal(found$estimate, as.vector(means))
    expect_match(printed(found), "averaged over time 1, 2, 3, 4 and 5")
  }
  expect_refusal(phmm_contrast(fit, "time_in_state", average = TRUE), "argument", "average")
})

test_that("each subgroup has its own subjects' result, and differences have both variances", {
  visits <- transform(complete_scores(), sex = c("F", "M")[1 + id %% 2], old = id %% 50 == 0)
  visits$y <- visits$y - 6 * (visits$sex == "M" & visits$arm == "drug" & visits$time > 0)
  fit <- trial_of(visits)
  found <- expect_caution(phmm_contrast(fit, subgroups = ~ sex + old), "subgroups", "old yes")
  expect_identical(
    as.character(found$value), c("all", "F", "M", "M minus F", "no", "yes", "yes minus no")
  )
  expect_identical(found$subjects, c(200L, 100L, 100L, NA, 196L, 4L, NA))
  expect_identical(is.na(found$estimate), 1:7 > 5)
  last <- transform(visits[visits$time == 5, ], first = visits$y[visits$time == 0])
  usual <- vapply(split(last, last$sex), function(own) {
    summary(lm(y ~ arm + first, own))$coefficients["armdrug", 1:2]
  }, numeric(2))
  usual <- cbind(usual, c(diff(usual[1, ]), sqrt(sum(usual[2, ]^2))))
  expect_lt(max(abs(found$estimate[2:4] - usual[1, ]) / usual[2, ]), 0.15)
  expect_lt(max(abs(standard_error(found)[2:4] / usual[2, ] - 1)), 0.15)
  expect_identical(nrow(plot(found)$data), 7L)
  rare <- hushed(phmm_contrast(fit, subgroups = ~ ifelse(old, "a", sex)))
  expect_equal(sum(is.na(rare$estimate)), 2)
  expect_refusal(phmm_contrast(fit, subgroups = ~id), "subgroups", "200")
  expect_refusal(phmm_contrast(fit, subgroups = ~time), "changing", "\"time\"")
})

test_that("subgroups take events, ratios and estimates", {
  visits <- transform(simulated_patients("Infection")$visits, sex = id %% 2)
  fit <- trial_of(visits)
  events <- phmm_assume("worst", events = data.frame(id = 101:140, time = 1), after = "discard")
  found <- phmm_contrast(fit, subgroups = ~sex, type = "odds_ratio", assume = events)
  expect_equal(found$estimate[4], found$estimate[3] / found$estimate[2])
  shares <- phmm_estimate(fit, subgroups = ~sex, assume = events)
  drug <- shares$estimate[shares$group == "drug"]
  expect_lt(abs(mean(drug[2:3]) - drug[1]), 0.02)
  expect_gt(min(drug), 0.4)
})

test_that("any result is drawn as a course or as a forest", {
  fit <- short_fit(by = "arm")
  layers <- function(x) {
    vapply(ggplot2::ggplot_build(plot(x))$plot$layers, function(x) class(x$geom)[1], "")
  }
  for (what in setdiff(names(quantities()), c("intensity", "effect", "responder"))) {
    found <- hushed(phmm_contrast(fit, what))
    is_course <- length(unique(found$time)) > 2
    expect_true((if (is_course) "GeomRibbon" else "GeomPointrange") %in% layers(found))
  }
  ratios <- hushed(phmm_contrast(fit, times = 6, type = "ratio"))
  expect_equal(ggplot2::layer_data(plot(ratios), 2)$x, log10(ratios$estimate))
  expect_match(plot(ratios)$labels$title, "time 6")
})

test_that("the report, its map, the refits and the contrast give one answer", {
  grades <- simulated_patients("Five grades")$visits
  model <- phmm_model(transition = phmm_ordinal(~arm))
  fits <- list(
    trial_of(simulated_patients("A score")$visits), trial_of(grades),
    short_fit(grades, "y", "id", "time", draws = 500, model = model)
  )
  numbers <- function(x) unname(unlist(as.data.frame(x)[c("time", "estimate", "lower", "upper")]))
  for (fit in fits) hushed({
    right <- numbers(phmm_contrast(fit, "mean", times = 5))
    findings <- phmm_findings(fit, sensitivity = FALSE)
    expect_identical(numbers(findings$contrast), right)
    expect_identical(numbers(without_deltas(findings$tipping)), right)
    expect_identical(numbers(without_deltas(phmm_tipping(fit, "mean", delta = 1))), right)
    if (length(fit_info(fit)$spec$states) > 1) {
      refits <- phmm_sensitivity(fit, "mean", multiples = 2, threads = 1)$contrasts
      expect_equal(numbers(refits[refits$multiple == 1, ]), right)
    }
  })
})
