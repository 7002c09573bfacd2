test_that("values are described briefly", {
  values <- list(NULL, "a", c(1.5, NA), 1:10, diag(2), list(1), mean)
  expect_identical(vapply(values, describe_value, ""), c(
    "NULL", "\"a\"", "1.5, NA", "an integer of length 10", "a 2 x 2 matrix",
    "a list of length 1", "a function of length 1"
  ))
})

test_that("counts, shares, flags and choices are checked, and never rounded", {
  expect_identical(check_count(3, "n"), 3L)
  for (bad in list(0, 2.5, NA, Inf, "3", 1:2, NULL, TRUE, 2^31, factor(3))) {
    expect_refusal(check_count(bad, "n"), "argument", "`n` must be a whole number from 1 to")
  }
  expect_identical(check_share(0.5, "p"), 0.5)
  for (bad in list(0, 1, NaN, "0.5", c(0.1, 0.2))) expect_refusal(check_share(bad, "p"), "argument")
  expect_false(check_flag(FALSE, "x"))
  for (bad in list(NA, 1, "TRUE", NULL)) expect_refusal(check_flag(bad, "x"), "argument")
  expect_identical(check_choice(c("one", "two"), c("one", "two"), "x"), "one")
  expect_refusal(check_choice("tw", c("one", "two"), "x"), "argument", "\"two\"", "It is \"tw\"")
})

test_that("stray arguments are named", {
  expect_null(check_no_dots())
  expect_refusal(check_no_dots(sed = 1), "argument", "sed")
  expect_refusal(check_no_dots(1), "argument", "unnamed")
})
