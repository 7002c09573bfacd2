# Models of the course of a disease, on simulated trials with fixed truths.
#
#   Rscript inst/validation/courses.R [REPLICATES] [NUMBER ...]
#
# stored.R explains the arguments.

folder <- dirname(sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE)))
studies <- new.env()
for (name in c("stored.R", "diseases.R")) {
  sys.source(file.path(folder, name), studies)
}

studies$run_studies(
  length(studies$diseases),
  function(number, ...) studies$judge_disease(studies$diseases[[number]], ...),
  file.path(folder, "results", "courses.csv"), c("claims", "coverage"), usual = 300
)
