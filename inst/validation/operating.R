# Operating characteristics of phmm_fit(), on simulated trials from its own kinds of model.
#
#   Rscript inst/validation/operating.R [REPLICATES] [NUMBER ...]
#
# stored.R explains the arguments.

folder <- dirname(sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE)))
studies <- new.env()
for (name in c("stored.R", "study.R", "trials.R", "dropout.R", "continuous.R", "differences.R")) {
  sys.source(file.path(folder, name), studies)
}

studies$run_studies(
  length(studies$trials),
  function(number, ...) studies$operating_characteristics(studies$trials[[number]], ...),
  file.path(folder, "results", "operating.csv"),
  c("claims", "coverage", "placebo_coverage", "drug_coverage")
)
