# How subjects were followed: whether they entered late, and whether their deaths are dated.

# Adds `late_entry` and `dated` to the specification, and warns where the data leave them in doubt.
settle_follow_up <- function(spec, model, data, call) {
  if (!any(spec$death)) {
    if (!is.null(model$dated)) {
      phmm_abort(c(
        "{.arg dated} would have no effect, since the model has no death.",
        i = "Name the states in {.arg death}, or remove {.arg dated}."
      ), "model", call = call)
    }
    return(c(spec, late_entry = FALSE, dated = FALSE))
  }
  knowledge <- visit_knowledge(spec, data, call)
  spec$late_entry <- enters_late(knowledge, data)
  spec$dated <- model$dated %||% !is.null(model$death)
  deaths <- counted_deaths(spec, knowledge, data)
  if (is.null(model$dated) && is.null(model$death)) ask_if_dated(deaths, spec, knowledge, data)
  warn_if_survivors_lost(deaths, knowledge, data)
  spec
}

# Subjects who are first seen after the origin either entered then, alive, or were in the study all
# along and missed its first visits. In the second case some die before they are ever seen, about as
# many as the death rate says.
enters_late <- function(knowledge, data) {
  entered <- entry_visits(knowledge, data)
  unseen_deaths <- sum(knowledge$dead[entered])
  if (unseen_deaths == 0) {
    return(length(entered) > 0)
  }
  step <- data$visits$step
  recorded <- which(knowledge$alive | seq_along(step) %in% first_marked(knowledge$dead, data))
  exposure <- sum(step[recorded][!duplicated(data$visits$subject[recorded], fromLast = TRUE)])
  before <- sum(step[entered])
  later_deaths <- length(first_marked(knowledge$dead, data)) - unseen_deaths
  stats::pbinom(unseen_deaths, unseen_deaths + later_deaths, before / exposure) < 0.001
}

ask_if_dated <- function(deaths, spec, knowledge, data) {
  visits <- data$visits
  before <- c(0L, cummax(seq_along(visits$step) * knowledge$alive))[deaths]
  own <- c(0L, visits$subject)[before + 1] == visits$subject[deaths]
  after_gaps <- sum(visits$step[deaths] - c(0L, visits$step)[before + 1] * own > 1)
  if (after_gaps > 0) {
    phmm_warn(c(
      "{after_gaps} of {counted(length(deaths), 'record')} of {quoted_list(spec$states[spec$death])}
       came more than one step after the subject was last known to be alive. Each was read as \"by
       then\", which overstates early mortality if it is the date of the event.",
      i = "If these are the dates of the events, give {.code dated = TRUE} in {.fn phmm_model}.",
      i = "If they are the visits at which the events were found, give {.code dated = FALSE}."
    ), c("dated", "death"))
  }
}

# Deaths from a register go on being recorded after the visits stop, and survivors do not.
warn_if_survivors_lost <- function(deaths, knowledge, data) {
  last <- max(0, data$visits$step[knowledge$alive])
  later <- sum(data$visits$step[deaths] > 1.25 * last + 1)
  if (later >= max(3, 0.05 * length(deaths))) {
    phmm_warn(c(
      "{counted(later, 'death')} came long after the last time at which anybody was known to be
       alive, so the survivors' time is missing and mortality is overstated.",
      i = "Give each survivor a last row, at the time when they were last known to be alive, with a
           code that is listed in {.arg censored} in {.fn phmm_model} and not in {.arg na}."
    ), "death")
  }
}

# What was made of death and entry, in sentences.
describe_follow_up <- function(spec, model, data, call) {
  names <- quoted_list(spec$states[spec$death])
  recorded <- if (has_knowledge(spec)) visit_knowledge(spec, data, call)
  first <- first_marked(recorded$recorded %||% has_outcome(data$outcomes), data)
  late <- sum(data$visits$step[first] > 0)
  lasting <- spec$terminal & !spec$death
  c(
    if (any(spec$death) && is.null(model$death)) {
      paste0(
        "Took ", names, " to end a subject's follow-up, as death does: it is never left, and is ",
        "recorded without error. `death` in phmm_model() confirms or changes that."
      )
    },
    if (any(lasting)) {
      paste0("Took ", quoted_list(spec$states[lasting]), " to end a subject's follow-up.")
    },
    if (late > length(first) / 2) {
      paste0(
        "Most subjects (", late, " of ", length(first), ") are first seen after the origin, ",
        time_phrase(time_title(data), value_text(axis_time(data, 0))), ", so estimates for early ",
        "times rest on few of them. To count time from each subject's first row, give ",
        "origin = \"subject\"."
      )
    },
    if (any(spec$death)) describe_entry(spec, recorded, data)
  )
}

describe_entry <- function(spec, knowledge, data) {
  entered <- entry_visits(knowledge, data)
  dead <- sum(knowledge$dead[entered])
  if (spec$late_entry) {
    paste0(
      "Took the ", counted(length(entered) - dead, "subject"), " first seen after the origin to ",
      "have entered then, alive: the time before that does not count as survived.",
      if (dead > 0) {
        paste("", counted(dead, "subject"), "whose first record is a death cannot inform the fit.")
      }
    )
  } else if (dead > 0) {
    paste0(
      "Took everyone to have been in the study from the origin, since ", counted(dead, "subject"),
      " died before being seen."
    )
  }
}

# Ratings that jump further than `allowed` permits in the time between them are read as errors.
warn_if_skipped <- function(spec, data) {
  possible <- spec$parts$dynamics$possible
  indirect <- reachable(possible) & !possible
  naming <- spec$naming
  if (!any(indirect) || is.null(naming)) {
    return(invisible())
  }
  apparent <- apparent_states(naming, NULL, data)
  seen <- which(!is.na(apparent))
  pairs <- which(diff(data$visits$subject[seen]) == 0)
  moves <- cbind(apparent[seen[pairs]], apparent[seen[pairs + 1]])
  gaps <- data$visits$step[seen[pairs + 1]] - data$visits$step[seen[pairs]]
  skips <- sum(indirect[moves] & gaps < fewest_steps(possible)[moves])
  exact <- all(rowSums(outcome_parts(spec)[[naming$outcome]]$possible) <= 1)
  if (!exact && skips >= max(5, 0.01 * length(pairs))) {
    phmm_warn(c(
      "In {skips} of {counted(length(pairs), 'pair')} of successive visits the rating skips a state,
       which {.arg allowed} forbids in so few steps. The model reads each as an error of rating.",
      i = "If subjects can pass through a state between two visits, give a smaller {.arg step},
           such as {.code step = {number_text(data$grid$step / 10, 7)}}."
    ), "skipped")
  }
}
