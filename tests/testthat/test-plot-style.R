test_that("arms get different colours, however many", {
  for (count in c(2, 7, 12)) {
    colours <- arm_scale(letters[seq_len(count)])$palette(count)
    expect_length(unique(na.omit(colours[seq_len(count)])), count)
  }
})

test_that("few visit times are the breaks of the axis", {
  expect_equal(time_axis("week", c(6, 0, 1, 3, 1))$breaks, c(0, 1, 3, 6))
  expect_s3_class(time_axis("day", 0:100)$breaks, "waiver")
})
