test_that("each condition has the package's class and a subclass", {
  classes <- function(code) class(tryCatch(code, condition = identity))[1:2]
  expect_identical(classes(phmm_abort("No.", "x")), c("phmm_error_x", "phmm_error"))
  expect_identical(classes(phmm_warn("No.", "x")), c("phmm_warning_x", "phmm_warning"))
  expect_identical(classes(phmm_inform("No.", "x")), c("phmm_message_x", "phmm_message"))
})

test_that("braces in a user's text are shown and not evaluated", {
  expect_refusal(short_fit(sampler = "{stop()}"), "argument", "{stop()}")
  expect_warning(
    suppressMessages(phmm_fit(small_visits(), states = c("{a}", "{b}"), draws = 8, seed = 1)),
    "{a}",
    fixed = TRUE, class = "phmm_warning_convergence"
  )
})
