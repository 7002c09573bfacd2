local_workers <- function(envir = parent.frame()) {
  testthat::skip_on_cran()
  testthat::skip_if_not_installed("future")
  skip_without_processes()
  future::plan(future::multisession, workers = 2)
  withr::defer(future::plan(future::sequential), envir)
}

test_that("chains, groups, folds and replicates on workers are identical to a local run", {
  run <- function() {
    fit <- short_fit(by = "arm", draws = 20)
    list(
      fit, hushed(phmm_extend(fit, 10)), short_fit(sampler = "collapsed", draws = NULL),
      as.matrix(toy_fit(toys$death)), hushed(phmm_cv(fit, folds = 2, seed = 1)),
      simulate(fit, nsim = 150, seed = 1)
    )
  }
  local <- run()
  local_workers()
  withr::local_seed(1)
  before <- .Random.seed
  expect_identical(run(), local)
  expect_identical(.Random.seed, before)

  report <- function(item, threads) c(Sys.getpid(), threads)
  environment(report) <- baseenv()
  found <- do.call(rbind, spread_work(1:2, report, threads = 8))
  expect_true(all(found[, 1] != Sys.getpid(), found[, 2] == 1))
  refuse <- function(item, threads) phmmr::phmm_prior(item)
  environment(refuse) <- baseenv()
  expect_refusal(spread_work(-1, refuse, threads = 1), "argument")
})

test_that("a worker killed midway gives a clear error, while the others are still busy", {
  skip_on_cran()
  skip_on_os("windows")
  skip_if_not_installed("future")
  for (chains in c(2, 4)) {
    found <- in_new_process(function(visits, chains) {
      future::plan(future::multisession, workers = 2)
      workers <- unlist(future::value(lapply(1:2, function(i) future::future(Sys.getpid()))))
      on.exit(tools::pskill(workers, tools::SIGKILL))
      system(paste("(sleep 3; kill -9", workers[2], ") &"))
      tryCatch(phmmr::phmm_fit(visits, chains = chains, warmup = 1e7), error = function(error) {
        list(class(error), conditionMessage(error))
      })
    }, small_visits(500), chains)
    expect_identical(found[[1]][1], "phmm_error_worker")
    expect_match(found[[2]], "Set the plan again")
  }
})

test_that("an interrupt stops the workers, and the next fit runs at once", {
  skip_on_cran()
  skip_on_os("windows")
  skip_if_not_installed("future")
  found <- in_new_process(function(visits) {
    future::plan(future::multisession, workers = 2)
    workers <- unlist(future::value(lapply(1:2, function(i) future::future(Sys.getpid()))))
    on.exit(tools::pskill(workers, tools::SIGKILL))
    system(paste("(sleep 4; kill -INT", Sys.getpid(), ") &"))
    fit <- function(...) phmmr::phmm_fit(visits, chains = 2, draws = 20, seed = 1, ...)
    first <- tryCatch(fit(warmup = 1e7), interrupt = function(signal) "interrupted")
    list(first, coda::niter(suppressWarnings(fit())))
  }, small_visits(500))
  expect_equal(found, list("interrupted", 20))
})
