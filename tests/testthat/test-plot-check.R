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

test_that("the baseline is kept apart, and pooled periods are drawn and named as such", {
  trial <- small_visits(200, 40)[1:3]
  check <- phmm_check(short_fit(trial), draws = 100, seed = 1, threads = 1)
  baseline <- proportions(table(trial$y[trial$time == min(trial$time)]))
  expect_equal(check$statistics$observed[1:2], as.vector(baseline))
  expect_equal(check$periods$first[-1], utils::head(check$periods$last, -1) + 1)
  expect_match(plot(check, "shares")$labels$caption, "pooled")
  expect_setequal(drawn_layers(plot(check, "shares"))[[3]]$xend, check$periods$last[-1])
  expect_no_match(plot(check, "pairs")$labels$caption, "pooled")
  few <- phmm_check(example_fit("arms"), draws = 100, seed = 1, threads = 1)
  expect_no_match(plot(few, "shares")$labels$caption, "pooled")
})
