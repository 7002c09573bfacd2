# Two large fits, beside another version of phmmr, on one core. Each has four chains of 1,000 draws
# and runs in a new R process.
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
  rows <- vapply(list(this = NULL, other = arguments[2]), function(library) {
    time <- function(bench, ...) bench$time_fit(..., draws = 1000, seed = 1)
    callr::r(time, list(bench, fits[[name]], visits[[name]]), libpath = c(library, .libPaths()))
  }, numeric(3))
  cat("\n", name, "\n", sep = "")
  print(cbind(rows, ratio = rows[, "this"] / rows[, "other"]), digits = 3)
}
