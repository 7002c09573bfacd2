test_that("the summary's numbers are those of the draws", {
  fit <- short_fit(by = "arm")
  found <- summary(fit, level = 0.8)
  draws <- as.matrix(fit)[, "transition[2,1,2]"]
  row <- subset(found$parameters, part == "transition" & state == "ill" & to == "well")[2, ]
  expect_identical(row$group, "placebo")
  expect_equal(
    unlist(row[c("mean", "sd", "lower", "upper")], use.names = FALSE),
    c(mean(draws), stats::sd(draws), stats::quantile(draws, c(0.1, 0.9), names = FALSE))
  )
  expect_equal(unname(rowSums(found$state_visits)), found$visits$seen)
  expect_match(printed(found), "80% intervals")
  expect_refusal(summary(fit, level = 95), "argument", "level")
})

test_that("the placebo arm's normal state is pointed out, and no other", {
  found <- summary(hushed(phmm_fit(schizophrenia(), by = "arm", seed = 1, threads = 1)))
  expect_length(found$cautions, 1)
  expect_match(printed(found), "say little about state \"normal\" in \"placebo\"")
})

test_toys("a fit and its summary print within the console", function(toy) {
  withr::local_options(width = 80)
  fit <- toy_fit(toy)
  lines <- utils::capture.output(print(fit), print(summary(fit)))
  expect_lte(max(nchar(lines)), 80)
  expect_false(any(grepl("NaN|NULL|character\\(0\\)", lines)))
})

test_that("all the states that the data say little about are in one caution", {
  spec <- list(states = c("a", "b", "c"), groups = c("x", "y", "z"), terminal = logical(3))
  counts <- rbind(c(3, 50, 12), c(5, 50, 8), c(90, 50, 1))
  expect_match(
    describe_weak_states(counts, spec),
    "states \"a\" and \"c\" in \"x\" and \"y\"; state \"c\" in \"z\": each holds about 1 to 12 "
  )
  expect_length(describe_weak_states(counts, spec), 1)
  expect_length(describe_weak_states(counts + 20, spec), 0)
})
