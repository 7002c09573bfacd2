findings_of <- function(fit, ...) hushed(phmm_findings(fit, ..., threads = 1))

test_that("a measurement's report opens with the difference in its mean", {
  fit <- example_fit("measured")
  found <- findings_of(fit, better = "lower")
  expected <- phmm_contrast(fit, "mean", times = 12)
  expect_equal(found$contrast$estimate, expected$estimate)
  expect_match(printed(found$estimand), paste0(
    "difference between drug and placebo in the mean score at week 12\\. .*all 120 subjects.*",
    "missed at random.* is ", sprintf("%.2f", -expected$estimate), " lower for drug than for ",
    "placebo.*favours drug.*not adjusted"
  ))
  trial <- wide_trial()
  observed <- tapply(trial$score, trial[c("week", "arm")], mean, na.rm = TRUE)
  cells <- found$means[[2]]$cells
  expect_identical(unname(cells[, "observed mean"]), sprintf("%.2f", observed))
  fitted <- phmm_estimate(fit, "mean", times = sort(unique(trial$week)))
  expect_identical(sub(" .*", "", unname(cells[, 5])), sprintf("%.2f", fitted$estimate))
  expect_equal(sort(drawn_layers(found$plots$main)[[3]]$y), sort(c(observed)))
})

test_that("a mean among survivors comes with the deaths, and one arm with no comparison", {
  found <- findings_of(example_fit("known"), what = "mean")
  deaths <- sum(illness_trial()$y == "dead")
  expect_match(printed(found$estimand), paste0(
    "The estimand is the mean y at time 7, among survivors\\..*Kaplan-Meier.* ", deaths, " ",
    sprintf("%.1f%%", deaths / 2)
  ))
  expect_false(grepl("\\barms?\\b|difference", printed(found$main)))
  expect_null(found$tipping)
})

test_that("each of several arms is compared with the reference, and numbers are named", {
  visits <- transform(small_visits(), dose = c(0, 10, 20)[1 + id %% 3])
  found <- findings_of(short_fit(visits, "y", "id", "time", by = "dose"), tipping = FALSE)
  expect_match(printed(found$estimand), paste(
    "from dose = 0, for each of dose = 10 and dose = 20, in the share of subjects whose true y is",
    "\"ill\""
  ))
})

test_that("one of two states is shown, though both are kept to compute with", {
  found <- findings_of(short_fit(small_visits(), "y", "id", "time", by = "arm"))
  expect_false(grepl("\\bwell\\b", paste(printed(found$main), printed(found$states))))
  expect_identical(levels(found$plots$main$data$state), "ill")
  expect_null(found$plots$states)
  expect_false("well" %in% found$plots$check[[1]]$data$level)
  expect_identical(levels(found$occupancy$state), c("well", "ill"))
})

test_that("every quantity can be the estimand", {
  nouns <- c(
    change = "mean change in score from week 0 to week 12",
    time_in_state = "mean time spent in state \"3\" up to week 12",
    first_passage = "share of subjects who have been in state \"3\" by week 12"
  )
  for (what in names(nouns)) {
    found <- findings_of(example_fit("measured"), what = what)
    expect_match(printed(found$estimand), nouns[[what]], fixed = TRUE)
    expect_gt(nrow(drawn_layers(found$plots$main)[[1]]), 0)
  }
})

test_that("an assumption about dropout is stated, and decides the numbers", {
  fit <- example_fit("arms")
  assume <- phmm_assume("worst")
  found <- findings_of(fit, assume = assume, tipping = FALSE)
  expected <- phmm_contrast(fit, times = 12, states = "severe", assume = assume)
  expect_equal(found$contrast$estimate, expected$estimate)
  for (sentence in attr(expected, "about")$assumption) {
    expect_match(printed(found$estimand), sentence, fixed = TRUE)
    expect_false(grepl(sentence, printed(found$states), fixed = TRUE))
  }
  expect_false(grepl("missed at random\\. The data", printed(found$estimand)))
  drawn <- found$plots$main$data
  expect_equal(drawn$estimate[drawn$time == 12], found$estimate$estimate)
})

test_that("the tipping map is for the estimand, when somebody dropped out", {
  fit <- example_fit("arms")
  found <- findings_of(fit, states = "mild")
  own <- phmm_tipping(fit, "occupancy", times = 12, states = "mild")
  expect_identical(describe_boundary(found$tipping), describe_boundary(own))
  expect_s3_class(found$plots$tipping, "ggplot")
  given <- findings_of(fit, tipping = own)$tipping
  expect_identical(describe_boundary(given), describe_boundary(own))
  expect_null(findings_of(fit, tipping = FALSE)$tipping)
  complete <- short_fit(small_visits(missing = 0), "y", "id", "time", by = "arm")
  expect_null(findings_of(complete)$tipping)
})

test_that("a rating's mean can be the estimand, and its scores are stated", {
  found <- findings_of(example_fit("arms"), what = "mean", tipping = FALSE)
  expect_match(printed(found$estimand), "mean severity at week 12\\. The mean counts \"mild\" as 1")
  trial <- phmm_example()
  observed <- tapply(as.integer(trial$severity), trial[c("week", "arm")], mean, na.rm = TRUE)
  expect_identical(unname(found$means[[2]]$cells[, "observed mean"]), sprintf("%.2f", observed))
})

test_that("the arms' estimates and their contrast take the same reference for dropouts", {
  assume <- phmm_assume("jump_to_reference", delta = c(placebo = 1))
  found <- findings_of(example_fit("arms"), reference = "drug", assume = assume)
  means <- stats::setNames(found$estimate$estimate, found$estimate$group)
  expect_equal(found$contrast$estimate, means[["placebo"]] - means[["drug"]])
  expect_s3_class(found$tipping, "phmm_tipping")
})
