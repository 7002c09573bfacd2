# Trials that do not come from the analysis's own model, and new trials as tables.

# Simulated: two shares, in a table like that of two_shares().
share_tables <- function(n, seed, effect) {
  well <- stats::rbinom(2 * n, 1, rep(c(0.3, 0.3 + effect), each = n))
  list(truth = effect, data = data.frame(
    id = seq_len(2 * n), arm = rep(c("placebo", "drug"), each = n), time = rep(0:1, each = 2 * n),
    y = factor(c(0 * well, well), 1:0, c("well", "ill"))
  ))
}

test_that("each of a user's tables gets the posterior that it has in closed form", {
  fit <- two_shares()
  seen <- list()
  keeping <- function(n, seed, effect) {
    made <- share_tables(n, seed, effect)
    seen[[length(seen) + 1]] <<- tapply(made$data$y == "well", made$data$arm, sum)
    made
  }
  found <- power_of(fit, 40, truth = keeping, effect = 0.1, better = "higher", replicates = 12)
  exact <- vapply(utils::tail(seen, 12), function(well) {
    beats <- function(p) stats::pbeta(p, well[2] + 1, 41 - well[2])
    stats::integrate(function(p) stats::dbeta(p, well[1] + 1, 41 - well[1]) * beats(p), 0, 1)$value
  }, 0)
  drawn <- attr(found, "trials")$cells[[1]]$paths$probability
  expect_lt(max(abs(drawn - exact)), 4 * 0.5 / sqrt(800))
  expect_identical(found$truth, 0.1)
})

test_that("shuffled and resampled arms have no effect, and a table that fails is counted", {
  fit <- two_shares()
  large <- function(n, seed) share_tables(n, seed, 0.4)$data
  found <- power_of(fit, 400, truth = large, effect = 0:1, better = "higher", replicates = 3)
  expect_lt(max(abs(found$estimate - c(0, 0.4))), 3 * sqrt(0.5 / 1200))
  found <- power_of(fit, 1000, truth = "resample", better = "higher", replicates = 3)
  expect_lt(abs(found$estimate), 3 * sqrt(0.48 / 3000))
  expect_match(printed(found), "^Type I error")

  made <- 0
  flawed <- function(n, seed) {
    made <<- made + 1
    if (made %% 2 == 0) large(n, seed)[seq_len(n), ] else large(n, seed)
  }
  found <- power_of(fit, 100, truth = flawed, better = "higher", replicates = 4)
  expect_identical(c(found$power, found$unconverged), c(0.5, 2))
})

test_that("too many false claims are a caution, which the result keeps", {
  biased <- function(n, seed, effect) share_tables(n, seed, 0.4)$data
  found <- expect_caution(phmm_power(
    two_shares(), 60, times = 1, states = "well", truth = biased, effect = 0, replicates = 4,
    seed = 1
  ), "false_claims", "100.0%")
  expect_match(printed(found), "Caution: With 60 subjects an arm the type I")
})

test_that("a user's function gives the same trials on workers, and a changed one is not resumed", {
  fit <- two_shares()
  effect <- 0.3
  file <- withr::local_tempfile()
  own <- function(n, seed) share_tables(n, seed, effect)
  run <- function(...) power_of(fit, 30, truth = own, replicates = 2, ...)
  first <- run(file = file)
  effect <- 0
  second <- run(file = file)
  expect_false(first$estimate == second$estimate)

  skip_on_cran()
  skip_if_not_installed("future")
  skip_without_processes()
  future::plan(future::multisession, workers = 2)
  withr::defer(future::plan(future::sequential))
  expect_identical(run(), second)
})

