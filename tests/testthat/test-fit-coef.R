test_that("coef() holds the posterior means, labelled", {
  fit <- short_fit()
  means <- colMeans(as.matrix(fit))
  levels <- c("well", "ill")
  expect_equal(coef(fit), list(
    initial = stats::setNames(means[1:2], levels),
    transition = matrix(means[3:6], 2, dimnames = list(from = levels, to = levels)),
    emission = matrix(means[7:10], 2, dimnames = list(state = levels, level = levels))
  ))
})

test_that("groups add a last dimension to the parts that are not shared", {
  fit <- toy_fit(toys$structure)
  found <- coef(fit)
  expect_identical(lapply(found, dim), list(
    initial = 3:2, transition = c(3L, 3L, 2L), emission = c(3L, 3L)
  ))
  expect_equal(found$transition[1, 3, 2], mean(as.matrix(fit)[, "transition[1,3,2]"]))
  expect_equal(unname(found$transition[3, , 1]), c(0, 0, 1))
})

test_that("effects, missingness and several outcomes have their places, with NA after death", {
  fit <- toy_fit(toys$death)
  found <- coef(fit)
  means <- colMeans(as.matrix(fit))
  expect_named(found, c("initial", "transition", "emission", "missing", "missing_effect"))
  expect_equal(found$emission$score["2", "sd"], means[["sd2[2]"]])
  expect_equal(found$missing_effect["2", "time"], means[["missing_effect[2,1]"]])
  expect_true(all(is.na(c(found$emission$y[3, ], found$emission$score[3, ]))))
})
