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
  spec$late_entry <- !is_conditional(spec) & enters_late(knowledge, data)
  spec$dated <- model$dated %||% (has_exact_rows(spec$exact) || !is.null(model$death))
  deaths <- counted_deaths(spec, knowledge, data)
  if (is.null(model$dated) && !spec$dated) ask_if_dated(deaths, spec, knowledge, data)
  if (!isTRUE(spec$exact)) warn_if_survivors_lost(deaths, spec, knowledge, data)
  spec
}

# Subjects who are first seen after the origin either entered then, alive, or were in the study all
# along and missed its first visits. In the second case some die before they are ever seen, about as
# many as the death rate says. Gives a mark for each group: all are judged together, unless a
# group's own evidence is clear.
enters_late <- function(knowledge, data) {
  visits <- data$visits
  total <- function(at, values = rep(1, length(at))) {
    group <- factor(data$subjects$group[visits$subject[at]], seq_len(max(1, length(data$groups))))
    vapply(split(as.double(values), group), sum, 0, USE.NAMES = FALSE)
  }
  entered <- entry_visits(knowledge, data)
  deaths <- first_marked(knowledge$dead, data)
  last <- last_marked(replace(knowledge$alive, deaths, TRUE), data)
  counts <- cbind(
    total(entered, knowledge$dead[entered]), total(deaths), total(entered, visits$step[entered]),
    total(last, visits$step[last])
  )
  chance <- function(x) stats::pbinom(x[1], x[2], x[3] / max(x[4], least_gap(data)))
  own <- apply(counts, 1, chance)
  together <- sum(counts[, 1]) == 0 || chance(colSums(counts)) < 0.001
  total(entered) > 0 & (own < 0.001 | (together & (counts[, 1] < 5 | own < 0.05)))
}

ask_if_dated <- function(deaths, spec, knowledge, data) {
  after_gaps <- sum(steps_since_alive(deaths, knowledge, data) > least_gap(data))
  if (after_gaps > 0) {
    phmm_warn(c(
      "{after_gaps} of {counted(length(deaths), 'record')} of {quoted_list(spec$states[spec$death])}
       came {if (is_continuous(data)) 'some time' else 'more than one step'} after the subject was
       last known to be alive. Each was read as \"by then\", which overstates early mortality if it
       is the date of the event.",
      i = "If these are the dates of the events, give {.code dated = TRUE} in {.fn phmm_model}.",
      i = "If they are the visits at which the events were found, give {.code dated = FALSE}."
    ), c("dated", "death"))
  }
}

# Deaths from a register go on being recorded after the visits stop, and survivors do not. They then
# come after everybody's visits, or longer after their own last visit than visits are apart.
warn_if_survivors_lost <- function(deaths, spec, knowledge, data) {
  step <- data$visits$step
  later <- sum(step[deaths] > 1.25 * max(0, step[knowledge$alive]) + least_gap(data))
  if (spec$dated && !ends_survivors(knowledge, data)) {
    alive <- which(knowledge$alive)
    gaps <- sort(diff(step[alive])[diff(data$visits$subject[alive]) == 0])
    # Nine tenths of the time lies in gaps up to this long, so few deaths should come later.
    long <- c(gaps[cumsum(as.double(gaps)) >= 0.9 * sum(as.double(gaps))], Inf)[1]
    usual <- sum(pmax(gaps - long, 0)) / max(least_gap(data), sum(as.double(gaps)))
    lags <- steps_since_alive(deaths, knowledge, data)
    overdue <- sum(lags > long)
    striking <- stats::pbinom(overdue - 1, length(deaths), max(2 * usual, 0.02), FALSE) < 0.001
    if (striking) later <- max(later, overdue)
  }
  if (later >= max(3, 0.05 * length(deaths))) {
    phmm_warn(c(
      "{counted(later, 'death')} came long after the visits had stopped. Survivors were counted only
       up to their last visit, so their later time is missing and mortality may be overstated.",
      i = "Give each survivor a last row, at the time when they were last known to be alive, with a
           code that is listed in {.arg censored} in {.fn phmm_model} and not in {.arg na}."
    ), "death")
  }
}

# Whether some survivors' last rows say only that they were alive.
ends_survivors <- function(knowledge, data) {
  last <- last_marked(knowledge$recorded, data)
  any(knowledge$alive[last] & !has_outcome(data$outcomes)[last])
}

# For each of the `deaths`, the steps since its subject was last known to be alive, or else since
# the origin.
steps_since_alive <- function(deaths, knowledge, data) {
  visits <- data$visits
  before <- c(0L, cummax(seq_along(visits$step) * knowledge$alive))[deaths]
  own <- c(0L, visits$subject)[before + 1] == visits$subject[deaths]
  visits$step[deaths] - c(0L, visits$step)[before + 1] * own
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
    if (late > length(first) / 2 && !is_conditional(spec)) {
      paste0(
        "Most subjects (", late, " of ", length(first), ") are first seen after the origin, ",
        time_phrase(time_title(data), value_text(axis_time(data, 0))), ", so estimates for early ",
        "times rest on few of them.",
        if (!any(recorded$dead[first])) {
          " To count time from each subject's first row, give origin = \"subject\"."
        }
      )
    },
    if (any(spec$death)) describe_entry(spec, recorded, data),
    if (any(spec$death)) describe_survivors(spec, recorded, data)
  )
}

describe_entry <- function(spec, knowledge, data) {
  entered <- late_entries(spec, knowledge, data)
  dead <- sum(knowledge$dead[entered])
  unseen <- setdiff(entry_visits(knowledge, data), entered)
  unseen <- unseen[knowledge$dead[unseen]]
  within <- function(marked) {
    if (length(entered) > 0 && length(unseen) > 0) paste(" in", quoted_list(data$groups[marked]))
  }
  c(
    if (length(entered) > 0) {
      paste0(
        "Took the ", counted(length(entered) - dead, "subject"), within(spec$late_entry),
        " first seen after the origin to have entered then, alive: the time before that does not ",
        "count as survived.",
        if (dead > 0) {
          paste0(
            " ", counted(dead, "subject"), " whose first record is a death cannot inform the fit. ",
            "If they were followed from the origin, give them a row there."
          )
        }
      )
    },
    if (length(unseen) > 0 && !is_conditional(spec)) {
      paste0(
        "Took everyone", within(!spec$late_entry), " to have been in the study from the origin, ",
        "since ", counted(length(unseen), "subject"), " died before being seen. If some entered ",
        "later, give each of those who died a row at their entry."
      )
    }
  )
}

# Dated deaths need the survivors' time too, which a last visit may not give.
describe_survivors <- function(spec, knowledge, data) {
  deaths <- counted_deaths(spec, knowledge, data)
  between <- any(steps_since_alive(deaths, knowledge, data) > least_gap(data))
  if (spec$dated && !isTRUE(spec$exact) && between && !ends_survivors(knowledge, data)) {
    paste(
      "Took each survivor's follow-up to end at their last visit. If a later death would have been",
      "recorded, that overstates mortality: give them a last row with a `censored` code."
    )
  }
}

# Ratings that jump further than `allowed` permits in the time between them are read as errors.
warn_if_skipped <- function(spec, data) {
  possible <- spec$parts$dynamics$possible
  indirect <- reachable(possible) & !possible
  naming <- spec$naming
  if (!any(indirect) || is.null(naming) || is_continuous(data)) {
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
           such as {.code step = {number_text(data$grid$step / 10, 7)}}, or
           {.code transition = phmm_rates()}."
    ), "skipped")
  }
}
