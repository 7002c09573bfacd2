# How subjects were followed: whether they entered late, and whether their deaths are dated.

# Adds `late_entry` and `dated` to a design.
settle_follow_up <- function(spec, model, data, call) {
  if (!any(spec$death)) {
    idle <- given_names(list(dated = model$dated, late_entry = model$late_entry))
    check_none_idle(
      idle, ", since the model has no death",
      "Name the states in {.arg death}, or remove {.arg {idle}}.", "model", call
    )
    return(c(spec, late_entry = FALSE, dated = FALSE))
  }
  check_none_idle(
    "late_entry"[spec$conditional && isTRUE(model$late_entry)],
    ", since {.arg baseline} has every subject alive at the origin", "Remove one of the two.",
    "model", call
  )
  knowledge <- visit_knowledge(spec, data, call)
  spec$late_entry <- !spec$conditional & enters_late(knowledge, data, model$late_entry)
  c(spec, dated = model$dated %||% (has_exact_rows(spec$exact) || !is.null(model$death)))
}

# Subjects who are first seen after the origin either entered then, alive, or were in the study all
# along and missed its first visits. In the second case some die before they are ever seen, about as
# many as the death rate says. Gives a mark for each group: all are judged together, unless a
# group's own evidence is clear, or the answer is `given`.
enters_late <- function(knowledge, data, given = NULL) {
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
  total(entered) > 0 & given %||% (own < 0.001 | (together & (counts[, 1] < 5 | own < 0.05)))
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
    sprintf(paste(
      "No subject is seen to leave %s. Some are in it from the first, so it was not taken for a",
      "death. If it cannot be left, say so in phmm_model(allowed = )."
    ), vapply(spec$doubts$stages, quoted_list, "")),
    if (any(lasting)) {
      paste0("Took ", quoted_list(spec$states[lasting]), " to end a subject's follow-up.")
    },
    if (late > length(first) / 2 && !spec$conditional) {
      paste0(
        "Most subjects (", late, " of ", length(first), ") are first seen after the origin, ",
        phrase_of_step(data, 0), ", so estimates for early ",
        "times rest on few of them.",
        if (!any(recorded$dead[first])) {
          " To count time from each subject's first row, give origin = \"subject\"."
        }
      )
    },
    if (any(spec$death)) describe_entry(spec, recorded, is.null(model$late_entry), data),
    if (any(spec$death)) describe_survivors(spec, recorded, data)
  )
}

describe_entry <- function(spec, knowledge, is_guess, data) {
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
        "count as survived.", if (is_guess) " `late_entry` in phmm_model() changes that.",
        if (dead > 0) {
          paste0(
            " ", counted(dead, "subject"), " whose first record is a death cannot inform the fit. ",
            "If they were followed from the origin, give them a row there."
          )
        }
      )
    },
    if (length(unseen) > 0 && !spec$conditional && is_guess) {
      paste0(
        "Took everyone", within(!spec$late_entry), " to have been in the study from the origin, ",
        "since ", counted(length(unseen), "subject"), " died before being seen. If some entered ",
        "later, give each of those who died a row at their entry, or give `late_entry = TRUE`."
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
