# A randomised trial fitted and compared, beside the point estimate of mmrm; and the guard beside
# the fit that it guards. All on one core, with simulated trials of 200 subjects and 6 visits.
#
#   Rscript inst/bench/trial.R
#
# Needs mmrm, for which conda-forge has r-mmrm.

library(phmmr)
options(mc.cores = 1)
studies <- new.env()
for (name in c("patients.R", "usual.R", "scenarios.R")) {
  sys.source(system.file("validation", name, package = "phmmr"), studies)
}
seconds <- function(code) system.time(suppressWarnings(suppressMessages(code)))[["elapsed"]]

time_trial <- function(seed, scenario) {
  simulated <- studies$simulate_scenario(scenario, seed)
  visits <- simulated$visits
  later <- data.frame(
    y = as.double(visits$y), visit = factor(visits$time), id = factor(visits$id), arm = visits$arm,
    first = simulated$outcomes[visits$id, 1]
  )
  later <- droplevels(later[visits$time > 0, ])
  plain <- c(list(visits, "y", "id", "time", seed = seed), studies$plain_fits[[scenario$plain[1]]])
  fit <- NULL
  compare <- function(guard) seconds(phmm_contrast(fit, "mean", times = 5, guard = guard))
  c(
    trial = seconds(phmm_contrast(phmm_trial(visits, "y", "id", "time", "arm", seed = seed))),
    mmrm = seconds(mmrm::mmrm(y ~ (arm + first) * visit + us(visit | id), later)),
    fit = seconds(fit <- do.call(phmm_fit, plain)), guard = compare(TRUE) - compare(FALSE)
  )
}

titles <- vapply(studies$scenarios, `[[`, "", "title")
for (title in c("A score", "Own slopes", "Five grades", "Infection")) {
  # The first run loads code.
  runs <- vapply(0:15, time_trial, numeric(4), studies$scenarios[[match(title, titles)]])[, -1]
  ratios <- rbind(`trial / mmrm` = runs[1, ] / runs[2, ], `guard / fit` = runs[4, ] / runs[3, ])
  cat(title, "\n")
  print(round(apply(rbind(runs, ratios), 1, stats::median), 3))
}
