# Unplanned visits in a simulated trial. Candidates come at a rate above that of every state, and
# each is kept with the chance that makes its rate that of the subject's state then.

# States by rows: the rates at one `truth`, from each row to the next.
prompt_rates <- function(spec, truth, data, rows, call) {
  contexts <- row_contexts("dynamics", spec, data, rows, FALSE, call)
  rates <- context_rates("prompts", spec, truth, contexts$prompts)
  rates[, contexts$dynamics$of %||% rep(1L, length(rows$step)), drop = FALSE]
}

# The `planned` rows, which are the visits of `data`, with the candidates. Each of those has the
# `bar` that its rate must pass.
with_candidates <- function(planned, truth, spec, data, call) {
  rows <- fitting_rows(spec, data, call)
  highest <- apply(prompt_rates(spec, truth, data, rows, call), 2, max)
  highest <- 1.25 * vapply(split(highest, rows$subject), max, 0)
  start <- data$visits$step[first_rows(data$visits)]
  spans <- pmax(subject_steps(which(planned$attended), data) - start, 0)
  check_limit(
    sum(highest * spans), max_rows, "unplanned visits", "Simulate from lower rates of them.", call
  )
  subject <- rep(seq_along(spans), stats::rpois(length(spans), highest * spans))
  step <- snap_steps(start[subject] + spans[subject] * stats::runif(length(subject)), data)
  rows <- rows_with_steps(visit_rows(data), subject, step, data)
  added <- is.na(rows$visit)
  planned <- replace(lapply(planned, `[`, rows$source), "step", list(rows$step))
  planned$attended[added] <- TRUE
  planned$like[added] <- NA
  c(planned, list(bar = ifelse(added, stats::runif(length(added)) * highest[rows$subject], NA)))
}

# For each row, whether it is a candidate that is kept, or NA if it is no candidate.
kept_candidates <- function(bars, states, truth, spec, data, rows, call) {
  before <- pmax(seq_along(states) - 1, 1)
  prompt_rates(spec, truth, data, rows, call)[cbind(states, before)] > bars[rows$visit]
}
