# Simulated subjects who differ, and their likelihood by the textbook filter.

grade_names <- c("mild", "moderate", "severe")

# The matrix of cumulative logits, from each row's location and the cuts.
logit_table <- function(locations, cuts) {
  below <- stats::plogis(outer(-locations, cuts, `+`))
  cbind(below, 1) - cbind(0, below)
}

# Three exact grades, a score and a count at five visits, of which a fifth are missed.
graded_visits <- function(n = 40, stayers = 0.3, seed = 1) {
  withr::with_seed(seed, {
    subjects <- data.frame(
      id = seq_len(n), arm = factor(seq_len(n) %% 2, 0:1, c("placebo", "drug")),
      age = round(stats::rnorm(n, 60, 8)), site = sample(c("a", "b", "c"), n, TRUE, 1:3)
    )
    stays <- stats::runif(n) < stayers
    own <- stats::rnorm(n)
    state <- sample(3, n, TRUE)
    visits <- NULL
    for (time in 0:4) {
      days <- sample(5:9, n, TRUE)
      rows <- cbind(subjects,
        time, days,
        y = factor(state, 1:3, grade_names), score = stats::rnorm(n, 8 * state + 2 * own, 2),
        count = stats::rpois(n, days * exp(own / 2) / 4)
      )
      visits <- rbind(visits, rows[time == 0 | stats::runif(n) > 0.2, ])
      latent <- 2 * state - 4 - 0.8 * (subjects$arm == "drug") + stats::rlogis(n)
      state <- ifelse(stays, state, 1 + (latent > -1) + (latent > 1))
    }
    visits[order(visits$id, visits$time), ]
  })
}

graded_fit <- function(outcome = "y", ..., data = graded_visits(), by = NULL, states = NULL,
                       draws = 50) {
  short_fit(data, outcome, "id", "time", states, by, model = phmm_model(...), draws = draws)
}

# One subject's likelihood. `emit(row)` gives a row's likelihood in each state, and `bridge(gap)`
# the matrix of a gap.
filter_subject <- function(rows, initial, bridge, emit) {
  chances <- c(initial)
  for (row in seq_len(nrow(rows))) {
    if (row > 1) chances <- c(chances %*% bridge(rows$time[row] - rows$time[row - 1]))
    chances <- chances * emit(rows[row, ])
  }
  sum(chances)
}

in_steps <- function(moves) function(gap) Reduce(`%*%`, rep(list(moves), gap))

rated_exactly <- function(row) seq_len(3) == as.integer(row$y)

# The mean of `f(effect)` over a normal effect.
over_effect <- function(f, sd) {
  integrand <- function(z) vapply(sd * z, f, 0) * stats::dnorm(z)
  stats::integrate(integrand, -7, 7, rel.tol = 1e-8, abs.tol = 0)$value
}

# The fit's log-likelihood of the first subjects, at its means, equals the logarithm of `own(rows)`.
expect_likelihoods <- function(fit, data, own, tolerance = 1e-8) {
  found <- phmm_log_lik(fit, parameters = coef(fit), threads = 1)[1, 1:6]
  expected <- log(vapply(split(data, data$id)[1:6], own, 0))
  testthat::expect_lt(max(abs(found - expected)), tolerance)
}

# The fit with every draw at its posterior means.
at_means <- function(fit) {
  means <- colMeans(as.matrix(fit))
  for (chain in seq_along(fit)) fit[[chain]][] <- rep(means, each = nrow(fit[[chain]]))
  fit
}

# Every kind of answer can be had from a fit of graded_visits().
expect_every_answer <- function(fit) {
  withr::local_options(mc.cores = 1)
  hushed({
    testthat::expect_match(printed(summary(fit)), "Posterior means")
    testthat::expect_identical(tidy(fit)$term, coda::varnames(fit))
    for (strategy in c("mar", "copy_reference", "jump_to_reference")) {
      assume <- phmm_assume(strategy, delta = 1)
      found <- phmm_contrast(fit, "mean", times = 4, draws = 10, assume = assume)
      testthat::expect_true(is.finite(found$estimate))
    }
    states <- predict(fit, draws = 4)
    testthat::expect_equal(
      c(rowsum(states$probability, paste(states$id, states$time))),
      rep(1, nrow(phmm_decode(fit, method = "viterbi")))
    )
    completed <- phmm_impute(fit, 2, times = 0:4, seed = 1)
    testthat::expect_false(anyNA(completed[completed$.imp > 0, names(fit_info(fit)$data$outcomes)]))
    testthat::expect_s3_class(phmm_check(fit, draws = 100, seed = 1), "phmm_check")
    for (type in c("stacked", "emission", "prior")) testthat::expect_s3_class(
      plot(fit, type), "ggplot"
    )
    testthat::expect_identical(coda::niter(phmm_extend(fit, 2)), coda::niter(fit) + 2L)
  })
}
