# The cautions about a table of events, which see the `bound` assumption; and about subgroups.

event_cautions <- function() {
  caution <- function(when, test, ...) {
    of_rows <- function(info, bound, call, limit, ...) {
      marked <- if (bound$tabled) test(bound, info, call, limit)
      rows <- unique(bound$row[which(bound$listed & marked)])
      if (length(rows) > 0) list(rows = rows)
    }
    new_caution("events", "assumption", when, of_rows, ...)
  }
  list(
    caution(
      "Events lie at or after the last time in the data, or before the origin.",
      function(bound, info, ...) bound$first > info$spec$last_step | bound$first <= 0,
      "The events in {row_list(rows)} of {.arg events} lie outside the trial, which runs from
       {phrase_of_step(data, 0)} until just before {phrase_of_step(data, info$spec$last_step)}.",
      c("Check the unit of their times. A later one changes nothing.", first_affected_remedy)
    ),
    caution(
      "Events follow the subject's death.", function(bound, info, call, ...) {
        ended <- first_marked(is_ended(info$spec, info$data, call), info$data)
        ended <- subject_steps(ended, info$data)
        ended >= 0 & ended < bound$first & bound$first <= info$spec$last_step
      },
      "The events in {row_list(rows)} of {.arg events} change nothing, since follow-up had ended.",
      "Check their times, or remove them."
    ),
    caution(
      "{share_text(limit$share)} of the events, and {limit$count} or more, are at the first visit
       that was missed.", find_first_affected,
      "The events in {row_list(rows)} of {.arg events} are at the subjects' first missed visits.
       They change nothing at those visits, since the assumption holds only after them.",
      first_affected_remedy, list(share = 0.8, count = 3)
    ),
    caution(
      "Outcomes were kept after events whose strategy is hypothetical or composite.",
      function(bound, info, ...) {
        assume <- bound$assume
        strategy <- rep_len(strategies_of(assume), nrow(assume$events))[bound$row]
        last <- subject_steps(which(has_outcome(info$data$outcomes)), info$data)
        is.null(assume$after %||% assume$events[["after"]]) & last >= bound$first &
          strategy %in% c("mar", "worst")
      },
      "The subjects in {row_list(rows)} of {.arg events} were seen after their events. Those
       outcomes were kept, so the events change nothing at those visits.",
      "For a hypothetical or a composite estimand, give {.code after = \"discard\"}. For treatment
       policy, {.code after = \"keep\"} stops this warning."
    ),
    new_caution(
      "events", "assumption", "A column of events is named as an argument that it cannot give.",
      function(bound, ...) {
        names <- names(bound$assume$events)
        idle <- names[column_keys(names) %in% c("reference", "worse", "scale")]
        if (length(idle) > 0) list(idle = idle)
      },
      "Column {quoted_list(idle)} of {.arg events} was not used.",
      "Give it as an argument of {.fn phmm_assume}, for all the events."
    ),
    new_caution(
      "convergence", "assumption", "The model did not converge without the records after events.",
      function(info, ...) !is.null(info$settled) && !is_converged(info),
      "Fitted again without the records after the events, the chains have NOT converged.",
      "Fit with more {.arg draws}, or leave that argument out."
    ),
    new_caution(
      "subgroups", "subgroups", "A level of a subgroup has no result.",
      function(failed, ...) unname(Map(list, level = names(failed), cause = failed)),
      c("There is no result for {level}.", "Its cause: {cause}"), "Merge it with another level."
    ),
    new_caution(
      "subgroups", "subgroups", "The chains of a subgroup have not converged.",
      function(unconverged, ...) length(unconverged) > 0,
      "The chains have NOT converged for {plain_list(unconverged, 12)}.",
      "Merge small levels, or fit with more {.arg draws}."
    )
  )
}

first_affected_remedy <- "If they are the first visits affected, as in rbmi, name that column
  {.val first_affected}."

find_first_affected <- function(bound, info, call, limit) {
  data <- info$data
  steps <- visit_schedule(info$spec, data, call)
  last <- subject_steps(which(has_outcome(data$outcomes)), data)
  missed <- steps[findInterval(last, steps) + 1]
  is_then <- (next_steps(missed, data) == bound$first) %in% TRUE
  is_usual <- sum(is_then) >= max(limit$count, limit$share * sum(bound$listed))
  is_then & is_usual & !are_first_affected(bound$assume$events)
}
