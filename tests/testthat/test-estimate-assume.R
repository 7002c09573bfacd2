visits <- seen_part(complete_trial(150))
known <- fit_at_truth(visits)
under <- function(..., what = "occupancy", fit = known, times = 4) {
  asked <- if ("reference_states" %in% list(...)) hushed else identity
  asked(phmm_estimate(fit, what, times = times, assume = phmm_assume(...)))
}

for (strategy in names(strategy_phrases)) {
  test_that(paste("a strategy has the exact result of its definition:", strategy), {
    found <- under(strategy)
    expect_average(found, arm_average(visits, function(y) assumed_chances(y, strategy)))
    if (strategy %in% reference_strategies) expect_equal(found$estimate[5:8], under()$estimate[5:8])
  })
}

test_that("each strategy equals a direct simulation of what happens after dropout", {
  trial <- complete_trial(4000)
  fit <- fit_at_truth(seen_part(trial), 20)
  ends <- trial[trial$arm == "drug" & trial$time == trial$last, ]
  survivors <- trial[trial$arm == "placebo" & trial$state != "dead", ]
  left <- ends$last < 4 & ends$state != "dead"
  go_on <- function(state, arm) {
    for (time in 0:3) {
      moving <- ends$last <= time
      state[moving] <- pick_by_row(dropout_truth[[arm]][state[moving], ])
    }
    state
  }
  twin <- function(time) sample(as.integer(survivors$state[survivors$time == time]), 1)
  own <- as.integer(ends$state)
  histories <- split(as.integer(trial$y), trial$id)[ends$id]
  copied <- t(
    mapply(function(y, last) filtered(y[0:last + 1], dropout_truth$placebo), histories, ends$last)
  )
  simulated <- withr::with_seed(1, list(
    mar = go_on(own, "drug"), reference_transitions = go_on(own, "placebo"),
    copy_reference = go_on(ifelse(left, pick_by_row(copied), own), "placebo"),
    reference_states = go_on(replace(own, left, vapply(ends$last[left], twin, 0L)), "placebo"),
    worst = ifelse(left, pmax(go_on(own, "drug"), 3), own)
  ))
  for (strategy in names(simulated)) {
    expect_frequencies(
      tabulate(simulated[[strategy]], 4), 4000, under(strategy, fit = fit)$estimate[1:4],
      false_alarm / 5
    )
  }
})

test_that("a delta shifts the log odds at every cut of the living states, or toward `worse`", {
  for (strategy in c("mar", "reference_transitions", "copy_reference", "jump_to_reference")) {
    shifted <- function(shift, ...) {
      function(y) {
        chances <- assumed_chances(y, strategy, ...)
        if (length(y) == 5 || chances[4] == 1) {
          return(chances)
        }
        c((1 - chances[4]) * shift(proportions(chances[1:3])), chances[4])
      }
    }
    at_cuts <- function(x) diff(c(0, stats::plogis(stats::qlogis(cumsum(x)[1:2]) - 1.5), 1))
    found <- under(strategy, delta = c(drug = 1.5))
    expect_average(found, arm_average(visits, shifted(at_cuts)))
    expect_equal(found$estimate[5:8], under(strategy)$estimate[5:8])
    found <- under(strategy, delta = c(drug = -1), worse = "ill")
    to_ill <- shifted(function(x) proportions(x * exp(c(0, -1, 0))), order = c(1, 3, 2))
    expect_average(found, arm_average(visits, to_ill))
  }
})

test_that("nothing changes before the event, and the dead stay dead", {
  mar <- under(times = 0:4)
  for (strategy in names(strategy_phrases)) {
    found <- under(strategy, delta = if (strategy != "worst") 2, times = 0:4)
    expect_equal(found$estimate[found$time == 0], mar$estimate[mar$time == 0])
    dead <- attr(found, "draws")[, found$state == "dead" & found$group == "drug"]
    expect_true(all(diff(t(dead)) >= 0))
    expect_equal(c(tapply(found$estimate, found[c("group", "time")], sum)), rep(1, 10))
  }
  dead <- mar$state == "dead"
  expect_equal(under("worst", times = 0:4)$estimate[dead], mar$estimate[dead])
})

