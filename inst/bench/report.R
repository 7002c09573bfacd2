# A tipping map and a report, beside the fit and contrast that they come from. All on one core, with
# simulated trials of 200 subjects and 6 visits.
#
#   Rscript inst/bench/report.R

library(phmmr)
options(mc.cores = 1)
studies <- new.env()
for (name in c("patients.R", "usual.R", "scenarios.R")) {
  sys.source(system.file("validation", name, package = "phmmr"), studies)
}
seconds <- function(code) system.time(suppressWarnings(suppressMessages(code)))[["elapsed"]]

time_report <- function(seed, scenario) {
  visits <- studies$simulate_scenario(scenario, seed)$visits
  fit <- NULL
  c(
    fit = seconds(phmm_contrast(fit <- phmm_trial(visits, "y", "id", "time", "arm", seed = seed))),
    map = seconds(phmm_tipping(fit)), findings = seconds(phmm_findings(fit)),
    report = seconds(phmm_report(fit, tempfile(fileext = ".docx")))
  )
}

titles <- vapply(studies$scenarios, `[[`, "", "title")
for (title in c("A score", "Five grades", "Infection")) {
  # The first run loads code.
  runs <- vapply(0:3, time_report, numeric(4), studies$scenarios[[match(title, titles)]])[, -1]
  ratios <- rbind(`map / fit` = runs[2, ] / runs[1, ], `report / fit` = runs[4, ] / runs[1, ])
  cat(title, "\n")
  print(round(apply(rbind(runs, ratios), 1, stats::median), 2))
}
