# Relabels each round of draws, and warns when the labels stay uncertain.
#
# A fit's `labels` have a pivot for each set of parameters that can swap on its own. They also count
# the `draws` so far, and by pair of states and set those that are `doubtful` or `discordant`.

# The share of draws above which labels count as uncertain, and the fewest draws that can show it.
most_doubt <- 0.05
least_judged_draws <- 100

# The `runs` with their draws relabelled, and the `labels` brought up to date. The first round makes
# the pivots, and later ones keep them.
relabel_runs <- function(runs, labels, request, threads, call) {
  if (!any(vapply(runs, `[[`, NA, "exchangeable"))) {
    return(list(runs = runs))
  }
  chains <- request$settings$chains
  found <- call_core("relabel", c(request[c("model", "panel", "relabelling")], list(
    pivots = labels$pivots, runs = unit_draws(runs, request)
  )), threads, call = call)
  list(
    runs = with_run_draws(runs, found$draws),
    labels = list(
      pivots = found$pivots,
      draws = (labels$draws %||% 0) + as.double(chains) * request$settings$draws,
      doubtful = (labels$doubtful %||% 0) + found$doubtful,
      discordant = (labels$discordant %||% 0) + found$discordant
    )
  )
}

unit_draws <- function(runs, request) {
  units <- (seq_along(runs) - 1L) %/% request$settings$chains + 1L
  Map(function(run, unit) list(unit = unit, draws = run_draws(run)), runs, units)
}

with_run_draws <- function(runs, draws) {
  Map(function(run, draws) replace(run, "draws", list(draws)), runs, draws)
}

run_draws <- function(run) {
  count <- length(run$draws) / length(run$positions)
  list(values = run$draws, count = count, positions = run$positions)
}

# The pairs of states with more than `most_doubt` of the draws in `counts`, the worst first: their
# numbers `first` and `second`, the `set` and the `share`.
uncertain_pairs <- function(counts, info) {
  states <- length(info$spec$states)
  shares <- counts / info$labels$draws
  worst <- intersect(order(-shares), which(shares > most_doubt))
  at <- arrayInd(worst, c(states, states, length(info$labels$pivots)))
  data.frame(first = at[, 1], second = at[, 2], set = at[, 3], share = shares[worst])
}

describe_pairs <- function(pairs, info, template) {
  quoted <- function(x) vapply(x, quoted_list, "")
  states <- info$spec$states
  where <- if (length(info$labels$pivots) > 1) paste(" in", quoted(info$spec$groups[pairs$set]))
  sprintf(
    template, quoted(states[pairs$first]), quoted(states[pairs$second]), where %||% "",
    100 * pairs$share
  )
}

warn_if_labels_uncertain <- function(info) {
  labels <- info$labels
  judged <- isTRUE(labels$draws >= least_judged_draws)
  if (!judged || max(labels$doubtful, labels$discordant) / labels$draws <= most_doubt) {
    return(invisible())
  }
  doubtful <- utils::head(uncertain_pairs(labels$doubtful, info), 3)
  discordant <- utils::head(uncertain_pairs(labels$discordant, info), 3)
  lines <- c(
    describe_pairs(doubtful, info, "States %s and %s%s may be confused in about %.0f%% of draws."),
    describe_pairs(
      discordant, info,
      "States %s and %s%s are swapped against those of the first group in %.0f%% of draws."
    )
  )
  phmm_warn(c(
    "The labels of the states are uncertain, so estimates for one state are mixed with another's.",
    stats::setNames(sprintf("{lines[%d]}", seq_along(lines)), rep("x", length(lines))),
    i = if (length(labels$pivots) > 1) {
      "Each group has its own emissions. If states are to mean the same in all, put
       {.val emission} in {.arg shared}."
    },
    i = if (nrow(doubtful) > 0) {
      "The outcomes hardly tell these states apart. Use fewer {.arg states} ({.fn phmm_select}
       compares counts), or report only what holds for them together."
    }
  ), "labels")
}

warn_unaligned_maximum <- function() {
  phmm_warn(c(
    "No maximum was found at which the states mean the same in all groups.",
    i = "Put {.val emission} in {.arg shared}, so that they do."
  ), "labels")
}
