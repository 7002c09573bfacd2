# Truths in which the control arm has drifted from the earlier trials that a prior borrows.

# The `truths` with a control arm whose result is `drift` above that of the earlier trials. Its
# parameters move as they would be expected to, given that result. The other arms keep their
# differences from it, in log odds and logarithms.
with_drift <- function(truths, drift, info, rule, call) {
  if (is.null(drift)) {
    return(truths)
  }
  spec <- info$spec
  abort_if(length(spec$borrowed$control) == 0, c("power", "argument"), call, c(
    "{.arg drift} moves the control arm from the earlier trials, and the fit does not borrow it.",
    i = "Fit with {.code prior = phmm_borrow(earlier)}. A design also needs
         {.code recipe = FALSE}. If only an effect is borrowed, vary {.arg effect}."
  ))
  sets <- control_sets(spec, call)
  earlier <- normal_draws(spec, spec$borrowed$normals, 400)
  values <- lapply(sets, function(set) to_unbounded(spec, earlier, set[[1]]))
  placed <- function(truths, values) {
    for (i in seq_along(sets)) truths <- with_control_at(truths, values[[i]], sets[[i]], spec)
    truths
  }
  result <- function(values) {
    rows <- truths[rep(1, nrow(values[[1]])), , drop = FALSE]
    control_results(info, placed(rows, values), rule, call)
  }
  results <- result(values)
  along <- function(distance, count = 1) {
    lapply(values, function(own) {
      slopes <- c(stats::cov(own, results)) / stats::var(results)
      matrix(colMeans(own) + distance * slopes, count, ncol(own), byrow = TRUE)
    })
  }
  start <- result(along(0))
  gap <- function(distance) result(along(distance)) - start - drift
  distance <- if (drift == 0) 0 else drift_distance(gap, drift, start, call)
  placed(truths, along(distance, nrow(truths)))
}

drift_distance <- function(gap, drift, start, call) {
  is_beyond <- function(end) isTRUE(gap(end) * drift > 0)
  end <- tryCatch(Find(is_beyond, drift * 2^(1:5)), phmm_error = function(error) NULL)
  abort_if(is.null(end), c("power", "argument"), call, c(
    "The control arm's result is {number_text(start, 3)} in the earlier trials, and cannot move by
     {number_text(drift, 7)}.",
    i = "Give {.arg drift} in the units of that result, such as 0.05 for 5 percentage points."
  ))
  stats::uniroot(gap, sort(c(0, end)), tol = 1e-6 * abs(drift))$root
}

# For the parts that the arms share, and for those that each has of its own: a list of the control
# arm's cells, and then of the same cells in each other arm.
control_sets <- function(spec, call) {
  cells <- spec$variables
  rows <- spec$borrowed$control
  place <- distinct_rows(cells[c("part", "block", "row", "column", "term")])
  is_own <- vapply(spec$parts, `[[`, NA, "grouped")[cells$part[rows]]
  lapply(split(rows, is_own), function(own) {
    others <- which(place %in% place[own] & !cells$position %in% cells$position[own])
    lapply(c(list(own), split(others, cells$copy[others])), function(rows) {
      unbounded_scales(spec, rows, "borrow", call)$cells
    })
  })
}

with_control_at <- function(truths, values, set, spec) {
  change <- values - to_unbounded(spec, truths, set[[1]])
  for (cells in set) {
    truths[] <- from_unbounded(spec, truths, cells, to_unbounded(spec, truths, cells) + change)
  }
  truths
}

# The question whose first result drifts: the rule's own, if the model gives one arm an answer to
# it.
drifting_question <- function(rule, info) {
  quantity <- quantity_of(rule$about$what)
  asked <- replace(without_robust(rule$asked), "assume", list(NULL))
  if (is_between_arms(quantity) || quantity$keeps_visits) {
    last <- axis_time(info$data, info$trial$last %||% info$spec$last_step)
    given <- c(asked[c("by", "reference", "outcome")], list(what = "mean", times = last))
    asked <- c(given, list(type = "difference", level = 0.95, robust = FALSE))
  }
  asked
}

control_results <- function(info, truths, rule, call) {
  compare_at(info, truths, drifting_question(rule, info), call, TRUE)$other$values[, 1]
}

describe_drift <- function(drift, rule, info) {
  if (!is.null(drift)) {
    asked <- drifting_question(rule, info)
    result <- if (asked$what == rule$about$what) {
      paste0("result", " in the first row"[nrow(rule$keys) > 1])
    } else {
      paste("mean outcome at", times_phrase(time_title(info$data), asked$times))
    }
    paste0("The drift is the control arm's true ", result, ", less that of the earlier trials.")
  }
}
