# Simulation-based calibration of ordered scales, classes and random effects.

expect_calibrated <- function(draw_trial, model, prior, states = NULL, thin = 8) {
  one <- function(seed) {
    trial <- draw_trial()
    fit <- hushed(phmm_fit(trial$visits, "y", "id", "time", states,
      model = model, prior = prior, chains = 1, draws = 50, thin = thin, seed = seed, threads = 1
    ))
    stopifnot(setequal(names(trial$truth), coda::varnames(fit)))
    fit[[1]][1, ] <- trial$truth[coda::varnames(fit)]
    draw_ranks(fit)
  }
  ranks <- withr::with_seed(1, do.call(rbind, lapply(seq_len(calibration_replicates), one)))
  expect_gt(calibration_p(ranks), false_alarm)
}

numbered <- function(values, stem, numbers = seq_along(values)) {
  stats::setNames(values, sprintf("%s[%s]", stem, numbers))
}

test_that("ordinal transitions are calibrated, with centres, stayers and an uneven effect", {
  skip_on_cran()
  site <- rep(1:5, c(40, 20, 10, 6, 4))
  x <- seq_along(site) %% 2
  draw_trial <- function() {
    first <- proportions(stats::rgamma(3, 3))
    width <- stats::rgamma(1, 20, 10)
    locations <- c(-1.5, width / 2, width + 1.5) + stats::rnorm(3)
    effects <- stats::rnorm(1, 0, 0.5) + c(-1, 1) * stats::rnorm(1, 0, 0.2 / sqrt(2))
    spread <- stats::rexp(1, 2)
    centres <- stats::rnorm(5, 0, spread)
    centres <- centres - mean(centres[site])
    moving <- stats::rbeta(1, 4, 4)
    moves <- stats::runif(80) < moving
    state <- matrix(sample(3, 80, TRUE, first), 80, 5)
    for (time in 2:5) {
      latent <- locations[state[, time - 1]] + centres[site] + stats::rlogis(80)
      moved <- 1 + (latent + x * effects[1] > 0) + (latent + x * effects[2] > width)
      state[, time] <- ifelse(moves, moved, state[, time - 1])
    }
    visits <- data.frame(id = 1:80, time = rep(0:4, each = 80), y = factor(state, 1:3), site, x)
    list(visits = visits[visits$time == 0 | stats::runif(400) > 0.2, ], truth = c(
      numbered(first, "initial"), numbered(c(moving, 1 - moving), "membership"),
      numbered(locations[-1] - locations[1], "previous", 2:3),
      numbered(c(0, width) - locations[1], "threshold"),
      numbered(effects, "transition_effect", c("1,1", "2,1")),
      transition_sd_site = spread, numbered(centres, "transition_by_site")
    ))
  }
  model <- phmm_model(
    transition = phmm_ordinal(~ (1 | site), ~x), classes = phmm_classes(2, stayers = TRUE),
    misclassified = FALSE, death = FALSE
  )
  expect_calibrated(draw_trial, model, phmm_prior(
    initial = 3, effects = 0.5, membership = 4, spread = c(centre = 0.5),
    ordinal = c(width = 2, shape = 20, location = 1)
  ))
})

test_that("an ordinal rating is calibrated, with an effect of each subject", {
  skip_on_cran()
  # The prior is anchored at the cut nearest to the median, so the data must not move that.
  draw_trial <- function() {
    repeat {
      location <- stats::rnorm(1, 0, 0.2)
      cuts <- c(-1, 0, 1) * stats::rgamma(3, 20, 10)
      spread <- stats::rexp(1)
      latent <- location + stats::rnorm(40, 0, spread) + stats::rlogis(160)
      y <- factor(findInterval(latent, cuts) + 1, 1:4)
      if (which.min(abs(cumsum(table(y) + 0.5)[1:3] / 162 - 0.5)) == 2) break
    }
    list(visits = data.frame(id = 1:40, time = rep(0:3, each = 40), y), truth = c(
      `location[1]` = location, numbered(cuts[-2], "cut", c(1, 3)), emission_sd_subject = spread
    ))
  }
  prior <- phmm_prior(spread = c(subject = 1), ordinal = c(width = 2, shape = 20, location = 0.2))
  expect_calibrated(draw_trial, phmm_model("ordinal", emission = ~ (1 | id)), prior, 1, thin = 4)
})
