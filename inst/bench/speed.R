# Smallest bulk effective sample size a second, beside a peer in the same run, on one core.
#
#   Rscript inst/bench/speed.R DATA stan|jags [CASE ...]
#
# DATA is the folder with schizophrenia.csv, random00.csv and the other simulated files. Against
# Stan the default sampler runs, and against JAGS the collapsed Gibbs sampler.

library(phmmr)
arguments <- commandArgs(trailingOnly = TRUE)
stopifnot(length(arguments) >= 2, arguments[2] %in% c("stan", "jags"))
folder <- dirname(sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE)))
peers <- new.env()
sys.source(file.path(folder, "peers.R"), peers)

read_case <- function(case) {
  if (case %in% c("itraconazole", "terbinafine")) {
    arm <- HSAUR3::toenail[HSAUR3::toenail$treatment == case, ]
    months <- c(0, 1, 2, 3, 6, 9, 12)
    return(data.frame(id = arm$patientID, time = months[arm$visit], y = as.integer(arm$outcome)))
  }
  if (case %in% c("drug", "placebo")) {
    trial <- utils::read.csv(file.path(arguments[1], "schizophrenia.csv"))
    arm <- trial[trial$arm == case, ]
    levels <- c("normal", "mild", "moderate", "severe")
    return(data.frame(id = arm$id, time = arm$week, y = match(arm$severity, levels)))
  }
  utils::read.csv(file.path(arguments[1], paste0(case, ".csv")))[c("id", "time", "y")]
}

run_phmmr <- function(seeds, visits, sampler) {
  vapply(seeds, function(seed) {
    peers$time_fit(
      phmm_fit, visits,
      prior = phmm_prior(1, 1, 1), sampler = sampler, draws = 1000, seed = seed
    )
  }, numeric(3))
}

against_stan <- arguments[2] == "stan"

# A chain of JAGS can stick in a poor mode, so it gets the best of three seeds.
run_peer <- function(visits) {
  if (against_stan) {
    return(do.call(peers$score, peers$run_stan(visits, folder)))
  }
  one <- function(seed) do.call(peers$score, peers$run_jags(visits, folder, seed))
  runs <- vapply(1:3, one, numeric(3))
  runs[, which.max(runs["rate", ])]
}

cases <- arguments[-(1:2)]
if (length(cases) == 0) {
  cases <- c("drug", "itraconazole", "terbinafine")
  if (against_stan) cases <- c(cases, "placebo", "random90", "block70")
}
results <- do.call(rbind, lapply(cases, function(case) {
  visits <- read_case(case)
  sampler <- if (against_stan) "auto" else "collapsed"
  # phmmr runs both before and after the peer, in case the machine's speed drifts.
  before <- run_phmmr(1:4, visits, sampler)
  peer <- run_peer(visits)
  own <- peers$median_run(cbind(before, run_phmmr(5:9, visits, sampler)))
  data.frame(case, t(own), peer = t(peer), ratio = own[["rate"]] / peer[["rate"]])
}))
print(results, digits = 3, row.names = FALSE, width = 120)

# The toenail trial counts once, by its slower arm.
trial <- replace(cases, cases %in% c("itraconazole", "terbinafine"), "toenail")
cat("Geometric mean of the ratios:", round(exp(mean(log(tapply(results$ratio, trial, min))))), "\n")
cat(
  R.version.string, "| phmmr", format(utils::packageVersion("phmmr")), "|",
  arguments[2], format(if (against_stan) peers$stan_version() else rjags::jags.version()), "\n"
)
