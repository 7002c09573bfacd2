# Continuous time, on one core. Needs msm, and `scale` callr.
#
#   Rscript inst/bench/rates.R [msm] [scale]
#
# `msm` times whole default fits beside msm's estimates, in turns. `scale` fits simulated subjects
# whose gaps all differ.

library(phmmr)
quietly <- function(code) suppressWarnings(suppressMessages(code))
seconds <- function(code) sum(system.time(quietly(code))[1:2])

# msm gets the starting values of its own manual, and the scaling that it needs to converge.
cases <- local({
  cav <- msm::cav
  both_ways <- rbind(c(0, 0.25, 0, 0.25), c(0.166, 0, 0.166, 0.166), c(0, 0.25, 0, 0.25), 0)
  onward <- rbind(c(0, 0.148, 0, 0.0171), c(0, 0, 0.202, 0.081), c(0, 0, 0, 0.126), 0)
  errors <- rbind(c(0, 0.1, 0, 0), c(0.1, 0, 0.1, 0), c(0, 0.1, 0, 0), 0)
  of_cav <- function(own, peer, data = cav, start = both_ways, weights = NULL) {
    model <- c(own, list(allowed = start > 0, death = "4", misclassified = FALSE, start = "1"))
    model <- do.call(phmm_model, model[!duplicated(names(model))])
    list(
      own = list(data, "state", "PTNUM", "years", model = model, weights = weights),
      peer = c(list(state ~ years, data$PTNUM, data, start, deathexact = 4), peer)
    )
  }
  scaled <- list(control = list(fnscale = 4000, maxit = 1000))
  vague <- cav$state < 3 & cav$years > 0 & seq_len(nrow(cav)) %% 9 == 0
  psor <- msm::psor[!is.na(msm::psor$ollwsdrt), ]
  joints <- outer(1:4, 1:4, `-`) == -1
  grades <- outer(1:5, 1:5, function(from, to) from < to & (to == from + 1 | to == 5))
  lungs <- rbind(c(0, exp(-6), exp(-9)), c(0, 0, exp(-6)), 0)
  fev <- msm::fev
  fev$state <- ifelse(fev$fev == 999, "dead", NA)
  fev$fev[fev$fev == 999] <- NA
  list(
    `cav, misclassified` = of_cav(
      list(misclassified = errors + diag(4) > 0), list(ematrix = errors), start = onward
    ),
    cav = of_cav(NULL, NULL),
    `cav, ~ sex` = of_cav(list(transition = phmm_rates(~sex)), c(covariates = ~sex, scaled)),
    `cav, a break` = of_cav(list(transition = phmm_rates(breaks = 5)), c(pci = 5, scaled)),
    `cav, censored` = of_cav(
      list(censored = list("99" = c("1", "2"))), list(censor = 99, censor.states = 1:2),
      replace(cav, "state", ifelse(vague, 99, cav$state))
    ),
    `cav, weights` = of_cav(
      NULL, NULL, cbind(cav, weight = 0.5 + cav$PTNUM %% 3 / 2), weights = "weight"
    ),
    `psor, tied effects` = list(
      own = list(psor, "state", "ptnum", "months", model = phmm_model(
        allowed = joints, misclassified = FALSE, death = FALSE,
        transition = phmm_rates(
          ~ ollwsdrt + hieffusn, list(hieffusn = TRUE, ollwsdrt = c("1 -> 2", "2 -> 3"))
        )
      )),
      peer = list(
        state ~ months, psor$ptnum, psor, joints / 10, covariates = ~ ollwsdrt + hieffusn,
        constraint = list(hieffusn = c(1, 1, 1), ollwsdrt = c(1, 1, 2))
      )
    ),
    `bos, exact times` = list(
      own = list(msm::bos, "state", "ptnum", "time", model = phmm_model(
        transition = phmm_rates(exact = TRUE), allowed = grades, start = "1"
      )),
      peer = list(state ~ time, msm::bos$ptnum, msm::bos, grades / 10, exacttimes = TRUE)
    ),
    `fev, Gaussian` = list(
      own = list(fev, "fev", "ptnum", "days", c("high", "low", "dead"), model = phmm_model(
        "gaussian", transition = phmm_rates(), emission = ~acute, allowed = lungs > 0,
        death = "dead", known = "state", start = "high"
      )),
      peer = list(
        fev ~ days, msm::fev$ptnum, msm::fev, lungs, deathexact = 3,
        hmodel = list(msm::hmmNorm(100, 16), msm::hmmNorm(54, 18), msm::hmmIdent(999)),
        hcovariates = list(~acute, ~acute, NULL), hcovinits = list(-8, -8, NULL)
      )
    )
  )
})

# The medians of five seeds.
beside_msm <- function(case, name) {
  message(name)
  runs <- vapply(1:5, function(seed) {
    fit <- NULL
    own <- seconds(fit <- do.call(phmm_fit, c(case$own, seed = seed, threads = 1)))
    peer <- seconds(do.call(msm::msm, case$peer))
    c(own = own, msm = peer, ratio = own / peer, ess = glance(fit)$min_ess, glance(fit)$converged)
  }, numeric(5))
  data.frame(
    name, t(apply(runs[1:4, ], 1, stats::median)),
    lowest = min(runs["ratio", ]), highest = max(runs["ratio", ]), converged = sum(runs[5, ])
  )
}

# Three states, each rated wrongly 10% of the time, and six visits a subject.
measure_size <- function(subjects) {
  set.seed(1)
  rates <- rbind(c(-0.3, 0.3, 0), c(0.2, -0.5, 0.3), c(0, 0.2, -0.2))
  parts <- eigen(rates)
  time <- state <- matrix(0, subjects, 6)
  state[, 1] <- sample(3, subjects, replace = TRUE)
  for (visit in 2:6) {
    gap <- stats::rgamma(subjects, 3, 3)
    chances <- (parts$vectors[state[, visit - 1], ] * exp(gap %o% parts$values)) %*%
      solve(parts$vectors)
    share <- stats::runif(subjects)
    state[, visit] <- 1 + (share > chances[, 1]) + (share > 1 - chances[, 3])
    time[, visit] <- time[, visit - 1] + gap
  }
  wrong <- sample(0:2, length(state), replace = TRUE, prob = c(0.9, 0.05, 0.05))
  visits <- data.frame(id = seq_len(subjects), time = c(time), y = (c(state) + wrong - 1) %% 3 + 1)
  model <- phmmr::phmm_model(allowed = rates > 0)
  run <- function(data) phmmr::phmm_fit(data, model = model, seed = 1, threads = 1)
  suppressWarnings(suppressMessages(run(visits[visits$id <= 100, ])))
  used <- system.time(fit <- suppressMessages(run(visits)))[["elapsed"]]
  peak <- grep("^VmHWM", readLines("/proc/self/status"), value = TRUE)
  data.frame(
    subjects, seconds = used, megabytes = as.double(gsub("[^0-9]", "", peak)) / 1024,
    phmmr::glance(fit)[c("draws", "min_ess", "converged")]
  )
}

show_table <- function(rows) print(do.call(rbind, rows), digits = 3, row.names = FALSE, width = 120)
wanted <- commandArgs(trailingOnly = TRUE)
stopifnot(length(wanted) > 0, wanted %in% c("msm", "scale"))
if ("msm" %in% wanted) show_table(Map(beside_msm, cases, names(cases)))
if ("scale" %in% wanted) show_table(lapply(10^(3:5), function(n) callr::r(measure_size, list(n))))
