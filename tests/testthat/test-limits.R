test_that("requests past the limits are refused within a cap on memory", {
  skip_on_cran()
  skip_if_not(Sys.info()[["sysname"]] == "Linux")
  skip_without_processes()
  calls <- rlang::exprs(
    phmm_fit(visits, states = 1e9), phmm_fit(visits, states = 101), phmm_fit(visits, draws = 2e9),
    phmm_fit(visits, draws = 1e4, thin = 1e6), phmm_fit(visits, states = 60, sampler = "nuts"),
    phmm_fit(visits, states = 45, sampler = "nuts", chains = 256, draws = 1),
    phmm_fit(visits, id = "id", states = 100, model = phmm_model(transition = ~ factor(id))),
    phmm_mle(many, states = 100, model = phmm_model(transition = ~dose)),
    phmm_fit(far, model = phmm_model(missing = ~1)), phmm_fit(far, sampler = "partial"),
    phmm_fit(far, time = "time", model = phmm_model(transition = ~time)), predict(fit, far),
    predict(fit, horizon = 1e7), phmm_paths(fit, draws = 1e9), phmm_impute(fit, 2, horizon = 1e7),
    phmm_impute(fit, 2, times = 1e7), simulate(fit, 1e9), phmm_extend(fit, 2e9),
    phmm_simulate(1e9, 1e9, 1, diag(1), diag(1)),
    phmm_fit(transform(many, site = id), by = "site"),
    phmm_fit(many, id = "id", model = phmm_model(transition = ~ factor(id))),
    phmm_mle(many, model = phmm_model(transition = phmm_ordinal(~ factor(dose))))
  )
  visits <- small_visits(120)
  far <- transform(visits, time = ifelse(time == 6, 1e7, time))
  many <- transform(small_visits(2001), dose = sin(seq_along(id)))
  job <- withr::local_tempfile()
  fit <- short_fit(visits)
  saveRDS(list(calls = calls, visits = visits, far = far, many = many, fit = fit), job)
  script <- withr::local_tempfile(lines = c(
    "library(phmmr)", "job <- readRDS(commandArgs(TRUE))",
    "for (call in job$calls) writeLines(class(tryCatch(eval(call, job), error = identity))[1])"
  ))
  withr::local_envvar(
    R_LIBS = paste(.libPaths(), collapse = ":"), R_TESTS = "", OPENBLAS_NUM_THREADS = 1
  )
  command <- paste("ulimit -v 1000000;", paste(shQuote(c(
    file.path(R.home("bin"), "Rscript"), script, job
  )), collapse = " "))
  found <- system2("sh", c("-c", shQuote(command)), stdout = TRUE, stderr = FALSE, timeout = 120)
  expect_identical(found, rep("phmm_error_limit", length(calls)))
})

test_that("a refusal gives the need, the limit and the remedy", {
  expect_refusal(short_fit(states = 1000), "limit", "1,000 states", "limit is 100", "fewer")
})

test_that("gaps that need too many matrices are refused", {
  visits <- data.frame(id = 1:6000, time = (1:6000)^2 %/% 4, y = 1:2)
  expect_refusal(short_fit(visits, states = 100, step = 1, sampler = "collapsed"), "limit")
})
