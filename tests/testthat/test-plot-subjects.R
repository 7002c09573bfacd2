test_that("the plot of the data has a mark for each visit seen", {
  data <- hushed(phmm_data(phmm_example(), by = "arm"))
  expect_equal(nrow(drawn_layers(plot(data))[[2]]), sum(!is.na(phmm_example()$severity)))
  expect_error(plot(data, outcome = "x"), class = "phmm_error_argument")
})

test_that("of very many subjects some are shown, and the plot says so", {
  plot <- plot(hushed(phmm_data(small_visits(1500, 3)[1:3])))
  expect_match(plot$labels$caption, "1000 of the 1500")
})

test_that("a timeline shows the predictions, with the forecast marked", {
  fit <- example_fit("informative")
  bars <- plot(fit, "subjects", ids = "P007", horizon = 2)$data
  predicted <- subset(predict(fit, horizon = 2, threads = 1), id == "P007")
  expect_equal(bars$probability, predicted$probability)
  expect_equal(unique(bars$time[bars$forecast]), c(14, 16))
  expect_error(plot(fit, "subjects", ids = "P999"), "ids", class = "phmm_error_argument")
  expect_error(plot(fit, "subjects", horizon = 1e7), class = "phmm_error_limit")
})
