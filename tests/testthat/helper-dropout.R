# Simulated trials with dropout, and the exact result of each assumption, in plain R.

dropout_truth <- list(
  first = c(well = 0.3, ill = 0.45, severe = 0.25, dead = 0),
  drug = rbind(
    c(0.88, 0.08, 0.03, 0.01), c(0.35, 0.55, 0.08, 0.02), c(0.1, 0.3, 0.55, 0.05), c(0, 0, 0, 1)
  ),
  placebo = rbind(
    c(0.7, 0.2, 0.08, 0.02), c(0.1, 0.65, 0.2, 0.05), c(0.03, 0.1, 0.75, 0.12), c(0, 0, 0, 1)
  ),
  ratings = rbind(
    c(0.9, 0.08, 0.02, 0), c(0.08, 0.84, 0.08, 0), c(0.02, 0.08, 0.9, 0), c(0, 0, 0, 1)
  )
)

# Every subject's `state` and rating at times 0 to 4, and the `last` time at which they are seen.
# They are more likely to leave after a bad rating.
complete_trial <- function(n, truth = dropout_truth) {
  colnames(truth$ratings) <- names(truth$first)
  arms <- Map(function(arm, seed) {
    trial <- phmm_simulate(n, 0:4, truth$first, truth[[arm]], truth$ratings, seed = seed)
    trial$id <- trial$id + n * (seed - 1)
    cbind(trial, arm)
  }, c("drug", "placebo"), 1:2)
  trial <- do.call(rbind, unname(arms))
  leaves <- withr::with_seed(3, stats::runif(nrow(trial))) < c(0.05, 0.15, 0.3, 1)[trial$y]
  trial$last <- stats::ave(ifelse(leaves, trial$time, 4), trial$id, FUN = min)
  trial
}

seen_part <- function(trial) trial[trial$time <= trial$last, c("id", "time", "y", "arm")]

# A fit all of whose draws are the true parameters.
fit_at_truth <- function(visits, draws = 400, truth = dropout_truth) {
  model <- phmm_model(death = "dead", shared = c("initial", "emission"))
  fit <- short_fit(visits, "y", "id", "time", by = "arm", model = model, chains = 1, draws = draws)
  cells <- tidy(fit)
  at <- cbind(match(cells$state, names(truth$first)), match(cells$to, names(truth$first)))
  values <- ifelse(cells$part == "initial", truth$first[at[, 1]], ifelse(
    cells$part == "emission", truth$ratings[at],
    ifelse(cells$group == "drug", truth$drug[at], truth$placebo[at])
  ))
  fit[[1]][] <- rep(values, each = draws)
  fit
}

# The chances of the states at a subject's last visit, from their ratings.
filtered <- function(y, moves, truth = dropout_truth) {
  chances <- truth$first * truth$ratings[, y[1]]
  for (level in y[-1]) chances <- c(chances %*% moves) * truth$ratings[, level]
  chances / sum(chances)
}

# The chances at time 4 for a subject of the drug arm, under a strategy. `order` ranks the living.
assumed_chances <- function(y, strategy, order = 1:3, truth = dropout_truth) {
  onward <- function(chances, moves, steps) c(Reduce(`%*%`, rep(list(moves), steps), chances))
  own <- filtered(y, truth$drug)
  steps <- 5 - length(y)
  if (steps == 0 || own[4] == 1) {
    return(own)
  }
  last <- length(y) - 1
  survivors <- proportions(onward(truth$first, truth$placebo, last) * c(1, 1, 1, 0))
  dead <- onward(own, truth$drug, steps)[4]
  cuts <- function(arm, time) {
    cumsum(proportions(onward(truth$first, truth[[arm]], time)[order]))[1:2]
  }
  # The chances, when the living keep their places as the cuts go from some to others.
  moved <- function(chances, from, to) {
    shared <- outer(c(from, 1), c(to, 1), pmin) - outer(c(0, from), c(0, to), pmax)
    replace(chances, order, chances[order] %*% proportions(pmax(shared, 0), 1))
  }
  jumped <- onward(moved(own, cuts("drug", last), cuts("placebo", last)), truth$placebo, steps)
  # By the midpoint rule, over the subject's place. They keep their place within a state too.
  increments <- function() {
    at <- function(cuts, rank, within) c(0, cuts)[rank] + within * diff(c(0, cuts, 1))[rank]
    before <- cuts("placebo", last)
    after <- cuts("placebo", 4)
    places <- at(cuts("drug", last), rep(1:3, each = 2000), (1:2000 - 0.5) / 2000)
    twins <- 1 + findInterval(places, before)
    within <- (places - at(before, twins, 0)) / diff(c(0, before, 1))[twins]
    moves <- Reduce(`%*%`, rep(list(truth$placebo), steps))
    held <- plogis(qlogis(after) + qlogis(cuts("drug", last)) - qlogis(before))
    ends <- 1 + findInterval(at(after, rep(1:3, each = 6000), within), held)
    chances <- rep(own[1:3], each = 2000) / 2000 * moves[twins, 1:3]
    c(tapply(chances, factor(ends, 1:3), sum, default = 0), jumped[4])
  }
  switch(strategy,
    mar = onward(own, truth$drug, steps),
    reference_transitions = onward(own, truth$placebo, steps),
    copy_reference = onward(filtered(y, truth$placebo), truth$placebo, steps),
    reference_states = onward(survivors, truth$placebo, steps),
    jump_to_reference = jumped,
    copy_increments = increments(),
    last_mean = moved(onward(own, truth$drug, steps), cuts("drug", 4), cuts("drug", last)),
    worst = c(0, 0, 1 - dead, dead)
  )
}

# The mean of `chances(y)` over the drug arm, and its standard error from so many draws.
arm_average <- function(visits, chances, draws = 400) {
  own <- visits[visits$arm == "drug", ]
  each <- vapply(split(as.integer(own$y), own$id), chances, numeric(4))
  list(mean = unname(rowMeans(each)), error = sqrt(rowSums(each * (1 - each)) / draws) / ncol(each))
}

expect_average <- function(estimate, expected) {
  own <- estimate$estimate[estimate$group == "drug"]
  testthat::expect_true(all(abs(own - expected$mean) <= 4 * expected$error + 1e-12))
}

# Two states and no drug effect. `leave` has each arm's chances of leaving in the two states, and
# `miss` those of missing one visit.
null_trial <- function(n, leave, miss = c(0, 0), seed = 1) {
  ratings <- cbind(well = c(0.92, 0.08), ill = c(0.08, 0.92))
  moves <- rbind(c(0.9, 0.1), c(0.2, 0.8))
  trial <- phmm_simulate(n, 0:8, c(well = 0.4, ill = 0.6), moves, ratings, seed = seed)
  arm <- 1 + trial$id %% 2
  happens <- function(chance) trial$time > 0 & stats::runif(nrow(trial)) < chance
  withr::with_seed(seed + 1, {
    left <- stats::ave(happens(leave[cbind(arm, trial$state)]), trial$id, FUN = cumsum) > 0
    trial$y[left | happens(miss[trial$state])] <- NA
  })
  cbind(trial, arm = c("drug", "placebo")[arm])
}

null_ill <- 1 / 3 + (0.6 - 1 / 3) * 0.7^8
