test_that("a formula without covariates is the basic model", {
  expect_identical(phmm_model(initial = ~1, transition = NULL), phmm_model())
  expect_true(phmm_model(missing = ~1)$informative)
  model <- phmm_model(transition = ~ log(age), emission = list(y = ~arm), known = "sure")
  expect_setequal(model_columns(model), c("age", "arm", "sure"))
})

test_that("what cannot be fitted is refused", {
  for (formula in list(y ~ age, ~ 0 + age, ~., ~ offset(age):arm, ~ (age | id), "age", 1)) {
    expect_refusal(phmm_model(transition = formula), "argument", "`transition` must be a one-sided")
  }
  expect_refusal(phmm_model("normal"), "argument", "gaussian")
  expect_refusal(phmm_model(allowed = sticky), "argument", "TRUE and FALSE")
  expect_refusal(phmm_model(allowed = matrix(NA, 2, 2)), "argument", "TRUE and FALSE")
  expect_refusal(phmm_model(emission = list(~age)), "argument", "named by outcome")
  expect_refusal(phmm_model(shared = "missing"), "argument", "shared")
  expect_refusal(phmm_model(scheduled = 1:3), "argument", "no effect", "missing = ~ 1")
  expect_refusal(phmm_model(missing = ~1, missing_odds = 0:1), "argument", "positive")
  expect_refusal(short_fit(model = phmm_model(emission = list(z = ~age))), "model", "\"z\"")
})

test_that("a model prints what it assumes", {
  expect_match(printed(phmm_model()), "outcomes: categorical missed visits: ignorable")
  expect_match(printed(toy_model(toys$death)), "~time forbidden: 3 transitions death: none known")
})
