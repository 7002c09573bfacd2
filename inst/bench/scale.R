# How time and memory grow, on simulated data. Each fit but those that compare
# threads runs in a new R process.
#
#   Rscript inst/bench/scale.R [subjects] [shapes] [threads] [samplers]
#
# The threads are timed on random00.csv if PHMMR_SHARED names its folder, or else on its like.
# Peak memory is that of the whole process, data included, and is read from Linux's /proc.

folder <- dirname(sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE)))
simulated <- source(file.path(folder, "simulated.R"), local = new.env())$value

measure_here <- function(file, ...) {
  visits <- readRDS(file)
  fit <- function(...) suppressWarnings(suppressMessages(phmmr::phmm_fit(...)))
  fit(phmmr::phmm_example(), draws = 10)
  seconds <- system.time(found <- fit(visits, seed = 1, ...))[["elapsed"]]
  peak <- grep("^VmHWM", readLines("/proc/self/status"), value = TRUE)
  diagnostics <- phmmr::phmm_diagnostics(found)
  sampler <- phmmr::phmm_sampler(found)
  data.frame(
    visits = stats::nobs(found), sampler = sampler$sampler[1], draws = coda::niter(found), seconds,
    megabytes = as.double(gsub("[^0-9]", "", peak)) / 1024, rhat = max(diagnostics$rhat),
    ess = min(diagnostics$ess_bulk), ess_rate = min(diagnostics$ess_bulk) / seconds,
    leapfrogs = mean(sampler$leapfrogs)
  )
}

measure <- function(case, visits, ...) {
  file <- tempfile()
  on.exit(unlink(file))
  saveRDS(visits, file, compress = FALSE)
  data.frame(case, callr::r(measure_here, list(file, ...)))
}

# Runs on one and on two threads take turns, so that they meet the same load.
compare_threads <- function(case, visits, pairs, ...) {
  fit <- function(threads) phmmr::phmm_fit(visits, ..., seed = 1, threads = threads)
  time <- function(threads) system.time(suppressWarnings(suppressMessages(fit(threads))))[[3]]
  seconds <- matrix(vapply(rep(1:2, pairs), time, 0), 2)
  ratios <- stats::quantile(seconds[1, ] / seconds[2, ], c(0.25, 0.5, 0.75))
  data.frame(case, one = stats::median(seconds[1, ]), two = stats::median(seconds[2, ]), t(ratios))
}

flat <- phmmr::phmm_prior(1, 1, 1)

studies <- list(
  subjects = function() {
    lapply(10^(3:6), function(n) measure(n, simulated(n, 20, 0.7), prior = flat, threads = 2))
  },
  shapes = function() {
    gaps <- lapply(10^(1:4), function(gap) {
      visits <- simulated(200, gap * (0:5), leave = 0.2 / gap)
      measure(paste("gaps of", gap), visits, step = 1, draws = 1000, threads = 2)
    })
    c(gaps, list(
      measure("one sequence", simulated(1, 1e6, 0.7), threads = 2),
      measure("10 states", simulated(2000, 20, 0.3, 10), threads = 2),
      measure("20 states", simulated(2000, 20, 0.3, 20), threads = 2)
    ))
  },
  threads = function() {
    file <- file.path(Sys.getenv("PHMMR_SHARED"), "data", "random00.csv")
    small <- if (file.exists(file)) utils::read.csv(file)[1:3] else simulated(500, 20)
    list(
      compare_threads("4 chains", small, 21, prior = flat, draws = 1000),
      compare_threads("1 chain", simulated(5e4, 20, 0.7), 3, chains = 1, draws = 500)
    )
  },
  samplers = function() {
    shapes <- expand.grid(
      sampler = c("hmc", "nuts", "collapsed"), weight = c(1, 0.5, 0.1), states = c(3, 6, 12, 24),
      stringsAsFactors = FALSE
    )
    shapes <- shapes[shapes$weight == 1 | shapes$states == 6, ]
    Map(function(sampler, weight, states) {
      measure(
        paste(states, "states, weight", weight), simulated(300, 10, 0.3, states, 0.2),
        prior = phmmr::phmm_prior(weight, weight), sampler = sampler, draws = 500, threads = 1
      )
    }, shapes$sampler, shapes$weight, shapes$states)
  }
)

wanted <- commandArgs(trailingOnly = TRUE)
stopifnot(wanted %in% names(studies))
for (name in if (length(wanted) > 0) wanted else names(studies)) {
  cat("\n", name, "\n", sep = "")
  print(do.call(rbind, studies[[name]]()), digits = 4, row.names = FALSE, width = 120)
}
