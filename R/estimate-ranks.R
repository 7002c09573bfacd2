# The contrasts that compare a subject of one arm with a subject of another, by who does better.
#
# Each arm's `values` are its shares at each of the question's steps, from the best to the worst.

ask_ranks <- function(question, info, given, call) {
  spec <- info$spec
  names <- spec$states
  if (!is.null(given$outcome)) {
    question <- ask_rating(question, info, given, call)
    names <- question$levels
  }
  question$ranks <- rank_order(names, given$better, spec, is.null(given$outcome), call)
  question$notes <- paste0(
    "From the best to the worst, the ", if (is.null(given$outcome)) "states" else "levels", " are ",
    quoted_list(names[question$ranks], 12), if (is.null(given$better)) "; `better` changes that",
    "."
  )
  question
}

# From the best to the worst. A level that is called death is the worst at either end.
rank_order <- function(names, better, spec, of_states, call) {
  if (length(names) < 2) {
    phmm_abort(c(
      "With one state, no subject can do better than another.",
      i = "Name a rating in {.arg outcome} to compare its levels."
    ), "estimate", call = call)
  }
  dead <- is_death_word(names)
  check_scale_order(names[!dead], if (of_states) "states" else "levels", FALSE, call)
  fatal <- names %in% spec$states[is_fatal(spec)]
  doubtful <- names %in% spec$states[spec$death] & !is.na(text_numbers(names))
  doubtful <- doubtful & (fatal | is.null(better))
  better <- better %||% default_direction(names, dead | fatal, spec, of_states)
  best <- if (better == "higher") length(names) else 1
  if (doubtful[best]) {
    phmm_warn(c(
      "{quoted_list(names[best])} ends follow-up as death does, and was ranked as the best of all.",
      i = "If it is death, give {.code better = \"{setdiff(c('higher', 'lower'), better)}\"}."
    ), "order")
  }
  order <- if (better == "higher") rev(seq_along(names)) else seq_along(names)
  order[order(dead[order])]
}

default_direction <- function(names, dead, spec, of_states) {
  ranks <- if (of_states) order_of_severity(spec)$order else stats::na.omit(severity_ranks(names))
  if (dead[1] || isTRUE(ranks[1] > ranks[length(ranks)])) "higher" else "lower"
}

# Adds the `weights` that take the question's steps to its sums up to each horizon: the end of every
# step on a grid, and Simpson's rule in continuous time.
ask_benefit <- function(question, info, given, call) {
  data <- info$data
  ends <- question$steps
  if (is_continuous(data)) {
    starts <- c(0, ends[-length(ends)])
    counts <- 2 * ceiling(
      course_intervals * (ends - starts) / max(ends, least_gap(data)) / 2 + 1e-9
    )
    piece <- rep(seq_along(ends), counts + 1)
    place <- sequence(counts + 1) - 1
    widths <- ((ends - starts) / counts)[piece]
    at <- snap_steps(starts[piece] + place * widths, data$grid)
    weights <- widths / 3 * ifelse(place == 0 | place == counts[piece], 1, 2 + 2 * place %% 2)
    question$weights <- rowsum(weights * outer(piece, seq_along(ends), `<=`), at)
    question$steps <- sort(unique(at))
  } else {
    check_limit(max(ends), max_question_steps, "steps", "Give an earlier {.arg horizon}.", call)
    question$steps <- seq_len(max(ends, 1))
    question$weights <- data$grid$step * outer(question$steps, ends, `<=`)
  }
  ask_ranks(question, info, given, call)
}

ranked_values <- function(cohort, question) {
  found <- described_outcome(cohort, question, question$steps)
  shares <- lapply(found, function(shares) shares[, question$ranks, drop = FALSE] / rowSums(shares))
  list(keys = cross_keys(time = question$times), values = do.call(cbind, shares))
}

# Draws by steps: the chance that a subject of the `own` arm does better than one of the `other`.
chance_better <- function(own, other, question) {
  count <- length(question$ranks)
  rank <- rep_len(seq_len(count), ncol(own))
  found <- worse <- 0
  for (level in rev(seq_len(count))) {
    found <- found + own[, rank == level, drop = FALSE] * worse
    worse <- worse + other[, rank == level, drop = FALSE]
  }
  found
}

# What takes the place of each arm's own result.
win_sides <- function(own, other, question) {
  lead <- chance_better(own, other, question) - chance_better(other, own, question)
  list(own = (1 + lead) / 2, other = (1 - lead) / 2)
}

benefit_sides <- function(own, other, question) {
  list(
    own = chance_better(own, other, question) %*% question$weights,
    other = chance_better(other, own, question) %*% question$weights
  )
}
