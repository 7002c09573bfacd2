select_states <- function(...) {
  hushed(phmm_select(phmm_example(), ..., draws = 500, seed = 1, threads = 1))
}

test_that("the true number of states is suggested, with loo's own numbers", {
  skip_if_not_installed("loo")
  choice <- select_states(4:2)
  expect_identical(choice$states[choice$suggested], 3L)
  expect_match(printed(choice), "Suggested: 3 states")
  expect_match(knitr::knit_print(choice), "| best |", fixed = TRUE)
  scores <- suppressWarnings(lapply(attr(choice, "fits"), loo::loo, threads = 1))
  compared <- loo::loo_compare(scores)[c("2", "3", "4"), ]
  expect_equal(choice$elpd, unname(compared[, "elpd_loo"]))
  expect_equal(choice$se_diff, unname(compared[, "se_diff"]))
})

test_that("workers give the same table", {
  skip_if_not_installed("loo")
  skip_if_not_installed("future")
  skip_without_processes()
  here <- select_states(1:2)
  old <- future::plan(future::multisession, workers = 2)
  withr::defer(future::plan(old))
  expect_identical(select_states(1:2)$elpd, here$elpd)
})

test_that("bad counts and unnamed arguments are refused", {
  skip_if_not_installed("loo")
  for (states in list(0, 2.5, c(2, 2), "a", 1e9)) {
    expect_error(select_states(states), "states", class = "phmm_error_argument")
  }
  expect_error(select_states(2:3, "severity"), "named", class = "phmm_error_argument")
})

test_that("a fit that has not converged is not suggested", {
  skip_if_not_installed("loo")
  choice <- hushed(phmm_select(phmm_example(), 2:3, draws = 30, seed = 1, threads = 1))
  expect_false(any(choice$converged | choice$suggested))
  expect_match(printed(choice), "Nothing is suggested")
})