test_that("\"worst\" and a large delta are non-responder imputation", {
  trial <- null_trial(200, rbind(c(0.05, 0.15), c(0.02, 0.05)))
  fit <- short_fit(trial[-4], by = "arm", model = phmm_model(misclassified = FALSE))
  last <- trial[trial$time == 8, ]
  responders <- unname(c(tapply(last$y %in% "well", last$arm, mean)))
  for (assume in list(phmm_assume("worst"), phmm_assume(delta = 40), phmm_assume(delta = Inf))) {
    found <- phmm_estimate(fit, times = 8, states = "well", assume = assume)
    expect_equal(found$estimate, responders)
    rated <- phmm_contrast(fit, "rating", times = 8, assume = assume)
    expect_equal(rated$estimate, c(-1, 1) * diff(responders))
  }
  # With nothing left to impute, the interval is that of two binomial shares.
  fit <- phmm_extend(fit, 1950) |> hushed()
  rated <- phmm_contrast(fit, "rating", times = 8, assume = phmm_assume("worst"))
  sd <- sqrt(sum(responders * (1 - responders) / 100))
  expect_equal(stats::sd(attr(rated, "draws")[, 1]), sd, tolerance = 0.05)
})

test_that("\"mar\" agrees with the plain contrast, with covariates that differ between the arms", {
  trial <- withr::with_seed(1, {
    trial <- null_trial(1200, matrix(0.06, 2, 2))
    # The frail, most of whom are on the drug, stay ill.
    frail <- stats::runif(1200) < c(0.7, 0.2)[1 + seq_len(1200) %% 2]
    trial$frail <- as.double(frail[trial$id])
    sticks <- trial$frail == 1 & stats::ave(trial$state == "ill", trial$id, FUN = cumsum) > 0
    trial$y[sticks & !is.na(trial$y)] <- sample(
      c("ill", "well"), sum(sticks & !is.na(trial$y)), TRUE, c(0.92, 0.08)
    )
    trial[-4]
  })
  fit <- short_fit(
    trial, "y", "id", "time", model = phmm_model(transition = ~ arm + frail), draws = 200
  )
  for (what in setdiff(quantities_that("assumable"), "responder")) {
    ask <- function(...) {
      phmm_contrast(fit, what, times = if (!what %in% c("time_in_state", "benefit")) 8, ...)
    }
    plain <- ask()
    assumed <- ask(assume = phmm_assume())
    width <- plain$upper - plain$lower
    expect_lt(max(abs(assumed$estimate - plain$estimate) / (assumed$upper - assumed$lower)), 0.5)
    expect_gt(min((assumed$upper - assumed$lower) / width), 0.9)
  }
  # Compared without their frailty, the arms differ by far more.
  ill <- with(trial[trial$time == 8, ], tapply(y == "ill", arm, mean, na.rm = TRUE))
  expect_gt(-diff(ill), 0.2)
})

test_that("time in a state and first passage follow the same paths", {
  assume <- phmm_assume("jump_to_reference", delta = 1)
  shares <- under("jump_to_reference", delta = 1, times = 0:3)
  spent <- phmm_estimate(known, "time_in_state", horizon = 4, assume = assume)
  expect_equal(spent$estimate, c(tapply(shares$estimate, shares[c("state", "group")], sum)))
  reached <- phmm_estimate(known, "first_passage", times = 3, assume = assume)
  now <- shares$estimate[shares$time == 3]
  expect_equal(reached$estimate[c(4, 8)], now[c(4, 8)])
  expect_true(all(reached$estimate[-c(4, 8)] > now[-c(4, 8)]))
})

test_that("a state that nobody reached keeps an interval", {
  trial <- mortal_trial(40, 0:3)
  trial$arm <- ifelse(trial$id %in% trial$id[trial$y == "dead"] | trial$id > 20, "placebo", "drug")
  fit <- short_fit(trial, by = "arm", model = phmm_model(death = "dead"), draws = 200)
  found <- under(fit = fit, times = c(0, 3))
  found <- found[found$group == "drug" & found$state == "dead", ]
  expect_equal(c(found$estimate, found$upper[1]), c(0, 0, 0))
  expect_gt(found$upper[2], 0.05)
})

