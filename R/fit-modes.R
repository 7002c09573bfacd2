# Several modes of the posterior, and whether the chains move between them.
#
# A fit's `modes` have an entry for each unit in which the search found several that matter: the
# `unit`, the core's `peaks`, a comparison of each with the first (`compared`), the mode where each
# chain `started` and its `current` one, and a matrix of `crossings` from mode to mode.

# Chains move to and from a mode when they have crossed this often.
least_crossings <- 10

# A mode that its chains have left for good has less mass than its approximation said. That is
# believed only of a mode that was given less than this share.
most_abandoned_share <- 0.25

# The `modes` after one more round of `runs`. Only the first round searches for them.
follow_modes <- function(runs, info, request, threads, call) {
  units <- split(runs, (seq_along(runs) - 1L) %/% request$settings$chains)
  problem <- request[c("model", "panel")]
  begin <- function(unit) {
    own <- list(unit = unit, peaks = units[[unit]][[1]]$peaks)
    labelling <- list(relabelling = request$relabelling, pivots = info$labels$pivots)
    started <- vapply(units[[unit]], `[[`, 0L, "mode")
    c(own, list(
      compared = call_core("compare_modes", c(problem, own, labelling), call = call),
      started = started, current = started, crossings = 0
    ))
  }
  searched <- Filter(function(unit) !is.null(units[[unit]][[1]]$peaks), seq_along(units))
  lapply(c(info$modes, lapply(searched, begin)), function(modes) {
    draws <- lapply(units[[modes$unit]], function(run) list(draws = run_draws(run)))
    asked <- c(problem, modes[c("unit", "peaks", "current")], list(runs = draws))
    found <- call_core("crossings", asked, threads, call = call)
    modes$crossings <- modes$crossings + matrix(found$counts, length(modes$compared))
    replace(modes, "current", list(found$current))
  })
}

# The heaviest of a unit's modes that the chains do not move to and from, or NULL: its number as the
# `other`, that of the `main` mode, and the `crossings` between it and those that they do reach.
stranded_mode <- function(modes) {
  shares <- modes$peaks$shares
  crossings <- modes$crossings + t(modes$crossings)
  numbers <- seq_along(shares)
  abandoned <- numbers %in% setdiff(modes$started, modes$current) & shares < most_abandoned_share
  reached <- main <- which(!abandoned)[1]
  repeat {
    links <- colSums(crossings[reached, , drop = FALSE])
    joined <- setdiff(which(links >= least_crossings), reached)
    if (length(joined) == 0) break
    reached <- c(reached, joined)
  }
  other <- setdiff(which(!abandoned), reached)[1]
  if (!is.na(other)) list(modes = modes, main = main, other = other, crossings = links[other])
}

stranded_modes <- function(info) Filter(Negate(is.null), lapply(info$modes, stranded_mode))

has_stranded_mode <- function(info) length(stranded_modes(info)) > 0
