# Simulated trials from fixed truths, for the tests of what the defaults conclude.

default_fit <- function(data, ...) phmm_fit(data, "y", "id", "time", ..., seed = 1, threads = 1)

# The fit, which must give no warning.
calm_fit <- function(...) {
  fit <- hushed(default_fit(...))
  testthat::expect_identical(fit_cautions(fit), character())
  testthat::expect_true(has_converged(fit))
  fit
}

# The code gives a warning of the subclass, which holds each of the texts in `...`.
expect_caution <- function(code, subclass, ...) {
  found <- NULL
  value <- hushed(withCallingHandlers(code, phmm_warning = function(warning) {
    if (inherits(warning, paste0("phmm_warning_", subclass))) found <<- c(found, warning$caution)
  }))
  testthat::expect_gt(length(found), 0)
  for (part in c(...)) testthat::expect_match(found, part, fixed = TRUE, all = FALSE)
  invisible(value)
}

expect_covers <- function(estimate, truth) {
  testthat::expect_true(all(estimate$lower < truth & truth < estimate$upper))
}

# Two estimates are the same but for Monte Carlo error, which 400 effective draws keep below this.
expect_same_answer <- function(one, other) {
  sd <- (one$upper - one$lower) / 4
  testthat::expect_lt(max(abs(one$estimate - other$estimate) / sd), 4 * sqrt(2 / 400))
  testthat::expect_lt(max(abs(log((other$upper - other$lower) / (4 * sd)))), 0.2)
}

mortal_moves <- rbind(c(0.88, 0.08, 0.04), c(0.10, 0.75, 0.15), c(0, 0, 1))
mortal_ratings <- cbind(well = c(0.95, 0.05, 0), ill = c(0.05, 0.95, 0), dead = c(0, 0, 1))

# No row follows a death.
mortal_trial <- function(n, times, moves = mortal_moves, seed = 1) {
  first <- c(well = 0.75, ill = 0.25, dead = 0)
  trial <- phmm_simulate(n, times, first, moves, mortal_ratings, seed = seed)
  trial[stats::ave(trial$y == "dead", trial$id, FUN = cumsum) <= 1, 1:3]
}

dead_by <- function(steps, moves = mortal_moves) {
  vapply(steps, function(step) (c(0.75, 0.25, 0) %*% matrix_power(moves, step))[3], 0)
}

# The drug helps the ill to recover.
recovery_trial <- function(n = 100) {
  arm <- function(recover, name, seed) {
    moves <- rbind(c(0.95, 0.05), c(recover, 1 - recover))
    ratings <- cbind(well = c(0.92, 0.08), ill = c(0.08, 0.92))
    trial <- phmm_simulate(n, 0:6, c(well = 0.2, ill = 0.8), moves, ratings, 0.1, seed = seed)
    trial$id <- paste(name, trial$id)
    cbind(trial, arm = name)
  }
  rbind(arm(0.3, "drug", 1), arm(0.08, "placebo", 2))
}

recovery_effect <- local({
  ill <- function(recover) {
    moves <- rbind(c(0.95, 0.05), c(recover, 1 - recover))
    Reduce(`%*%`, rep(list(moves), 6), c(0.2, 0.8))[2]
  }
  ill(0.3) - ill(0.08)
})

usual_rule <- function(fit, by = NULL) {
  asked <- read_contrast_arguments(list(by = by), NULL)
  hushed(new_rule(fit, asked, pose_question(fit_info(fit), asked, TRUE, NULL), NULL, NULL))
}

# The simulated trials of a call, which is stopped before it fits them.
trials_of <- function(fit, n, ..., count = 1, visits = NULL, dropout = NULL, missed = NULL,
                      by = NULL) {
  info <- fit_info(fit)
  rule <- usual_rule(fit, by)
  with_seed(1, {
    given <- list(visits = visits, dropout = dropout, missed = missed)
    simulator <- new_simulator(info, rule$arms, given, NULL)
    rows <- draw_trials(simulator, read_truth(fit, "estimates", NULL), n, count, NULL)
    lapply(rows, as_visits, simulator)
  })
}

# Everyone starts ill and is rated exactly, once: the trial is a comparison of two shares.
two_shares <- function(as_covariate = FALSE) {
  well <- c(rep(1:0, c(30, 70)), rep(1:0, c(50, 50)))
  visits <- data.frame(
    id = 1:200, arm = rep(c("placebo", "drug"), each = 100), time = rep(0:1, each = 200),
    y = factor(c(numeric(200), well), 1:0, c("well", "ill"))
  )
  model <- phmm_model(
    transition = if (as_covariate) ~arm else ~1, misclassified = FALSE, start = "ill",
    allowed = rbind(c(TRUE, FALSE), TRUE), death = FALSE
  )
  short_fit(visits, "y", "id", "time",
    by = if (!as_covariate) "arm", model = model, chains = 4, draws = 1000
  )
}

power_of <- function(fit, n, ..., times = 1, states = "well", seed = 1, threads = 1) {
  hushed(phmm_power(fit, n, times = times, states = states, ..., seed = seed, threads = threads))
}
