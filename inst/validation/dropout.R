# Trials with real dropout, for study.R. They are numbered after those of trials.R.

dropout_trials <- local({
  moves <- function(recover) rbind(c(0.9, 0.1), c(recover, 1 - recover))
  binary <- rated(c("well", "ill"), rbind(c(0.92, 0.08), c(0.08, 0.92)))
  at_random <- function(arm, state, rating) c(placebo = 0.02, drug = 0.1)[[arm]]
  by_rating <- function(arm, state, rating) {
    list(placebo = c(0.02, 0.05), drug = c(0.03, 0.25))[[arm]][rating]
  }
  by_state <- function(arm, state, rating) by_rating(arm, rating, state)
  trial <- function(title, leaves, ..., misses = c(0, 0, 0), recover = 0.2, true_model = TRUE,
                    assume = NULL, sizes = c(200, 200)) {
    model <- phmmr::phmm_model(shared = "emission", ...)
    found <- new_trial(title, sizes, moves(0.2), moves(recover),
      first = c(0.4, 0.6), record = binary, state = 2, end = 6, true_model = true_model,
      fit = function(data, ...) phmmr::phmm_fit(data, by = "arm", model = model, ...)
    )
    found$assume <- assume
    found$simulate <- function(trial, arm, size) dropout_arm(trial, arm, size, leaves, misses)
    found
  }
  mortal <- trial("At random, with deaths: missing = ~1", at_random, missing = ~1, death = "dead")
  mortal$placebo <- mortal$drug <- rbind(c(0.88, 0.1, 0.02), c(0.2, 0.72, 0.08), c(0, 0, 1))
  mortal[c("first", "state", "dead")] <- list(c(0.4, 0.6, 0), 3, 3)
  mortal$record <- rated(
    c("well", "ill", "dead"), rbind(c(0.92, 0.08, 0), c(0.08, 0.92, 0), c(0, 0, 1))
  )
  jump <- trial("At random, and the effect is lost: jump to reference", at_random,
    recover = 0.4, assume = phmmr::phmm_assume("jump_to_reference")
  )
  lost <- trial(
    "At random, and the effect is lost: default", at_random, recover = 0.4, true_model = FALSE
  )
  jump$lost <- lost$lost <- 1 - 0.9^6
  list(
    trial("At random: default", at_random),
    trial("At random: missing = ~1", at_random, missing = ~1),
    trial(
      "At random: each miss modelled apart", at_random, missing = ~1, dropout = FALSE,
      scheduled = 1:6, true_model = FALSE
    ),
    trial("After a bad rating: default", by_rating),
    trial("After a bad rating: assume mar", by_rating, assume = phmmr::phmm_assume()),
    trial("After a bad rating: missing = ~1", by_rating, missing = ~1, true_model = FALSE),
    trial("By hidden state: default", by_state, true_model = FALSE),
    trial("By hidden state: missing = ~1", by_state, missing = ~1),
    trial(
      "By hidden state, with misses too: default", by_state, misses = c(0.05, 0.3),
      true_model = FALSE
    ),
    trial(
      "By hidden state, with misses too: missing = ~1", by_state, missing = ~1,
      misses = c(0.05, 0.3)
    ),
    mortal, lost, jump
  )
})

trials <- c(trials, dropout_trials)
