test_that("the cells are the posterior means", {
  fit <- example_fit("arms")
  expect_equal(plot(fit, "emission")$data$estimate, c(coef(fit)$emission))
  transition <- plot(fit, "transition")
  expect_equal(transition$data$estimate, c(aperm(coef(fit)$transition, c(2, 1, 3))))
  expect_identical(transition$scales$get_scales("x")$name, "true state 2 weeks later")
})

test_that("a measurement is drawn with each state's own distribution", {
  fit <- example_fit("several")
  middle <- apply(as.matrix(fit), 2, median)
  curve <- function(outcome) subset(plot(fit, "emission", outcome = outcome)$data, row == "severe")
  score <- curve("score")
  expect_equal(score$density, dnorm(score$value, middle[["mean2[3]"]], middle[["sd2[3]"]]))
  count <- curve("count")
  expect_equal(count$density, dnbinom(count$value, middle[["size3[3]"]], mu = middle[["rate3[3]"]]))
})
