test_toys("the variables are the free parameters, under their documented names", function(toy) {
  expected <- names(withr::with_seed(1, draw_toy_prior(toy)))
  if (toy$dead > 0) expected <- expected[!startsWith(expected, "emission1[3,")]
  # The chance of leaving at a death is the average of the living states' chances.
  expected <- setdiff(expected, sprintf("dropout[%d]", toy$dead))
  expect_setequal(coda::varnames(toy_fit(toy)), expected)
})

test_that("variables are labelled in words", {
  model <- phmm_model(transition = ~age, missing = ~1, shared = "emission")
  labels <- label_variables(fit_info(short_fit(by = "arm", model = model, draws = 1))$spec)
  expected <- c(
    `initial[2,1]` = "starting in ill, drug", `transition[2,1,2]` = "ill to well, placebo",
    `transition_effect[1,2,1,2]` = "effect of age on well to ill, placebo",
    `emission[1,2]` = "y = ill in state well", `missing[2,1]` = "missing a visit in ill, drug"
  )
  expect_identical(labels$label[match(names(expected), labels$variable)], unname(expected))
})

test_that("a model with nothing to estimate is refused", {
  model <- phmm_model(misclassified = rbind(1:0))
  expect_refusal(short_fit(states = 1, model = model), "model", "nothing to estimate")
})
