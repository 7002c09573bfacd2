# Data whose posteriors have exchangeable states or several modes.

# Three states, of which two have the same mean of pain and two the same mean of mood.
tied_visits <- function(n = 150, seed = 1) {
  moves <- matrix(0.08, 3, 3) + diag(0.76, 3)
  visits <- phmm_simulate(n, 5, c(0.6, 0.2, 0.2), moves, diag(3), seed = seed)
  state <- as.integer(visits$state)
  withr::with_seed(seed + 1, data.frame(
    id = visits$id, time = visits$time, pain = stats::rnorm(length(state), c(2, 2, 8)[state]),
    mood = stats::rnorm(length(state), c(2, 8, 8)[state])
  ))
}

# A trial rated "well" or "ill", as text. `ill` is each arm's share at the start.
healing_trial <- function(n = 150, ill = c(0.5, 0.5), seeds = c(3, 13)) {
  arm <- function(name, recover, ill, seed) {
    visits <- phmm_simulate(
      n, 0:6, c(well = 1 - ill, ill = ill), rbind(c(0.95, 0.05), c(recover, 1 - recover)),
      cbind(well = c(0.92, 0.08), ill = c(0.08, 0.92)),
      missing = 0.1, seed = seed
    )
    data.frame(id = paste(name, visits$id), time = visits$time, y = visits$y, arm = name)
  }
  rbind(arm("drug", 0.3, ill[1], seeds[1]), arm("placebo", 0.08, ill[2], seeds[2]))
}

# No effect of the drug, and dropout that is completely at random but faster on it.
dropout_trial <- function(n = 400) {
  withr::local_seed(1)
  visits <- phmm_simulate(
    n, 0:8, c(well = 0.4, ill = 0.6), rbind(c(0.9, 0.1), c(0.2, 0.8)),
    cbind(well = c(0.92, 0.08), ill = c(0.08, 0.92))
  )
  visits$arm <- ifelse(visits$id %% 2 == 0, "drug", "placebo")
  last <- stats::rgeom(n, ifelse(seq_len(n) %% 2 == 0, 0.1, 0.02))
  visits$y[visits$time > last[visits$id]] <- NA
  visits[c("id", "time", "y", "arm")]
}

# Scores around -6, 0 and 6, and their mirror image. Two states fit them in two ways that are
# equally good: the middle scores go with the low ones, or with the high ones.
mirrored_visits <- function(n = 30) {
  visits <- phmm_simulate(n, 5, rep(1 / 3, 3), 0.05 + diag(0.85, 3), diag(3), seed = 1)
  score <- withr::with_seed(1, stats::rnorm(nrow(visits), 6 * (as.integer(visits$state) - 2)))
  data.frame(id = c(visits$id, n + visits$id), time = visits$time, y = c(score, -score))
}

# A fit with the default settings, and the `classes` and the `text` of its warnings.
watched_fit <- function(..., seed = 1, threads = 1) {
  held <- holding_conditions(phmm_fit(..., seed = seed, threads = threads))
  warnings <- Filter(function(x) inherits(x, "warning"), held$conditions)
  text <- paste(vapply(warnings, conditionMessage, ""), collapse = " ")
  list(
    fit = held$value, classes = vapply(warnings, function(x) class(x)[1], ""),
    text = gsub("\\s+", " ", cli::ansi_strip(text))
  )
}

expect_settled <- function(watched) {
  testthat::expect_identical(watched$classes, character())
  testthat::expect_true(glance(watched$fit)$converged)
  invisible(watched$fit)
}
