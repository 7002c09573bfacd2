# The cautions about a question whose answer is not what the user is likely to take it for. They see
# the `question`, its `scenarios` and the columns that are `compared`; or the `bound` assumption.

question_cautions <- function() {
  caution <- function(class, ...) new_caution(class, "question", ...)
  late_remedy <- "Ask for a time within the trial, or list the dropouts in {.arg events}."
  list(
    new_caution(
      "ambiguous", "argument", "A number picks a state or arm by position, and names another.",
      function(value, labels, ...) {
        named <- if (is.numeric(value)) match(value_text(value), sub("^.* = ", "", labels))
        clash <- which(named != value)[1]
        if (!is.na(clash)) list(at = value[clash], meant = labels[named[clash]])
      },
      "In {.arg {name}}, {at} was read as a position, and so means {quoted_list(labels[at])}.",
      "If you meant {quoted_list(meant)}, write it in quotes. Writing {quoted_list(labels[at])}
       stops this warning."
    ),
    caution(
      "order", "A mean scores levels that are in alphabetical order.",
      function(question, data, ...) {
        names <- if (!any(declared_orders(data)[question$outcome])) question$numbered
        length(names) > 2 && is_alphabetical(names) && !isFALSE(is.unsorted(severity_ranks(names)))
      },
      "The levels of {quoted_list(data$outcomes[[question$outcome]]$name)} are in alphabetical
       order, and its mean scores them so.",
      "Make it a factor with its levels in the order of the scale, and fit again."
    ),
    caution(
      "order", "Ranks are of levels or states in alphabetical order.",
      function(question, ...) sorted_scale(question$scale$names, question$scale$whose),
      sorted_message, scale_remedy
    ),
    caution(
      "order", "A state that ends follow-up was ranked best.",
      function(question, ...) question$ranked_best,
      "{quoted_list(name)} ends follow-up as death does, and was ranked as the best of all.",
      "If it is death, give {.code better = \"{other}\"}."
    ),
    caution(
      "order", "`better` or `worse` says the opposite of the states' names.",
      function(info, question, ...) order_of_severity(info$spec, question$reversed)$conflict,
      "Your arguments make {quoted_list(info$spec$states[worst_state(info$spec)])} the best living
       state, though the states' names make it the worst.",
      "Check {.arg better}. It is about the quantity that is compared: a share of a bad state, or
       the mean of a scale that ends badly, is better {.val lower}."
    ),
    caution(
      "uninformed", "An arm has no outcome after the origin, or no weight.",
      find_unseen_scenarios, unseen_message, unseen_remedy
    ),
    caution(
      "time", "Times count from each subject's first row, and look like values of the time column.",
      function(data, question, ...) find_column_times(data, question$times),
      "{plain_list(number_text(times, 7))} was read as the time since each subject's first row, and
       not as a value of {quoted_list(data$columns$time)}. Nobody was followed for so long.",
      "Ask for the time since entry. For results at values of the column, fit with an {.arg origin}
       that all subjects share."
    ),
    caution(
      "baseline", "A result counts from the first rows, which are not the baseline in `BASE`.",
      find_other_baseline,
      "This {.val {question$what}} counts from {phrase_of_step(data, 0)}, where
       {quoted_list(outcome)} is not the baseline in {quoted_list(column)}.",
      "Fit with {.fn phmm_trial}, which starts from that column, or add the baseline rows."
    ),
    caution(
      "frozen", "A covariate such as age moves with time, and is held still.", find_frozen,
      "{quoted_list(name)} moves with time in the data, but this result holds it fixed {until}.",
      "To let it go on, make a column of its value at the origin, and write the term as that plus
       the time in the same unit, as in {.code ~ I(entry_age + year)}."
    ),
    caution(
      "start", "Those who really start in the state `from` differ from the others.",
      find_starters_differ,
      "{.arg from} puts all the trial's subjects in a state, and those who really start there differ
       from them in {what}.",
      c(by_column = "Give its value in `newdata` too.", by_class = "Give a `class` too.")
    ),
    caution(
      "sojourn", "A stay is asked of subjects who differ in how they move.",
      function(info, question, ...) {
        mixed <- is.null(question$whom$class) && class_count(info$spec) > 1
        varied <- !question$whom$typical && moves_by_subject(info$spec)
        question$quantity$of_average && (mixed || varied)
      },
      "Subjects differ in how long they stay. This is the stay at their average chance of leaving,
       which is shorter than their mean stay.",
      "Give a {.arg class} or {.code typical = TRUE}, or ask for {.val time_in_state}."
    ),
    caution(
      "states", "Groups with their own emissions are compared in their states.",
      function(info, data, question, compared, ...) {
        all(question$parts %in% course_parts) && has_unlike_states(info) &&
          any(compared == data$columns$by)
      },
      "Each group has states of its own, so this compares states that may not mean the same.",
      "Add {.val emission} to {.arg shared} in {.fn phmm_model}, or leave {.arg shared} out."
    ),
    caution(
      "post_randomisation", "A contrast holds fixed a covariate that changed during follow-up.",
      find_changed_covariates,
      "This contrast holds {quoted_list(changed)} fixed, which changed after the first visit. If the
       arm can affect {if (length(changed) > 1) 'them' else 'it'}, this is not the effect of being
       assigned to the arm.",
      "For the effect of assignment, fit the model with baseline covariates only."
    ),
    new_caution(
      "order", "severity", "The worst state is only the last in the alphabet, or the 1 of 0 and 1.",
      function(severity, ...) isTRUE(severity$doubtful),
      "The states are in alphabetical or numerical order, so {quoted_list(names(severity$worse))}
       was taken for the worst only because it comes last.",
      "Name the worse states in {.arg worse}."
    ),
    new_caution(
      "weights", "assumption", "The weights are over {limit$multiple} times too large for robust
       intervals.", function(robust, limit, ...) isTRUE(robust$least > limit$multiple),
      "The weights are so large that the robust intervals of an assumption are too wide.",
      "Divide the weights by {number_text(robust$least, 3)}, and fit again.", list(multiple = 10)
    ),
    new_caution(
      "weights", "assumption", "Whole weights stand for too many visits to follow each copy.",
      function(info, robust, call, ...) {
        is.null(robust) && !is.null(whole_weights(info$spec, info$data, call))
      },
      "The weights stand for over {count_text(most_copied_visits[['question']])} visits. Each
       subject was completed once for all their copies, so the results vary too much.",
      "Fit the table with a row for every copy. If they are sampling weights, give
       {.code robust = TRUE}."
    ),
    new_caution(
      "strategy", "assumption", "The strategy `\"reference_states\"` is used.",
      function(bound, ...) "reference_states" %in% bound$strategy,
      "Under reference states, dropouts who were doing badly are made as well as the reference arm's
       average. That can flatter a useless drug.",
      "Under {.val jump_to_reference} they keep their place."
    ),
    new_caution(
      "reference", "assumption", "The reference arm was guessed.",
      function(bound, ...) isTRUE(bound$is_guess),
      "No arm is called placebo or control, so the first,
       {quoted_list(levels(bound$arms)[bound$reference])}, was taken as the arm that dropouts come
       to resemble.", "Name the {.arg reference} in {.fn phmm_assume}."
    ),
    new_caution(
      "assume", "assumption", "Nobody was seen as late as the time asked about.",
      function(...) !isTRUE(affected_share(...) < 1),
      "Nobody was seen at or after {phrase_of_step(data, last)}, so the assumption applies to every
       subject there, and not only to those who dropped out.", late_remedy
    ),
    new_caution(
      "assume", "assumption", "Over {share_text(limit$share)} of the survivors were not seen so
       late, in continuous time.",
      function(..., limit) findInterval(affected_share(...), c(limit$share + 1e-9, 1)) %in% 1,
      "Few survivors were seen as late as {phrase_of_step(data, last)}, so the assumption applies to
       most of them, including any who completed the study before then.", late_remedy,
      list(share = 2 / 3), "continuous"
    )
  )
}
