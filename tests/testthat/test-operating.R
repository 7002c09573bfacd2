# A quick part of inst/validation/operating.R. Twenty replicates find gross faults only.

studies <- new.env()
for (name in c("study.R", "trials.R", "dropout.R", "continuous.R", "differences.R")) {
  sys.source(system.file("validation", name, package = "phmmr", mustWork = TRUE), studies)
}

for (number in c(1, 5, 7, 10, 12, 13, 23, 31, 36)) {
  trial <- studies$trials[[number]]
  test_that(paste("the default intervals cover the truth:", trial$title), {
    skip_on_cran()
    seeds <- 10000 * number + 1:20
    found <- withr::with_preserve_seed(studies$operating_characteristics(trial, seeds))
    covered <- unlist(found[c("coverage", "placebo_coverage", "drug_coverage")]) / 5
    expect_gt(stats::pbinom(min(covered), 20, 0.92), false_alarm / 3)
  })
}

test_that("a disease's course is simulated, fitted and judged", {
  skip_on_cran()
  judge <- function(own) diseases$judge_disease(own, 1:10, effect = diseases$true_effect(own, 2000))
  found <- withr::with_preserve_seed(do.call(rbind, lapply(diseases$diseases[c(6, 9)], judge)))
  covered <- c(100 - found$claims, found$coverage, found$feature) / 10
  expect_gt(stats::pbinom(min(covered), 10, 0.92), false_alarm / 6)
})
