test_that("tables at given covariates are those of the plain formulas", {
  contexts <- list(copy_of = c(1L, 1L), covariates = rbind(0:1))
  rows <- data.frame(dose = rep(1, 3), x = 1)

  fit <- toy_fit(toys$covariates)
  found <- part_tables(fit_info(fit)$spec, draw_matrix(fit), 2, contexts)
  expect_identical(dim(found), c(3L, 3L, 3L, 2L))
  expected <- toy_chances(toys$covariates$transition, as.matrix(fit)[2, ], 1:3, rows)
  expect_equal(found[2, , , 2], expected)

  fit <- toy_fit(toys$gaussian)
  found <- part_tables(fit_info(fit)$spec, draw_matrix(fit), 3, contexts)
  law <- toy_measure(toys$gaussian$emissions$y, as.matrix(fit)[3, ], 1:2, rows[1:2, ])
  expect_equal(found[3, , , 2], cbind(law$mean, sqrt(law$variance)))
})
