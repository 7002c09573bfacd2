# Unplanned visits in a simulated trial. Candidates come at a rate above that of every state, and
# each is kept with the chance that makes its rate that of the subject's state then. A visit on
# entry is made at the first candidate after the move, so candidates are then frequent.

entry_candidates <- 40

# For the rates of unplanned visits, and for any chances of one on entry: states by rows, at one
# `truth`, from each row to the next.
prompt_tables <- function(spec, truth, data, rows, call) {
  contexts <- row_contexts("dynamics", spec, data, rows, FALSE, call)
  of <- contexts$dynamics$of %||% rep(1L, length(rows$step))
  tables <- list(rates = context_rates("prompts", spec, truth, contexts$prompts))
  if (!is.null(spec$parts$entry_prompts)) {
    is_chance <- spec$variables$part == "entry_prompts" & spec$variables$term == 0
    truth[is_chance] <- truth[is_chance] / pmax(1 - truth[is_chance], 1e-300)
    odds <- context_rates("entry_prompts", spec, truth, contexts$entry_prompts)
    tables$entry <- stats::plogis(log(odds[-seq_along(spec$states), , drop = FALSE]))
  }
  lapply(tables, function(table) table[, of, drop = FALSE])
}

# The `planned` rows with the candidates. Each of those has the `bar` that its rate must pass.
with_candidates <- function(planned, truth, study, call) {
  spec <- study$info$spec
  data <- as_visits(planned, study)
  rows <- fitting_rows(spec, data, call)
  tables <- prompt_tables(spec, truth, data, rows, call)
  highest <- 1.25 * vapply(split(apply(tables$rates, 2, max), rows$subject), max, 0)
  if (!is.null(tables$entry)) highest <- pmax(highest, entry_candidates / spec$parts$prompts$gap)
  start <- data$visits$step[first_rows(data$visits)]
  spans <- pmax(subject_steps(which(planned$attended), data) - start, 0)
  check_limit(
    sum(highest * spans), max_rows, "unplanned visits", "Simulate from lower rates of them.", call
  )
  subject <- rep(seq_along(spans), stats::rpois(length(spans), highest * spans))
  step <- snap_steps(start[subject] + spans[subject] * stats::runif(length(subject)), data)
  planned <- with_added_rows(planned, subject, step, data)
  bars <- stats::runif(length(planned$step)) * highest[planned$subject]
  c(planned, list(bar = ifelse(planned$added, bars, NA)))
}

# For each row, whether it is a candidate that is kept, or NA if it is no candidate.
kept_candidates <- function(bars, states, truth, spec, data, rows, call) {
  tables <- prompt_tables(spec, truth, data, rows, call)
  cells <- cbind(states, pmax(seq_along(states) - 1, 1))
  kept <- tables$rates[cells] > bars[rows$visit]
  if (!is.null(tables$entry)) {
    at <- which(!is.na(kept) | first_rows(rows))
    moved <- at[c(FALSE, diff(states[at]) != 0) & !first_rows(rows)[at]]
    kept[moved] <- kept[moved] | stats::runif(length(moved)) < tables$entry[cells][moved]
  }
  kept
}
