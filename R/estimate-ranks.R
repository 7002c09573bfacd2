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
  question <- c(question, rank_order(names, given$better, spec, is.null(given$outcome), call))
  question$notes <- paste0(
    "From the best to the worst, the ", if (is.null(given$outcome)) "states" else "levels", " are ",
    quoted_list(names[question$ranks], 12), if (is.null(given$better)) "; `better` changes that",
    "."
  )
  question
}

# The `ranks` from the best to the worst, the living `scale`, and any death that is `ranked_best`. A
# level that is called death is the worst at either end.
rank_order <- function(names, better, spec, of_states, call) {
  abort_if(length(names) < 2, "estimate", call, c(
    "With one state, no subject can do better than another.",
    i = "Name a rating in {.arg outcome} to compare its levels."
  ))
  dead <- is_death_word(names)
  scale <- list(names = names[!dead], whose = if (of_states) "states" else "levels")
  check_scale_order(scale$names, scale$whose, call)
  fatal <- names %in% spec$states[is_fatal(spec)]
  doubtful <- names %in% spec$states[spec$death] & !is.na(text_numbers(names))
  doubtful <- doubtful & (fatal | is.null(better))
  better <- better %||% default_direction(names, dead | fatal, spec, of_states)
  best <- if (better == "higher") length(names) else 1
  order <- if (better == "higher") rev(seq_along(names)) else seq_along(names)
  list(ranks = order[order(dead[order])], scale = scale, ranked_best = if (doubtful[best]) {
    list(name = names[best], other = setdiff(c("higher", "lower"), better))
  })
}

default_direction <- function(names, dead, spec, of_states) {
  ranks <- if (of_states) order_of_severity(spec)$order else stats::na.omit(severity_ranks(names))
  if (dead[1] || isTRUE(ranks[1] > ranks[length(ranks)])) "higher" else "lower"
}

# Adds the `weights` that take the question's steps to its sums up to each horizon.
ask_benefit <- function(question, info, given, call) {
  question[c("steps", "weights")] <- axis_of(info$data)$integrate(question$steps, info$data, call)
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
