# Reruns the studies of Li, Yu and Fan, and writes their results to the folder `results` beside this
# file. The folder `paper` holds the figures that they printed.
#
#   Rscript inst/validation/run.R [SCHIZOPHRENIA.csv]
#
# The file has columns id, week, arm (drug or placebo) and severity (normal, mild, moderate or
# severe). Without it the data come from lme4, version 1.1-38 or later. Replicates go to the workers
# of future's plan, which the environment variable R_FUTURE_PLAN can set; each uses one thread.

library(phmmr)
folder <- dirname(sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE)))
samplers <- c("collapsed", "partial", "vanilla")
replicates <- 10

# Binds the data frames that `work` gives for each row of `cases`.
for_each <- function(cases, work) {
  launch <- function(case) future::future(cbind(case, work(case), row.names = NULL), seed = NULL)
  do.call(rbind, future::value(lapply(split(cases, seq_len(nrow(cases))), launch)))
}

all_of <- function(...) expand.grid(..., stringsAsFactors = FALSE)
cases_of <- function(...) all_of(..., replicate = seq_len(replicates))

# The mean of each measure over the replicates, and its standard deviation.
over_replicates <- function(results, keys) {
  measures <- results[setdiff(names(results), c(keys, "replicate"))]
  summarise <- function(how) {
    stats::aggregate(measures, results[keys], function(x) signif(how(x), 4))
  }
  merge(summarise(mean), summarise(stats::sd), by = keys, suffixes = c("", "_sd"))
}

save_results <- function(results, name) {
  utils::write.csv(results, file.path(folder, "results", paste0(name, ".csv")), row.names = FALSE)
}

# A single short chain is not expected to converge.
quietly <- function(code) suppressWarnings(suppressMessages(code))

# The paper's run: flat priors and one chain of 5,000 iterations, of which half are kept.
run_chain <- function(visits, sampler, seed) {
  seconds <- system.time(gcFirst = FALSE, fit <- quietly(phmm_fit(
    visits[c("id", "time", "y")],
    prior = phmm_prior(1, 1, 1), sampler = sampler, chains = 1, warmup = 2500, draws = 2500,
    thin = 1, seed = seed, threads = 1
  )))[["elapsed"]]
  ess <- stats::median(phmm_diagnostics(fit)$ess_bulk) / 2500
  list(fit = fit, speed = data.frame(
    seconds_per_1000 = seconds / 5, ess_per_iteration = ess, ess_per_second = ess * 5000 / seconds
  ))
}

run_em <- function(visits, seed) {
  estimate <- function(...) {
    quietly(phmm_mle(visits[1:3], ..., iterations = 5000, seed = seed, threads = 1))
  }
  seconds <- system.time(gcFirst = FALSE, timed <- estimate(starts = 1, tolerance = 1e-12))
  list(fit = estimate(starts = 4), speed = data.frame(
    seconds_per_1000 = 1000 * seconds[["elapsed"]] / length(timed$trace), ess_per_iteration = NA,
    ess_per_second = NA
  ))
}

simulation_study <- function(case) {
  truth <- list(
    initial = c(0.6, 0.3, 0.1),
    transition = rbind(c(0.6, 0.3, 0.1), c(0.1, 0.6, 0.3), c(0.3, 0.1, 0.6)),
    emission = 0.1 + 0.7 * diag(3)
  )
  seed <- case$replicate
  visits <- do.call(phmm_simulate, c(500, 20, truth, case[c("missing", "pattern")], seed = seed))
  one_method <- function(method) {
    run <- if (method == "em") run_em(visits, seed) else run_chain(visits, method, seed)
    rule <- if (method == "em") "viterbi" else "marginal"
    state <- as.integer(phmm_decode(run$fit, method = rule, threads = 1)$state)
    errors <- Map(function(found, true) mean((found - true)^2), stats::coef(run$fit), truth)
    names(errors) <- paste0(names(errors), "_error")
    data.frame(method, accuracy = mean(state == visits$state), errors, run$speed)
  }
  do.call(rbind, lapply(c(samplers, "em"), one_method))
}

