# Operating characteristics of default calls, on the simulated trials in this folder.
#
#   Rscript inst/validation/operating.R [REPLICATES] [NUMBER ...]
#
# It runs the numbered trials, or all of them. With 400 replicates, the default, each trial's row
# replaces its old one in results/operating.csv.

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

for (number in if (length(arguments) > 1) arguments[-1] else seq_along(studies$trials)) {
  seeds <- 10000 * number + seq_len(replicates)
  row <- studies$operating_characteristics(studies$trials[[number]], seeds, in_parallel)
  row <- cbind(number, row)
  print(row, row.names = FALSE, width = 250)
  if (replicates == 400) {
    table <- rbind(row, if (file.exists(path)) utils::read.csv(path))
    table <- table[!duplicated(table$number), ]
    utils::write.csv(table[order(table$number), ], path, row.names = FALSE)
  }
}
