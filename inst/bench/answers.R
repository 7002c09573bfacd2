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
  time_power <- function(name, fit, ...) {
    used <- seconds(print(phmm_power(fit, ..., better = "lower", seed = 1, threads = 2)))
    cat(name, ": 1,000 trials took ", used, " seconds.\n", sep = "")
  }
  fit <- quietly(do.call(phmm_fit, c(cases$toenail, seed = 1)))
  time_power("toenail", fit, 147, times = 12, states = 2)
  time_power(
    "toenail, three looks", fit, 147, times = 12, states = 2, looks = 1:3 / 3, accrual = 15,
    threshold = stats::pnorm(c(3.471, 2.454, 2.004))
  )
  days <- utils::read.csv(file.path(arguments[1], "ordinal500.csv"))
  days <- rbind(transform(days[days$day == 1, ], day = 0, y = yprev), days)
  moves <- phmm_ordinal(~ day + pmax(day - 2, 0) + age + sofa + tx)
  fit <- quietly(phmm_fit(
    days, "y", "id", "day", seed = 1,
    model = phmm_model(transition = moves, misclassified = FALSE, death = "4")
  ))
  time_power("ordinal500", fit, 250, "time_in_state", states = list(ill = 2:4), by = "tx")
}