read_schizophrenia <- function(file) {
  levels <- c("normal", "mild", "moderate", "severe")
  if (length(file) > 0) {
    trial <- utils::read.csv(file)
    stopifnot(trial$severity %in% levels, trial$arm %in% c("drug", "placebo"))
    y <- factor(trial$severity, levels)
    return(data.frame(id = trial$id, time = trial$week, y, arm = trial$arm))
  }
  found <- new.env()
  try(quietly(utils::data("schizophrenia", package = "lme4", envir = found)), silent = TRUE)
  trial <- found$schizophrenia
  if (is.null(trial)) {
    message("No file was named and lme4 lacks the data, so the schizophrenia study is SKIPPED.")
    return(NULL)
  }
  y <- cut(trial$imps79, c(0, 2.45, 4.45, 5.45, 7), levels)
  data.frame(id = trial$id, time = trial$Week, y, arm = c("placebo", "drug")[trial$TxDrug + 1])
}

# The MRSA data are not public. These are SIMULATED from the paper's posterior means, with its
# numbers of patients and its shares of missed tests on days 0, 1, 3 and 6.
simulate_mrsa <- function(arm, patients, missed, seed) {
  printed <- utils::read.csv(file.path(folder, "paper", "posteriors.csv"))
  printed <- printed[printed$study == "mrsa" & printed$arm == arm, ]
  part <- function(name) printed$mean[startsWith(printed$variable, name)]
  rows <- function(name) proportions(matrix(part(name), 2, byrow = TRUE), 1)
  days <- c(0, 1, 3, 6)
  visits <- phmm_simulate(
    patients, days, part("initial"), rows("transition"), rows("emission"),
    seed = seed
  )
  set.seed(seed + 100)
  visits$y[stats::runif(nrow(visits)) < missed[match(visits$time, days)]] <- NA
  data.frame(visits[c("id", "time")], y = factor(visits$y, 1:2, c("cure", "infection")), arm)
}

trial_efficiency <- function(visits) {
  results <- for_each(cases_of(arm = unique(visits$arm), method = samplers), function(case) {
    run <- run_chain(visits[visits$arm == case$arm, ], case$method, case$replicate)
    scores <- quietly(phmm_cv(run$fit, share = 0.2, folds = 1, seed = case$replicate, threads = 1))
    data.frame(run$speed, cv_accuracy = scores$accuracy[1], carried_accuracy = scores$accuracy[3])
  })
  over_replicates(results, c("arm", "method"))
}

# Long runs of the collapsed sampler, under the paper's flat prior and under the default one.
trial_posteriors <- function(visits) {
  for_each(all_of(arm = unique(visits$arm), prior = c("flat", "default")), function(case) {
    fit <- suppressMessages(phmm_fit(
      visits[visits$arm == case$arm, c("id", "time", "y")],
      prior = phmm_prior(1, 1, if (case$prior == "flat") 1), sampler = "collapsed",
      draws = 10000, seed = 1, threads = 1
    ))
    found <- summary(fit)$parameters
    data.frame(variable = found$variable, signif(found[c("mean", "sd", "rhat")], 4))
  })
}

cases <- cases_of(pattern = c("random", "block"), missing = c(0, 0.1, 0.3, 0.5, 0.7, 0.9))
simulated <- for_each(cases, simulation_study)
save_results(over_replicates(simulated, c("pattern", "missing", "method")), "simulation")

trials <- list(
  schizophrenia = read_schizophrenia(commandArgs(trailingOnly = TRUE)),
  mrsa = rbind(
    simulate_mrsa("treatment", 1058, c(0, 0.3, 0.3, 0.3), 1),
    simulate_mrsa("control", 1063, c(0, 0.2, 0.2, 0.33), 2)
  )
)
for (study in names(Filter(Negate(is.null), trials))) {
  save_results(trial_efficiency(trials[[study]]), paste0(study, "-efficiency"))
  save_results(trial_posteriors(trials[[study]]), paste0(study, "-posteriors"))
}
