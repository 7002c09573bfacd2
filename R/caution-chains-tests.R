# The tests of the cautions in caution-chains.R.

describe_stranded_mode <- function(info) {
  stranded <- stranded_modes(info)
  shares <- vapply(stranded, function(x) x$modes$peaks$shares[x$other], 0)
  found <- stranded[[which.max(shares)]]
  pair <- found$modes$compared[c(found$main, found$other)]
  variables <- info$spec$variables
  differences <- abs(pair[[2]]$differences - pair[[1]]$differences)[variables$position]
  worst <- which.max(differences)
  values <- vapply(pair, function(mode) {
    recode_parameters(info$spec, mode$parameters)[variables$position[worst]]
  }, 0)
  lines <- c(
    sprintf(
      "%s (%s) differs most: it is %s at the main mode and %s at the other.",
      variables$variable[worst], variable_titles(info)[worst],
      number_text(values[1], 3), number_text(values[2], 3)
    ),
    sprintf(
      "The other mode has roughly %.0f%% of the posterior, and the main one %.0f%%.",
      100 * max(shares), 100 * found$modes$peaks$shares[found$main]
    )
  )
  attendance <- differences[variables$part %in% c("attendance", "dropout")]
  absences <- any(attendance > differences[worst] / 2) &&
    is.null(info$spec$parts$attendance$multiples)
  swapped <- !absences && pair[[2]]$swapped
  list(
    lines = lines, absences = absences, undropped = absences && !info$spec$has_dropout,
    swapped = swapped, other = !absences && !swapped, crossings = found$crossings,
    crossed = found$crossings > 1
  )
}

find_unconverged <- function(info, draws, limit) {
  found <- info$diagnostics
  if (has_stranded_mode(info) || !any(is_unconverged(found))) {
    return(NULL)
  }
  ess <- pmin(found$ess_bulk, found$ess_tail, na.rm = TRUE)
  badness <- pmax((found$rhat - 1) / (limit$rhat - 1), limit$ess / ess)
  worst <- utils::head(intersect(order(-badness), which(is_unconverged(found))), 3)
  lines <- sprintf(
    "%s (%s): R-hat %.3f, effective draws %.0f", found$variable[worst],
    variable_titles(info)[worst], found$rhat[worst], ess[worst]
  )
  adrift <- is_adrift(info, draws)
  fixed <- !is.null(info$arguments$draws)
  list(lines = lines, adrift = adrift, open = !adrift && !fixed, fixed = !adrift && fixed)
}

find_uncertain_labels <- function(info, limit, ...) {
  labels <- info$labels
  judged <- isTRUE(labels$draws >= limit$draws) && !has_stranded_mode(info)
  if (!judged || max(labels$doubtful, labels$discordant) / labels$draws <= limit$share) {
    return(NULL)
  }
  doubtful <- utils::head(uncertain_pairs(labels$doubtful, info, limit$share), 3)
  discordant <- utils::head(uncertain_pairs(labels$discordant, info, limit$share), 3)
  lines <- c(
    describe_pairs(doubtful, info, "States %s and %s%s may be confused in about %.0f%% of draws."),
    describe_pairs(
      discordant, info,
      "States %s and %s%s are swapped against those of the first group in %.0f%% of draws."
    )
  )
  list(lines = lines, grouped = length(labels$pivots) > 1, alike = nrow(doubtful) > 0)
}

# The pairs of states with more than `most` of the draws in `counts`, the worst first: their
# numbers `first` and `second`, the `set` and the `share`.
uncertain_pairs <- function(counts, info, most) {
  states <- length(info$spec$states)
  shares <- counts / info$labels$draws
  worst <- intersect(order(-shares), which(shares > most))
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
