weeks <- clean_visits()$week

test_that("the step is the greatest common divisor of the times", {
  data <- quiet_data(data.frame(id = 1, day = c(0, 56, 140), y = c(1, 2, 1)))
  expect_identical(data$visits$step, c(0L, 2L, 5L))
  expect_identical(describe_grid(data$grid, 0), "steps of 28 days, counted from day 0")
})

test_that("fractions that floating point does not hold lie on the grid", {
  data <- expect_clean_visits(visits_with(week = 0.1 + weeks * 0.05), "steps of 0.1 weeks")
  expect_identical(time_at(data, 1L, 2L), 0.3)
  expect_clean_visits(visits_with(week = round(weeks / 24, 7)), "steps of 0.08333")
})

test_that("times with no usable grid are continuous, unless a step is given", {
  for (times in list(sqrt(1:12), round(weeks + 1:12 / 7, 4), 1e4 * weeks + 1:12)) {
    visits <- visits_with(week = times)
    expect_message(data <- phmm_data(visits), "no usable grid.*`step`")
    expect_equal(time_at(data, data$visits$subject, data$visits$step), times)
    expect_false(is_continuous(hushed(phmm_data(visits, step = min(diff(sort(times))) / 2))))
  }
  expect_false(is_continuous(hushed(phmm_data(visits_with(week = 100 * weeks + 1:12)))))
})

test_that("gaps that lie on no grid are not taken for continuous times", {
  visits <- clinic_visits()
  visits$time <- stats::ave(visits$time, visits$id, FUN = function(time) diff(c(0, time)))
  expect_data_error(phmm_data(visits, "y", "id", "time"), "gaps", "cumsum")
})

test_that("the origin is the earliest time, each subject's first, or a fixed time", {
  expect_clean_visits(visits_with(week = weeks - 2), "counted from week -2")
  late <- visits_with(week = weeks + rep(c(0, 2, 6), each = 4))
  expect_identical(quiet_data(late)$visits$step[c(1, 5, 9)], c(0L, 1L, 3L))
  expect_clean_visits(late, "Using", origin = "subject")
  expect_identical(quiet_data(late, origin = -4)$visits$step[1], 2L)
  expect_data_error(phmm_data(late, origin = 2), "origin", "row 1", "earlier `origin`")
  expect_data_error(phmm_data(late, origin = .Date(0)), "argument", "a number")
})

test_that("visits off their schedule go to the nearest step, and the shifts are reported", {
  days <- 7 * weeks + c(0, 1, -2, 0, -1, 0, 3, 0, 0, 0, 0, 6)
  visits <- stats::setNames(visits_with(week = days), c("id", "day", "y"))
  note <- "Moved 5 of 12 visits .* by 2 days at the median and 6 days at most"
  expect_clean_visits(visits, note, step = 14)
  expect_clean_visits(visits, note, step = as.difftime(2, units = "weeks"))
  expect_warning(quiet_data(visits), "`step`", class = "phmm_warning_sparse_grid")
})

test_that("a visit can be ten million steps from the origin and no more", {
  until <- function(last) data.frame(id = 1, time = c(0, 1, last), y = c(1, 2, 1))
  expect_warning(data <- quiet_data(until(1e7), step = 1), class = "phmm_warning_sparse_grid")
  expect_identical(data$visits$step[last_visits(data)], 10000000L)
  expect_data_error(phmm_data(until(1e7 + 1), step = 1), "limit", "row 3", "10,000,000")
})
