test_that("the occupancy plot shows the estimates and the ratings' shares", {
  fit <- example_fit("arms")
  layers <- drawn_layers(plot(fit))
  expect_equal(sort(layers[[1]]$ymax), sort(phmm_estimate(fit)$upper))
  shares <- prop.table(table(phmm_example()[c("severity", "week", "arm")]), 2:3)
  expect_equal(sort(layers[[3]]$y), sort(c(shares)))
})

test_that("observed deaths are carried forward", {
  trial <- illness_trial()
  found <- observed_shares(fit_info(example_fit("death")), "arm", "dead", NULL)
  deaths <- table(factor(trial$time, 0:7)[trial$y == "dead" & trial$arm == "a"])
  expect_equal(found$estimate[found$group == "a"], unname(cumsum(deaths)) / 100)
})

test_that("every plot is made for every kind of model", {
  types <- setdiff(eval(formals(plot.phmm_fit)$type), "smooth")
  for (name in setdiff(example_fit_names, c("arms", "pooled", "informative"))) {
    for (type in types) {
      layers <- expect_silent(ggplot2::ggplot_build(plot(example_fit(name), type))$data)
      expect_gt(nrow(layers[[1]]), 0, label = paste(name, type))
    }
  }
})

test_that("plots take the arguments of phmm_estimate(), and refuse idle ones", {
  fit <- example_fit("covariates")
  by_age <- plot(fit, newdata = data.frame(age = c(30, 70)), by = "arm", from = 3, times = 6)
  expect_length(unique(drawn_layers(by_age)[[1]]$colour), 4)
  expect_error(plot(fit, "pie"), class = "phmm_error_argument")
  expect_error(plot(fit, ids = "P001"), "ids", class = "phmm_error_argument")
  expect_error(plot(fit, "trace", times = 2), "times", class = "phmm_error_argument")
})
