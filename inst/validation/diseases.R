# The diseases of courses.R: how each is simulated, fitted and judged. The simulators share no code
# with phmmr.
#
# A trial has three arms: placebo, an inert drug, and one that works. A disease's `course` is a
# function of a subject's `dose`, 1 on the drug that works, and of their `age`. It gives their path
# past the `end`: the `time` at which they enter each `state`, of well, ill and dead.

end <- 4
arms <- c("placebo", "inert", "drug")

walk <- function(state, next_move, time = 0) {
  path <- list(time = time, state = state)
  while (state != 3 && max(path$time) <= end) {
    move <- next_move(path$state, max(path$time))
    state <- move[[2]]
    path <- Map(c, path, move)
  }
  path
}

# `rates(time, dose)` are those of falling ill, of recovering, and of dying when well and when ill.
# Candidate moves come at a rate above their sum, and are thinned.
markov_course <- function(rates, highest = 2) {
  function(dose, age) {
    walk(1 + (stats::runif(1) < 0.3), function(states, time) {
      state <- states[length(states)]
      time <- time + stats::rexp(1, highest)
      own <- rates(min(time, end), dose)[state + c(0, 2)]
      list(time, sample(c(3 - state, 3, state), 1, prob = c(own, highest - sum(own))))
    })
  }
}

# Health lasts an exponential time, and `illness()` draws the length of a spell of that. The path
# begins in health at the time `start`. Each stay is rounded up to a whole `step`, if there is one.
renewal_course <- function(illness, start = 0, fatal = 0, step = NULL) {
  rounded <- function(length) if (is.null(step)) length else step * ceiling(length / step)
  function(dose, age) {
    walk(1, time = start, function(states, time) {
      if (states[length(states)] == 1) {
        return(list(time + rounded(stats::rexp(1, 0.7 * 0.5^dose)), 2))
      }
      list(time + rounded(illness()), if (stats::runif(1) < fatal) 3 else 1)
    })
  }
}

# `odds(last, before, dose, age)` are the log odds of being ill half a unit of time later.
stepwise_course <- function(odds) {
  function(dose, age) {
    walk(1 + (stats::runif(1) < 0.3), function(states, time) {
      ill <- utils::tail(c(states[1], states), 2) == 2
      list(time + 0.5, 1 + (stats::runif(1) < stats::plogis(odds(ill[2], ill[1], dose, age))))
    })
  }
}

state_at <- function(path, times) path$state[findInterval(times, path$time)]

# The times of unplanned visits, of which those on either drug make more: at a rate that is higher
# in illness, or once at the start of an episode.
poisson_prompts <- function(path, arm) {
  times <- stats::runif(stats::rpois(1, end * if (arm == 1) 0.5 else 2), 0, end)
  times[stats::runif(length(times)) < c(0.1, 1, 0)[state_at(path, times)]]
}

onset_prompts <- function(path, arm) {
  times <- path$time[path$state == 2] + 0.04
  times[state_at(path, times) == 2 & stats::runif(length(times)) < if (arm == 1) 0.2 else 0.8]
}

# `feature(fit)` gives draws of what is new in the `model`, whose value is `truth`.
new_disease <- function(title, course, model, feature = NULL, truth = NULL, on_grid = FALSE,
                        prompts = function(path, arm) NULL) {
  as.list(environment())
}

