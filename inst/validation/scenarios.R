# The randomised trials of randomised.R, and how one of them is simulated and judged.
#
# A scenario has a `title`; its `population`; the `sizes` of the placebo and drug arms; the
# arguments of attendance(); its `levels`, if the outcome is a rating; and any `centres` of the
# subjects. A trial is simulated again until it is `kept`. `dated` gives the times of the visits
# from their numbers, and `end` is the last. The truth is the difference in the `summary` of the
# last outcomes.
#
# `trial` has further arguments of phmm_trial(), and `asked` those of phmm_contrast(). `usual` is
# the analysis to compare with. `plain` names the calls of phmm_fit() on which the guard is tried.

living_mean <- function(outcomes) mean(outcomes[is.finite(outcomes)])

new_scenario <- function(title, population, levels = NULL, sizes = c(100, 100),
                         leaving = c(0.05, 0.05), slope = 0.7, missed = 0, centres = NULL,
                         kept = function(...) TRUE, summary = living_mean, trial = list(),
                         asked = list(), usual = usual_mmrm, plain = default_fits(levels),
                         dated = identity, end = NULL) {
  as.list(environment())
}

# For a score, for two levels and for a scale.
default_fits <- function(levels) {
  list("states", c("arms", "moves"), "ordinal")[[findInterval(length(levels), c(0, 2, 3))]]
}

plain_fits <- local({
  model <- phmmr::phmm_model
  scale <- phmmr::phmm_ordinal
  list(
    arms = list(by = "arm"),
    moves = list(model = model(transition = ~arm)),
    ordinal = list(model = model(transition = scale(~arm))),
    smooth = list(
      model = model(transition = scale(~ arm + splines::ns(time, 2)), misclassified = FALSE)
    ),
    states = list(states = 3, by = "arm", model = model("gaussian")),
    start = list(states = 3, model = model("gaussian", transition = ~arm))
  )
})

