# A rating on an ordered scale: each state has a location, and all share the cut points.

ordered_rating_part <- function(outcome, setting) {
  possible <- setting$possible
  on_scale <- rowSums(possible) > 1
  levels <- which(colSums(possible[on_scale, , drop = FALSE]) > 0)
  is_wrong <- length(levels) < 2 || !all(possible[on_scale, levels])
  abort_if(is_wrong, c("ordinal", "model"), setting$call, c(
    "The {.val ordinal} family needs two levels or more, and lets every living state have each.",
    x = "{quoted_list(outcome$name)} has {quoted_list(outcome$levels, 12)}.",
    i = "Leave this outcome out of {.arg misclassified}, or use the {.val categorical} family."
  ))
  whose <- paste("levels of", quoted_list(outcome$name))
  if (!setting$ordered) check_scale_order(outcome$levels[levels], whose, setting$call)
  counts <- tabulate(match(outcome$values, levels), length(levels)) + 0.5
  logits <- stats::qlogis(cumsum(counts)[-length(counts)] / sum(counts))
  anchor <- list(block = "cut", number = which.min(abs(logits)))
  expected <- match(setting$own[on_scale], levels)
  is_named <- length(expected) > 1 && !anyNA(expected)
  usual <- rating_defaults(logits, sum(on_scale), is_named)
  constants <- scale_prior(setting$priors$ordinal, usual$prior)
  rise <- setting$scaled && !is_named
  part <- cumulative_part(
    possible, on_scale, anchor, if (is_named) expected, constants, usual$start, rise
  )
  rlang::inject(new_part(
    "ordered_rating", "emission", !!!part, rows = setting$states, columns = outcome$levels,
    symbols = list(location = "location", cut = "cut"),
    symmetry = if (is_named || rise) "none" else "rows"
  ))
}

# The `prior` and the `start` for so many living `states`, from the ratings' cumulative logits.
rating_defaults <- function(logits, states, is_named) {
  if (is_named && states == length(logits) + 1) {
    # A rating is right about 75% of the time.
    prior <- list(width = 4, shape = 4, location = 1, end = 2)
    return(list(prior = prior, start = list(widths = 4)))
  }
  # Few visits hardly tell wide cuts with noisy moves from narrow ones with none.
  shape <- if (states > 1) 3 else 1
  spread <- stats::qlogis((seq_len(states) - 0.5) / states)
  list(
    prior = list(width = 2.5, shape = shape, location = if (is_named) 1 else 3, end = 2),
    start = list(widths = pmax(1.5 * diff(logits), 0.3), distances = if (!is_named) 1.5 * spread)
  )
}

ordered_rating_kind <- function() {
  cumulative_kind(
    rating_kind(),
    new = ordered_rating_part,
    labels = function(part, block, state, cut) {
      ifelse(
        block == "effects", paste("a later level of", part$outcome),
        ifelse(
          block == "cuts", paste("cut", cut, "of", part$outcome),
          paste("location of", part$outcome, "in state", state)
        )
      )
    },
    methods = function(part) {
      paste0(
        "Given the state, ", part$outcome,
        " follows a cumulative-logit model, whose cut points are ",
        "the same in all states."
      )
    },
    effect_target = function(part) paste("a later level of", part$outcome),
    location = function(part) "location", shifted = "the log odds of a later level"
  )
}
