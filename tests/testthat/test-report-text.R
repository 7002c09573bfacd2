test_that("the methods say what was run", {
  methods <- function(name, by = "arm") printed(methods_prose(example_fit(name), by, 0.9))
  expect_match(methods("arms"), "assumed that visits are missed at random.*4 chains.*seed 1.*90%")
  expect_match(methods("informative"), "did not assume.*due at week 2, 4, 6, 8 and 12")
  expect_match(methods("covariates"), "transitions: arm, dose and week.*averaged")
  expect_match(methods("death"), "except for what is recorded.*leaves \"dead\".*ill to well")
})

test_that("states that are only numbered are explained", {
  fit <- example_fit("measured")
  mean <- signif(mean(coef(fit)$emission[2, "mean", ]), 3)
  expect_match(describe_state_meanings(fit), paste0("mean score is .*", mean, " in state \"2\""))
  expect_match(describe_state_meanings(example_fit("dated")), "\"mild\" in state \"1\"")
})

test_that("a misfit is among the main findings", {
  found <- phmm_findings(short_fit(movers_and_stayers(1)), threads = 1)
  expect_match(printed(found$main), "does not fit .*never change")
})
