# The first page of a report: the estimand in words, its estimate, and any deaths.

not_converged <- "WARNING: the chains have NOT converged. Do not use these numbers."

# `main` has the primary `estimate` and `contrast`. `deaths` has those of the share who have died
# over the times, with the `observed` one.
opening_prose <- function(estimand, main, deaths) {
  words <- quantity_words(estimand)
  subject <- paste0("The ", words$noun, among_survivors(estimand, " among "))
  is_mean <- estimand$of_outcome && !estimand$quantity$share
  contrast <- if (!is.null(main$contrast)) with_arm_titles(main$contrast, estimand)
  new_prose(
    if (!has_converged(estimand$fit)) not_converged,
    paste(collapse = " ", c(
      estimand_sentence(estimand, words, contrast),
      if (is_mean) scored_outcome(estimand$info, estimand$number)$notes,
      population_sentences(estimand),
      dropout_sentences(estimand, attr(main$estimate, "about")$assumption)
    )),
    if (!estimand$of_outcome) true_state_sentences(estimand$fit),
    opening_table(estimand, main$estimate, words),
    if (!is.null(contrast)) {
      trimws(paste(
        contrast_sentences(contrast, subject, words$difference, words$unit),
        favour_sentences(contrast, estimand$better)
      ))
    },
    if (!is.null(contrast)) imbalance_sentence(estimand, contrast, words),
    if (!is.null(deaths)) opening_deaths(estimand, deaths)
  )
}

at_last_time <- function(x) x[x$time == max(x$time), ]

estimand_sentence <- function(estimand, words, contrast) {
  noun <- rated_share(estimand) %||% words$noun
  quantity <- paste0("the ", noun, " ", words$when, among_survivors(estimand))
  if (is.null(contrast)) {
    return(paste0("The estimand is ", quantity, "."))
  }
  arms <- unique(as.character(contrast$group))
  reference <- contrast$reference[1]
  compared <- if (length(arms) == 1) {
    paste("between", arms, "and", reference)
  } else {
    paste0("from ", reference, ", for each of ", plain_list(arms, 12), ",")
  }
  paste0("The estimand is the difference ", compared, " in ", quantity, ".")
}

# A share in states that are the levels of a rating, in words that name the rating; or NULL.
rated_share <- function(estimand) {
  spec <- estimand$info$spec
  set <- estimand$sets[[1]]
  living <- !any(set %in% spec$states[spec$terminal])
  if (is_level(estimand, FALSE) && has_named_states(spec) && living) {
    outcome <- outcome_titles(estimand$info$data)[[spec$naming$outcome]]
    true <- if (!is_rated_exactly(spec)) "true "
    paste0("share of subjects whose ", true, outcome, " is ", either_of(set))
  }
}

population_sentences <- function(estimand) {
  info <- estimand$info
  words <- ending_words(info)
  ended <- any(info$spec$terminal) && !any(estimand$sets[[1]] %in% ending_set(info$spec)[[1]])
  c(
    paste0(
      "The population is all ", counted(length(estimand$arms), "subject"), " in the data",
      if (is_among_survivors(estimand)) {
        paste0(", and the mean is of those who are ", words$living, " at that time")
      },
      ", whether or not they were seen then."
    ),
    if (ended && is_level(estimand, FALSE)) {
      paste0("Subjects who ", words$ended, " count in the total, and not in this state.")
    }
  )
}

dropout_sentences <- function(estimand, assumption) {
  is_gone <- has_dropped_out(estimand$courses, max(estimand$steps))
  ongoing <- sum(is_gone & estimand$courses$ongoing)
  count <- sum(is_gone) - ongoing
  alike <- paste0("subjects ", if (nlevels(estimand$arms) > 1) "of the same arm ", "who stayed")
  left <- if (count == 0) "Nobody" else capitalised(counted(count, "subject"))
  c(
    paste0(
      left, " dropped out before ", step_phrase(estimand),
      if (ongoing > 0) paste0(", and ", count_text(ongoing), " had not reached it by the cut-off"),
      "."
    ),
    if (!is.null(estimand$assume)) {
      assumption
    } else if (estimand$info$spec$informative) {
      paste(
        "Missed visits are not taken to be random: their chance depends on the true state, and",
        "those who drop out are assumed to go on from that state like", paste0(alike, ".")
      )
    } else if (count > 0) {
      paste0(
        "After dropout they are assumed to go on like ", alike,
        " and had the same record until then: that is, visits are missed at random."
      )
    } else {
      "Any other visits are assumed to be missed at random."
    },
    "The data cannot confirm this assumption."
  )
}

