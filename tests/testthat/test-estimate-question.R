test_that("every quantity works on every kind of model with no further arguments", {
  for (name in example_fit_names) {
    impossible <- c(
      "accuracy"[name %in% c("measured", "known", "dated", "single")],
      "rating"[name %in% c("measured", "known")], c("sojourn", "hazard")[name == "single"],
      "intensity"
    )
    for (what in setdiff(names(quantities()), "responder")) {
      if (what == "time_to" && "week" %in% covariate_names(fit_info(example_fit(name))$spec)) {
        expect_refusal(phmm_estimate(example_fit(name), what), "endless")
      } else if (what %in% c(impossible, "win", "benefit", "effect")) {
        expect_error(phmm_estimate(example_fit(name), what), class = "phmm_error_estimate")
      } else {
        found <- hushed(phmm_estimate(example_fit(name), what))
        expect_true(all(is.finite(found$estimate), found$lower <= found$upper), label = name)
      }
    }
  }
})

test_that("dates count days from each subject's first visit", {
  fit <- example_fit("dated")
  expect_equal(unique(phmm_estimate(fit)$time), seq(0, 84, 14))
  expect_equal(sum(phmm_estimate(fit, "time_in_state")$estimate), 2 * 84)
})

test_that("an endless stay is named, and not estimated", {
  fit <- example_fit("death")
  expect_match(printed(phmm_estimate(fit, "sojourn")), "\"dead\" never ends")
  expect_error(phmm_estimate(fit, "sojourn", states = "dead"), class = "phmm_error_estimate")
})

test_that("bad questions are refused by name", {
  refused <- function(pattern, ...) {
    expect_error(phmm_estimate(example_fit("arms"), ...), pattern, class = "phmm_error")
  }
  refused("what", "survival")
  refused("times.*grid", times = 3)
  refused("times.*grid", times = -2)
  refused("horizon.*no effect", horizon = 4)
  refused("interval.*multiple", "transition", interval = 3)
  refused("states.*mild", states = "cured")
  refused("from", from = 4)
  refused("pooled", "sojourn", states = list(1:2))
  refused("different names", states = list(a = 1, a = 2))
  refused("Unknown.*time", time = 2)
})

test_that("huge questions are refused before any work", {
  fit <- example_fit("arms")
  too_large <- function(code) expect_error(code, class = "phmm_error_limit")
  too_large(phmm_estimate(fit, times = seq(0, 1e5, 2)))
  too_large(phmm_estimate(fit, times = seq(0, 19000, 2)))
  too_large(phmm_estimate(fit, "transition", times = 0:999 * 2, interval = 1:1000 * 2))
  too_large(phmm_estimate(example_fit("covariates"), "time_in_state", horizon = 1e6))
  too_large(phmm_estimate(example_fit("covariates"), newdata = data.frame(age = 1:1e4)))
  expect_error(phmm_estimate(fit, "time_in_state", horizon = 1e300), class = "phmm_error_grid")
})
