with_baseline <- function(visits) transform(visits, base = y[match(id, id)])

# The illness runs for a while before the first visit, or begins there.
settled_visits <- function(earlier) {
  withr::with_seed(1, {
    own <- stats::rnorm(500, 0, 1.5)
    y <- sample(3, 500, TRUE)
    visits <- NULL
    for (time in -earlier:4) {
      if (time >= 0) visits <- rbind(visits, data.frame(id = 1:500, time, y = factor(y, 1:3)))
      y <- 1 + findInterval(y - 2 + own + stats::rlogis(500), c(-1, 1))
    }
    visits
  })
}

speaking_fit <- function(visits, ...) {
  model <- phmm_model(..., misclassified = FALSE)
  suppressMessages(phmm_fit(visits, "y", "id", "time", model = model, seed = 1, threads = 1))
}

test_that("a baseline grade on the moves alone draws a warning, and so does `from` beside it", {
  visits <- with_baseline(graded_visits(200))
  expect_warning(
    speaking_fit(visits, transition = phmm_ordinal(~base)), class = "phmm_warning_start"
  )
  expect_no_warning(speaking_fit(visits, transition = phmm_ordinal(~ age + site)))
  fit <- expect_no_warning(speaking_fit(visits, initial = ~base, transition = phmm_ordinal(~base)))
  expect_null(arm_column(fit_info(fit), NULL))
  ask <- function(...) phmm_estimate(fit, times = 2, from = "severe", ...)
  expect_warning(ask(), "newdata", class = "phmm_warning_start")
  expect_no_warning(ask(newdata = data.frame(base = "severe")))
})

test_that("a subject's effect that is related to the first state draws a warning, with a remedy", {
  scale <- phmm_ordinal(~ (1 | id))
  expect_no_warning(speaking_fit(settled_visits(0), transition = scale))
  visits <- with_baseline(settled_visits(10))
  expect_warning(speaking_fit(visits, transition = scale), class = "phmm_warning_start")
  fit <- expect_no_warning(
    speaking_fit(visits, initial = ~base, transition = phmm_ordinal(~ base + (1 | id)))
  )
  previous <- tidy(fit)[tidy(fit)$term == "previous[3]", ]
  expect_lt(abs(previous$estimate - 2), 3 * previous$std.error)
})

test_that("a first visit that may follow the start of treatment is pointed out", {
  notes <- function(first, ...) {
    visits <- transform(graded_visits(), time = time + first)
    printed(summary(graded_fit(transition = ~arm, ..., data = visits)))
  }
  expect_match(notes(8), "alike at time 8.*initial = ~ arm")
  expect_false(any(grepl("alike at", c(notes(0), notes(8, initial = ~arm)))))
})
