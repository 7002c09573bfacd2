# The wider models beside Stan, on one core: the smallest bulk effective sample size a second, and
# whether the posteriors agree. Needs CmdStan, posterior and msm.
#
#   Rscript inst/bench/wider.R DATA [CASE[=DRAWS] ...]
#
# DATA is the folder with schizophrenia.csv and ordinal500.csv. Stan runs four chains of DRAWS
# draws, 1,000 by default, after as many of warm-up.

arguments <- commandArgs(trailingOnly = TRUE)
stopifnot(length(arguments) >= 1)
folder <- dirname(sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE)))
bench <- new.env()
for (name in c("peers.R", "wider-cases.R")) sys.source(file.path(folder, name), bench)
cases <- bench$wider_cases(arguments[1])

compare <- function(name, draws) {
  case <- cases[[name]]
  fit <- function(...) do.call(phmmr::phmm_fit, c(case$arguments, list(...)))
  timed <- function(seed) bench$time_fit(fit, seed = seed)
  # phmmr runs both before and after Stan, in case the machine's speed drifts.
  before <- vapply(1:4, timed, numeric(3))
  long <- bench$quietly(fit(draws = 4000, seed = 1, threads = 1))
  stan <- bench$run_stan_case(case, long, draws, folder)
  own <- bench$median_run(cbind(before, vapply(5:9, timed, numeric(3))))
  ours <- bench$summarise(posterior::as_draws_array(long))
  theirs <- stan$summary
  rate <- min(theirs$ess_bulk) / stan$seconds
  data.frame(
    name, t(own), stan_draws = draws, stan_seconds = stan$seconds, stan_ess = min(theirs$ess_bulk),
    stan_divergent = stan$divergent, stan_rate = rate, ratio = own[["rate"]] / rate,
    errors = max(abs(ours$mean - theirs$mean) / sqrt(ours$mcse_mean^2 + theirs$mcse_mean^2)),
    sd_change = max(abs(ours$sd / theirs$sd - 1))
  )
}

for (wanted in strsplit(if (length(arguments) > 1) arguments[-1] else names(cases), "=")) {
  row <- compare(wanted[1], as.integer(c(wanted[-1], 1000)[1]))
  print(row, digits = 3, row.names = FALSE, width = 200)
}
