test_that("findings hold what applies to each kind of model", {
  for (name in setdiff(example_fit_names, "arms")) {
    found <- hushed(phmm_findings(example_fit(name), threads = 1))
    expect_identical(is.null(found$occupancy_contrast), name %in% c("pooled", "several", "known"))
    expect_match(printed(found$main), "NOT converged")
    shown <- Filter(length, found[!names(found) %in% c("plots", "tables", "analyses")])
    text <- unlist(c(lapply(shown, knitr::knit_print), found$tables))
    expect_false(any(grepl("\\bNA\\b|NaN", text)), label = name)
  }
})

test_that("the times, states and reference can be chosen", {
  found <- phmm_findings(
    example_fit("death"),
    times = c(2, 5), states = list(alive = 1:2), reference = "b", threads = 1
  )
  expect_match(printed(found$main), "at time 5.*\"alive\" \\(well or ill\\) is .* for a than for b")
  expect_identical(levels(found$accuracy$group), "all")
})
