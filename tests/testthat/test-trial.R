# phmm_trial(), beside the usual analysis and on tables as trialists have them.

scored <- simulated_patients("A score, visits missed")
visits <- scored$visits
visits$first <- scored$outcomes[visits$id, 1]
visits$age <- 30 + visits$id %% 23
fit <- trial_of(visits)
answer <- phmm_contrast(fit)

test_that("the MMRM of the simulations is that of nlme::gls()", {
  skip_if_not_installed("nlme")
  later <- visits[visits$time > 0 & visits$time < 4, ]
  later$visit <- stats::relevel(factor(later$time), "3")
  peer <- nlme::gls(y ~ (arm + first) * visit, later,
    correlation = nlme::corSymm(form = ~ time | id), weights = nlme::varIdent(form = ~ 1 | visit)
  )
  found <- patients$usual_mmrm(scored$outcomes[, 1:4], scored$dose)
  expect_equal(found[1], stats::coef(peer)[["armdrug"]], tolerance = 1e-3)
  error <- sqrt(diag(stats::vcov(peer)))[["armdrug"]]
  degrees <- sum(later$time == 3) - 3
  expect_equal(found[3] - found[1], stats::qt(0.975, degrees) * error, tolerance = 1e-3)
})

test_that("a score gets MMRM's answer at the last visit", {
  expect_identical(c(answer$time, nrow(answer)), c(5, 1))
  expect_usual_answer(answer, patients$usual_mmrm(scored$outcomes, scored$dose))
  expect_identical(fit_cautions(fit), character())
  expect_equal(phmm_contrast(fit, "change")$estimate, answer$estimate)
})

test_that("an effect that has waned is not claimed, whatever the outcome", {
  for (title in paste0(c("A score", "Five grades", "Response"), ", the effect wanes")) {
    trial <- trial_of(simulated_patients(title, sizes = c(1000, 1000))$visits)
    found <- phmm_contrast(trial, times = c(2, 5))
    expect_lt(found$upper[1], -5 * standard_error(found)[1])
    expect_lt(abs(found$estimate[2]), 3 * standard_error(found)[2])
  }
})

test_that("a scale whose odds are not proportional gets the mean grades that were seen", {
  title <- "Five grades, some are harmed"
  trial <- simulated_patients(title, sizes = c(1500, 1500), leaving = c(0, 0))
  fit <- trial_of(trial$visits)
  usual <- patients$usual_mmrm(trial$outcomes, trial$dose)
  expect_usual_answer(phmm_contrast(fit, draws = 1000), usual)
})

test_that("dropouts go on as their arm does, where its odds are not proportional", {
  for (title in c("Five grades, some are harmed", "Grades, among survivors")) {
    trial <- function(leaving) simulated_patients(title, sizes = c(6000, 6000), leaving = leaving)
    complete <- trial(c(0, 0))
    truth <- diff(tapply(complete$outcomes[, 6], complete$dose, patients$living_mean))
    found <- phmm_contrast(trial_of(trial(c(0.12, 0.12))$visits), "mean")
    expect_lt(abs(found$estimate - truth), 2 * standard_error(found))
  }
})

test_that("the printed call gives the same draws", {
  for (title in c("A score", "Five grades")) {
    data <- simulated_patients(title, sizes = c(30, 30))$visits
    trial <- trial_of(data, draws = 20)
    expect_match(printed(trial), "This trial stands for: .*phmm_fit\\(data")
    data$baseline <- as.double(data$y[data$time == 0])[data$id]
    expect_same_draws(hushed(eval(parse(text = fit_info(trial)$trial$call))), trial)
  }
})

test_that("the baseline can be a row, a column or both", {
  later <- visits[visits$time > 0, ]
  seen <- visits[visits$id %in% later$id, ]
  expected <- phmm_contrast(trial_of(seen))
  expect_same_answer(phmm_contrast(trial_of(later, baseline = "first")), expected)
  expect_same_answer(phmm_contrast(trial_of(seen, baseline = "first")), expected)
  expect_same_answer(phmm_contrast(trial_of(seen, adjust = ~first)), expected)
  later$y <- later$y - later$first
  expect_same_answer(phmm_contrast(trial_of(later, baseline = "first")), expected)
})

test_that("a missing baseline or covariate is filled in aloud, and nobody is left out", {
  visits$y[visits$time == 0 & visits$id %% 20 == 0] <- NA
  visits$age[visits$id == 3] <- NA
  said <- capture_messages(
    filled <- phmm_trial(visits, "y", "id", "time", "arm", ~age, seed = 1, threads = 1)
  )
  expect_match(said, "10 subjects with no baseline outcome", all = FALSE)
  expect_match(said, "1 subject with no \"age\"", all = FALSE)
  expect_match(printed(filled), "200 subjects")
  expect_lt(abs(phmm_contrast(filled)$estimate - answer$estimate), 0.3 * standard_error(answer))
})

