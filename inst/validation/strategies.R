# The trials of estimands.R: simulated patients who are not Markov chains, what becomes of their
# dropouts under each strategy, and how the analyses are judged.
#
# A trial has a `title`; the drug's `effect` on a depression score; how that score is `recorded`,
# and its `levels` if so; the `size` of an arm; and the call that `fit`s it. The worst leave, and
# more of them on the drug: about 20% on placebo and 45% on the drug.

new_trial <- function(title, effect, recorded = identity, levels = NULL, size = 100,
                      strategies = c("jump_to_reference", "copy_reference", "copy_increments"),
                      fit = function(visits, ...) phmmr::phmm_trial(visits, ..., arm = "arm"),
                      plan = FALSE) {
  as.list(environment())
}

in_grades <- function(scores) matrix(1 + findInterval(scores, c(8, 14, 19, 24)), nrow(scores))

trials <- local({
  grades <- as.character(1:5)
  status <- function(scores) 1 + (scores > 13)
  of_states <- c("jump_to_reference", "copy_reference", "copy_increments", "reference_transitions")
  every <- c("mar", "jump_to_reference", "copy_reference", "copy_increments", "last_mean")
  hidden <- function(visits, ...) {
    phmmr::phmm_fit(visits, ..., states = 4, by = "arm", model = phmmr::phmm_model("gaussian"))
  }
  rates <- function(visits, ...) {
    model <- phmmr::phmm_model(transition = phmmr::phmm_rates(~arm), misclassified = FALSE)
    phmmr::phmm_fit(visits, ..., model = model)
  }
  list(
    new_trial("A score, no effect", 0, size = 300),
    new_trial("Five grades, no effect", 0, in_grades, grades, 300, of_states),
    new_trial("Two levels, no effect", 0, status, c("well", "ill"), 300, of_states),
    new_trial("A score in four states, no effect", 0, identity, NULL, 300, of_states, hidden),
    new_trial("Two levels in continuous time, no effect", 0, status, c("well", "ill"), 300,
      of_states, rates
    ),
    new_trial("A score", -4, strategies = every, plan = TRUE),
    new_trial("Five grades", -4, in_grades, grades, strategies = every),
    new_trial("Two levels", -4, status, c("well", "ill"), strategies = every)
  )
})

# The `scores` that subjects would have on their treatment, the `gains` that it brings them, and the
# `last` visit at which they are seen. Half are in a subgroup with twice the effect, in a `plan`.
simulate_patients <- function(trial, size) {
  dose <- rep(0:1, each = size)
  member <- trial$plan & seq_along(dose) %% 2 == 0
  strength <- if (trial$plan) (2 + 2 * member) / 3 else 1
  gains <- outer(dose * strength, trial$effect * shapes$steady)
  scores <- depression(0)(dose) + gains
  seen <- attendance(trial$recorded(scores), dose, c(0.035, 0.11), 0.9, 0)
  list(dose = dose, member = member, gains = gains, scores = scores, last = rowSums(seen))
}

# The last score under a strategy, as Carpenter, Roger and Kenward define it.
final_scores <- function(patients, strategy) {
  last <- patients$last
  at_last <- function(x) x[cbind(seq_along(last), last)]
  gains <- patients$gains
  carried <- function(own) solve(depression_covariance[own, own], depression_covariance[own, 6])
  weights <- t(vapply(1:6, function(own) c(carried(seq_len(own)), numeric(6 - own)), numeric(6)))
  patients$scores[, 6] + switch(strategy,
    mar = 0,
    jump_to_reference = -gains[, 6] * (last < 6),
    copy_increments = at_last(gains) - gains[, 6],
    last_mean = at_last(gains) - gains[, 6] + depression_means[last] - depression_means[6],
    rowSums(gains * weights[last, ]) - gains[, 6]
  )
}

