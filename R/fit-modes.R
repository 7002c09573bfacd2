# Rival modes of the posterior: whether the chains move between them, and a warning if they do not.
#
# A fit's `modes` have an entry for each unit in which the search found several that matter: the
# `unit`, the core's `rivals`, a comparison of each with the first (`compared`), the mode where each
# chain `started` and its `current` one, and a matrix of `crossings` from mode to mode.

# Chains move to and from a mode when they have crossed this often.
least_crossings <- 10

# A run stops if, at the rate so far, even its longest length would not bring this many crossings.
hopeful_crossings <- 40

# A mode that its chains have left for good has less mass than its approximation said. That is
# believed only of a mode that was given less than this share.
most_abandoned_share <- 0.25

# The `modes` after one more round of `runs`. Only the first round searches for them.
follow_modes <- function(runs, info, request, threads, call) {
  units <- split(runs, (seq_along(runs) - 1L) %/% request$settings$chains)
  problem <- request[c("model", "panel")]
  begin <- function(unit) {
    own <- list(unit = unit, rivals = units[[unit]][[1]]$rivals)
    labelling <- list(relabelling = request$relabelling, pivots = info$labels$pivots)
    started <- vapply(units[[unit]], `[[`, 0L, "mode")
    c(own, list(
      compared = call_core("compare_modes", c(problem, own, labelling), call = call),
      started = started, current = started, crossings = 0
    ))
  }
  searched <- Filter(function(unit) !is.null(units[[unit]][[1]]$rivals), seq_along(units))
  lapply(c(info$modes, lapply(searched, begin)), function(modes) {
    draws <- lapply(units[[modes$unit]], function(run) list(draws = run_draws(run)))
    asked <- c(problem, modes[c("unit", "rivals", "current")], list(runs = draws))
    found <- call_core("crossings", asked, threads, call = call)
    modes$crossings <- modes$crossings + matrix(found$counts, length(modes$compared))
    replace(modes, "current", list(found$current))
  })
}

# The heaviest of a unit's modes that the chains do not move to and from, or NULL: its number as the
# `rival`, that of the `main` mode, and the `crossings` between it and those that they do reach.
stranded_mode <- function(modes) {
  shares <- modes$rivals$shares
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
  rival <- setdiff(which(!abandoned), reached)[1]
  if (!is.na(rival)) list(modes = modes, main = main, rival = rival, crossings = links[rival])
}

stranded_modes <- function(info) Filter(Negate(is.null), lapply(info$modes, stranded_mode))

has_stranded_mode <- function(info) length(stranded_modes(info)) > 0

# Whether, after `done` draws a chain, running on could not join the modes.
is_run_in_vain <- function(info, done) {
  crossings <- vapply(stranded_modes(info), `[[`, 0, "crossings")
  any(crossings * info$settings$most_draws / done < hopeful_crossings)
}

warn_stranded_mode <- function(info) {
  stranded <- stranded_modes(info)
  shares <- vapply(stranded, function(x) x$modes$rivals$shares[x$rival], 0)
  found <- stranded[[which.max(shares)]]
  pair <- found$modes$compared[c(found$main, found$rival)]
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
      100 * max(shares), 100 * found$modes$rivals$shares[found$main]
    )
  )
  attendance <- differences[variables$part %in% c("attendance", "dropout")]
  phmm_warn(c(
    "The posterior has a second mode, and the chains do not move freely to and from it. They have
     not converged: do not report these numbers.",
    stats::setNames(sprintf("{lines[%d]}", seq_along(lines)), rep("x", length(lines))),
    i = mode_remedy(info$spec, pair[[2]]$swapped, any(attendance > differences[worst] / 2)),
    i = if (found$crossings > 1) {
      "The chains have crossed {found$crossings} times, so {.fn phmm_extend} may also be enough."
    }
  ), c("modes", "convergence"))
}

# A template. The modes may be one fit with the states `swapped`, or differ in `attendance`.
mode_remedy <- function(spec, swapped, attendance) {
  if (attendance && is.null(spec$parts$attendance$multiples)) {
    paste(
      "The data do not say in which state visits are missed.",
      if (!has_dropout(spec)) "If subjects leave for good, remove {.code dropout = FALSE}. Or else",
      if (has_dropout(spec)) "Leave" else "leave",
      "out {.arg missing}, and use {.fn phmm_sensitivity} on that fit."
    )
  } else if (swapped) {
    "The modes are one fit with some states swapped, and the prior hardly tells those apart. Give
     each state its own prior for the outcome in {.fn phmm_prior}, to say which is which."
  } else {
    "The data fit more than one set of states. Compare other numbers of {.arg states} with
     {.fn phmm_select}, or say which states are meant by giving each its own prior for the outcome
     in {.fn phmm_prior}."
  }
}
