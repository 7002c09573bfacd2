# A fit made again from a part of its data: without what followed some events, or for a subgroup.
#
# Its `data` are those that results are about. If the model saw less, that is kept as `fitted`.

fitted_data <- function(info) info$fitted %||% info$data

# The same model, with the same coding and priors.
refitted <- function(info, seed, call) {
  own <- replace(info, "data", list(fitted_data(info)))
  own$settings <- c(sampler_settings(info$arguments, own, call), seed = seed)
  own$runs <- NULL
  fit <- sample_posterior(own, check_threads(NULL, call), call = call)
  attr(fit, "phmm")$data <- info$data
  fit
}

# The fit that an assumption's events call for. It remembers them as `settled`, with the counts of
# the later records that were `kept` and `discarded`.
with_events <- function(fit, assume, call) {
  info <- fit_info(fit, "phmm_fit", call)
  is_open <- !is.null(check_assume(assume, call)$events) && is.null(info$settled)
  info <- if (is_open) settled_info(info, assume, call)
  if (is.null(info)) fit else refitted(info, info$settings$seed, call)
}

# Its `info` before it is fitted, or NULL if nothing was recorded after an event.
settled_info <- function(info, assume, call) {
  data <- info$data
  events <- subject_events(assume, info, call)
  subject <- data$visits$subject
  knowledge <- visit_knowledge(info$spec, data, call)
  is_later <- data$visits$step >= pmax(events$first, least_gap(data))[subject]
  if (!any(is_later & knowledge$recorded)) {
    return(NULL)
  }
  is_composite <- events$strategy == "worst" & !has_exact_rows(info$spec$exact)
  discarded <- is_later & events$discarded[subject] & !(knowledge$dead & is_composite[subject])
  is_counted <- is_later & knowledge$recorded
  info$settled <- list(kept = sum(is_counted & !discarded), discarded = sum(is_counted & discarded))
  info$fitted <- cut_short(data, is_later, events$first, info$spec, call)
  # If only the deaths were kept, the survivors would run the same risk twice.
  alive <- last_marked(discarded & is_composite[subject] & knowledge$alive, data)
  info$data <- cut_short(data, discarded, events$first, info$spec, call, alive)
  info
}

# The data without some `later` visits. Where time at risk counts, a subject who was alive at their
# event keeps an empty row there. So does one who would have no row left. Later visits that are
# `alive` stay, and say only that.
cut_short <- function(data, later, first, spec, call, alive = integer()) {
  visits <- data$visits
  if (!is.null(spec$prompted)) {
    until <- ifelse(seq_along(first) %in% visits$subject[later], next_steps(first, data, -1L), Inf)
    data$subjects$watched_until <- pmin(followed_steps(spec, data, call), until)
  }
  firsts <- setdiff(first_marked(later, data), alive)
  is_alone <- first_rows(visits)[firsts]
  ends <- pmax(next_steps(first[visits$subject[firsts]], data, -1L), 0L)
  is_watched <- any(spec$dated, has_exact_rows(spec$exact), !is.null(spec$prompted))
  is_at_risk <- is_watched & ends > c(0, visits$step)[firsts] &
    !c(FALSE, visit_knowledge(spec, data, call)$dead)[firsts]
  emptied <- firsts[is_alone | is_at_risk]
  storage.mode(ends) <- storage.mode(visits$step)
  data$visits$step[emptied] <- ends[is_alone | is_at_risk]
  data <- without_records(data, c(emptied, alive), spec)
  kept <- sort(c(which(!later), emptied, alive))
  data$visits <- lapply(data$visits, `[`, kept)
  data$outcomes <- select_outcomes(data$outcomes, kept)
  needs_living <- any(spec$death, !is.null(spec$prompted))
  data$living <- if (needs_living) match(c(firsts[is_at_risk & !is_alone], alive), kept)
  data
}

# The fit of the subjects who are `members` alone.
fit_within <- function(fit, members, seed, call) {
  info <- fit_info(fit)
  for (name in intersect(c("data", "fitted"), names(info))) {
    info[[name]] <- copied_data(info[[name]], as.integer(members))
  }
  refitted(info, seed, call)
}
