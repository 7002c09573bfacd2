test_that("coda works on the fit as it is", {
  fit <- short_fit(sampler = "collapsed", warmup = 100, thin = 3)
  expect_equal(c(stats::start(fit), stats::end(fit), coda::thin(fit)), c(103, 250, 3))
  expect_named(coda::effectiveSize(fit), coda::varnames(fit))
  expect_identical(dim(coda::HPDinterval(fit)[[2]]), c(10L, 2L))
  expect_identical(dim(coda::gelman.diag(fit, multivariate = FALSE)$psrf), c(10L, 2L))
  expect_s3_class(summary(fit[, 1:2]), "summary.mcmc")
  expect_s3_class(summary(stats::window(fit, start = 130)), "summary.mcmc")
  withr::local_pdf(NULL)
  expect_silent(coda::traceplot(fit))
})

test_that("posterior and bayesplot work on the fit as it is", {
  skip_if_not_installed("posterior")
  skip_if_not_installed("bayesplot")
  fit <- short_fit()
  expect_equal(c(posterior::as_draws_matrix(posterior::as_draws(fit))), c(as.matrix(fit)))
  expect_identical(dim(posterior::as_draws_rvars(fit)$transition), c(2L, 2L))
  expect_identical(nrow(bayesplot::mcmc_trace(fit)$data), 1000L)
})

test_that("nobs() counts the visits seen", {
  expect_identical(nobs(short_fit()), sum(!is.na(small_visits()$y)))
})

test_that("a saved fit is extended and used in a new process as it is here", {
  path <- withr::local_tempfile(fileext = ".rds")
  saveRDS(list(short_fit(sampler = "collapsed"), toy_fit(toys$in_time)), path)
  use <- function(path) {
    lapply(readRDS(path), function(fit) {
      longer <- suppressWarnings(phmmr::phmm_extend(fit, 10))
      list(as.matrix(longer), stats::predict(longer, horizon = 1))
    })
  }
  environment(use) <- baseenv()
  expect_identical(in_new_process(use, path), use(path))
})

test_that("fits saved in format 1 still work", {
  for (saved in readRDS(test_path("fixtures", "format-1.rds"))) {
    fit <- saved$fit
    expect_identical(attr(fit, "phmm")$format, 1L)
    expect_equal(phmm_log_lik(fit), saved$log_lik)
    expect_equal(predict(fit, horizon = 1), saved$states)
    expect_match(printed(summary(fit)), "Transitions in one step")
    expect_equal(coda::niter(hushed(phmm_extend(fit, 5))), coda::niter(fit) + 5)
    expect_identical(coda::varnames(hushed(update(fit))), coda::varnames(fit))
  }
})

test_that("a newer format and altered chains are refused", {
  newer <- altered <- short_fit()
  attr(newer, "phmm")[c("format", "version")] <- list(fit_format + 1L, "9.0.0")
  for (use in list(print, summary, coef, predict, phmm_extend, phmm_diagnostics)) {
    expect_refusal(use(newer), "format", "newer phmmr", "9.0.0")
  }
  shorter <- fewer <- altered
  coda::varnames(altered) <- letters[1:10]
  shorter[[2]] <- shorter[[2]][1:10, ]
  fewer[[2]] <- NULL
  for (fit in list(altered, shorter, fewer)) {
    expect_refusal(predict(fit), "format", "changed")
    expect_refusal(phmm_extend(fit), "format", "changed")
  }
})

test_that("as.mcmc.list() gives the chains to coda's own summary and plot", {
  fit <- short_fit()
  chains <- coda::as.mcmc.list(fit)
  expect_identical(chains, coda::mcmc.list(fit[[1]], fit[[2]]))
  expect_equal(summary(chains)$statistics[, "Mean"], colMeans(as.matrix(fit)))
  withr::local_pdf(NULL)
  expect_no_error(plot(chains, ask = FALSE))
})
