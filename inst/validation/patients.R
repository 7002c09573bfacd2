# Simulated patients who are not Markov chains, for randomised.R. No phmmr code is used here.
#
# A *population* is a function of each subject's `dose`, 0 on placebo and 1 on the drug. It gives
# the matrix of all their outcomes, with a column for the baseline and one for each later visit.
# Lower is better. The dead have Inf.

# The share of an effect at each visit.
shapes <- list(
  steady = 0:5 / 5, waning = c(0, 1, 1, 0.6, 0.25, 0), late = c(0, 0, 0, 0, 0.5, 1),
  prompt = c(0, 1, 1, 1, 1, 1)
)

noise <- function(rows, columns, draw = stats::rnorm) matrix(draw(rows * columns), rows)

depression_means <- c(22, 18.5, 16, 14.5, 13.5, 13)

depression_covariance <- local({
  correlation <- 0.35 + 0.65 * 0.72^abs(outer(0:5, 0:5, `-`))
  correlation[1, -1] <- correlation[-1, 1] <- c(0.6, 0.5, 0.45, 0.4, 0.38)
  correlation * tcrossprod(c(4, 5.5, 6.3, 6.8, 7.2, 7.5))
})

# A depression score. It spreads out over time, and part of a subject's level lasts. With few
# `degrees` of freedom it has heavy tails.
depression <- function(effect, shape = "steady", degrees = Inf) {
  root <- chol(depression_covariance)
  function(dose) {
    residuals <- noise(length(dose), 6, function(count) stats::rt(count, degrees)) %*% root
    means <- rep(depression_means, each = length(dose))
    means + outer(dose, effect * shapes[[shape]]) + residuals * sqrt(1 - 2 / degrees)
  }
}

# A dementia score: each subject has their own level and slope.
dementia <- function(effect) {
  function(dose) {
    slopes <- stats::rnorm(length(dose), 0.8 + effect / 5 * dose)
    stats::rnorm(length(dose), 24, 10) + outer(slopes, 0:5) + 3 * noise(length(dose), 6)
  }
}

# The drug helps most subjects, and does great harm to three in ten. Cut into grades, such a score
# does not have proportional odds.
divided <- function(population) {
  function(dose) {
    is_harmed <- dose * (stats::runif(length(dose)) < 0.3)
    population(dose) + outer(is_harmed, c(0, 10, 15, 20, 20, 20))
  }
}

graded <- function(population, cuts = c(8, 14, 19, 24)) {
  function(dose) {
    scores <- population(dose)
    ifelse(is.finite(scores), 1 + findInterval(scores, cuts), Inf)
  }
}

# 1 until the score has fallen to 11. Everybody is ill at entry.
responder <- function(population) function(dose) cbind(1, population(dose)[, -1] > 11)

# Each subject has their own odds of being infected at a visit.
infection <- function(effect, shape = "steady") {
  function(dose) {
    odds <- outer(stats::rnorm(length(dose), 0, 2.5), c(2, 1, 0.3, -0.2, -0.5, -0.7), `+`)
    1 * (odds + outer(dose, effect * shapes[[shape]]) + noise(length(dose), 6, stats::rlogis) > 0)
  }
}

# Seizures since the last visit: overdispersed counts around each subject's own rate.
seizures <- function(effect) {
  function(dose) {
    means <- exp(stats::rnorm(length(dose), 1.5, 0.7) + outer(dose, effect * shapes$prompt))
    matrix(stats::rnbinom(length(means), 6, mu = means), length(dose))
  }
}

# Each of 20 centres has its own course. Subjects are in the order of the centres if those were
# `randomised`, and are otherwise dealt out among them.
centre_numbers <- function(count, randomised) {
  if (randomised) ceiling(20 * seq_len(count) / count) else rep_len(1:20, count)
}

in_centres <- function(population, randomised) {
  function(dose) {
    # A large sample, as for the truth, has as many more centres.
    blocks <- (seq_along(dose) - 1) %/% 200
    centre <- 20 * blocks + centre_numbers(200, randomised)
    shifts <- stats::rnorm(max(centre), 0, 3)[centre]
    population(dose) + outer(shifts, c(0, 0.6, 0.8, 1, 1, 1))
  }
}

# An illness in hospital, recorded on each of 28 days. The drug's effect peaks on day 10.
hospital <- function(effect) {
  days <- 0:28
  function(dose) {
    shocks <- 5 * noise(length(dose), 29)
    for (day in 2:29) shocks[, day] <- 0.9 * shocks[, day - 1] + sqrt(0.19) * shocks[, day]
    shocks + outer(stats::rnorm(length(dose), 0, 3), 12 + 8 * exp(-days / 9), `+`) +
      outer(dose, effect * days / 10 * exp(1 - days / 10))
  }
}

# Patients who are Markov chains, for the guard's false alarms. `record` turns states into outcomes.
# The drug adds its `effect` to the log odds of a higher state.
markov <- function(effect, first, cuts, record) {
  function(dose) {
    states <- matrix(sample.int(length(first), length(dose), TRUE, first), length(dose), 6)
    for (visit in 2:6) {
      latent <- 3 * states[, visit - 1] + effect * dose + stats::rlogis(length(dose))
      states[, visit] <- 1 + findInterval(latent, cuts)
    }
    record(states)
  }
}

# The log odds of dying before a visit rise with the score at the last one.
mortal <- function(population, chance, slope = 0.15) {
  function(dose) {
    scores <- population(dose)
    for (visit in 2:ncol(scores)) {
      odds <- stats::qlogis(chance) + slope * (scores[, visit - 1] - 18)
      scores[stats::runif(length(dose)) < stats::plogis(odds), visit] <- Inf
    }
    scores
  }
}