test_that("a function that cannot serve is refused", {
  fit <- two_shares()
  refused <- function(truth, ...) expect_refusal(power_of(fit, 30, truth = truth), "truth", ...)
  refused(function(n) NULL, "seed")
  refused(function(n, seed) 1:n, "table")
  refused(function(n, seed) share_tables(n, seed, 0)$data[-2], "arm")
  refused(function(n, seed) withr::with_seed(1, share_tables(n, 1, 0)), "same trial")
  expect_refusal(power_of(fit, 30, truth = share_tables, dropout = 0.1), "argument", "dropout")
  expect_refusal(power_of(fit, 30, truth = "resample", effect = 1), "argument", "effect")
})

test_that("a new trial is fitted again as it is, and has no weights", {
  visits <- phmm_example()
  visits$week <- factor(paste("Week", visits$week), paste("Week", sort(unique(visits$week))))
  visits$count <- 1 + as.integer(visits$patient) %% 2
  trial <- hushed(phmm_trial(visits, "severity", "patient", "week", "arm", draws = 50, seed = 1))
  table <- simulate(trial, n = 30, seed = 1)
  expect_named(table, c("patient", "week", "severity", "arm"))
  expect_identical(coda::varnames(hushed(update(trial, data = table))), coda::varnames(trial))

  weighted <- short_fit(visits, "severity", "patient", "week", by = "arm", weights = "count")
  table <- simulate(weighted, 2, n = 25, seed = 1, allocation = c(1, 4))
  arms <- table$arm[!duplicated(table[c("patient", "sim")])]
  expect_equal(c(table(arms)), c(drug = 20, placebo = 80))
  expect_true(all(table$count == 1))
  expect_refusal(simulate(weighted, dropout = 0.2), "argument", "new trial")
})

test_that("exact moves are simulated at their rates, with each subject's own follow-up", {
  rates <- rbind(c(0, 0.4, 0.1), c(0.8, 0, 0.3), 0)
  visits <- withr::with_seed(1, do.call(rbind, lapply(1:100, function(id) {
    path <- simulate_moves(rates, 1, 2 + id %% 2)
    end <- if (!3 %in% path$state) list(2 + id %% 2, utils::tail(path$state, 1)) else list(NULL)
    path <- Map(c, path, end)
    data.frame(id, time = path$time, y = factor(path$state, 1:3, c("well", "ill", "dead")))
  })))
  model <- phmm_model(transition = phmm_rates(exact = TRUE), death = "dead")
  fit <- short_fit(visits, "y", model = model)
  truth <- list(intensity = c("well -> ill" = 1))
  table <- simulate(fit, n = 3000, truth = truth, seed = 1)
  later <- which(duplicated(table$id))
  from <- table$y[later - 1]
  moves <- table(from, table$y[later])[1:2, ]
  exposure <- c(rowsum(diff(table$time)[later - 1], from))
  expected <- replace(coef(fit)$intensity[1:2, ], 3, 1) * exposure
  expect_lt(max(abs(moves - expected)[-c(1, 4)] / sqrt(expected[-c(1, 4)])), 3)
  expect_setequal(table$time[later][from == table$y[later]], 2:3)
  expect_equal(coef(hushed(update(fit, data = table)))$intensity[1, 2], 1, tolerance = 0.05)
})

test_that("one named term changes, and the rest stays", {
  fit <- two_shares(TRUE)
  truth_of <- function(...) read_truth(fit, list(...), NULL)[1, ]
  own <- read_truth(fit, "estimates", NULL)[1, ]
  expect_equal(truth_of(armplacebo = 0.3), replace(own, "transition_effect[2,1,1]", 0.3))
  expect_equal(truth_of(transition_effect = c("ill -> well" = 0.3)), truth_of(armplacebo = 0.3))
  changed <- truth_of(transition = c("ill -> well" = 0.1))
  expect_equal(changed, replace(own, c("transition[2,1]", "transition[2,2]"), c(0.1, 0.9)))
  expect_refusal(truth_of(armdrug = 1), "argument", "armplacebo")
  expect_refusal(truth_of(transition = c("well -> ill" = 0.1)), "argument", "ill -> well")
})