# The rest of an analysis plan for a score: by name, what is `asked` and each subject's `truth`.
# Half of those who stop are still rated, and have lost the drug's benefit.
plan_analyses <- function(events = NULL) {
  halved <- function(patients) patients$scores[, 6] <= patients$scores[, 1] / 2
  responder <- list(rule = ~ y <= .baseline / 2)
  under <- function(...) list(assume = phmmr::phmm_assume(..., events = events))
  list(
    responders = list(asked = responder, truth = halved),
    `responders, dropouts are not` = list(
      asked = c(responder, assume = list(phmmr::phmm_assume("worst"))),
      truth = function(patients) halved(patients) & patients$last == 6
    ),
    `average over visits` = list(
      asked = list(average = TRUE), truth = function(patients) rowMeans(patients$scores[, -1])
    ),
    `difference between subgroups` = list(
      asked = list(subgroups = ~member),
      truth = function(patients) patients$scores[, 6] * (4 * patients$member - 2)
    ),
    `treatment policy` = list(
      asked = under("jump_to_reference", after = "keep"), retrieved = TRUE,
      truth = function(patients) final_scores(patients, "jump_to_reference")
    ),
    hypothetical = list(
      asked = under(after = "discard"), retrieved = TRUE,
      truth = function(patients) patients$scores[, 6]
    )
  )
}

# From a million subjects an arm. With no effect, each truth is 0.
true_differences <- function(trial) {
  set.seed(1)
  rowMeans(replicate(10, {
    patients <- simulate_patients(trial, 1e5)
    own <- lapply(stats::setNames(nm = trial$strategies), function(strategy) {
      c(trial$recorded(cbind(final_scores(patients, strategy))))
    })
    if (trial$plan) own <- c(own, lapply(plan_analyses(), function(x) x$truth(patients)))
    vapply(own, function(x) diff(tapply(x, patients$dose, mean)) * (trial$effect != 0), 0)
  }))
}

visits_of <- function(trial, patients, retrieved = FALSE) {
  later <- col(patients$scores) > patients$last
  values <- t(trial$recorded(patients$scores - later * patients$gains))
  seen <- t(!later | retrieved)
  id <- col(seen)[seen]
  levels <- trial$levels
  data.frame(
    id, time = row(seen)[seen] - 1, arm = factor(patients$dose[id], 0:1, c("placebo", "drug")),
    member = patients$member[id],
    y = if (is.null(levels)) values[seen] else ordered(levels[values[seen]], levels)
  )
}

# For each analysis, the estimate and its bounds.
run_trial <- function(seed, trial) {
  set.seed(seed)
  patients <- simulate_patients(trial, trial$size)
  retrieved <- stats::runif(length(patients$last)) < 0.5
  fitted <- function(...) {
    trial$fit(visits_of(trial, patients, ...), "y", "id", "time", seed = seed, threads = 1)
  }
  answer <- function(fit, asked) {
    found <- do.call(phmmr::phmm_contrast, c(list(fit), asked, guard = FALSE, draws = 400))
    unlist(found[nrow(found), c("estimate", "lower", "upper")])
  }
  suppressWarnings(suppressMessages({
    fits <- list(fitted(), if (trial$plan) fitted(retrieved))
    own <- lapply(stats::setNames(nm = trial$strategies), function(strategy) {
      answer(fits[[1]], list("mean", times = 5, assume = phmmr::phmm_assume(strategy)))
    })
    stopped <- which(patients$last < 6)
    events <- data.frame(id = stopped, time = patients$last[stopped] - 1)
    analyses <- if (trial$plan) plan_analyses(events)
    plan <- lapply(analyses, function(x) answer(fits[[1 + isTRUE(x$retrieved)]], x$asked))
    do.call(rbind, c(own, plan))
  }))
}

# A row for each analysis. The `bias` is in standard deviations of the estimate, and a `benefit` is
# an interval below zero. That and the `coverage` are percentages.
judge_trial <- function(trial, seeds, each = lapply) {
  truth <- true_differences(trial)
  runs <- simplify2array(each(seeds, run_trial, trial = trial))
  percent <- function(x) round(100 * rowMeans(x), 1)
  data.frame(
    scenario = trial$title, subjects = paste(trial$size, "+", trial$size),
    analysis = rownames(runs), replicates = length(seeds), truth = signif(truth, 3),
    bias = round((rowMeans(runs[, 1, ]) - truth) / apply(runs[, 1, ], 1, stats::sd), 2),
    coverage = percent(runs[, 2, ] <= truth & runs[, 3, ] >= truth),
    benefit = percent(runs[, 3, ] < 0), row.names = NULL
  )
}
