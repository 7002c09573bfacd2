# Simulates a trial many times from a fixed truth, fits it, and counts how often the answer is
# right. It shares no code with phmmr's own simulation.
#
# A trial has its `title`; the `sizes` of the placebo and drug arms; each arm's matrix of `moves` in
# one step, or of rates; the `first` state's chances; and `record`, which turns states into
# outcomes. `fit` is the call that a user would write. The result is the share in the `state`s at
# the `end`, under any `assume`. `true_model` is FALSE where the data break the fitted model's
# assumptions. Where a share of the drug arm is `lost`, they have placebo's states after leaving, in
# the truth too.

# Rows of a matrix of chances, drawn for each element of `rows`.
draw_from <- function(chances, rows) {
  bounds <- t(apply(chances, 1, cumsum))[rows, -ncol(chances), drop = FALSE]
  1L + rowSums(stats::runif(length(rows)) > bounds)
}

rated <- function(levels, errors) {
  function(state, subject) factor(levels, levels)[draw_from(errors, state)]
}

# `between` is the standard deviation of a subject's own shift.
measured <- function(means, sds, between = 0) {
  function(state, subject) {
    shift <- stats::rnorm(max(subject), 0, between)[subject]
    stats::rnorm(length(state), means[state] + shift, rep_len(sds, length(means))[state])
  }
}

new_trial <- function(title, sizes, placebo, drug = placebo, first, record, state, end = 8,
                      visits = function() 0:end, dropout = 0.03, dead = 0, true_model = TRUE,
                      fit = function(data, ...) phmmr::phmm_fit(data, by = "arm", ...),
                      simulate = simulate_arm, assume = NULL, lost = 0, over = power) {
  as.list(environment())
}

# Subjects miss 10% of their visits after the first, and leave at the rate `dropout` a visit. A
# death is recorded at its own step, if it comes before the end of the subject's follow-up.
simulate_arm <- function(trial, arm, size) {
  moves <- trial[[arm]]
  path <- matrix(draw_from(t(trial$first), rep(1L, size)), size, trial$end + 1)
  for (step in seq_len(trial$end)) path[, step + 1] <- draw_from(moves, path[, step])
  times <- lapply(seq_len(size), function(subject) {
    due <- trial$visits()
    due <- utils::head(due, 1 + stats::rgeom(1, trial$dropout))
    death <- match(trial$dead, path[subject, ]) - 1
    seen <- due[c(TRUE, stats::runif(length(due) - 1) > 0.1)]
    if (isTRUE(death <= max(seen))) c(seen[seen < death], death) else seen
  })
  id <- rep(seq_len(size), lengths(times))
  state <- path[cbind(id, unlist(times) + 1)]
  data.frame(id, time = unlist(times), y = trial$record(state, id))
}

# `leaves(arm, state, rating)` is the chance of leaving at a visit, from the state then and the last
# rating before it. `misses` are the chances of missing one visit in each state.
dropout_arm <- function(trial, arm, size, leaves, misses) {
  state <- draw_from(t(trial$first), rep(1L, size))
  rating <- trial$record(state)
  visits <- list(data.frame(id = seq_len(size), time = 0, y = rating))
  inside <- rep(TRUE, size)
  for (time in seq_len(trial$end)) {
    inside <- inside & as.integer(rating) != trial$dead
    state <- draw_from(trial[[arm]], state)
    inside <- inside & stats::runif(size) >= leaves(arm, state, as.integer(rating))
    seen <- inside & stats::runif(size) >= misses[state]
    rating[seen] <- trial$record(state)[seen]
    visits[[time + 1]] <- data.frame(id = seq_len(size), time, y = rating)[seen, ]
  }
  do.call(rbind, visits)
}

# In continuous time, the times at which a subject enters each state.
simulate_moves <- function(trial, arm) {
  state <- draw_from(t(trial$first), 1L)
  path <- list(time = 0, state = state)
  while (sum(rates <- trial[[arm]][state, ]) > 0 && max(path$time) < trial$end) {
    state <- sample.int(length(rates), 1, prob = rates)
    path <- Map(c, path, list(max(path$time) + stats::rexp(1, sum(rates)), state))
  }
  path
}

# `rows(path)` gives the times of a subject's rows, but for their death.
arm_of_paths <- function(trial, arm, size, rows) {
  each <- lapply(seq_len(size), function(id) {
    path <- simulate_moves(trial, arm)
    time <- rows(path)
    death <- path$time[path$state == trial$dead & path$time <= max(time)]
    time <- c(time[time < min(death, Inf)], death)
    cbind(id, time, state = path$state[findInterval(time, path$time)])
  })
  visits <- as.data.frame(do.call(rbind, each))
  cbind(visits[1:2], y = trial$record(visits$state, visits$id))
}

