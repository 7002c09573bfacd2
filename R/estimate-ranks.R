# The contrasts that compare a subject of one arm with a subject of another, by who does better.
#
# Each arm's `values` are its shares at each of the question's steps, from the best to the worst.

ask_ranks <- function(question, info, given, call) {
  if (is.null(given$outcome)) question else ask_rating(question, info, given, call)
}

# Adds the `ranks` of the states or levels, 1 for the best; their living `scale`, unless its order
# was declared; and any death that is `ranked_best`.
with_ranks <- function(question, better, info, call) {
  spec <- info$spec
  of_states <- is.null(question$levels)
  names <- question$levels %||% spec$states
  abort_if(length(names) < 2, "estimate", call, c(
    "With one state, no subject can do better than another.",
    i = "Name a rating in {.arg outcome} to compare its levels."
  ))
  scale <- list(names = names[!is_death_word(names)], whose = if (of_states) "states" else "levels")
  if (length(better) > 1) {
    rule <- paste("all of", quoted_list(names, 12), "from the best to the worst")
    refuse_if(length(better) != length(names) || !setequal(better, names), better, rule, call)
    question$ranks <- match(names, better)
  } else {
    check_scale_order(scale$names, scale$whose, call)
    question <- c(question, rank_order(names, better, spec, question$reversed, of_states))
    if (!any(declared_orders(info$data)[question$outcome %||% spec$naming$outcome])) {
      question$scale <- scale
    }
  }
  tiers <- vapply(split(names, question$ranks), either_of, "")
  replace(question, "notes", paste0(
    "From the best to the worst, the ", scale$whose, " are ", plain_list(tiers, 12),
    if (is.null(better)) "; `better` changes that", "."
  ))
}

# A level that is called death is the worst at either end. It ties with any other deaths at the
# worst end.
rank_order <- function(names, better, spec, reversed, of_states) {
  dead <- is_death_word(names)
  fatal <- names %in% spec$states[is_fatal(spec)]
  ending <- names %in% spec$states[spec$death]
  doubtful <- ending & !is.na(text_numbers(names)) & (fatal | is.null(better))
  better <- better %||% default_direction(names, dead | fatal, spec, reversed, of_states)
  best <- if (better == "higher") length(names) else 1
  order <- if (better == "higher") rev(seq_along(names)) else seq_along(names)
  order <- order[order(dead[order])]
  tied <- sum(cumprod(rev((dead | ending)[order])))
  ranks <- pmin(order(order), as.integer(max(length(names) - tied + 1, 2)))
  list(ranks = ranks, ranked_best = if (doubtful[best]) {
    list(name = names[best], other = setdiff(c("higher", "lower"), better))
  })
}

default_direction <- function(names, dead, spec, reversed, of_states) {
  are_states <- of_states || identical(names, spec$states)
  ranks <- stats::na.omit(severity_ranks(names))
  if (are_states) ranks <- order_of_severity(spec, reversed)$order
  is_open <- !are_states || length(ranks) < 2
  if ((dead[1] && is_open) || isTRUE(ranks[1] > ranks[length(ranks)])) "higher" else "lower"
}

# Adds the `weights` that take the question's steps to its sums up to each horizon.
ask_benefit <- function(question, info, given, call) {
  question[c("steps", "weights")] <- axis_of(info$data)$integrate(question$steps, info$data, call)
  ask_ranks(question, info, given, call)
}

ranked_values <- function(cohort, question) {
  found <- described_outcome(cohort, question, question$steps)
  tiers <- outer(question$ranks, seq_len(max(question$ranks)), `==`)
  shares <- lapply(found, function(shares) shares %*% tiers / rowSums(shares))
  list(keys = cross_keys(time = question$times), values = do.call(cbind, shares))
}

# Draws by steps: the chance that a subject of the `own` arm does better than one of the `other`.
chance_better <- function(own, other, question) {
  count <- max(question$ranks)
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
