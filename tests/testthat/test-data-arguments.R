test_that("each bad argument is named", {
  bad <- list(
    outcome = 3, id = c("id", "week"), time = "", by = NA_character_, step = 0, step = "week",
    origin = "first", origin = c(0, 1), ties = "mean", ties = NULL, na = list(1), family = "normal",
    family = c("gaussian", "poisson")
  )
  for (i in seq_along(bad)) {
    expect_data_error(
      do.call(phmm_data, c(list(clean_visits()), bad[i])), "argument", names(bad)[i]
    )
  }
})

test_that("families go by order or by name", {
  visits <- visits_with(count = 0:11)
  family <- c(count = "poisson", severity = "categorical")
  data <- quiet_data(visits, c("severity", "count"), family = family)
  expect_identical(vapply(data$outcomes, `[[`, "", "family"), rev(family))
  by_order <- quiet_data(visits, c("severity", "count"), family = unname(rev(family)))
  expect_identical(by_order$outcomes, data$outcomes)
})

test_that("a result is read again only with the arguments that change", {
  data <- quiet_data(visits_with(arm = rep(c("a", "b", "a"), each = 4)), step = 1)
  expect_identical(expect_silent(phmm_data(data)), data)
  grouped <- quiet_data(data, by = "arm")
  expect_identical(grouped$subjects$group, c(1L, 2L, 1L))
  expect_identical(grouped$grid$step, 1)
})
