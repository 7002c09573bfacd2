# A running trial, carried on to its planned size.
#
# Its *past* has the `rows` that were really recorded, in the form of simulated ones; for each
# subject their `arm`, whether they are `ongoing`, the step `now` of their last record, and the
# planned step that they have `reached`; and each arm's share of `dropout`.

read_past <- function(info, arms, ongoing, steps, call) {
  spec <- info$spec
  data <- info$data
  is_wrong <- has_exact_rows(spec$exact) || !is.null(c(spec$prompted, spec$weights))
  abort_if(is_wrong, c("interim", "model"), call, c(
    "A running trial is carried on from visit to visit, so it cannot have exact moves, prompted
     visits or sampling weights.",
    i = "Fit the planned visits alone, without {.arg exact}, {.arg prompted} or {.arg weights}."
  ))
  # A table may already have empty rows for the visits to come.
  now <- subject_steps(which(visit_knowledge(spec, data, call)$recorded), data)
  # A visit that came a little early is not made again.
  nearest <- steps[findInterval(now, (steps[-1] + steps[-length(steps)]) / 2, left.open = TRUE) + 1]
  reached <- ifelse(now < 0, now, pmax(now, nearest))
  is_open <- reached < max(steps) & subject_steps(which(is_ended(spec, data, call)), data) < 0
  is_listed <- if (is.null(ongoing)) TRUE else read_ongoing(ongoing, data, call)
  elapsed <- pmin(pmax(reached - steps[1], 0) / max(diff(range(steps)), 1e-300), 1)
  rows <- recorded_rows(spec, data, call)
  is_made <- !(is_open & is_listed)[rows$subject] | rows$step <= now[rows$subject]
  list(
    rows = lapply(rows, `[`, is_made), arm = arms$of, ongoing = is_open & is_listed, now = now,
    reached = reached, dropout = leaving_shares(is_open & !is_listed, elapsed, steps, arms)
  )
}

read_ongoing <- function(ongoing, data, call) {
  refuse_if(!is.atomic(ongoing) || is.logical(ongoing), ongoing, "the ids of some subjects", call)
  given <- clean_text(value_text(ongoing))
  ids <- clean_text(value_text(data$subjects$id))
  abort_if(!all(given %in% ids), c("interim", "argument"), call, c(
    "{.arg ongoing} must hold the ids of subjects of the fit.",
    x = "It has {quoted_list(setdiff(given, ids))}.", i = "Correct those ids, or leave them out."
  ))
  ids %in% given
}

# Each arm's share who would leave before the last visit, at the rate at which some have `left`.
# They count as followed for half a gap more than the share of the follow-up that has `elapsed`.
leaving_shares <- function(left, elapsed, steps, arms) {
  exposure <- rowsum(elapsed + left / 2 / max(length(steps) - 1, 1), arms$of)
  pmin(c(-expm1(-rowsum(left + 0, arms$of) / pmax(exposure, 1e-300))), 0.99)
}

recorded_rows <- function(spec, data, call) {
  known <- pmax(known_states(spec, data, call) %||% 0L, 0L * data$visits$subject)
  if (any(spec$terminal)) known <- pmax(known, visit_deaths(spec, data, call))
  rows <- c(data$visits[c("subject", "step")], list(
    pattern = data$visits$subject, source = seq_along(known), known = replace(known, known == 0, NA)
  ))
  for (i in seq_along(data$outcomes)) {
    rows[[paste0("values", i)]] <- data$outcomes[[i]]$values
    rows[[paste0("censored", i)]] <- data$outcomes[[i]]$censored
  }
  rows
}

# How many more subjects each arm needs, to reach these `sizes`.
still_to_enter <- function(sizes, past, call) {
  entered <- tabulate(past$arm, length(sizes))
  abort_if(sum(sizes) < sum(entered), c("interim", "argument"), call, c(
    "{.code n = {round(mean(sizes))}} is fewer than the subjects who have entered, who are
     {plain_list(entered)} in the arms.",
    i = "Give the planned size of an arm, which is at least {ceiling(mean(entered))}."
  ))
  lacking <- pmax(sizes - entered, 0)
  diff(round(c(0, cumsum(lacking)) * (sum(sizes) - sum(entered)) / max(sum(lacking), 1)))
}

# The rows of the whole trial at one `truth`, with new subjects of some `patterns`.
carry_on <- function(study, patterns, truth, call) {
  past <- study$past
  ongoing <- which(past$ongoing)
  numbers <- c(ongoing, length(past$arm) + seq_along(patterns))
  if (length(numbers) == 0) {
    return(past$rows)
  }
  none <- rep(-1, length(patterns))
  now <- c(past$now[ongoing], none)
  reached <- c(past$reached[ongoing], none)
  planned <- draw_visits(study$protocol, c(ongoing, patterns), reached)
  planned <- lapply(planned, `[`, planned$step > reached[planned$subject])
  made <- lapply(past$rows, `[`, past$ongoing[past$rows$subject])
  made$subject <- match(made$subject, ongoing)
  made$attended <- made$subject > 0
  planned <- merge_rows(made, planned)
  planned$now <- now[planned$subject]
  found <- record_visits(planned, truth, study, call)
  found <- lapply(found, `[`, found$step > now[found$subject])
  found$subject <- numbers[found$subject]
  merge_rows(past$rows, found)
}

# Two sets of rows as one, in order. What one of them lacks is NA, or no censored code.
merge_rows <- function(first, second) {
  order <- order(c(first$subject, second$subject), c(first$step, second$step))
  lapply(stats::setNames(nm = union(names(first), names(second))), function(name) {
    blank <- if (startsWith(name, "censored")) 0L else NA
    of <- function(rows) rows[[name]] %||% rep(blank, length(rows$step))
    c(of(first), of(second))[order]
  })
}