scenarios <- local({
  grades <- as.character(1:5)
  status <- c("well", "ill")
  by_grade <- function(title, ...) new_scenario(title, graded(depression(...)), grades)
  by_status <- function(title, population) new_scenario(title, population, status, slope = 0.5)
  misread <- function(states) abs(states - 1 - (stats::runif(length(states)) < 0.08))
  scored <- function(states) 8 * states + stats::rnorm(length(states), 0, 2.5)
  starts_better <- function(outcomes, dose) stats::t.test(outcomes[, 1] ~ dose)$statistic > 1.5
  unequal <- c(0.035, 0.11)
  scattered <- function(visit) visit + (visit > 0) * stats::runif(length(visit), -0.3, 0.3)
  list(
    new_scenario("A score", depression(-3)),
    new_scenario("A score, no effect", depression(0), plain = character()),
    new_scenario("A score, the effect wanes", depression(-4, "waning"), plain = "start"),
    new_scenario("A score, the effect is late", depression(-4, "late")),
    new_scenario("Own slopes", dementia(-3), plain = "start"),
    new_scenario("Own slopes, more leave the drug", dementia(-3), leaving = unequal),
    new_scenario("Own slopes, unequal baselines, no effect", dementia(0), kept = starts_better),
    new_scenario("The worst leave the drug, no effect", depression(0),
      sizes = c(300, 300), leaving = unequal, slope = 0.9
    ),
    by_grade("Five grades", -4),
    new_scenario("Five grades, no effect", graded(depression(0)), grades, plain = character()),
    new_scenario("Five grades, the effect wanes", graded(depression(-4, "waning")), grades,
      plain = c("ordinal", "smooth")
    ),
    by_grade("Five grades, the effect is late", -4, "late"),
    by_grade("Five grades, the effect is prompt", -4, "prompt"),
    by_status("Infection", infection(-1.5)),
    by_status("Infection, the effect wanes", infection(-1.5, "waning")),
    by_status("Infection, the effect is late", infection(-1.5, "late")),
    by_status("Response", responder(depression(-4))),
    by_status("Response, the effect wanes", responder(depression(-4, "waning"))),
    new_scenario("Randomised within centres", graded(in_centres(depression(-4), FALSE)), grades,
      centres = centre_numbers(200, FALSE)
    ),
    new_scenario("Centres randomised, no effect", graded(in_centres(depression(0), TRUE)), grades,
      centres = centre_numbers(200, TRUE), asked = list(cluster = "centre"), usual = usual_by_centre
    ),
    new_scenario("A score, unequal arms", depression(-3), sizes = c(40, 120)),
    new_scenario("Five grades, unequal arms", graded(depression(-4)), grades, c(40, 120)),
    new_scenario("A score, small", depression(-3), sizes = c(30, 30)),
    new_scenario("Five grades, small", graded(depression(-4)), grades, c(30, 30)),
    new_scenario("Response, small", responder(depression(-4)), status, c(30, 30), slope = 0.5),
    new_scenario("A score with heavy tails", depression(-3, degrees = 3)),
    new_scenario("A score, visits missed", depression(-3), missed = 0.2),
    new_scenario("Five grades, visits missed", graded(depression(-4)), grades, missed = 0.2),
    new_scenario("Counts", seizures(-0.3)),
    new_scenario("A daily score", hospital(-4), leaving = c(0.01, 0.01), plain = character()),
    new_scenario("Daily grades", graded(hospital(-4)), grades, leaving = c(0.01, 0.01)),
    new_scenario("A score, among survivors", mortal(depression(-4, "prompt"), 0.05),
      trial = list(model = phmmr::phmm_model(known = "status")), plain = character()
    ),
    new_scenario("Grades, among survivors", graded(mortal(depression(-4, "prompt"), 0.05)),
      c(grades, "dead"), asked = list("mean")
    ),
    new_scenario("Deaths, the sickest leave the drug", graded(mortal(depression(0), 0.08, 0.25)),
      c(grades, "dead"), c(300, 300), c(0.02, 0.15), 1.5,
      summary = function(outcomes) mean(outcomes == Inf), usual = usual_kaplan_meier,
      asked = list("occupancy", states = "dead")
    ),
    new_scenario("Five grades, some are harmed", graded(divided(depression(-4, "prompt"))), grades),
    new_scenario("Five grades, more leave the drug", graded(depression(-4)), grades,
      leaving = unequal
    ),
    new_scenario("Infection, more leave the drug", infection(-1.5), status,
      leaving = unequal, slope = 0.5
    ),
    new_scenario("Infection, uneven gaps", infection(-1.5), status,
      slope = 0.5, dated = function(visit) c(0, 1, 2, 4, 8, 12)[visit + 1], end = 12
    ),
    new_scenario("A score, off the schedule", depression(-4, "waning"),
      dated = scattered, plain = character()
    ),
    new_scenario("Five grades, off the schedule", graded(depression(-4, "waning")), grades,
      dated = scattered, plain = character()
    ),
    new_scenario("Markov, two levels", markov(-0.7, c(0.3, 0.7), 4.8, misread), status),
    new_scenario("Markov, small", markov(0, c(0.3, 0.7), 4.8, misread), status, c(25, 25)),
    new_scenario("Markov, five grades", markov(-0.5, 1:5, 3 * 1:4 + 2, identity), grades,
      plain = "smooth"
    ),
    new_scenario("Markov, a score", markov(-0.5, 1:3, 3 * 1:2 + 2, scored))
  )
})

# From a million subjects an arm, with the same random numbers in both.
true_difference <- function(scenario) {
  diff(vapply(0:1, function(dose) {
    set.seed(1)
    mean(replicate(10, {
      outcomes <- scenario$population(rep(dose, 1e5))
      scenario$summary(outcomes[, ncol(outcomes)])
    }))
  }, 0))
}

# Which outcomes are seen. The log odds of `leaving` are those of each subject's arm, and rise by
# `slope` with each standard deviation of the last outcome. A share of the visits before then is
# `missed`. A death is seen once.
attendance <- function(outcomes, dose, leaving, slope, missed) {
  living <- replace(outcomes, !is.finite(outcomes), NA)
  sizes <- scale(living)
  sizes[!is.finite(sizes)] <- 0
  seen <- matrix(TRUE, nrow(outcomes), ncol(outcomes))
  inside <- seen[, 1]
  last <- sizes[, 1]
  for (visit in 2:ncol(seen)) {
    chance <- stats::plogis(stats::qlogis(leaving[dose + 1]) + slope * last)
    inside <- inside & !is.na(living[, visit - 1]) & stats::runif(length(dose)) > chance
    seen[, visit] <- inside & (is.na(living[, visit]) | stats::runif(length(dose)) > missed)
    last <- ifelse(seen[, visit], sizes[, visit], last)
  }
  seen
}