true_state_sentences <- function(fit) {
  spec <- fit_info(fit)$spec
  sentences <- c(
    if (!is_rated_exactly(spec)) {
      paste(
        "What is recorded at one visit can be wrong, so the model infers each subject's true state",
        "from all their visits."
      )
    },
    if (!has_named_states(spec)) describe_state_meanings(fit)
  )
  if (length(sentences) > 0) paste(sentences, collapse = " ")
}

# States that are not named after the levels of a rating are known by what is recorded in them.
describe_state_meanings <- function(fit) {
  spec <- titled_spec(fit_info(fit))
  part <- outcome_parts(spec)[[1]]
  groups <- outcome_draws(fit, 1L, rlang::current_env())
  sentences <- vapply(groups, function(draws) {
    typical <- kind_of(part)$describe_states(part, matrix(colMeans(draws), length(spec$states)))
    places <- paste0(typical$values, " in state \"", spec$states, "\"")[!silent_rows(part)]
    paste0(typical$measure, " ", part$outcome, " is ", plain_list(places, 12), ".")
  }, "")
  if (all(sentences == sentences[1])) {
    return(paste("The", sentences[[1]]))
  }
  paste0("For ", names(groups), ", the ", sentences, collapse = " ")
}

opening_table <- function(estimand, estimate, words) {
  arms <- estimand$arms
  step <- max(estimand$steps)
  seen <- count_attendance(estimand$info, estimand$courses, arms, step, estimand$call)$seen
  cells <- cbind(
    arm_titles(estimand), tabulate(arms, nlevels(arms)), c(seen),
    interval_cells(estimate, words$write)
  )
  colnames(cells) <- c(
    "arm", "subjects", paste("seen", at_or_near(estimand$info), "that time"),
    paste0("estimate (", level_text(estimand$level), " credible interval)")
  )
  titled_table(cells[, if (nlevels(arms) == 1) -1 else TRUE, drop = FALSE], paste0(
    capitalised(words$noun), " ", words$when,
    if (estimand$quantity$duration) paste(", in", words$unit),
    among_survivors(estimand)
  ))
}

favour_sentences <- function(contrast, better) {
  if (is.null(better)) {
    return("")
  }
  arm <- ifelse((contrast$estimate >= 0) == (better == "higher"), "group", "reference")
  favoured <- ifelse(arm == "group", as.character(contrast$group), as.character(contrast$reference))
  sentences <- paste0("Since ", better, " is better, the estimate favours ", favoured, ".")
  ifelse(is.na(contrast$prob_higher), "", sentences)
}

# Arms with their own starting states carry any chance imbalance into the comparison of their means.
imbalance_sentence <- function(estimand, contrast, words) {
  initial <- estimand$info$spec$parts$initial
  own_start <- initial$grouped || estimand$by %in% initial$uses
  if (!is_level(estimand, TRUE) || !own_start || max(estimand$steps) == 0) {
    return(NULL)
  }
  start <- observed_means(estimand$info, estimand$number, estimand$arms, 0, FALSE, estimand$call)
  if (all(start$seen > 0)) {
    paste0(
      "This comparison is not adjusted for where the arms started: at ", step_phrase(estimand, 0),
      " the observed means were ",
      plain_list(paste(words$write(start$estimate), "for", arm_titles(estimand)), 12),
      ". The results also compare the change from then."
    )
  }
}

opening_deaths <- function(estimand, deaths) {
  words <- ending_words(estimand$info)
  observed <- at_last_time(deaths$observed)
  cells <- cbind(
    arm_titles(estimand), observed$deaths, share_writer(observed$estimate),
    interval_cells(at_last_time(deaths$estimate), share_writer)
  )
  colnames(cells) <- c(
    "arm", words$events, "Kaplan-Meier",
    paste0("model (", level_text(estimand$level), " credible interval)")
  )
  titled_table(cells[, if (nrow(cells) == 1) -1 else TRUE, drop = FALSE], paste0(
    "Share of subjects who ", words$ended, " by ", step_phrase(estimand), ", allowing for dropout"
  ))
}

# What was found by changing the assumption about missed visits.
robustness_prose <- function(analyses, tipping, sensitivity) {
  new_prose(
    if (!is.null(analyses)) agreement_sentence(analyses),
    if (!is.null(tipping)) {
      paste(
        "The tipping map shows how much better or worse than assumed the",
        "dropouts would have to do to change the conclusion."
      )
    },
    if (!is.null(sensitivity)) {
      # Refits that have not converged are among the cautions.
      sentences <- describe_tipping(sensitivity)
      paste(collapse = " ", c(
        paste0(
          "A sensitivity analysis multiplied the odds of missing a visit in state ",
          quoted_list(sensitivity$worse), ", to look for a multiple that changes the conclusion."
        ),
        sentences[!startsWith(sentences, "The chains have NOT")]
      ))
    }
  )
}
