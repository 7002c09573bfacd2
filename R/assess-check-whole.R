# Whole replicates, for a model that says itself which visits are missed.

# So many rows of replicates are held at once.
most_replicated_rows <- 1e6

# Gives the `rows`, those `counted` in the data, and the `statistics` of each outcome that was seen.
whole_checks <- function(fit, arms, draws, seed, threads, call, most = most_replicated_rows) {
  info <- fit_info(fit, call = call)
  size <- max(1, most %/% length(fitting_rows(info$spec, info$data, call)$step))
  if (draws <= size) {
    return(some_whole_checks(fit, arms, draws, seed, threads, call))
  }
  values <- draw_matrix(fit, draws, call)
  info$settings$chains <- 1L
  batches <- unname(split(seq_len(draws), (seq_len(draws) - 1) %/% size))
  seeds <- derived_seeds(seed, draws)
  found <- lapply_shown(batches, function(own) {
    few <- new_fit(list(values[own, , drop = FALSE]), info)
    checked <- some_whole_checks(few, arms, length(own), seeds[own[1]], threads, call)
    if (own[1] == 1) checked else checked["statistics"]
  })
  Reduce(function(whole, more) {
    whole$statistics <- Map(Map, list(with_replicates), whole$statistics, more$statistics)
    whole
  }, found)
}

# A statistic with the replicates of another, whose first column is the data's too.
with_replicates <- function(statistic, other) {
  statistic$shown <- statistic$tested <- cbind(statistic$shown, other$shown[, -1, drop = FALSE])
  statistic
}

some_whole_checks <- function(fit, arms, draws, seed, threads, call) {
  info <- fit_info(fit, call = call)
  spec <- info$spec
  data <- info$data
  ended <- is_ended(spec, data, call)
  # A dated death comes between visits, and needs a row there.
  before <- if (spec$dated) {
    for_every_subject(next_steps(setdiff(spec$scheduled, 0), data, -1L), data, call)
  }
  drawn <- replicate_data(without_endings(fit, ended, call), draws, seed, threads, call, before)
  rows <- drawn$rows
  ending <- ended[rows$visit] %in% TRUE
  followed <- rows$step <= follow_up_steps(spec, data, call)[rows$subject]
  drawn$due <- matrix(rows$due & followed, length(rows$step), draws)
  if (any(spec$terminal)) {
    planned <- with_seed(seed, planned_ends(spec, data, ended, draws))
    drawn <- end_replicates(drawn, rows$step <= planned[rows$subject, , drop = FALSE], spec)
  }
  seen <- followed & has_outcome(data$outcomes)[rows$visit] %in% TRUE
  visits <- (rows$due & followed) | (seen & !ending)
  periods <- visit_periods(rows$step[if (any(visits)) visits else seen])
  rows <- rows_in_cells(rows, arms, periods, data)
  statistics <- lapply(seen_outcomes(data), function(number) {
    bands <- outcome_bands(data$outcomes[[number]])
    real <- replace(data$outcomes[[number]]$values[rows$visit], !followed, NA)
    codes <- matrix(bands$code(c(real, drawn$outcomes[[number]])), length(real))
    whole_statistics(codes, cbind(rows$due & followed, drawn$due), rows, bands$levels)
  })
  list(rows = rows, counted = visits | seen, statistics = statistics)
}

# The fit, without the real deaths that `ended` their subjects' follow-up: a replicate may live on.
without_endings <- function(fit, ended, call) {
  info <- fit_info(fit, call = call)
  if (any(ended)) {
    entered <- late_entries(info$spec, visit_knowledge(info$spec, info$data, call), info$data)
    info$data <- without_records(info$data, setdiff(which(ended), entered), info$spec)
    info$spec$follow_up <- "data"
  }
  structure(fit, phmm = info)
}

# Subjects by replicates: the last step at which a living subject is due. Where a death hid that, it
# is drawn from the others' by the reverse Kaplan-Meier estimate.
planned_ends <- function(spec, data, ended, draws) {
  last <- last_steps(data)
  if (spec$follow_up == "data") {
    return(matrix(max(last), length(last), draws))
  }
  hidden <- ended[last_visits(data)]
  steps <- sort(unique(last[!hidden]))
  leaving <- tabulate(match(last[!hidden], steps), length(steps))
  staying <- length(last) - findInterval(steps, sort(last))
  gone <- 1 - cumprod(staying / (staying + leaving))
  already <- c(0, gone)[findInterval(last[hidden], steps, left.open = TRUE) + 1]
  drawn <- findInterval(stats::runif(sum(hidden) * draws, already), gone, left.open = TRUE)
  ends <- matrix(last, length(last), draws)
  ends[hidden, ] <- c(steps, max(last))[drawn + 1]
  ends
}

# Ends each replicate's history at the record of its death, as real ones end, and says when it is
# `due`. Subjects are followed where it is `open`.
end_replicates <- function(drawn, open, spec) {
  rows <- drawn$rows
  states <- which(spec$terminal)
  dead <- matrix(drawn$states %in% states, nrow(open))
  levels <- lapply(seq_along(drawn$outcomes), death_levels, spec = spec, states = states)
  outcomes <- lapply(drawn$outcomes, replace, !open, NA)
  seen <- Reduce(`|`, lapply(outcomes, Negate(is.na)))
  record <- dead & seen & marks_before(dead & seen, rows$subject) == 0
  if (spec$dated) record <- dated_records(dead & open, record, seen, rows)
  drawn$outcomes <- Map(function(values, levels) {
    values[dead & !record] <- NA
    level <- levels[match(drawn$states[record], states)]
    replace(values, record, ifelse(is.na(level), values[record], level))
  }, outcomes, levels)
  # Unless the outcomes show every death, the visits due are counted as in the data.
  if (!any(Reduce(`&`, lapply(levels, is.na)))) {
    drawn$due <- rows$due & open & marks_before(record, rows$subject) == 0
  }
  drawn
}

# A dated death is recorded at its own step: if a visit would have found it, or if it came between
# visits to a subject who was seen at the one before.
dated_records <- function(dead, found, seen, rows) {
  ever <- rowsum(found + 0, rows$subject)[rows$subject, , drop = FALSE] > 0
  attended <- seen[previous_marked(rows$due, rows$subject), , drop = FALSE]
  attended[is.na(attended)] <- TRUE
  dead & marks_before(dead, rows$subject) == 0 & (ever | (attended & !rows$due))
}

# As sequential_statistics() gives them, but the shares themselves are tested.
whole_statistics <- function(codes, due, rows, levels) {
  lapply(predictive_statistics(rows, levels), function(statistic) {
    compute <- function(i) statistic$compute(codes[, i], due[, i])
    count <- nrow(statistic$keys)
    shown <- matrix(vapply(seq_len(ncol(codes)), compute, numeric(count)), count)
    shown[!is.finite(shown)] <- NA
    list(keys = statistic$keys, shown = shown, tested = shown, floor = 1e-20)
  })
}
