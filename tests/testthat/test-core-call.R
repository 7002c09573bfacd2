test_that("a malformed request is a classed error and not a panic", {
  expect_refusal(call_core("sample", list()), "malformed")
  info <- fit_info(short_fit())
  request <- core_request(info$spec, info$data, visit_rows(info$data))
  request$panel$outcomes[[1]]$values[1] <- 3
  expect_refusal(call_core("impossible", request), "malformed", "outcomes[[1]]$values")
})

test_that("an absent, unknown or malformed field is refused by name", {
  fit <- short_fit()
  info <- fit_info(fit)
  request <- core_request(info$spec, info$data, visit_rows(info$data))
  request <- c(with_draws(request, info$spec, draw_matrix(fit)), outcome = 1)
  expect_length(call_core("smooth_outcome", request), 2 * nrow(small_visits()))
  refused <- function(path, value, name = path[length(path)]) {
    request[[path]] <- value
    expect_refusal(call_core("smooth_outcome", request), "malformed", name)
  }
  for (value in list(NULL, "1", 1.5, NA_real_, 0, 1:2)) refused("outcome", value)
  refused("skip_gaps", TRUE)
  refused(c("panel", "known"), NULL)
  refused(c("panel", "weights"), 1)
  names(request$model$parts) <- names(info$spec$parts)
  dynamics <- c("model", "parts", "dynamics")
  refused(c(dynamics, "part", "layout", "size"), NULL)
  refused(c(dynamics, "part", "kind"), "other")
  refused(c(dynamics, "leader"), "absent")
  refused(c(dynamics, "name"), "initial", "name or the slot")
  refused(dynamics, NULL, "initial part and dynamics")
  expect_refusal(call_core("smooth", request), "malformed", "smooth")
})

test_that("a result that R cannot hold is a classed error, and is freed", {
  skip_if_not(file.exists("/proc/self/statm"))
  found <- in_new_process(function(fit) {
    core <- asNamespace("phmmr")
    info <- core$fit_info(fit)
    request <- core$core_request(info$spec, info$data, core$visit_rows(info$data))
    request <- core$with_draws(request, info$spec, as.matrix(fit)[rep(1, 2e4), ])
    pages <- function() scan("/proc/self/statm", quiet = TRUE)[2]
    fail <- function() tryCatch(core$call_core("log_lik", request), error = function(x) class(x)[1])
    mem.maxVSize(gc()[2, 4])
    classes <- replicate(2, fail())
    before <- pages()
    list(classes = c(classes, replicate(4, fail())), growth = (pages() - before) * 4096)
  }, short_fit(small_visits(600, 1)))
  expect_identical(found$classes, rep("phmm_error_memory", 6))
  # One result has 12 million numbers, and four that leaked would take four times as much.
  expect_lt(found$growth, 8 * 12e6)
})

test_that("progress shows only on long runs, and never under knitr", {
  drawn <- function(total, polls) {
    watcher <- new_watcher(total)
    utils::capture.output(type = "message", {
      for (done in seq_len(polls)) watcher$poll(done)
      watcher$close()
    })
  }
  expect_match(drawn(10, 10), "100%")
  expect_length(drawn(10, 4), 0)
  expect_length(drawn(NULL, 10), 0)
  expect_true(check_progress(TRUE))
  withr::local_options(knitr.in.progress = TRUE)
  expect_false(check_progress(TRUE))
})

test_that("threads come from mc.cores", {
  expect_identical(withr::with_options(list(mc.cores = NULL), check_threads(NULL)), 2L)
  expect_identical(withr::with_options(list(mc.cores = 3), check_threads(NULL)), 3L)
  expect_refusal(withr::with_options(list(mc.cores = 0), check_threads(NULL)), "argument", "cores")
})

# Each call would run for many minutes. The interrupt comes when it has had time to reach the core.
test_that("an interrupt stops every long call, and R carries on", {
  skip_on_cran()
  skip_on_os("windows")
  skip_without_processes()
  session <- callr::r_session$new(wait_timeout = 60000)
  withr::defer(session$kill())
  session$run(function(visits) {
    fit <- slow <- suppressWarnings(phmmr::phmm_fit(visits, draws = 5, chains = 1, seed = 1))
    wide <- suppressWarnings(update(fit, states = 60, sampler = "collapsed", warmup = 0))
    wide[[1]] <- wide[[1]][rep(1:5, 400), ]
    attr(slow, "phmm")$arguments$thin <- 1e6
    names(list2env(as.list(environment()), globalenv()))
  }, list(small_visits(60, 10)))
  calls <- rlang::exprs(
    phmmr::phmm_fit(visits, warmup = 1e7),
    phmmr::phmm_fit(visits, sampler = "collapsed", thin = 1e6, draws = 100),
    phmmr::phmm_extend(fit, 1e7),
    phmmr::phmm_mle(visits, states = 30, starts = 1000, iterations = 1e6, tolerance = 1e-300),
    predict(wide, horizon = 2000),
    phmmr::phmm_cv(slow)
  )
  for (call in calls) {
    session$call(function(call) {
      tryCatch(eval(call, globalenv()), interrupt = function(condition) "interrupted")
    }, list(call))
    expect_identical(session$poll_process(1500), "timeout")
    session$interrupt()
    expect_identical(session$poll_process(20000), "ready", label = deparse1(call))
    expect_identical(session$read()$result, "interrupted")
  }
  expect_identical(session$run(function() dim(phmmr::phmm_log_lik(fit))), c(5L, 60L))
})

test_that("a time limit stops the core with R's own error", {
  message <- in_new_process(function(visits) {
    setTimeLimit(elapsed = 1.5, transient = TRUE)
    tryCatch(phmmr::phmm_fit(visits, warmup = 1e7), error = conditionMessage)
  }, small_visits(), env = c(LANGUAGE = "en"))
  expect_match(message, "time limit")
})

test_that("a worker's panic is a classed error, and the core goes on working", {
  expect_refusal(call_core("panic", list(text = "on {cue}"), 2L), "panic", "on {cue}", "bug")
  expect_s3_class(short_fit(), "phmm_fit")
})
