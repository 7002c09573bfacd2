test_that("the example is read without help, with its levels in order of severity", {
  data <- quiet_data(phmm_example(), by = "arm")
  expect_named(phmm_example(), c("patient", "week", "arm", "severity"))
  expect_identical(data$outcomes$severity$levels, c("mild", "moderate", "severe"))
  expect_length(data$groups, 2)
})
