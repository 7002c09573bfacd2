# Simulated trials from fixed truths, none of them drawn from the prior. They share no code with
# phmmr's own simulation.
#
# A trial has its `title`; the `sizes` of the placebo and drug arms; each arm's matrix of `moves` in
# one step; the `first` state's chances; and `record`, which turns states into outcomes. `fit` is
# the call that a user would write. The result is the share in `state` at the `end`, under any
# `assume`. `true_model` is FALSE where the data break the fitted model's assumptions.

# Rows of a matrix of chances, drawn for each element of `rows`.
draw_from <- function(chances, rows) {
  bounds <- t(apply(chances, 1, cumsum))[rows, -ncol(chances), drop = FALSE]
  1L + rowSums(stats::runif(length(rows)) > bounds)
}

rated <- function(levels, errors) {
  function(state, subject) factor(levels, levels)[draw_from(errors, state)]
}

# `between` is the standard deviation of a subject's own shift, which the model does not have.
measured <- function(means, sds, between = 0) {
  function(state, subject) {
    shift <- stats::rnorm(max(subject), 0, between)[subject]
    stats::rnorm(length(state), means[state] + shift, rep_len(sds, length(means))[state])
  }
}

new_trial <- function(title, sizes, placebo, drug = placebo, first, record, state, end = 8,
                      visits = function() 0:end, dropout = 0.03, dead = 0, true_model = TRUE,
                      fit = function(data, ...) phmmr::phmm_fit(data, by = "arm", ...),
                      simulate = simulate_arm, assume = NULL, lost = 0) {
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

simulate_trial <- function(trial) {
  placebo <- trial$simulate(trial, "placebo", trial$sizes[1])
  drug <- trial$simulate(trial, "drug", trial$sizes[2])
  drug$id <- drug$id + trial$sizes[1]
  data <- rbind(cbind(placebo, arm = "placebo"), cbind(drug, arm = "drug"))
  data$arm <- factor(data$arm, c("placebo", "drug"))
  data
}

# The true shares on placebo and on the drug.
true_shares <- function(trial) {
  shares <- vapply(trial[c("placebo", "drug")], function(moves) {
    Reduce(`%*%`, rep(list(moves), trial$end), trial$first)[trial$state]
  }, 0)
  shares + c(0, trial$lost * (shares[1] - shares[2]))
}

trials <- local({
  two <- function(relapse, recover) rbind(c(1 - relapse, relapse), c(recover, 1 - recover))
  three <- function(up) rbind(c(0.85, 0.12, 0.03), c(up, 0.88 - up, 0.12), c(0.04, up, 0.96 - up))
  dying <- function(well, ill, relapse = 0.1) {
    rbind(cbind(two(relapse, 2 * relapse) - diag(c(well, ill)), c(well, ill)), c(0, 0, 1))
  }
  binary <- rated(c("well", "ill"), two(0.08, 0.08))
  grades <- rated(
    c("mild", "moderate", "severe"),
    rbind(c(0.88, 0.1, 0.02), c(0.08, 0.84, 0.08), c(0.02, 0.1, 0.88))
  )
  vital <- rated(c("well", "ill", "dead"), rbind(c(0.92, 0.08, 0), c(0.08, 0.92, 0), c(0, 0, 1)))
  with_model <- function(..., by = "arm", states = NULL) {
    model <- phmmr::phmm_model(...)
    function(data, ...) {
      phmmr::phmm_fit(data, "y", "id", "time", states, by, model = model, ...)
    }
  }
  gaussian <- function(states) with_model("gaussian", states = states)
  weekly <- function() c(0, 7 * 1:5 + sample(-1:1, 5, TRUE), 42)
  sparse <- function() c(0, cumsum(round(stats::runif(3, 60, 180))), 600)
  list(
    new_trial("Two grades, no effect", c(15, 15), two(0.1, 0.2),
      first = c(0.3, 0.7), record = binary, state = 2
    ),
    new_trial("Two grades, an effect", c(100, 100), two(0.1, 0.1), two(0.1, 0.25),
      first = c(0.2, 0.8), record = binary, state = 2
    ),
    new_trial("Three grades, no effect", c(30, 90), three(0.15),
      first = c(0.1, 0.4, 0.5), record = grades, state = 3
    ),
    new_trial("Three grades, an effect", c(500, 500), three(0.15), three(0.22),
      first = c(0.1, 0.4, 0.5), record = grades, state = 3, end = 4
    ),
    new_trial("States named in reverse order, an effect", c(60, 60), two(0.1, 0.1), two(0.1, 0.3),
      first = c(0.2, 0.8), record = binary, state = 2, fit = with_model(states = c("ill", "well"))
    ),
    new_trial("Two counted states, no effect", c(60, 60), two(0.1, 0.2),
      first = c(0.4, 0.6), record = binary, state = 2, fit = with_model(states = 2)
    ),
    new_trial("Rare deaths, detected, no effect", c(20, 40), dying(0.005, 0.01),
      first = c(0.5, 0.5, 0), record = vital, state = 3, dead = 3
    ),
    new_trial("Rare deaths, arm as a covariate, no effect", c(30, 30), dying(0.005, 0.01),
      first = c(0.5, 0.5, 0), record = vital, state = 3, dead = 3,
      fit = with_model(transition = ~arm, death = "dead", by = NULL)
    ),
    new_trial("Dated deaths between visits, an effect", c(150, 150), dying(0.02, 0.08, 0.03),
      dying(0.01, 0.04, 0.03),
      first = c(0.6, 0.4, 0), record = vital, state = 3, dead = 3, end = 12,
      visits = function() c(0, 3, 6, 9, 12), fit = with_model(death = "dead")
    ),
    new_trial("Weekly visits on a daily grid, no effect", c(30, 30), two(0.015, 0.03),
      first = c(0.3, 0.7), record = binary, state = 2, end = 42, visits = weekly
    ),
    new_trial("Months apart on a daily grid, an effect", c(30, 30), two(0.002, 0.001),
      two(0.001, 0.003),
      first = c(0.4, 0.6), record = binary, state = 2, end = 600, visits = sparse
    ),
    new_trial("A score, no effect", c(20, 40), two(0.1, 0.2),
      first = c(0.3, 0.7), record = measured(c(8, 20), 4), state = 2, end = 4, fit = gaussian(2)
    ),
    new_trial("A narrow state beside a wide one, an effect", c(30, 30), two(0.15, 0.1),
      two(0.1, 0.3),
      first = c(0.5, 0.5), record = measured(c(3, 150), c(1, 40)), state = 2, end = 4,
      fit = gaussian(2)
    ),
    new_trial("A score that differs between subjects, no effect", c(40, 40), three(0.15),
      first = c(0.1, 0.4, 0.5), record = measured(c(8, 16, 24), 3, between = 3), state = 3,
      end = 3, true_model = FALSE, fit = gaussian(3)
    ),
    new_trial("A score that differs between subjects, an effect", c(40, 40), two(0.1, 0.1),
      two(0.1, 0.25),
      first = c(0.2, 0.8), record = measured(c(8, 20), 3, between = 3), state = 2, end = 4,
      true_model = FALSE, fit = gaussian(2)
    )
  )
})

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
  state <- if (isTRUE(name %in% rownames(stats::coef(fit)$transition))) name else trial$state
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
