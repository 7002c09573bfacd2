grouped_visits <- function() {
  visits <- rbind(clean_visits(), list(4, 2, NA))
  quiet_data(cbind(visits, arm = rep(c("a", "b"), c(8, 5))), by = "arm")
}

test_that("steps without an outcome are counted as missed, up to each subject's last row", {
  expect_identical(count_visits(grouped_visits()), data.frame(
    group = c("a", "b"), subjects = c(2L, 2L), never_seen = 0:1, seen = c(7, 3), missed = c(3, 4)
  ))
})

test_that("printing shows the grid, the levels, the counts and the notes", {
  text <- paste(utils::capture.output(print(grouped_visits())), collapse = "\n")
  for (part in c(
    "4 subjects", "steps of 2 weeks, counted from week 0", "mild \\(4\\)", "b +2 +1 +3 +4",
    "alphabetical"
  )) {
    expect_match(text, part)
  }
  measured <- quiet_data(visits_with(severity = 1:12), family = "poisson")
  expect_output(print(measured), "poisson from 1 to 12")
})