# The `outcomes` that were seen, each subject's `dose`, and the table of `visits`.
simulate_scenario <- function(scenario, seed) {
  set.seed(seed)
  dose <- rep(0:1, scenario$sizes)
  repeat {
    outcomes <- scenario$population(dose)
    if (scenario$kept(outcomes, dose)) break
  }
  seen <- t(attendance(outcomes, dose, scenario$leaving, scenario$slope, scenario$missed))
  id <- col(seen)[seen]
  y <- t(outcomes)[seen]
  levels <- scenario$levels
  visits <- data.frame(
    id, time = scenario$dated(row(seen)[seen] - 1),
    arm = factor(dose[id], 0:1, c("placebo", "drug")),
    y = if (is.null(levels)) {
      replace(y, y == Inf, NA)
    } else {
      ordered(levels[pmin(y + (length(levels) == 2), length(levels))], levels)
    },
    status = ifelse(y == Inf, "dead", NA)
  )
  visits$centre <- scenario$centres[id]
  list(outcomes = replace(outcomes, !t(seen), NA), dose = dose, visits = visits)
}

# The estimate and bounds of a fit's contrast, and whether the guard warned of it.
answer_of <- function(fit, asked) {
  warned <- FALSE
  found <- withCallingHandlers(do.call(phmmr::phmm_contrast, c(list(fit), asked)),
    phmm_warning_guard = function(warning) warned <<- TRUE,
    warning = function(warning) invokeRestart("muffleWarning")
  )
  c(found$estimate, found$lower, found$upper, warned)
}

# A row for phmm_trial(), one for the usual analysis and one for each plain fit.
run_scenario <- function(seed, scenario) {
  simulated <- simulate_scenario(scenario, seed)
  fitted <- function(fitter, arguments) {
    shared <- list(simulated$visits, outcome = "y", id = "id", time = "time", seed = seed)
    suppressWarnings(suppressMessages(do.call(fitter, c(shared, arguments, threads = 1))))
  }
  asked <- c(scenario$asked, times = c(scenario$end, ncol(simulated$outcomes) - 1)[1])
  trial <- answer_of(fitted(phmmr::phmm_trial, c(arm = "arm", scenario$trial)), asked)
  if (!"" %in% names(asked)) asked <- c("mean", asked)
  plain <- lapply(plain_fits[scenario$plain], function(arguments) {
    answer_of(fitted(phmmr::phmm_fit, arguments), asked)
  })
  usual <- c(scenario$usual(simulated$outcomes, simulated$dose), FALSE)
  do.call(rbind, c(list(trial = trial, usual = usual), plain))
}

# A row for each analysis. The `bias` is in standard deviations of the estimate, and the `width` is
# over that of the usual analysis. The rest are percentages.
judge_scenario <- function(scenario, seeds, each = lapply, truth = true_difference(scenario)) {
  runs <- simplify2array(each(seeds, run_scenario, scenario = scenario))
  missed <- runs[, 2, ] > truth | runs[, 3, ] < truth
  widths <- rowMeans(runs[, 3, ] - runs[, 2, ])
  percent <- function(x) round(100 * rowMeans(x), 1)
  data.frame(
    scenario = scenario$title, subjects = paste(scenario$sizes, collapse = " + "),
    analysis = rownames(runs), replicates = length(seeds), truth = signif(truth, 3),
    bias = round((rowMeans(runs[, 1, ]) - truth) / apply(runs[, 1, ], 1, stats::sd), 2),
    width = round(widths / widths[["usual"]], 2), coverage = percent(!missed),
    claims = percent(runs[, 2, ] > 0 | runs[, 3, ] < 0), warned = percent(runs[, 4, ] == 1),
    silent = percent(missed & runs[, 4, ] == 0), row.names = NULL
  )
}
