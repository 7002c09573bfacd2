# Trials in continuous time, for study.R. They are numbered after those of dropout.R.

continuous_trials <- local({
  trial <- function(title, sizes, placebo, drug = placebo, ..., model = NULL, by = "arm",
                    states = NULL, simulate = continuous_arm) {
    model <- do.call(phmmr::phmm_model, as.list(model))
    new_trial(title, sizes, placebo, drug, ...,
      end = 4, visits = function() c(0, sort(stats::runif(4, 0, 4)), 4), simulate = simulate,
      over = exponential,
      fit = function(data, ...) phmmr::phmm_fit(data, states = states, by = by, model = model, ...)
    )
  }
  illness <- function(fall, die) rbind(c(0, fall, die[1]), c(0.3, 0, die[2]), 0)
  vital <- function(error) {
    errors <- rbind(c(1 - error, error, 0), c(error, 1 - error, 0), c(0, 0, 1))
    rated(c("well", "ill", "dead"), errors)
  }
  onward <- function(rate) rbind(c(0, rate, 0), c(0, 0, 0.3), 0)
  grades <- rated(c("mild", "moderate", "severe"), 0.9 * diag(3) + 0.1 / 3)
  both_ways <- function(recover) rbind(c(0, 0.15), c(recover, 0))
  list(
    trial("Irregular visits and deaths, no effect", c(40, 80), illness(0.25, c(0.03, 0.15)),
      first = c(0.6, 0.4, 0), record = vital(0.08), state = 3, dead = 3,
      model = list(death = "dead")
    ),
    trial("Arm as a covariate, an effect", c(150, 150), illness(0.3, c(0.03, 0.15)),
      illness(0.15, c(0.03, 0.15)),
      first = c(0.6, 0.4, 0), record = vital(0), state = 2, dead = 3, by = NULL,
      model = list(transition = phmmr::phmm_rates(~arm), death = "dead", misclassified = FALSE)
    ),
    trial("Rare moves, no effect", c(30, 60), illness(0.02, c(0.005, 0.03)),
      first = c(0.8, 0.2, 0), record = vital(0), state = 2, dead = 3,
      model = list(death = "dead", misclassified = FALSE)
    ),
    trial("Six moves allowed where two happen, an effect", c(100, 100), onward(0.4), onward(0.2),
      first = c(0.7, 0.3, 0), record = grades, state = 3
    ),
    trial("Exactly observed moves, an effect", c(40, 40), illness(0.4, c(0.03, 0.3)),
      illness(0.1, c(0.03, 0.15)),
      first = c(0.6, 0.4, 0), record = vital(0), state = 3, dead = 3, simulate = exact_arm,
      model = list(transition = phmmr::phmm_rates(exact = TRUE), death = "dead")
    ),
    trial("A score at irregular visits, an effect", c(30, 30), both_ways(0.15), both_ways(0.5),
      first = c(0.3, 0.7), record = measured(c(8, 20), 4), state = 2, states = 2,
      model = list(family = "gaussian")
    )
  )
})

trials <- c(trials, continuous_trials)
