# Two large fits, beside another version of phmmr, on one core. Each runs in a new R process.
# This version makes its default call. The other stops after 1,000 draws a chain, which is where a
# default call of 0.1.0 first looks for convergence.
#
#   Rscript inst/bench/release.R DATA LIBRARY
#
# DATA is the folder with srhs.csv, and LIBRARY the one in which the other version is installed.

arguments <- commandArgs(trailingOnly = TRUE)
stopifnot(length(arguments) == 2)
folder <- dirname(sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE)))
bench <- new.env()
for (name in c("peers.R", "simulated.R")) sys.source(file.path(folder, name), bench)

fits <- list(
  srhs = function(visits, ...) {
    model <- phmmr::phmm_model("categorical", transition = ~ gender + race + education + age)
    phmmr::phmm_fit(visits, "srhs", "id", "t", 3, model = model, ...)
  },
  ten_states = function(...) phmmr::phmm_fit(...)
)
visits <- list(
  srhs = utils::read.csv(file.path(arguments[1], "srhs.csv")),
  ten_states = bench$simulated(2000, 20, 0.3, 10)
)

for (name in names(fits)) {
  time <- function(library, ...) {
    arguments <- list(bench$time_fit, fits[[name]], visits[[name]], seed = 1, ...)
    callr::r(function(time, ...) time(...), arguments, libpath = c(library, .libPaths()))
  }
  rows <- cbind(this = time(NULL), other = time(arguments[2], draws = 1000))
  cat("\n", name, "\n", sep = "")
  print(cbind(rows, ratio = rows[, "this"] / rows[, "other"]), digits = 3)
}
