# Stan's summaries of the posteriors that the tests compare with. Needs CmdStan, posterior and
# HSAUR3.
#
#   Rscript inst/bench/references.R tests/testthat/fixtures/stan-references.csv

path <- commandArgs(trailingOnly = TRUE)
stopifnot(length(path) == 1)
folder <- dirname(sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE)))
bench <- new.env()
for (name in c("peers.R", "wider-cases.R")) sys.source(file.path(folder, name), bench)

cases <- bench$reference_cases(bench$stan_data)
rows <- lapply(names(cases), function(name) {
  fit <- bench$quietly(do.call(phmmr::phmm_fit, c(cases[[name]]$arguments, draws = 10, seed = 1)))
  stan <- bench$run_stan_case(cases[[name]], fit, 1000, folder)
  cat(name, "took", stan$seconds, "seconds, with", stan$divergent, "divergences.\n")
  stopifnot(stan$summary$rhat < 1.01, stan$summary$ess_bulk > 400)
  cbind(case = name, stan$summary)
})
utils::write.csv(do.call(rbind, rows), path, row.names = FALSE)