test_that("a table that is no randomised trial is refused", {
  changed <- function(column, rows, value) {
    visits[[column]][rows] <- value
    visits
  }
  last <- max(which(visits$id == 1))
  expect_error(trial_of(changed("arm", last, "drug")), "arm", class = "phmm_error")
  on_drug <- visits$arm == "drug"
  expect_refusal(trial_of(changed("y", on_drug & visits$time > 0, NA)), "arm", "drug")
  expect_refusal(trial_of(changed("y", on_drug & visits$time == 5, NA)), "arm", "time 5")
  expect_refusal(trial_of(visits[visits$arm == "drug", ]), "arm", "two arms")
  expect_refusal(trial_of(changed("age", last, 99), ~age), "covariate", "age", "randomisation")
  expect_refusal(trial_of(changed("age", visits$time != 3, NA), ~age), "covariate", "only later")
  expect_refusal(trial_of(visits, model = phmm_model(emission = ~age)), "trial", "adjust")
  expect_refusal(trial_of(visits, cluster = "arm"), "cluster", "arm")
  expect_refusal(trial_of(visits[names(visits) != "arm"]), "column", "`arm` must name a column")
  expect_refusal(trial_of(visits, seeds = 1), "argument", "seeds")
})

test_that("each of three arms is compared with the reference", {
  visits$arm <- ifelse(visits$arm == "placebo", "C", c("A", "B")[1 + visits$id %% 2])
  visits$y <- visits$y + 10 * (visits$arm == "B" & visits$time == 5)
  found <- phmm_contrast(trial_of(visits, reference = "C"))
  expect_identical(paste(found$group, found$reference), c("A C", "B C"))
  expect_covers(found, c(-3, 7))
})

test_that("counts, visits off a schedule and daily visits are fitted", {
  counts <- simulated_patients("Counts")
  usual <- patients$usual_mmrm(counts$outcomes, counts$dose)
  expect_usual_answer(phmm_contrast(trial_of(counts$visits)), usual)
  small <- counts$visits[counts$visits$id %% 3 == 0, ]
  ratio <- phmm_contrast(trial_of(small, family = "negbinomial"), type = "ratio")
  expect_covers(ratio, exp(-0.3))

  for (title in c("A score", "Five grades")) {
    trial <- simulated_patients(title)
    usual <- patients$usual_mmrm(trial$outcomes, trial$dose)
    off <- trial$visits
    off$time <- off$time + withr::with_seed(1, stats::runif(nrow(off), -0.2, 0.2)) * (off$time > 0)
    found <- phmm_contrast(trial_of(off))
    expect_identical(found$time, 5)
    expect_lt(abs(found$estimate - usual[1]), 0.5 * standard_error(found))
  }
  daily <- simulated_patients("Daily grades")
  found <- phmm_contrast(trial_of(daily$visits))
  usual <- patients$usual_mmrm(daily$outcomes, daily$dose)
  expect_lt(abs(found$estimate - usual[1]), standard_error(found))
})

test_that("with deaths and nothing missed, the answers are the trial's own", {
  trial <- simulated_patients("Grades, among survivors", leaving = c(0, 0))
  fit <- trial_of(trial$visits)
  last <- trial$outcomes[, 6]
  alive <- is.finite(last)
  died <- phmm_contrast(fit, states = "dead")
  adjusted <- stats::lm(1 - alive ~ trial$dose + trial$outcomes[, 1])
  expect_lt(abs(died$estimate - stats::coef(adjusted)[[2]]), 0.4 * standard_error(died))
  usual <- stats::lm(last ~ trial$dose + trial$outcomes[, 1], subset = alive)
  survivors <- phmm_contrast(fit, "mean")
  expect_lt(abs(survivors$estimate - stats::coef(usual)[[2]]), 0.4 * standard_error(survivors))
})

test_that("a grade that happens never to be left is no death", {
  small <- simulated_patients("Five grades, small", 24015)$visits
  best <- small$y == "1"
  expect_true(all(best[-1][best[-nrow(small)] & diff(small$id) == 0]))
  expect_identical(attr(phmm_contrast(trial_of(small)), "about")$what, "mean")
})

