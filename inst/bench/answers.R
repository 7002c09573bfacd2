# What follows a fit, beside the fit itself, on one core; and simulated trials, on two threads.
#
#   Rscript inst/bench/answers.R DATA [answers] [power]
#
# DATA is the folder with schizophrenia.csv. Needs HSAUR3 and loo.

library(phmmr)
arguments <- commandArgs(trailingOnly = TRUE)
stopifnot(length(arguments) > 1, arguments[-1] %in% c("answers", "power"))
options(mc.cores = 1)
quietly <- function(code) suppressWarnings(suppressMessages(code))
seconds <- function(code) system.time(quietly(code))[["elapsed"]]

toenail <- HSAUR3::toenail
toenail$month <- c(0, 1, 2, 3, 6, 9, 12)[toenail$visit]
trial <- utils::read.csv(file.path(arguments[1], "schizophrenia.csv"))
trial$severity <- factor(trial$severity, c("normal", "mild", "moderate", "severe"))
cases <- list(
  toenail = list(toenail, "outcome", "patientID", "month", by = "treatment"),
  schizophrenia = list(trial, "severity", "id", "week", by = "arm"),
  gaussian = list(
    trial, "imps79", "id", "week", 3,
    model = phmm_model("gaussian", initial = ~arm, transition = ~arm)
  ),
  week = list(trial, "severity", "id", "week", model = phmm_model(transition = ~ arm + week))
)

# The medians of five seeds.
time_answers <- function(case) {
  runs <- vapply(1:5, function(seed) {
    fit <- NULL
    c(
      fit = seconds(fit <- do.call(phmm_fit, c(case, seed = seed))),
      estimate = seconds(phmm_estimate(fit)), contrast = seconds(phmm_contrast(fit)),
      check = seconds(phmm_check(fit, seed = seed)), loo = seconds(loo::loo(fit))
    )
  }, numeric(5))
  apply(runs, 1, stats::median)
}

if ("answers" %in% arguments) print(t(vapply(cases, time_answers, numeric(5))), digits = 2)
if ("power" %in% arguments) {
  fit <- quietly(do.call(phmm_fit, c(cases$toenail, seed = 1)))
  used <- seconds(print(phmm_power(fit, 147, times = 12, states = 2, seed = 1, threads = 2)))
  cat("1,000 trials took", used, "seconds.\n")
}
