# Relabels each round of draws.
#
# A fit's `labels` have a pivot for each set of parameters that can swap on its own. They also count
# the `draws` so far, and by pair of states and set those that are `doubtful` or `discordant`.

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
