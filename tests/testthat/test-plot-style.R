test_that("arms get different colours, however many", {
  for (count in c(2, 7, 12)) {
    colours <- arm_scale(letters[seq_len(count)])$palette(count)
    expect_length(unique(na.omit(colours[seq_len(count)])), count)
  }
})

test_that("few visit times are the breaks of the axis", {
  expect_equal(time_scale("week", c(6, 0, 1, 3, 1))$breaks, c(0, 1, 3, 6))
  expect_s3_class(time_scale("day", 0:100)$breaks, "waiver")
})

test_that("a level that nobody had keeps its colour in the legend", {
  visits <- small_visits()[1:3]
  visits$y <- factor(as.integer(visits$y), 1:3)
  withr::local_pdf(NULL)
  drawn <- ggplot2::ggplotGrob(plot(hushed(phmm_data(visits))))
  fills <- function(grob) c(grob$gp$fill, unlist(lapply(c(grob$grobs, grob$children), fills)))
  found <- unlist(lapply(drawn$grobs[startsWith(drawn$layout$name, "guide-box")], fills))
  expect_true(all(substr(level_scale("")$palette(3), 1, 7) %in% substr(found, 1, 7)))
})
