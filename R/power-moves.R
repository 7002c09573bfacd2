# Exactly observed moves in a simulated trial.

# The `planned` rows with one for each move, and each row's `state`. A row is `watched` if the gap
# before it was. A move in any other gap is `unseen`. Unless ratings are exact, a watched row that
# is no move must be `blank`.
with_moves <- function(planned, truth, study, call) {
  spec <- study$info$spec
  planned <- watched_rows(planned, study)
  data <- as_visits(planned, study)
  request <- core_request(spec, data, fitting_rows(spec, data, call), call = call, blank = TRUE)
  asked <- c(with_draws(request, spec, truth), seed = check_seed(NULL))
  moves <- call_core("histories", asked, call = call)
  moves$step <- snap_steps(moves$step, data)
  is_later <- moves$step > planned$step[first_rows(planned)][moves$subject]
  added <- with_added_rows(planned, moves$subject[is_later], moves$step[is_later], data)
  added$watched <- planned$watched[cumsum(!added$added) + added$added]
  added$state <- as.integer(moves$state)[find_rows(moves, added$subject, added$step)]
  added$unseen <- added$added & !added$watched
  added$blank <- added$watched & !added$added & !is_rated_exactly(spec)
  added
}

# The rows up to each subject's last visit, without those that only stand for the fit's own moves.
watched_rows <- function(planned, study) {
  protocol <- study$protocol
  like <- ifelse(is.na(planned$like), planned$source, planned$like)
  planned$watched <- protocol$is_watched[like] & !first_rows(planned)
  last <- subject_steps(which(planned$attended), as_visits(planned, study))
  planned <- lapply(planned, `[`, planned$step <= last[planned$subject] | first_rows(planned))
  codes <- distinct_rows(c(list(protocol$is_watched & FALSE), protocol$columns))[planned$source]
  is_idle <- planned$watched & c(planned$watched[-1], FALSE) & c(FALSE, diff(codes) == 0)
  lapply(planned, `[`, !is_idle)
}

# A request in which every move is known, so that only the outcomes are left to draw.
given_moves <- function(request, rows, planned) {
  is_visit <- !is.na(rows$visit)
  request$panel$known <- ifelse(is_visit, planned$state[rows$visit], 0L)
  request$panel$stays <- rows$step > planned$step[first_rows(planned)][rows$subject]
  request$panel$moves <- is_visit & planned$added[rows$visit]
  request
}