test_that("reference states take a score to that arm's mean, and keep what was seen", {
  trial <- null_trial(300, matrix(0.1, 2, 2))
  trial$y <- ifelse(is.na(trial$y), NA, 10 * (trial$state == "ill") - 4 * (trial$arm == "drug")) +
    withr::with_seed(1, stats::rnorm(nrow(trial)))
  model <- phmm_model("gaussian", emission = ~arm)
  fit <- short_fit(trial[-4], "y", "id", "time", 2, model = model, draws = 200)
  found <- expect_caution(
    phmm_estimate(fit, "mean", times = 8, by = "arm", assume = phmm_assume("reference_states")),
    "strategy", "flatter"
  )
  placebo <- phmm_estimate(fit, "mean", times = 8, by = "arm")$estimate[2]
  last <- trial$y[trial$time == 8 & trial$arm == "drug"]
  expect_lt(
    abs(found$estimate[1] - mean(replace(last, is.na(last), placebo))), 4 * 5 / sqrt(150 * 400)
  )
})

test_that("the result says what was assumed, and is the same every time and on any threads", {
  ask <- function(threads) {
    withr::local_options(mc.cores = threads)
    phmm_contrast(known, times = 4, assume = phmm_assume("copy_reference", delta = c(drug = 0.5)))
  }
  expect_identical(ask(1), ask(2))
  ends <- visits[!duplicated(visits$id, fromLast = TRUE), ]
  gone <- table(ends$arm[ends$time < 4 & ends$y != "dead"])
  expect_match(printed(ask(1)), paste0(
    "always been on placebo.*0.5 on drug is added .* nearer to state \"severe\".*applies to ",
    gone[1], " of 150 on drug and ", gone[2], " of 150 on placebo.*sampling of subjects"
  ))
  expect_match(printed(phmm_assume("worst", worse = "ill")), "last visit.*worst.*worse: ill")
  expect_caution(under("worst", times = 6), "assume", "applies to every subject")
})

test_that("a reference that was only guessed is pointed out", {
  fit <- example_fit("death")
  expect_caution(under("copy_reference", fit = fit), "reference", "\"a\"")
  expect_no_warning(under("copy_reference", reference = "b", fit = fit))
  expect_no_warning(
    phmm_contrast(fit, times = 4, reference = "b", assume = phmm_assume("copy_reference"))
  )
})

test_that("assumptions that cannot be meant are refused", {
  expect_refusal(phmm_assume("locf"), "argument", "strategy")
  expect_refusal(phmm_assume(delta = 1:2), "argument", "named by arm")
  expect_refusal(phmm_assume("worst", delta = 1), "argument", "no effect")
  expect_refusal(under(delta = c(Drug = 1)), "argument", "\"drug\" and \"placebo\"")
  expect_refusal(under(reference = "none"), "argument", "reference")
  expect_refusal(under("worst", worse = "dead"), "argument", "living state")
  expect_refusal(under(what = "transition"), "assume", "describes the model")
  expect_refusal(under("jump_to_reference", fit = example_fit("pooled")), "assume", "one arm")
  expect_refusal(phmm_estimate(known, from = "ill", assume = phmm_assume()), "assume", "from")
  expect_refusal(phmm_estimate(known, assume = "worst"), "argument", "phmm_assume()")
})

test_that("imputations follow the assumption, and keep every observed value", {
  for (strategy in c("jump_to_reference", "worst")) {
    sets <- hushed(phmm_impute(known, 200, seed = 1, threads = 1, assume = phmm_assume(strategy)))
    seen <- !is.na(sets$y[sets$.imp == 0])
    expect_identical(sum(seen), nrow(visits))
    expect_identical(sets$y[sets$.imp == 7][seen], visits$y)
    last <- sets[sets$.imp > 0 & sets$arm == "drug" & sets$time == 4, ]
    ends <- visits[!duplicated(visits$id, fromLast = TRUE), ]
    gone <- ends$id[ends$arm == "drug" & ends$time < 4 & ends$y != "dead"]
    rated <- function(y) c(assumed_chances(y, strategy) %*% dropout_truth$ratings)
    chances <- arm_average(visits[visits$id %in% gone, ], rated)$mean
    expect_frequencies(c(table(last$y[last$id %in% gone])), 200 * length(gone), chances)
  }
})

test_toys("every strategy gives shares", function(toy) {
  fit <- toy_fit(toy)
  for (strategy in if (is.null(toy$by)) c("mar", "worst") else names(strategy_phrases)) {
    assume <- phmm_assume(strategy, delta = if (strategy != "worst") 1)
    found <- hushed(phmm_estimate(fit, times = 3, assume = assume))
    expect_true(all(found$lower >= 0 & found$upper <= 1))
    expect_true(all(is.finite(hushed(phmm_estimate(fit, "change", assume = assume))$estimate)))
  }
})