test_that("all else works on a trial, and asks the trial's question", {
  withr::local_options(mc.cores = 1)
  for (title in c("A score", "Five grades", "Response")) {
    data <- simulated_patients(title, sizes = c(40, 40))$visits
    fit <- trial_of(data)
    contrast <- phmm_contrast(fit)
    findings <- hushed(phmm_findings(fit, tipping = FALSE))
    expect_equal(findings$contrast$estimate, contrast$estimate)
    expect_equal(findings$contrast$lower, contrast$lower)
    expect_match(printed(findings$methods), "recipe for a trial", fixed = TRUE)
    expect_equal(diff(phmm_estimate(fit)$estimate), contrast$estimate)
    expect_identical(range(plot(fit)$data$time), c(0, 5))
    own <- predict(fit, type = "outcome", draws = 20)
    expect_equal(predict(fit, data[data$id <= 2, ], "outcome", draws = 20), own[own$id <= 2, ])
    expect_same_draws(hushed(update(fit)), fit)
    power <- hushed(phmm_power(fit, 300, replicates = 4, better = "lower", seed = 1))
    expect_equal(power$truth, contrast$estimate, tolerance = 0.1)
  }
})

test_that("real trials agree with MMRM", {
  depression <- utils::read.csv(shared_file("data", "antidepressant.csv"))
  found <- phmm_contrast(phmm_trial(depression, "HAMDTL17", "PATIENT", "week", "THERAPY", seed = 1))
  expect_lt(abs(found$estimate + 2.80), 0.15)
  expect_equal(standard_error(found), 1.11, tolerance = 0.1)

  adas <- utils::read.csv(shared_file("data", "adas-cog.csv"))
  adas <- subset(adas, PARAMCD == "ACTOT" & DTYPE == "" & ANL01FL == "Y")
  for (added in c(0, 5)) {
    adas$y <- adas$AVAL - added * adas$AVISITN / 24 * (adas$TRTP == "Xanomeline High Dose")
    found <- phmm_contrast(hushed(phmm_trial(adas, "y", "USUBJID", "AVISITN", "TRTP", seed = 1)))
    expect_lt(max(abs(found$estimate - c(if (added == 0) -0.96 else -5.83, -0.75))), 0.15)
    expect_equal(standard_error(found), c(1.08, 1.03), tolerance = 0.1)
  }
})

test_that("`better` tells an assumption which of two levels is the worse", {
  response <- simulated_patients("Response", leaving = c(0.1, 0.1))$visits
  worst <- phmm_assume("worst")
  for (levels in list(0:1, c("No", "Yes"))) {
    fit <- trial_of(transform(response, y = levels[1 + (y == "well")]))
    named <- phmm_assume("worst", worse = as.character(levels[1]))
    expected <- phmm_contrast(fit, assume = named)$estimate
    expect_equal(phmm_contrast(fit, assume = worst, better = "higher")$estimate, expected)
    findings <- hushed(phmm_findings(fit, assume = worst, better = "higher"))
    expect_equal(findings$contrast$estimate, expected)
  }
  tipping <- phmm_tipping(fit, better = "higher", delta = 3)$contrasts
  expect_lt(tipping$estimate[2], tipping$estimate[1])
})

test_that("a trial's answer does not depend on what its weights add up to", {
  weighted <- function(multiple) {
    trial_of(transform(visits, w = multiple * (1.5 + id %% 3)), weights = "w")
  }
  for (assume in list(NULL, phmm_assume("jump_to_reference"))) {
    found <- lapply(lapply(c(1e-4, 1e3), weighted), phmm_contrast, assume = assume)
    expect_same_answer(found[[1]], found[[2]])
  }
})

test_that("the codes of a missed visit hold for the baseline too", {
  later <- visits[visits$time > 0, ]
  coded <- function(code) transform(later, first = replace(first, id %% 20 == 0, code))
  expect_same_answer(
    phmm_contrast(trial_of(coded(999), baseline = "first", na = 999)),
    phmm_contrast(trial_of(coded(NA), baseline = "first"))
  )
})

test_that("the origin and the end are found among visits that are neither", {
  screened <- rbind(
    transform(visits[visits$time == 0, ], time = -3, y = y + id %% 7),
    transform(visits, time = ifelse(time == 0, -1, time)),
    transform(visits[visits$time == 5 & visits$id %% 4 == 0, ], time = 6, y = y + id %% 5)
  )
  said <- capture_messages(found <- phmm_trial(screened, "y", "id", "time", "arm", seed = 1))
  expect_match(said, "time -1 to be the baseline.*time 5 for the end", all = FALSE)
  expect_same_answer(phmm_contrast(found), answer)

  dated <- transform(visits[visits$time > 0, ], time = as.Date("2020-01-01") + id + 7 * time)
  expect_refusal(trial_of(dated, baseline = "first"), "baseline", "first", "adjust")
})

