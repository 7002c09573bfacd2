# phmm_trial() and the guard beside the usual analysis, on simulated patients who are not Markov
# chains.
#
#   Rscript inst/validation/randomised.R [REPLICATES] [NUMBER ...]
#
# stored.R explains the arguments.

folder <- dirname(sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE)))
studies <- new.env()
for (name in c("stored.R", "patients.R", "usual.R", "scenarios.R")) {
  sys.source(file.path(folder, name), studies)
}

studies$run_studies(
  length(studies$scenarios),
  function(number, ...) studies$judge_scenario(studies$scenarios[[number]], ...),
  file.path(folder, "results", "randomised.csv"), c("claims", "coverage", "warned")
)