diseases <- local({
  model <- function(...) phmmr::phmm_model(..., misclassified = FALSE)
  mortal <- function(...) model(..., death = "dead", allowed = rbind(c(1, 1, 0), 1, c(0, 0, 1)) > 0)
  rates <- phmmr::phmm_rates
  onset <- function(formula, ...) rates(list("well -> ill" = formula), ...)
  variable <- function(name) function(fit) as.matrix(fit)[, name]
  asking <- function(what, ...) {
    function(fit) {
      found <- phmmr::phmm_estimate(fit, what, ..., from = "well", draws = 400)
      as.matrix(coda::as.mcmc.list(found))[, which(found$to == "ill")[1]]
    }
  }
  ageing <- function(time, dose) c(0.3 * exp(0.3 * time) * 0.5^dose, 0.8, 0, 0.15)
  hump <- function(time, dose) c((0.2 + exp(-(time - 1.5)^2)) * 0.5^dose, 0.8, 0, 0)
  steady <- function(time, dose) c(0.6 * 0.5^dose, 0.6, 0.05, 0.2)
  curved <- function(last, before, dose, age) ((age - 65) / 12)^2 - 2 + 2 * last - 0.7 * dose
  lagged <- function(last, before, dose, age) 1.5 * last + before - 1.5 - 0.7 * dose
  spells <- renewal_course(function() stats::rexp(1, 1.5))
  list(
    new_disease(
      "Onset rises with time", markov_course(ageing),
      mortal(transition = onset(~ arm + time)), variable("intensity_effect[1,2,3]"), 0.3
    ),
    new_disease(
      "Onset rises and falls", markov_course(hump), model(transition = onset(~ arm + s(time))),
      asking("intensity", times = 1.5, newdata = data.frame(arm = "placebo")), 1.2
    ),
    new_disease(
      "Onset is lowest in middle age, on a grid", stepwise_course(curved),
      model(transition = phmmr::phmm_ordinal(~ arm + s(age))),
      asking("transition", newdata = data.frame(arm = "placebo", age = 65)),
      stats::plogis(-2), TRUE
    ),
    new_disease(
      "Weibull spells of illness, with deaths",
      renewal_course(function() stats::rweibull(1, 1.5, 1.2), fatal = 0.2),
      mortal(transition = onset(~arm), stays = c(ill = "weibull")), variable("stay_shape[2]"), 1.5
    ),
    new_disease(
      "Gamma spells that began earlier, on a grid",
      renewal_course(function() stats::rgamma(1, 2.5, 2), start = -20, step = 0.5),
      model(initial = ~arm, transition = list("well -> ill" = ~arm), stays = c(ill = "gamma")),
      variable("stay_shape[2]"), 2.5, TRUE
    ),
    new_disease(
      "The state before the last acts", stepwise_course(lagged),
      model(transition = phmmr::phmm_ordinal(~arm, order = 2)), variable("previous2[2]"), 1, TRUE
    ),
    new_disease(
      "Illness prompts visits", spells, model(transition = rates(~arm), prompted = "unplanned"),
      variable("intensity_effect[1,2,1]"), 0, prompts = poisson_prompts
    ),
    new_disease(
      "Each episode prompts one visit", spells,
      model(transition = rates(~arm), prompted = "unplanned"),
      variable("intensity_effect[1,2,1]"), 0, prompts = onset_prompts
    ),
    new_disease(
      "Tied and fixed rates", markov_course(steady), model(death = "dead", transition = onset(
        ~arm, equal = list("(baseline)" = c("well -> ill", "ill -> well")),
        fixed = c("well -> dead" = 0.05)
      )), variable("intensity[2,3]"), 0.2
    ),
    new_disease(
      "Gamma spells that began earlier",
      renewal_course(function() stats::rgamma(1, 2.5, 2), start = -20),
      model(initial = ~arm, transition = onset(~arm), stays = c(ill = "gamma")),
      variable("stay_shape[2]"), 2.5
    )
  )
})

# A fifth of the subjects leave at a random time. A death has its own row.
simulate_disease <- function(disease, size = 60) {
  rows <- do.call(rbind, lapply(seq_len(3 * size), function(id) {
    arm <- 1 + id %% 3
    age <- sample(50:80, 1)
    path <- disease$course(arm == 3, age)
    planned <- 0:8 / 2 + if (disease$on_grid) 0 else c(0, stats::runif(7, -0.2, 0.2), 0)
    planned <- planned[c(TRUE, stats::runif(8) > 0.15) & planned <= stats::runif(1, 1, 16)]
    death <- min(path$time[path$state == 3], Inf)
    times <- c(planned, death, disease$prompts(path, arm))
    kept <- which(times <= min(death, max(planned)))
    cbind(id, arm, age, time = times[kept], y = state_at(path, times[kept]),
          unplanned = kept > length(planned) + 1)
  }))
  visits <- as.data.frame(rows[order(rows[, "id"], rows[, "time"]), ])
  visits$arm <- factor(arms[visits$arm], arms)
  visits$y <- factor(c("well", "ill", "dead")[visits$y], c("well", "ill", "dead")[1:max(visits$y)])
  replace(visits, "unplanned", visits$unplanned == 1)
}

# The drug's effect on the share who are ill at the end.
true_effect <- function(disease, size = 5e4) {
  set.seed(1)
  share <- function(dose) {
    mean(replicate(size, state_at(disease$course(dose, sample(50:80, 1)), end) == 2))
  }
  share(1) - share(0)
}

# The bounds for the inert drug, for the one that works, and for the feature.
run_disease <- function(seed, disease) {
  set.seed(seed)
  visits <- simulate_disease(disease)
  suppressMessages(suppressWarnings({
    fit <- phmmr::phmm_fit(visits, "y", model = disease$model, seed = seed, threads = 1)
    found <- phmmr::phmm_contrast(fit, times = end, states = "ill", by = "arm", reference = arms[1])
    feature <- if (!is.null(disease$feature)) disease$feature(fit)
  }))
  bounds <- as.matrix(found[match(arms[-1], found$group), c("lower", "upper")])
  rbind(bounds, stats::quantile(feature, c(0.025, 0.975)))
}

# Percentages: of false `claims` for the inert drug, and of intervals that cover the other's effect
# and the feature.
judge_disease <- function(disease, seeds, each = lapply, effect = true_effect(disease)) {
  runs <- simplify2array(each(seeds, run_disease, disease = disease))
  truths <- c(0, effect, c(disease$truth, NA)[1])
  covered <- round(100 * rowMeans(runs[, 1, ] < truths & truths < runs[, 2, ]), 1)
  data.frame(
    disease = disease$title, replicates = length(seeds), effect = signif(effect, 3),
    claims = round(100 - covered[1], 1), coverage = covered[2], feature = covered[3],
    row.names = NULL
  )
}
