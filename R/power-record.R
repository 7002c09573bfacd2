# What is recorded in a simulated trial, from the rows that are planned.
#
# *Planned* rows are those of a protocol, with each one's `subject` and whether it is `attended`.
# They may have the first step after the subject's intercurrent `event`; and in a running trial the
# step `now`, up to which they hold what was really recorded.

# What is recorded of the `planned` rows of some subjects, at one `truth`.
record_visits <- function(planned, truth, study, call) {
  spec <- study$info$spec
  if (!is.null(spec$prompted)) planned <- with_candidates(planned, truth, study, call)
  if (has_exact_rows(spec$exact)) planned <- with_moves(planned, truth, study, call)
  data <- as_visits(planned, study)
  rows <- simulated_rows(planned, spec, data, call)
  paths <- draw_courses(planned, rows, truth, data, study, call)
  state <- as.integer(paths$states)
  kept <- if (!is.null(spec$prompted)) {
    kept_candidates(planned$bar, state, truth, spec, data, rows, call)
  }
  is_visit <- !is.na(rows$visit)
  is_visit[c(which(!as.logical(kept)), which(planned$unseen[rows$visit] %in% TRUE))] <- FALSE
  seen <- attendance_of(is_visit & planned$attended[rows$visit], paths, rows, spec, data)
  ends <- spec$terminal[state] & seen$attended | (spec$dated & spec$death[state] & seen$followed)
  after <- c(has_happened(cbind(c(FALSE, ends[-length(ends)]) & !first_rows(rows)), rows$subject))
  copied <- intersect(c("pattern", "source", "event", "watched"), names(planned))
  found <- lapply(planned[copied], `[`, rows$source)
  found[c("subject", "step")] <- list(rows$subject, death_steps(rows, ends, spec, data))
  if (!is.null(kept)) found$prompted <- ifelse(seen$followed, kept %in% TRUE, NA)
  is_read <- seen$attended & !rows$visit %in% which(as.logical(planned$blank))
  found <- c(found, recorded_values(planned$like[rows$visit], paths, is_read, ends, study))
  lapply(found, `[`, (is_visit | ends) & !after)
}

# Beside the visits, the rows at which a dated death could be found, and those just before events.
simulated_rows <- function(planned, spec, data, call) {
  first <- planned$event[first_rows(planned)]
  subject <- which(first > 0 & first <= last_steps(data))
  more <- list(subject = subject, step = next_steps(first[subject], data, -1L))
  if (has_exact_rows(spec$exact)) spec$dated <- FALSE
  dating_rows(spec, data, call, if (length(subject) > 0) more)
}

# The `states` and the `outcomes` at some `rows`, and any `attendance` and `dropout`.
draw_courses <- function(planned, rows, truth, data, study, call) {
  spec <- study$info$spec
  is_visit <- !is.na(rows$visit)
  request_for <- function(data, blank = TRUE) {
    core_request(spec, data, rows, spec$informative | is_visit, call, blank = blank)
  }
  draw <- function(request) {
    draw_some_paths(list(draws = core_draws(spec, truth), seed = check_seed(NULL)), request, 1L)
  }
  request <- request_for(data, is.null(planned$now))
  if (!is.null(planned$now)) request <- given_past(request, rows, planned$now[rows$source])
  if (!is.null(planned$state)) request <- given_moves(request, rows, planned)
  paths <- draw(request)
  if (!any(is.finite(planned$event))) {
    return(paths)
  }
  before <- rows$step < planned$event[rows$source]
  twins <- request_for(with_values(data, study$protocol$events$reference))
  later <- draw(given_paths(twins, paths, before, before & is_visit))
  joined <- function(own, other) {
    if (is.list(own)) Map(joined, own, other) else if (!is.null(own)) ifelse(before, own, other)
  }
  joined(paths, later)
}

# A request in which the states of some `paths` are known at some rows, and their outcomes at
# others.
given_paths <- function(request, paths, is_known, is_seen) {
  request$panel$known <- as.integer(paths$states) * is_known
  request$panel$outcomes <- Map(function(series, values) {
    replace(series, "values", list(replace(values, !is_seen | is.nan(values), NA)))
  }, request$panel$outcomes, paths$outcomes)
  request
}

# Subjects who are still followed have not left by `now`, and their later visits are yet to be
# missed.
given_past <- function(request, rows, now) {
  if (!is.null(request$panel$attendance)) request$panel$attendance$values[rows$step > now] <- NA
  if (!is.null(request$panel$dropout)) {
    request$panel$dropout$values <- due_values(rows$due & rows$step <= now, FALSE)
  }
  request
}

# Whether each row is `attended`, and whether its subject is still `followed`, once any model of
# missed visits has had its say.
attendance_of <- function(attended, paths, rows, spec, data) {
  followed <- rows$step <= subject_steps(rows$visit[attended], data)[rows$subject]
  if (spec$informative) {
    leaves <- rows$due & is_second(paths$dropout %||% 1)
    gone <- c(has_happened(cbind(leaves), rows$subject))
    attended <- attended & !gone & !(rows$due & is_second(paths$attendance))
    followed <- followed & !gone
  }
  list(attended = attended, followed = followed)
}

# A dated death lies anywhere since the row before, unless its very time was drawn.
death_steps <- function(rows, ends, spec, data) {
  at <- which(spec$dated & ends & !first_rows(rows) & !has_exact_rows(spec$exact))
  replace(rows$step, at, axis_of(data)$place_within(rows$step[at], rows$step[at - 1], data))
}

# The `known` state, and the `values` and any `censored` codes of each outcome, of rows that are
# `like` some visits of the fit.
recorded_values <- function(like, paths, is_read, ends, study) {
  info <- study$info
  state <- as.integer(paths$states)
  is_known <- ends | (is_read & study$protocol$is_known[like] %in% TRUE)
  found <- list(known = replace(state, !is_known, NA))
  for (i in seq_along(info$data$outcomes)) {
    outcome <- info$data$outcomes[[i]]
    own <- record_outcome(outcome, paths$outcomes[[i]], like, state, ends, info$spec)
    found[[paste0("values", i)]] <- replace(own$values, !(is_read | ends), NA)
    if (!is.null(own$censored)) found[[paste0("censored", i)]] <- own$censored * is_read
  }
  found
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