# Visits are missed, and subjects leave, as in simulate_arm().
continuous_arm <- function(trial, arm, size) {
  arm_of_paths(trial, arm, size, function(path) {
    due <- utils::head(trial$visits(), 1 + stats::rgeom(1, trial$dropout))
    due[c(TRUE, stats::runif(length(due) - 1) > 0.1)]
  })
}

# Every move is seen, up to the end or to a random time of leaving.
exact_arm <- function(trial, arm, size) {
  arm_of_paths(trial, arm, size, function(path) {
    end <- min(trial$end, stats::rexp(1, trial$dropout))
    c(path$time[path$time < end], end)
  })
}

simulate_trial <- function(trial) {
  placebo <- trial$simulate(trial, "placebo", trial$sizes[1])
  drug <- trial$simulate(trial, "drug", trial$sizes[2])
  drug$id <- drug$id + trial$sizes[1]
  data <- rbind(cbind(placebo, arm = "placebo"), cbind(drug, arm = "drug"))
  data$arm <- factor(data$arm, c("placebo", "drug"))
  data
}

# The chances of each state after some time, on a grid and in continuous time.
power <- function(moves, steps) Reduce(`%*%`, rep(list(moves), steps))

exponential <- function(rates, time) {
  chances <- diag(nrow(rates)) + (rates - diag(rowSums(rates))) * time / 2^25
  for (squaring in 1:25) chances <- chances %*% chances
  chances
}

# The true shares on placebo and on the drug.
true_shares <- function(trial) {
  shares <- vapply(trial[c("placebo", "drug")], function(moves) {
    sum((trial$first %*% trial$over(moves, trial$end))[trial$state])
  }, 0)
  shares + c(0, trial$lost * (shares[1] - shares[2]))
}

# One replicate: the estimates and bounds for each arm and for their difference, and the classes of
# the fit's warnings.
run_replicate <- function(trial, seed) {
  set.seed(seed)
  data <- simulate_trial(trial)
  classes <- character()
  quietly <- function(code) {
    withCallingHandlers(suppressMessages(code), phmm_warning = function(warning) {
      classes <<- c(classes, class(warning))
      invokeRestart("muffleWarning")
    })
  }
  fit <- quietly(trial$fit(data, seed = seed, threads = 1))
  # A state that is named after a level is asked for by that name.
  name <- levels(data$y)[trial$state]
  named <- !is.null(name) && all(name %in% rownames(stats::coef(fit)$emission))
  state <- list(if (named) name else trial$state)
  ask <- function(f) {
    found <- quietly(
      f(fit, times = trial$end, states = state, by = "arm", draws = 2000, assume = trial$assume)
    )
    as.matrix(found[c("estimate", "lower", "upper")])
  }
  list(results = rbind(ask(phmmr::phmm_estimate), ask(phmmr::phmm_contrast)), classes = classes)
}

# One row of the table, in percentages.
operating_characteristics <- function(trial, seeds, apply = lapply) {
  runs <- apply(seeds, run_replicate, trial = trial)
  truth <- true_shares(trial)
  truth <- unname(c(truth, truth[2] - truth[1]))
  column <- function(name) vapply(runs, function(run) run$results[, name], numeric(3))
  covered <- column("lower") <= truth & truth <= column("upper")
  warned <- function(...) {
    mean(vapply(runs, function(run) any(paste0("phmm_warning_", c(...)) %in% run$classes), NA))
  }
  data.frame(
    trial = trial$title, subjects = paste(trial$sizes, collapse = " + "),
    true_model = trial$true_model, replicates = length(seeds), lapply(list(
      difference = truth[3], bias = mean(column("estimate")[3, ]) - truth[3],
      claims = mean(column("lower")[3, ] > 0 | column("upper")[3, ] < 0),
      coverage = mean(covered[3, ]), placebo = truth[1],
      placebo_bias = mean(column("estimate")[1, ]) - truth[1],
      placebo_coverage = mean(covered[1, ]), drug_coverage = mean(covered[2, ]),
      prior_warnings = warned("prior"), label_warnings = warned("labels", "modes"),
      chain_warnings = warned("convergence", "divergence")
    ), function(share) round(100 * share, 1))
  )
}
