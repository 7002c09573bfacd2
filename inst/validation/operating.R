# Operating characteristics of default calls, on the simulated trials in this folder.
#
#   Rscript inst/validation/operating.R [REPLICATES] [NUMBER ...]
#
# It runs the numbered trials, or all of them. With 400 replicates, the default, each trial's row
# replaces its old one in results/operating.csv. The script then fails if a rate of claims or of
# coverage has moved by more than three standard errors of a difference.

arguments <- as.integer(commandArgs(trailingOnly = TRUE))
folder <- dirname(sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE)))
studies <- new.env()
for (name in c("study.R", "trials.R", "dropout.R", "continuous.R", "differences.R")) {
  sys.source(file.path(folder, name), studies)
}

options(mc.cores = 1)
cores <- if (.Platform$OS.type == "unix") parallel::detectCores() else 1
in_parallel <- function(...) parallel::mclapply(..., mc.cores = cores)
replicates <- c(arguments, 400)[1]
path <- file.path(folder, "results", "operating.csv")

has_moved <- function(row, stored) {
  rates <- c("claims", "coverage", "placebo_coverage", "drug_coverage")
  stored <- unlist(stored[stored$number == row$number, rates]) / 100
  found <- unlist(row[rates]) / 100
  pooled <- (stored + found) / 2
  length(stored) > 0 && any(abs(found - stored) > 3 * sqrt(2 * pooled * (1 - pooled) / 400))
}

moved <- NULL
for (number in if (length(arguments) > 1) arguments[-1] else seq_along(studies$trials)) {
  seeds <- 10000 * number + seq_len(replicates)
  row <- studies$operating_characteristics(studies$trials[[number]], seeds, in_parallel)
  row <- cbind(number, row)
  print(row, row.names = FALSE, width = 250)
  if (replicates == 400) {
    stored <- utils::read.csv(path)
    if (has_moved(row, stored)) moved <- c(moved, number)
    table <- rbind(row, stored)
    table <- table[!duplicated(table$number), ]
    utils::write.csv(table[order(table$number), ], path, row.names = FALSE)
  }
}
if (length(moved) > 0) stop("These trials no longer give their stored results: ", toString(moved))
