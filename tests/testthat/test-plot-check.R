test_that("each check is drawn with its observed shares", {
  check <- phmm_check(example_fit("informative"), draws = 100, seed = 1, threads = 1)
  for (type in check$checks$check) {
    observed <- check$statistics$observed[check$statistics$check == type]
    expect_equal(sort(drawn_layers(plot(check, type))[[2]]$y), sort(observed))
  }
  expect_error(plot(check, outcome = "x"), class = "phmm_error_argument")
})

test_that("a check that is flagged is drawn by default", {
  check <- phmm_check(short_fit(movers_and_stayers(1)), draws = 200, seed = 1, threads = 1)
  expect_match(plot(check)$labels$title, "never change")
})
