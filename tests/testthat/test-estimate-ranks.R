ranked_fit <- function(...) graded_fit(..., by = "arm", misclassified = FALSE)

# For each draw, P(better) - P(worse) for the drug at a time, where earlier states are better.
lead_at <- function(fit, time, ...) {
  shares <- attr(hushed(phmm_estimate(fit, times = time, ...)), "draws")
  apply(
    shares, 1, function(x) sum(outer(x[4:6], x[1:3]) * sign(outer(1:3, 1:3, function(a, b) b - a)))
  )
}

test_that("win and benefit equal their definitions, draw by draw", {
  fit <- ranked_fit()
  draws <- function(...) c(attr(phmm_contrast(fit, ...), "draws"))
  expect_equal(draws("win", times = 3), (1 + lead_at(fit, 3)) / 2)
  expect_equal(hushed(draws("win", times = 3, better = "higher")), (1 - lead_at(fit, 3)) / 2)
  expect_equal(
    draws("win", times = 3, type = "ratio"), (1 + lead_at(fit, 3)) / (1 - lead_at(fit, 3))
  )
  expect_equal(draws("win", times = 3, outcome = "y"), draws("win", times = 3))
  leads <- vapply(1:3, lead_at, numeric(100), fit = fit)
  expect_equal(draws("benefit", horizon = c(1, 3)), c(leads[, 1], rowSums(leads)))
  found <- phmm_contrast(fit, "win", times = 3)
  expect_equal(found$prob_higher, mean(lead_at(fit, 3) > 0))
  expect_match(printed(found), "No effect is 0.5.*\"mild\", \"moderate\" and \"severe\"")
  expect_refusal(phmm_estimate(fit, "win"), "estimate")
  expect_refusal(phmm_contrast(fit, "win", states = "mild"), "argument")
})

test_that("the benefit is in the unit of time, and an integral in continuous time", {
  weeks <- ranked_fit(data = transform(graded_visits(), time = 7 * time))
  expect_equal(
    phmm_contrast(weeks, "benefit", horizon = 21)$estimate,
    7 * phmm_contrast(ranked_fit(), "benefit", horizon = 3)$estimate
  )
  fit <- at_means(ranked_fit(transition = phmm_rates()))
  lead <- function(times) vapply(times, function(time) lead_at(fit, time, draws = 2)[1], 0)
  expected <- vapply(c(1.3, 3), function(end) stats::integrate(lead, 0, end)$value, 0)
  expect_equal(
    phmm_contrast(fit, "benefit", horizon = c(1.3, 3))$estimate, expected, tolerance = 1e-4
  )
})

test_that("the direction follows the names, and a death is the worst at either end", {
  spec <- fit_info(ranked_fit())$spec
  ranks <- function(names, better) rank_order(names, better, spec, NULL, FALSE)$ranks
  expect_identical(ranks(c("severe", "mild", "none"), NULL), 3:1)
  expect_identical(ranks(c("1", "2", "dead"), "higher"), c(2L, 1L, 3L))
  expect_identical(ranks(c("dead", "2", "3"), NULL), 3:1)
})

test_that("both take an assumption, and tip at their own null value", {
  fit <- ranked_fit()
  assume <- phmm_assume(delta = c(drug = 2))
  found <- hushed(phmm_contrast(fit, "win", times = 4, assume = assume))
  expect_equal(c(attr(found, "draws")), (1 + lead_at(fit, 4, assume = assume)) / 2)
  map <- hushed(phmm_tipping(fit, "win", times = 4, delta = 2, assume = phmm_assume()))$contrasts
  expect_equal(map$estimate[map$delta == 2 & map$reference_delta == 0], found$estimate)
  expect_identical(map$conclusion == "unclear", map$lower <= 0.5 & map$upper >= 0.5)
})

test_that("a report on a scale has both contrasts and the stacked plot", {
  withr::local_options(mc.cores = 1)
  findings <- hushed(phmm_findings(graded_fit(transition = phmm_ordinal(~arm)), tipping = FALSE))
  expect_match(printed(findings$scale), "Chance of doing better.*Time spent doing better")
  bars <- ggplot2::layer_data(findings$plots$stacked)
  expect_equal(c(tapply(bars$ymax, paste(bars$PANEL, bars$x), max)), rep(1, 10), ignore_attr = TRUE)
})

test_that("a scale that begins with death is read from that end, in ranks and in assumptions", {
  visits <- graded_visits(80)
  died <- !duplicated(visits$id, fromLast = TRUE) & visits$id %% 4 == 0 & visits$time > 0
  grade <- ifelse(died, 4, as.integer(visits$y))
  ask <- function(y, death, ...) {
    visits$y <- y
    fit <- graded_fit(
      transition = phmm_ordinal(~arm), death = death, misclassified = FALSE, data = visits,
      draws = 300
    )
    phmm_contrast(fit, "win", times = 4, assume = phmm_assume("worst"), ...)
  }
  usual <- ask(grade, "4")
  labels <- c("dead", "ventilated", "hospital", "home")
  for (found in list(ask(5 - grade, "1"), ask(ordered(labels[5 - grade], labels), "dead"))) {
    expect_lt(abs(found$estimate - usual$estimate), 0.01)
    expect_match(printed(found), "are in state \"(2|ventilated)\"")
  }
  expect_warning(ask(grade, "4", better = "higher"), class = "phmm_warning_order")
})
