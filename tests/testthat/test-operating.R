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
