# Simulated trials, as the visits that a fit would have read from their tables.

# A fit's `info` for analysing any trial of a protocol. Deaths and known states have one column.
trial_template <- function(info, protocol, draws, call, looks = NULL) {
  spec <- info$spec
  if (!is.null(looks$accrual)) spec$follow_up <- "subject"
  spec$weights <- NULL
  spec$late_entry[] <- FALSE
  spec$last_step <- max(protocol$rows$step)
  if (any(spec$terminal) || !is.null(spec$known)) {
    spec$known <- utils::tail(make.unique(c(names(protocol$columns), "known")), 1)
  }
  is_every_step <- is.null(spec$scheduled) && identical(protocol$steps, 0:spec$last_step)
  if (spec$informative && !is_every_step) {
    is_due <- is.null(spec$scheduled) || 0 %in% spec$scheduled
    spec$scheduled <- protocol$steps[protocol$steps > 0 | is_due]
  }
  template <- c(info[c("data", "model", "prior", "format")], list(spec = spec))
  template$trial <- info$trial[names(info$trial) != "arguments"]
  arguments <- list(sampler = "auto", chains = 4)
  template$thorough <- sampler_settings(arguments, template, call)
  template$thorough$most_draws <- min(template$thorough$most_draws, 4000L)
  draws <- check_count(draws, "draws", 50, 4000, call)
  template$settings <- sampler_settings(c(arguments, draws = draws), template, call)
  template$data[c("table", "imputations")] <- NULL
  template
}

# The rows of some patterns of a protocol, with the `subject` of each, and whether it is `attended`.
draw_visits <- function(protocol, patterns) {
  counts <- protocol$counts[patterns]
  rows <- lapply(protocol$rows, `[`, sequence(counts, protocol$firsts[patterns]))
  rows$subject <- rep(seq_along(patterns), counts)
  arm <- protocol$arm[rows$pattern]
  if (!is.null(protocol$dropout)) {
    elapsed <- protocol$elapsed[match(rows$step, protocol$steps)]
    staying <- (1 - protocol$dropout[arm])^elapsed
    rows$attended <- rows$attended & stats::runif(length(patterns))[rows$subject] <= staying
  }
  if (!is.null(protocol$missed)) {
    is_missed <- stats::runif(length(arm)) < protocol$missed[arm] & rows$step > protocol$steps[1]
    rows$attended <- rows$attended & !is_missed
  }
  rows
}

# Some `rows` as visits like the template's. They may have the `values` and the `censored` codes of
# each outcome, and the `known` state.
as_visits <- function(rows, info, protocol) {
  data <- info$data
  count <- length(rows$step)
  first <- first_rows(rows)
  copied <- protocol$subject[rows$pattern[first]]
  data$visits <- list(subject = cumsum(first), step = rows$step, row = seq_len(count))
  data$subjects <- c(
    list(id = seq_along(copied)), lapply(data$subjects[c("group", "origin")], `[`, copied)
  )
  for (i in seq_along(data$outcomes)) {
    data$outcomes[[i]]$values <- rows[[paste0("values", i)]] %||% rep(NA_real_, count)
    data$outcomes[[i]]$censored <- rows[[paste0("censored", i)]]
  }
  columns <- lapply(protocol$columns, `[`, rows$source)
  if (!is.null(info$spec$known) && !is.null(rows$known)) {
    columns[[info$spec$known]] <- as_labels(rows$known, info$spec$states)
  }
  columns[info$spec$prompted] <- list(rows$prompted %||% logical(count))
  data$table <- as_table(columns, count)
  data
}

