test_that("an extended fit keeps its draws, and adds new ones from the same posterior", {
  for (sampler in c("nuts", "collapsed")) {
    fit <- short_fit(small_visits(300), by = "arm", sampler = sampler, draws = 500)
    longer <- hushed(phmm_extend(fit, threads = 1))
    expect_identical(longer[[2]][1:500, ], fit[[2]][1:500, ])
    expect_identical(phmm_diagnostics(longer), diagnose_chains(unclass(longer), 1L))
    expect_equal(stats::end(longer), stats::end(fit) + 500 * coda::thin(fit))
    added <- lapply(longer, function(chain) chain[501:1000, ])
    errors <- sqrt(phmm_diagnostics(fit)$mcse_mean^2 + diagnose_chains(added, 1L)$mcse_mean^2)
    shifts <- abs(colMeans(do.call(rbind, added)) - colMeans(as.matrix(fit)))
    expect_true(all(shifts > 0, shifts < 5 * errors))
  }
})

test_that("update() is a fresh fit with the changed arguments", {
  fit <- short_fit(by = "arm")
  again <- function(...) hushed(update(fit, ...))
  expect_same_draws(again(), fit)
  expect_same_draws(again(states = 3, seed = 2), short_fit(by = "arm", states = 3, seed = 2))
  expect_same_draws(again(by = NULL), short_fit())
  expect_same_draws(again(data = small_visits(30)), short_fit(small_visits(30), by = "arm"))
  model <- phmm_model(transition = ~age)
  expect_same_draws(again(model = model), short_fit(by = "arm", model = model))
  expect_refusal(update(fit, ~age), "argument", "named")
})

test_that("update() can change the outcome and its family", {
  visits <- transform(small_visits(), score = as.integer(y) + sin(seq_along(y)))
  gaussian <- list(outcome = "score", states = 2, model = phmm_model("gaussian"))
  fit <- do.call(short_fit, c(list(visits), gaussian))
  expect_same_draws(hushed(do.call(update, c(list(short_fit(visits, "y")), gaussian))), fit)
  wider <- hushed(update(fit, model = phmm_model(transition = ~age)))
  expect_true(all(c("mean[1]", "transition_effect[1,2,1]") %in% coda::varnames(wider)))
})
