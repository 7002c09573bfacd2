# Ordinary trials, for study.R. No truth is drawn from the prior.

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
