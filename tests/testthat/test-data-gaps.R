# Subjects with these gaps, their running `time` and a `visit` number.
gap_visits <- function(gaps, subjects = 40) {
  gaps <- replicate(subjects, gaps(), simplify = FALSE)
  visits <- data.frame(
    id = rep(seq_along(gaps), lengths(gaps)), visit = sequence(lengths(gaps)), gap = unlist(gaps),
    time = unlist(lapply(gaps, cumsum))
  )
  cbind(visits, y = sample(3, nrow(visits), TRUE))
}
gap_kinds <- list(
  function() c(0, sample(2:12, 5, TRUE)), function() c(0, sample(2:12, 5)),
  function() c(0, sample(20:90, sample(2:6, 1))), function() c(0, stats::rexp(4)),
  function() c(0, 4, 4, 4), function() c(0, 1, 1, 1, 3, 3, 3), function() c(0, 1, 1, 2, 4, 4),
  function() c(0, c(14, 14, 28, 28, 56) + sample(-3:3, 5, TRUE)), function() sample(1:6, 5, TRUE)
)

# The text of the first error or warning about gaps, or NULL.
gaps_text <- function(...) {
  tryCatch(
    {
      suppressWarnings(quiet_data(...), classes = "phmm_warning_sparse_grid")
      NULL
    },
    phmm_error_gaps = condition_text, phmm_warning_gaps = condition_text
  )
}

test_that("gaps are recognised, with or without repeats and whatever `ties` is", {
  withr::local_seed(1)
  for (gaps in gap_kinds) {
    visits <- gap_visits(gaps)
    progressive <- transform(visits, y = ave(y, id, FUN = cummax), label = paste("Visit", visit))
    for (table in list(visits[-c(2, 4)], progressive, visits[order(visits$visit), ])) {
      for (ties in c("error", "first", "nearest")) {
        text <- gaps_text(table, "y", "id", "gap", ties = ties)
        expect_match(text, "gaps since the last visit")
        expect_no_match(text, "`ties`")
      }
    }
    expect_equal(follow_code(text, "cumsum", visits)$gap, visits$time)
  }
})

test_that("gaps of any type, until the next visit or in new data are recognised", {
  withr::local_seed(2)
  visits <- gap_visits(gap_kinds[[1]])
  until <- ave(visits$gap, visits$id, FUN = function(x) c(x[-1], 0))
  for (gap in list(
    as.character(visits$gap), factor(visits$gap), as.difftime(visits$gap, units = "weeks"), until
  )) {
    visits$gap <- gap
    text <- gaps_text(visits, "y", "id", "gap")
    expect_equal(follow_code(text, "cumsum", visits)$gap, visits$time)
  }
  fitted <- quiet_data(transform(visits, gap = time), "y", "id", "gap")
  expect_data_error(read_new_visits(visits, fitted), "gaps", "cumsum")
})

test_that("real times are never taken for gaps, however the rows are sorted", {
  withr::local_seed(3)
  for (gaps in gap_kinds[-4]) {
    visits <- gap_visits(gaps)[c("id", "time", "y")]
    count <- nrow(visits)
    # The score is highest at baseline, so sorting by it leaves the baseline first.
    visits$score <- stats::rnorm(count) + 10 * (visits$time == 0)
    visits$grade <- visits$y + 3 * (visits$time == 0)
    visits$label <- ifelse(visits$time == 0, "Baseline", paste("Week", visits$time))
    orders <- with(visits, list(
      sample(count), count:1, order(id, -time), order(id, sample(count)), order(time), order(y),
      order(id, y), order(id, -score), order(id, score), order(-grade), order(id, label),
      order(id, as.character(time)), order(id, time == ave(time, id, FUN = function(x) x[3]))
    ))
    for (rows in orders) expect_null(gaps_text(visits[rows, ], "y", "id", "time"))
    twice <- rbind(visits, transform(visits, y = 4)[visits$time > 0, ])
    expect_null(gaps_text(twice[order(twice$id, twice$time), ], "y", "id", "time", ties = "last"))
  }
  schedule <- gap_visits(function() c(0, 2, 2, 4, 4))[c("id", "time", "y")]
  rows <- order(schedule$id, schedule$time > 0, sample(nrow(schedule)))
  expect_null(gaps_text(schedule[rows, ]))
})