# What is recorded of the `planned` rows of some subjects, at one `truth`.
record_visits <- function(planned, truth, study, call) {
  info <- study$info
  spec <- info$spec
  data <- as_visits(planned, info, study$protocol)
  if (!is.null(spec$prompted)) {
    planned <- with_candidates(planned, truth, spec, data, call)
    data <- as_visits(planned, info, study$protocol)
  }
  rows <- dating_rows(spec, data, call)
  is_visit <- !is.na(rows$visit)
  request <- core_request(spec, data, rows, spec$informative | is_visit, call, blank = TRUE)
  piece <- list(draws = core_draws(spec, truth), seed = check_seed(NULL))
  paths <- draw_some_paths(piece, request, 1L)

  state <- as.integer(paths$states)
  kept <- if (!is.null(spec$prompted)) {
    kept_candidates(planned$bar, state, truth, spec, data, rows, call)
  }
  is_visit[which(!as.logical(kept))] <- FALSE
  attended <- is_visit & planned$attended[rows$visit]
  followed <- rows$step <= subject_steps(rows$visit[attended], data)[rows$subject]
  if (spec$informative) {
    leaves <- rows$due & is_second(paths$dropout %||% 1)
    gone <- c(has_happened(cbind(leaves), rows$subject))
    attended <- attended & !gone & !(rows$due & is_second(paths$attendance))
    followed <- followed & !gone
  }
  ends <- spec$terminal[state] & attended | (spec$dated & spec$death[state] & followed)
  after <- c(has_happened(cbind(c(FALSE, ends[-length(ends)]) & !first_rows(rows)), rows$subject))
  found <- lapply(planned[c("pattern", "source")], `[`, rows$source)
  found[c("subject", "step")] <- list(rows$subject, death_steps(rows, ends, spec, data))
  if (!is.null(kept)) found$prompted <- ifelse(followed, kept %in% TRUE, NA)
  like <- planned$like[rows$visit]
  is_known <- ends | (attended & study$protocol$is_known[like] %in% TRUE)
  found$known <- ifelse(is_known, state, NA_integer_)
  for (i in seq_along(data$outcomes)) {
    own <- record_outcome(info$data$outcomes[[i]], paths$outcomes[[i]], like, state, ends, spec)
    found[[paste0("values", i)]] <- replace(own$values, !(attended | ends), NA)
    if (!is.null(own$censored)) found[[paste0("censored", i)]] <- own$censored * attended
  }
  lapply(found, `[`, (is_visit | ends) & !after)
}

# A dated death lies anywhere since the row before.
death_steps <- function(rows, ends, spec, data) {
  at <- which(spec$dated & ends & !first_rows(rows))
  replace(rows$step, at, axis_of(data)$place_within(rows$step[at], rows$step[at - 1], data))
}

# One outcome's drawn `values` where the fit's visit that a row is `like` has one. Where it has a
# `censored` code, so does the row, if its state is in that set.
record_outcome <- function(outcome, values, like, state, ends, spec) {
  values[is.nan(values) | (!is.na(like) & is.na(outcome$values[like]) & !ends)] <- NA
  codes <- outcome$censored[like]
  for (code in setdiff(codes, c(0, NA))) {
    codes[codes %in% code & (ends | !state %in% spec$censored[[code]])] <- 0L
  }
  list(values = values, censored = if (!is.null(codes)) replace(codes, is.na(codes), 0L))
}

# The visits of so many trials with these `sizes` of the arms.
simulate_trials <- function(study, sizes, count, call) {
  protocol <- study$protocol
  draw_patterns <- function(arm) {
    own <- which(protocol$arm == arm)
    matrix(
      own[sample.int(length(own), sizes[arm] * count, TRUE, protocol$weights[own])], ncol = count
    )
  }
  patterns <- do.call(rbind, lapply(seq_along(sizes), draw_patterns))
  truths <- study$truths
  together <- if (nrow(truths) == 1) list(seq_len(count)) else seq_len(count)
  unlist(recursive = FALSE, lapply(together, function(trials) {
    truth <- truths[sample.int(nrow(truths), 1), , drop = FALSE]
    rows <- record_visits(draw_visits(protocol, c(patterns[, trials])), truth, study, call)
    ends <- findInterval(sum(sizes) * (0:length(trials)), rows$subject)
    lapply(seq_along(trials), function(trial) {
      as_visits(lapply(rows, `[`, (ends[trial] + 1):ends[trial + 1]), study$info, protocol)
    })
  }))
}
