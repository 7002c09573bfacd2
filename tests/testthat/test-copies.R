# A simulated table of weights, and the same with a row for every copy.
weighted_pair <- function(seed) {
  withr::local_seed(seed)
  table <- small_visits(40, 4, seed = seed)
  table$count <- sample(6, 40, TRUE)[table$id]
  table <- table[table$time <= 2 + table$id %% 3, ]
  copy <- unlist(lapply(split(seq_len(nrow(table)), table$id), function(rows) {
    rep(rows, table$count[rows[1]])
  }))
  copies <- table[copy, ]
  copies$id <- cumsum(copies$time == 1)
  list(table = table, copies = copies)
}

# The fit of the weights, with the draws of the copies, so that results can be compared exactly.
paired_fits <- function(pair) {
  model <- phmm_model(transition = phmm_ordinal(~ arm + age), misclassified = FALSE)
  copied <- short_fit(pair$copies, model = model, draws = 100)
  weighted <- short_fit(pair$table, model = model, draws = 100, weights = "count")
  for (chain in seq_along(copied)) weighted[[chain]] <- copied[[chain]]
  list(weighted, copied)
}

of_copies <- list(
  phmm_estimate = function(fit) phmm_estimate(fit, by = "arm", assume = phmm_assume("worst")),
  phmm_contrast = function(fit) phmm_contrast(fit, "mean", assume = phmm_assume("copy_reference")),
  phmm_tipping = function(fit) phmm_tipping(fit, delta = c(-1, 1))$contrasts,
  phmm_check = function(fit) phmm_check(fit, draws = 100, seed = 1)$statistics,
  phmm_cv = function(fit) phmm_cv(fit, "forecast", seed = 1, threads = 1),
  phmm_validate = function(fit) phmm_validate(fit, 2, 1, 2, folds = 1, seed = 1)[1:7],
  phmm_sensitivity = function(fit) phmm_sensitivity(fit, multiples = 2, threads = 1)$contrasts,
  phmm_power = function(fit) phmm_power(fit, 20, replicates = 4, seed = 1, threads = 1),
  phmm_interim = function(fit) phmm_interim(fit, 100, replicates = 1, seed = 1, threads = 1),
  phmm_findings = function(fit) phmm_findings(fit, tipping = FALSE)[c("estimate", "contrast")],
  phmm_impute = function(fit) phmm_impute(fit, 2, times = 4, seed = 1)[c("time", "y", "arm")],
  phmm_influence = function(fit) phmm_influence(fit),
  phmm_log_lik = function(fit) rowSums(phmm_log_lik(fit)),
  simulate = function(fit) simulate(fit, seed = 1)[-1],
  summary = function(fit) summary(fit)[c("visits", "state_visits")],
  glance = function(fit) glance(fit)[c("subjects", "nobs")],
  plot = function(fit) ggplot2::ggplot_build(plot(fit))$data,
  loo = function(fit) if (requireNamespace("loo", quietly = TRUE)) loo::loo(fit)$estimates
)

test_that("every function that takes a fit is tried with copies, or does not use the subjects", {
  takes_fit <- function(name) "fit" %in% names(formals(getExportedValue("phmmr", name)))
  others <- c(
    "phmm_diagnostics", "phmm_sampler", "phmm_extend", "phmm_report", "phmm_decode", "phmm_paths"
  )
  names <- Filter(takes_fit, getNamespaceExports("phmmr"))
  expect_setequal(setdiff(names, names(of_copies)), others)
})

test_that("whole weights give the results of so many copies", {
  for (seed in 1:2) {
    fits <- paired_fits(weighted_pair(seed))
    for (name in names(of_copies)) {
      found <- lapply(fits, function(fit) hushed(of_copies[[name]](fit)))
      expect_equal(found[[1]], found[[2]], ignore_attr = TRUE, tolerance = 1e-6, label = name)
    }
  }
})

test_that("they give the same model, maximum and choice too", {
  pair <- weighted_pair(1)
  model <- phmm_model(transition = ~age, misclassified = FALSE)
  weighted <- hushed(phmm_mle(pair$table, model = model, weights = "count", seed = 1))
  copied <- hushed(phmm_mle(pair$copies, model = model, seed = 1))
  expect_equal(BIC(weighted), BIC(copied))
  expect_equal(tidy(weighted, conf.int = TRUE), tidy(copied, conf.int = TRUE), tolerance = 1e-4)
  trials <- hushed(list(
    phmm_trial(pair$table, "y", arm = "arm", weights = "count", seed = 1, threads = 1),
    phmm_trial(pair$copies, "y", arm = "arm", seed = 1, threads = 1)
  ))
  expect_same_answer(phmm_contrast(trials[[1]]), phmm_contrast(trials[[2]]))
  skip_if_not_installed("loo")
  scores <- hushed(list(
    phmm_select(pair$table, 1, weights = "count", seed = 1, threads = 1),
    phmm_select(pair$copies, 1, seed = 1, threads = 1)
  ))
  expect_lt(abs(scores[[1]]$elpd - scores[[2]]$elpd), 0.5)
})

test_that("a subject's event is that of all their copies", {
  pair <- weighted_pair(1)
  fits <- paired_fits(pair)
  worst <- function(fit, table) {
    events <- data.frame(id = unique(table$id[table$age < 45]), time = 1)
    hushed(phmm_estimate(fit, by = "arm", assume = phmm_assume("worst", events = events)))$estimate
  }
  expect_equal(worst(fits[[1]], pair$table), worst(fits[[2]], pair$copies))
  pair$table$count[pair$table$id == 1] <- 0
  fit <- short_fit(pair$table, by = "arm", weights = "count")
  expect_equal(worst(fit, pair$table), worst(fit, subset(pair$table, id != 1)))
})
