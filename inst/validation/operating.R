# Operating characteristics of default calls, on the simulated trials of trials.R.
#
#   Rscript inst/validation/operating.R [REPLICATES] [NUMBER ...]
#
# With the default of 400 replicates and all the trials, it rewrites results/operating.csv.

arguments <- as.integer(commandArgs(trailingOnly = TRUE))
folder <- dirname(sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE)))
studies <- new.env()
sys.source(file.path(folder, "trials.R"), studies)

options(mc.cores = 1)
cores <- if (.Platform$OS.type == "unix") parallel::detectCores() else 1
in_parallel <- function(...) parallel::mclapply(..., mc.cores = cores)
numbers <- if (length(arguments) > 1) arguments[-1] else seq_along(studies$trials)
table <- do.call(rbind, lapply(numbers, function(number) {
  seeds <- 10000 * number + seq_len(c(arguments, 400)[1])
  row <- studies$operating_characteristics(studies$trials[[number]], seeds, in_parallel)
  message(number, ": ", toString(row))
  row
}))
print(table, row.names = FALSE, width = 200)
if (length(arguments) == 0) {
  utils::write.csv(table, file.path(folder, "results", "operating.csv"), row.names = FALSE)
}
