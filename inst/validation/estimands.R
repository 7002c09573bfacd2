# The strategies for dropouts, and the rest of an analysis plan, on simulated patients who are not
# Markov chains.
#
#   Rscript inst/validation/estimands.R [REPLICATES] [NUMBER ...]
#
# stored.R explains the arguments.

folder <- dirname(sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE)))
studies <- new.env()
for (name in c("stored.R", "patients.R", "usual.R", "scenarios.R", "strategies.R")) {
  sys.source(file.path(folder, name), studies)
}

studies$run_studies(
  length(studies$trials), function(number, ...) studies$judge_trial(studies$trials[[number]], ...),
  file.path(folder, "results", "estimands.csv"), c("benefit", "coverage")
)
