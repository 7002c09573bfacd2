# Trials on ordered scales, and with subjects and centres that differ, for study.R. They are
# numbered after those of continuous.R.

difference_trials <- local({
  with_model <- function(..., by = NULL, states = NULL) {
    model <- phmmr::phmm_model(...)
    function(data, ...) phmmr::phmm_fit(data, "y", "id", "time", states, by, model = model, ...)
  }
  # Grades that lie two log odds apart. Each leads to about itself, moved by `shift`.
  scale <- function(grades, shift) {
    centres <- 2 * (seq_len(grades) - (grades + 1) / 2)
    below <- stats::plogis(outer(-0.7 * centres - shift, centres[-1] - 1, `+`))
    cbind(below, 1) - cbind(0, below)
  }
  misread <- function(grades, share) {
    errors <- share * (abs(outer(seq_len(grades), seq_len(grades), `-`)) == 1)
    rated(as.character(seq_len(grades)), errors + diag(1 - rowSums(errors)))
  }
  seven <- function(title, sizes, effect, fit, share = 0, ...) {
    new_trial(title, sizes, scale(7, 0.2), scale(7, 0.2 + effect),
      first = c(0, 0.05, 0.2, 0.5, 0.2, 0.05, 0), record = misread(7, share), state = 5:7, end = 4,
      fit = fit, ...
    )
  }
  ordinal <- phmmr::phmm_ordinal(~arm)
  two <- function(relapse, recover) rbind(c(1 - relapse, relapse), c(recover, 1 - recover))
  binary <- rated(c("well", "ill"), two(0.05, 0.05))

  # An arm's moves are a list with those of each kind of subject, and `kinds` have these shares.
  # A kind is a centre if `known`.
  mixed <- function(title, sizes, placebo, drug, kinds, ..., known = FALSE) {
    simulate <- function(trial, arm, size) {
      counts <- if (known) round(size * kinds) else c(stats::rmultinom(1, size, kinds))
      do.call(rbind, lapply(which(counts > 0), function(kind) {
        visits <- simulate_arm(replace(trial, arm, trial[[arm]][kind]), arm, counts[kind])
        visits$id <- visits$id + sum(counts[seq_len(kind - 1)])
        if (known) cbind(visits, centre = kind) else visits
      }))
    }
    over <- function(moves, steps) Reduce(`+`, Map(`*`, lapply(moves, power, steps), kinds))
    new_trial(title, sizes, placebo, drug, ..., simulate = simulate, over = over)
  }
  stayers <- function(title, fit, ...) {
    mixed(title, c(100, 100), list(two(0.1, 0.3), diag(2)), list(two(0.1, 0.6), diag(2)),
      kinds = c(0.6, 0.4), first = c(0.1, 0.9), record = binary, state = 2, fit = fit, ...
    )
  }
  centres <- function(effect) {
    lapply(
      0.7 * stats::qnorm(stats::ppoints(20))[c(matrix(1:20, 4, 5, TRUE))] + effect, scale,
      grades = 3
    )
  }
  levels <- stats::plogis(outer(c(2, -2), seq(-3, 3, length.out = 6), `+`))
  list(
    seven("Seven grades, no effect: ordinal", c(30, 60), 0,
      with_model(transition = ordinal, misclassified = FALSE)
    ),
    seven("Seven grades, an effect: ordinal", c(60, 60), -0.4,
      with_model(transition = ordinal, misclassified = FALSE)
    ),
    seven("Seven grades, an effect: unordered", c(60, 60), -0.4,
      with_model(misclassified = FALSE, shared = "initial", by = "arm")
    ),
    seven("Seven misread grades, an effect: ordinal", c(60, 60), -0.4,
      with_model(transition = ordinal),
      share = 0.1
    ),
    new_trial("Two states behind seven levels, an effect", c(60, 60), two(0.1, 0.1), two(0.1, 0.3),
      first = c(0.2, 0.8), record = rated(as.character(1:7), cbind(levels, 1) - cbind(0, levels)),
      state = 2, end = 4, fit = with_model("ordinal", states = 2, by = "arm")
    ),
    stayers("Movers and stayers, an effect: classes",
      with_model(transition = ~arm, classes = phmmr::phmm_classes(2, stayers = TRUE))
    ),
    stayers("Movers and stayers, an effect: no classes", with_model(transition = ~arm),
      true_model = FALSE
    ),
    mixed("Twenty centres of 2 to 40, an effect", c(80, 80), centres(0), centres(-0.5),
      kinds = c(20, 12, 8, 6, 5, 4, 4, 3, 3, 2, 2, 2, 2, rep(1, 7)) / 80, known = TRUE,
      first = c(0.2, 0.4, 0.4), record = misread(3, 0), state = 3, end = 4,
      fit = with_model(
        transition = phmmr::phmm_ordinal(~ arm + (1 | centre)), misclassified = FALSE
      )
    ),
    new_trial("A score that differs between subjects, an effect: (1 | id)", c(40, 40),
      two(0.1, 0.1), two(0.1, 0.25),
      first = c(0.2, 0.8), record = measured(c(8, 20), 3, between = 3), state = 2, end = 4,
      fit = with_model("gaussian", emission = ~ (1 | id), states = 2, by = "arm")
    )
  )
})

trials <- c(trials, difference_trials)
