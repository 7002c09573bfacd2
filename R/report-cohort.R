# The first page for a study with no arms: survival and the states over time, beside the data.

# Whether a report leads with these. A question of the user's own comes first.
is_cohort <- function(estimand, given) {
  asked <- c(given[c("what", "states", "outcome", "rule", "reference")], list(estimand$assume))
  is_shown <- any(estimand$info$spec$terminal) || (has_states(estimand) && !estimand$of_outcome)
  # A covariate such as sex is compared further on, but it is no arm.
  is_trait <- is.null(given[["by"]] %||% grouping_column(estimand$info)) &&
    any(grepl("^(sex|gender|male|female|race)$", estimand$by, ignore.case = TRUE))
  all(nlevels(estimand$arms) == 1 || is_trait, lengths(asked) == 0, !estimand$average, is_shown)
}

# The estimand for all the subjects together. Its last time is a round one, unless the user chose.
whole_cohort <- function(estimand) {
  gaps <- rev(diff(estimand$steps))
  kept <- seq_len(length(estimand$steps) - (!estimand$named_times && isTRUE(gaps[1] < gaps[2] / 2)))
  replace(estimand, c("by", "arms", "steps", "times"), list(
    NULL, factor(rep("all", length(estimand$arms))), estimand$steps[kept], estimand$times[kept]
  ))
}

# The sets of states to show: the `living` together, each of several `endings`, and the `states` of
# the living. `shown` has them all.
cohort_sets <- function(info) {
  spec <- info$spec
  each <- function(states) stats::setNames(as.list(states), states)
  living <- spec$states[!spec$terminal]
  sets <- list(
    living = if (any(spec$terminal)) stats::setNames(list(living), ending_words(info)$living),
    endings = if (sum(spec$terminal) > 1) each(spec$states[spec$terminal]),
    states = if (length(living) > 1) each(living)
  )
  shown <- do.call(c, unname(sets))
  names(shown) <- make.unique(gsub("\"", "", names(shown)))
  c(sets, list(shown = shown))
}

# Steps by sets: Kaplan-Meier's share of the living, and Aalen-Johansen's of each ending. They are
# NA once nobody is followed.
observed_endings <- function(estimand, sets, steps) {
  states <- estimand$info$spec$states
  ended <- kaplan_meier(estimand$courses, steps)$estimate
  shares <- ending_shares(estimand$courses, steps, length(states))
  shares[is.na(ended), ] <- NA
  cbind(1 - ended, shares[, match(names(sets$endings), states), drop = FALSE])
}

cohort_prose <- function(estimand) {
  sets <- cohort_sets(estimand$info)
  at <- which(estimand$steps > 0 | estimand$steps == max(estimand$steps))
  if (!estimand$named_times) at <- at[length(at) - rev(spread_steps(length(at) - 1, 5))]
  found <- report_estimate(estimand, "occupancy", times = estimand$times[at], states = sets$shown)
  cells <- matrix(interval_cells(found, share_writer), length(at), byrow = TRUE)
  is_observed <- seq_along(sets$shown) <= length(c(sets$living, sets$endings))
  times <- time_column(estimand$info$data, estimand$times[at])
  interval <- paste0(" (", level_text(estimand$level), " credible intervals)")
  survival <- if (any(is_observed)) {
    observed <- observed_endings(estimand, sets, estimand$steps[at])
    modelled <- cells[, is_observed, drop = FALSE]
    survival_prose(estimand, sets, times, modelled, observed, at, interval)
  }
  colnames(cells) <- names(sets$shown)
  c_prose(
    new_prose(
      if (!has_converged(estimand$fit)) not_converged,
      paste(collapse = " ", c(
        paste0("This study follows ", counted(length(estimand$arms), "subject"), ", in no arms."),
        "Each share is of them all, whether or not they were seen then.",
        dropout_sentences(estimand, NULL)
      ))
    ),
    survival,
    if (!all(is_observed)) {
      title <- paste0("Share of all subjects in each state", interval)
      new_prose(
        true_state_sentences(estimand$fit),
        titled_table(cbind(times, cells[, !is_observed, drop = FALSE]), title)
      )
    }
  )
}

# `modelled` and `observed` have a column for the living and one for each ending, at the places `at`
# among the report's times.
survival_prose <- function(estimand, sets, times, modelled, observed, at, interval) {
  names <- names(sets$shown)[seq_len(ncol(observed))]
  methods <- c("Kaplan-Meier", rep("Aalen-Johansen", length(sets$endings)))
  observed <- matrix(share_writer(observed), length(at))
  phrases <- c(names(sets$living), sprintf("in %s", vapply(sets$endings, either_of, "")))
  at_risk <- kaplan_meier(estimand$courses, estimand$steps[at])$at_risk
  tables <- lapply(seq_along(names), function(set) {
    cells <- cbind(times, `at risk` = at_risk, observed[, set], model = modelled[, set])
    colnames(cells)[3] <- methods[set]
    cells
  })
  causes <- if (length(tables) > 1) {
    cause <- rep(names[-1], each = length(at))
    cbind(state = cause, do.call(rbind, tables[-1])[, -2, drop = FALSE])
  }
  new_prose(
    paste0(
      c(paste0("At ", step_phrase(estimand), ", the"), rep("The", length(sets$endings))),
      " share who are ", phrases, " is ", modelled[length(at), ],
      ", and ", observed[length(at), ], " by ", methods, ".", collapse = " "
    ),
    titled_table(tables[[1]], paste0("Survival: the share who are ", phrases[1], interval)),
    if (!is.null(causes)) titled_table(causes, paste0("Each cause apart", interval))
  )
}

cohort_figure <- function(estimand) {
  info <- estimand$info
  sets <- cohort_sets(info)
  exits <- estimand$courses$exit
  last <- max(estimand$steps)
  steps <- sort(unique(c(0, exits[exits > 0 & exits < last], last)))
  found <- share_curves(estimand, sets$shown)
  rated <- if (!is.null(sets$states)) {
    own <- utils::tail(sets$shown, length(sets$states))
    observed_shares(info, NULL, own, estimand$call, marked_steps(estimand))
  }
  plot <- plot_shares(found, rated, info$data)
  if (length(sets$shown) > 6) {
    plot <- plot + ggplot2::facet_wrap("state", ncol = 4, labeller = state_titles)
  }
  if (is.null(sets$living)) {
    return(plot)
  }
  observed <- observed_endings(estimand, sets, steps)
  shown <- names(sets$shown)[seq_len(ncol(observed))]
  keys <- cross_keys(state = shown, time = axis_time(info$data, steps))
  observed <- stats::na.omit(cbind(keys, group = found$group[1], estimate = c(observed)))
  plot +
    ggplot2::geom_step(data = observed, colour = "black", linewidth = 0.4, linetype = "31") +
    plot_caption(
      band_caption(estimand),
      paste0("Dashed steps: Kaplan-Meier", if (!is.null(sets$endings)) " and Aalen-Johansen", "."),
      if (NROW(rated) > 0) "Circles: the ratings as recorded, larger where more were seen."
    )
}
