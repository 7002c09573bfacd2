# Agreement with posteriors from Stan: every mean within four combined Monte Carlo standard errors
# and every standard deviation within 20%, at a bulk effective sample size of 1,000 or more.

expect_summaries <- function(fit, reference) {
  expect_setequal(coda::varnames(fit), reference$variable)
  found <- phmm_diagnostics(fit)[match(reference$variable, coda::varnames(fit)), ]
  draws <- as.matrix(fit)[, reference$variable]
  error <- sqrt(found$mcse_mean^2 + reference$mcse_mean^2)
  expect_gte(min(found$ess_bulk), 1000)
  expect_lt(max(abs(colMeans(draws) - reference$mean) / error), 4)
  expect_lt(max(abs(apply(draws, 2, stats::sd) / reference$sd - 1)), 0.2)
}

expect_agreement <- function(case, prior, sampler) {
  reference <- reference_posteriors()
  reference <- reference[reference$case == case & reference$prior == prior, ]
  # Under flat priors the placebo arm has a second region, with about 0.5% of the posterior and much
  # of some variances. The bulk effective sample size does not show whether it was visited enough.
  draws <- if (case == "schizophrenia_placebo" && prior == "flat") 20000 else 1000
  fit <- hushed(phmm_fit(reference_visits(case),
    prior = phmm_prior(emission = if (prior == "flat") 1), sampler = sampler, draws = draws,
    seed = 1, threads = 1
  ))
  while (min(phmm_diagnostics(fit)$ess_bulk) < 1000 && coda::niter(fit) < 2e5) {
    more <- min(1100 / min(phmm_diagnostics(fit)$ess_bulk) - 1, 2)
    fit <- hushed(phmm_extend(fit, ceiling(more * coda::niter(fit)), threads = 1))
  }
  expect_summaries(fit, reference)
}

trials <- c(
  "schizophrenia_drug", "schizophrenia_placebo", "toenail_itraconazole", "toenail_terbinafine"
)
simulations <- c("random00", "random50", "random70", "random90", "block70")
cases <- rbind(
  expand.grid(
    case = trials, prior = c("flat", "default"),
    sampler = c("hmc", "nuts", "collapsed", "partial", "vanilla"), stringsAsFactors = FALSE
  ),
  expand.grid(case = simulations, prior = "flat", sampler = c("hmc", "nuts", "collapsed"))
)
cases$slow <- !cases$sampler %in% c("hmc", "nuts") & (
  cases$case %in% simulations[1:3] | (cases$case == trials[2] & cases$prior == "flat")
)

for (i in seq_len(nrow(cases))) {
  test_that(paste("the reference agrees:", toString(unlist(cases[i, 1:3]))), {
    if (cases$slow[i]) skip_unless_long()
    expect_agreement(cases$case[i], cases$prior[i], cases$sampler[i])
  })
}

test_that("every reference case is among those tested", {
  key <- function(x) unique(paste(x$case, x$prior))
  expect_setequal(key(cases), key(reference_posteriors()))
})

test_that("the antidepressant trial's imputations give MMRM's and rbmi's differences", {
  trial <- utils::read.csv(shared_file("data", "antidepressant.csv"))
  fit <- hushed(phmm_fit(
    trial, "HAMDTL17", "PATIENT", "week", 4, "THERAPY",
    model = phmm_model("gaussian"), seed = 1, threads = 1
  ))
  peers <- c(mar = -2.80, jump_to_reference = -2.13)
  for (strategy in names(peers)) {
    sets <- hushed(phmm_impute(fit, 200, times = 6, seed = 1, assume = phmm_assume(strategy)))
    last <- sets[sets$week == 6 & sets$.imp > 0, ]
    found <- stats::coef(stats::lm(HAMDTL17 ~ I(THERAPY == "DRUG") + BASVAL, last))[[2]]
    # A quarter of their standard error.
    expect_lt(abs(found - peers[[strategy]]), 1.11 / 4)
  }
})

test_that("the antidepressant trial gives rbmi's jump, as one call", {
  trial <- utils::read.csv(shared_file("data", "antidepressant.csv"))
  fit <- hushed(phmm_trial(trial, "HAMDTL17", "PATIENT", "week", "THERAPY", seed = 1, threads = 1))
  found <- phmm_contrast(fit, assume = phmm_assume("jump_to_reference"))
  expect_lt(abs(found$estimate + 2.13), 0.15)
  expect_lt(abs(standard_error(found) / 1.12 - 1), 0.1)
})

# From inst/bench/references.R. These need no shared material.
stored <- utils::read.csv(test_path("fixtures", "stan-references.csv"))
for (name in unique(stored$case)) {
  test_that(paste("the stored reference agrees:", name), {
    skip_if_not_installed("HSAUR3")
    bench <- new.env()
    sys.source(system.file("bench", "wider-cases.R", package = "phmmr", mustWork = TRUE), bench)
    arguments <- withr::with_preserve_seed(bench$reference_cases())[[name]]$arguments
    draws <- c(hmc = 1500, nuts = 1500, collapsed = if (is.null(arguments$model)) 3000)
    for (sampler in names(draws)) {
      run <- list(sampler = sampler, draws = draws[[sampler]], seed = 1, threads = 1)
      expect_summaries(hushed(do.call(phmm_fit, c(arguments, run))), stored[stored$case == name, ])
    }
  })
}

test_that("cav in continuous time agrees with Stan, with and without jumps", {
  skip_if_not_installed("msm")
  # From inst/bench/cav.stan: four chains of 2,000 draws, with `adapt_delta = 0.95`.
  reference <- utils::read.csv(test_path("fixtures", "cav-stan.csv"))
  model <- phmm_model(
    allowed = outer(1:4, 1:4, function(from, to) from < to & (to == from + 1 | to == 4)),
    misclassified = abs(outer(c(1:3, 9), c(1:3, 9), `-`)) <= 1, death = "4", start = "1"
  )
  for (jumps in c(TRUE, FALSE)) {
    fit <- hushed(phmm_fit(msm::cav, "state", "PTNUM", "years",
      model = model, draws = if (jumps) 3000 else 750, control = list(jumps = jumps), seed = 1,
      threads = 1
    ))
    expect_summaries(fit, reference)
  }
})
