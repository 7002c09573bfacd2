# Fits of several completed tables.

visits <- small_visits(80)
tables <- lapply(1:3, function(number) {
  transform(visits, age = ifelse(id <= 30, 35 + (id * number^2) %% 23, age))
})
model <- phmm_model(transition = phmm_ordinal(~ arm + age), misclassified = FALSE)
pooled <- short_fit(tables, "y", model = model, draws = 200)
members <- imputed_fits(pooled)

test_that("each imputation has its own posterior, and is judged alone", {
  expect_equal(dim(as.matrix(pooled))[1], 2 * 600)
  slope <- grep("effect", coda::varnames(pooled), value = TRUE)[2]
  for (number in 1:3) {
    expected <- as.matrix(short_fit(tables[[number]], "y", model = model, draws = 500))[, slope]
    expect_lt(abs(mean(as.matrix(members[[number]])[, slope]) - mean(expected)), 0.3 * sd(expected))
  }
  worst <- do.call(pmax, lapply(members, function(fit) diagnose_chains(unclass(fit), 1L)$rhat))
  expect_equal(phmm_diagnostics(pooled)$rhat, worst)
  expect_match(printed(pooled), "3 imputations of \"age\"", fixed = TRUE)
  longer <- imputed_fits(hushed(phmm_extend(pooled, 60, threads = 1)))
  expect_equal(nrow(longer[[3]][[1]]), 220)
  expect_equal(longer[[3]][[2]][1:200, ], members[[3]][[2]][, ], ignore_attr = TRUE)
  expect_same_draws(hushed(update(pooled, threads = 1)), pooled)
})

test_that("every result pairs each draw with its own table", {
  each <- function(get) Reduce(`+`, lapply(members, get)) / 3
  asks <- list(
    function(fit) phmm_estimate(fit, times = 6, by = "arm")$estimate,
    function(fit) phmm_contrast(fit, "entries", guard = FALSE)$estimate,
    function(fit) predict(fit, horizon = 1)$probability,
    function(fit) predict(fit, landmark = 3, times = 5, level = 0.9, draws = 1200)$probability,
    function(fit) colMeans(phmm_log_lik(fit))
  )
  for (ask in asks) expect_equal(hushed(ask(pooled)), hushed(each(ask)))
  assumed <- function(fit) phmm_contrast(fit, times = 6, assume = phmm_assume())$estimate
  expect_equal(hushed(assumed(pooled)), hushed(each(assumed)), tolerance = 0.1)
  completed <- hushed(phmm_impute(pooled, m = 3, seed = 1))
  expect_equal(completed$age[completed$id == 1 & completed$time == 1], c(36, 36, 39, 44))
  expect_equal(unique(phmm_paths(pooled, draws = 4, seed = 1)$draw), 1:4)
  expect_message(phmm_check(pooled, draws = 100, seed = 1), "first of the 3")
})

test_that("intervals follow Rubin's rules", {
  imputations <- rep(1:4, each = 5000)
  means <- c(-0.9, -0.2, 0.3, 0.8)
  draws <- cbind(means[imputations] + qnorm(ppoints(5000)))
  added <- 1.25 * var(means)
  expected <- sqrt(1 + added) * qt(0.975, 3 * (1 + 1 / added)^2)
  found <- widen_by_rubin(draws, imputations, list(type = "difference"))
  expect_equal(unname(quantile(found, 0.975)), expected, tolerance = 0.02)
  width <- function(x) diff(quantile(x, c(0.025, 0.975), names = FALSE))
  slope <- which(label_variables(fit_info(pooled)$spec)$term == "age")
  shown <- summary(pooled)$parameters[slope, ]
  expect_gt(shown$upper - shown$lower, width(as.matrix(pooled)[, slope]))
})

test_that("a mids object keeps its outcomes missing, and its baselines must be constant", {
  skip_if_not_installed("mice")
  visits$age[visits$id <= 20] <- NA
  expect_refusal(phmm_fit(visits, "y", model = model), "covariate", "mice", "phmm_imputations")
  imputed <- function(table) mice::mice(table[-4], m = 2, maxit = 1, printFlag = FALSE, seed = 1)
  model <- phmm_model(transition = ~age)
  expect_refusal(phmm_fit(imputed(visits), "y", model = model), "imputations", "one row")
  visits$age <- visits$age + visits$time
  expect_equal(nobs(short_fit(imputed(visits), "y", model = model)), sum(!is.na(visits$y)))
})

test_that("tables that differ in more than their covariates are refused", {
  other <- replace(visits, "y", rev(visits$y))
  expect_refusal(phmm_fit(list(visits, other), "y"), "imputations", "\"y\"")
  expect_refusal(phmm_fit(list(visits, visits[-1, ]), "y"), "imputations", "same rows")
  expect_refusal(phmm_fit(list(visits, visits), "y"), "imputations", "all the same")
  expect_refusal(phmm_mle(tables, "y", model = model), "imputations")
  expect_refusal(phmm_estimate(pooled, subgroups = ~ I(age > 45)), "imputations", "age")
})

test_that("the report says that it is pooled", {
  findings <- hushed(phmm_findings(pooled, tipping = FALSE, sensitivity = FALSE))
  expect_match(printed(findings$methods), "imputed 3 times")
  expected <- hushed(phmm_contrast(pooled, "mean", times = 6))
  expect_equal(findings$contrast$estimate, expected$estimate)
})
