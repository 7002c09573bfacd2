# Trials in which the visits depend on what was seen, for the checks and cross-validation.

# Drops the rows after one at which the subject `leaves`.
until_leaving <- function(trial, leaves) {
  trial[stats::ave(leaves, trial$id, FUN = function(x) cumsum(x) - x) == 0, ]
}

# With a `seed` for the chances of leaving, which are by level.
leaving_after <- function(trial, chances, seed = 1) {
  until_leaving(trial, withr::with_seed(seed, stats::runif(nrow(trial))) < chances[trial$y])
}

# Keeps the living at the `visits` alone, and every death.
visited_at <- function(trial, visits) trial[trial$time %in% visits | trial$y == "dead", ]

# Three quarters of those who die by time 4 are left out, so mortality rises then.
rising_mortality <- function(n = 500) {
  trial <- mortal_trial(n, 0:8)
  early <- trial$id[trial$y == "dead" & trial$time <= 4]
  trial[!trial$id %in% early[early %% 4 > 0], ]
}

# A fit whose prior is so firm that it fixes the parameters of mortal_trial().
fixed_mortal_fit <- function(trial, ...) {
  firm <- function(x) unname(pmax(1e10 * x, 1e-3))
  prior <- phmm_prior(firm(c(0.75, 0.25, 0)), firm(mortal_moves), firm(mortal_ratings))
  model <- phmm_model(death = "dead", ...)
  short_fit(trial, step = 1, model = model, prior = prior, sampler = "collapsed", draws = 5)
}

# The chances of the states at the last of one subject's `visits`, by those parameters.
mortal_filter <- function(visits) {
  chances <- c(0.75, 0.25, 0)
  for (time in 0:max(visits$time)) {
    if (time > 0) chances <- c(chances %*% mortal_moves)
    level <- as.integer(visits$y[visits$time == time])
    if (length(level) > 0) chances <- chances * mortal_ratings[, level]
  }
  chances / sum(chances)
}

after_steps <- function(chances, steps) c(Reduce(`%*%`, rep(list(mortal_moves), steps), chances))

flagged_checks <- function(fit) {
  checks <- phmm_check(fit, draws = 300, seed = 1, threads = 1)$checks
  checks$check[checks$flagged]
}