test_that("a time may be called visit", {
  data <- simulated_patients("Five grades, small")$visits
  renamed <- phmm_trial(transform(data, visit = time), "y", "id", "visit", "arm", seed = 1)
  expect_same_answer(phmm_contrast(renamed), phmm_contrast(trial_of(data)))
})

test_that("the recipe draws no caution about its own start", {
  later <- visits[visits$time > 0, ]
  said <- capture_messages(
    phmm_trial(later, "y", "id", "time", "arm", baseline = "first", seed = 1)
  )
  expect_false(any(grepl("first seen after", said)))
  mortal <- simulated_patients("A score, among survivors")$visits
  expect_false("start" %in% fit_cautions(trial_of(mortal, model = phmm_model(known = "status"))))
  expect_false("start" %in% fit_cautions(trial_of(visits, states = 2, draws = 50)))
})

test_that("a visit that came late stands for the scheduled one", {
  for (is_late in list(visits$id %% 3 == 0, visits$id %% 20 == 0)) {
    late <- transform(visits, time = time + 0.5 * (time == 5 & is_late))
    blank <- transform(late[late$time > 5, ], time = 5, y = NA)
    expect_same_draws(trial_of(late), fit)
    expect_same_draws(trial_of(rbind(late, blank)), fit)
  }
  extra <- transform(visits[visits$time == 5 & visits$id %% 10 == 0, ], time = 5.25, y = 0)
  said <- capture_messages(phmm_trial(rbind(visits, extra), "y", "id", "time", "arm", seed = 1))
  expect_match(said, paste("took 0 for .* left out", nrow(extra)), all = FALSE)
})

test_that("a trial with no baseline has a report, and no result that counts from the origin", {
  withr::local_options(mc.cores = 1)
  for (title in c("A score, small", "Response, small")) {
    data <- simulated_patients(title)$visits
    later <- trial_of(data[data$time > 0, ], baseline = FALSE)
    expect_refusal(phmm_estimate(later, "mean", times = 0:1), "baseline", "at the origin")
    expect_refusal(phmm_estimate(later, "change"), "baseline", "at the origin")
    expect_identical(unique(phmm_estimate(later, "mean")$time), as.double(1:5))
    findings <- hushed(phmm_findings(later, tipping = FALSE))
    expect_equal(findings$contrast$estimate, phmm_contrast(later)$estimate)
  }
})

test_that("`counts` says whether whole weights are numbers of subjects", {
  weighted <- function(...) phmm_contrast(trial_of(transform(visits, w = 4), weights = "w", ...))
  expect_equal(standard_error(weighted(counts = TRUE)), standard_error(answer) / 2, tolerance = 0.1)
  expect_same_answer(weighted(), answer)
  expect_refusal(trial_of(visits, counts = TRUE), "argument", "counts", "whole numbers")
})

test_that("cross-validation scores no baseline, and says when a forecast is the prior's", {
  scores <- phmm_cv(fit, share = 0.25, folds = 1, seed = 1, threads = 1)
  expect_equal(scores$visits[1], sum(visits$time > 0) / 4, tolerance = 0.005)
  expect_caution(phmm_cv(fit, "forecast", seed = 1, threads = 1), "prior", "after the cut-off")
})

test_that("a score's power scales the effect, and is for the planned visits", {
  power <- function(...) phmm_power(fit, 50, replicates = 2, better = "lower", seed = 1, ...)
  expect_equal(power(effect = 0.5)$truth, power()$truth / 2)
  expect_identical(power(visits = 0:3)$time, 3)
  expect_refusal(power(visits = 0:3, times = 5), "visit", "time 5")
  expect_refusal(power(visits = c(0, 1, 5)), "visit", "2, 3 and 4")
})

test_that("clusters of copies keep Rubin's variance under a jump to reference", {
  small <- simulated_patients("A score", sizes = c(60, 60), leaving = c(0.15, 0.15))$visits
  copies <- rbind(cbind(small, of = small$id), transform(small, of = id, id = -id))
  jump <- function(...) phmm_contrast(trial_of(...), assume = phmm_assume("jump_to_reference"))
  errors <- c(standard_error(jump(copies, cluster = "of")), standard_error(jump(small)))
  expect_equal(errors[1], errors[2], tolerance = 0.1)
})

test_that("visits that are scattered about a round end have that end", {
  early <- function(visit) visit + (visit > 0) * stats::runif(length(visit), -0.3, 0.15)
  visits <- simulated_patients("Five grades", sizes = c(30, 30), dated = early)$visits
  expect_equal(hushed(phmm_contrast(trial_of(visits, draws = 100)))$time, 5)
})
