# The results of a report beyond its first page: means, deaths and states, with their figures.

# A quantity's `estimate` and `contrast` at the report's times.
by_arm_results <- function(estimand, arguments) {
  list(
    estimate = rlang::inject(report_estimate(estimand, !!!arguments)),
    contrast = rlang::inject(report_contrast(estimand, !!!arguments))
  )
}

# An estimate's table, with nothing that the first page has said.
result_prose <- function(x, estimand) {
  if (is.null(x)) {
    return(NULL)
  }
  data <- estimand$info$data
  x <- with_outcome_titles(with_arm_titles(without_cautions(x), estimand), data)
  # A model that gives all arms one start has no difference there to show.
  if (!is.null(x$prob_higher)) {
    fixed <- x$time == axis_time(data, 0) & is.na(x$prob_higher)
    if (!all(fixed)) x <- x[!fixed, ]
  }
  if (!is.null(x$time)) x$time <- time_cells(time_title(data), x$time)
  about <- attr(x, "about")
  if (nlevels(x$state) == 1 && grepl("each state", about$title, fixed = TRUE)) {
    pieces <- strsplit(paste0(about$title, " "), "each state", fixed = TRUE)[[1]]
    about$title <- trimws(paste0(pieces[1], "state ", either_of(levels(x$state)), pieces[2]))
    about$keys <- setdiff(about$keys, if (!is.null(x$time)) "state")
  }
  if (length(data$outcomes) == 1 && length(about$keys) > 2) {
    about$keys <- setdiff(about$keys, "outcome")
  }
  estimate_prose(structure(x, about = about))
}

# A row for each arm and time, arm by arm. `columns` are in that order.
arm_time_table <- function(estimand, columns, title) {
  arms <- rep(arm_titles(estimand), each = length(estimand$times))
  times <- time_column(estimand$info$data, rep_len(estimand$times, length(arms)))
  titled_table(cbind(arm = if (nlevels(estimand$arms) > 1) arms, times, columns), title)
}

in_arm_order <- function(x) x[order(x$group, x$time), ]

means_prose <- function(estimand, number) {
  info <- estimand$info
  means <- about_quantity(estimand, number)
  found <- by_arm_results(means, estimand_arguments(means, estimand$times))
  observed <- observed_means(info, number, estimand$arms, estimand$steps, FALSE, estimand$call)
  write <- quantity_words(means)$write
  columns <- cbind(
    observed$seen, write(observed$estimate), interval_cells(in_arm_order(found$estimate), write)
  )
  colnames(columns) <- c("subjects seen", "observed mean", interval_title("fitted mean", estimand))
  outcome <- outcome_titles(info$data)[[number]]
  among <- among_survivors(means)
  c_prose(
    new_prose(
      arm_time_table(estimand, columns, paste0("Observed and fitted means of ", outcome, among))
    ),
    differences_prose(means, found$contrast, paste0("Fitted differences in ", outcome, among))
  )
}

# The differences between the arms in the mean and, if they start apart, in its change.
differences_prose <- function(estimand, contrast, title) {
  if (is.null(contrast) || max(estimand$steps) == 0) {
    return(NULL)
  }
  arguments <- estimand_arguments(estimand, estimand$times, "change")
  if (lacks_origin(estimand$info)) arguments$what <- "mean"
  change <- in_arm_order(rlang::inject(report_contrast(estimand, !!!arguments)))
  contrast <- with_arm_titles(in_arm_order(contrast), estimand)
  write <- quantity_words(estimand)$write
  later <- contrast$time > axis_time(estimand$info$data, 0)
  cells <- cbind(
    paste(contrast$group, "minus", contrast$reference),
    time_column(estimand$info$data, contrast$time), interval_cells(contrast, write),
    ifelse(later, interval_cells(change, write), "-")
  )
  colnames(cells)[-2] <- c(
    "comparison", interval_title("in the mean", estimand),
    interval_title(paste("in the change from", step_phrase(estimand, 0)), estimand)
  )
  if (isTRUE(all.equal(contrast$estimate, change$estimate))) cells <- cells[later, -4, drop = FALSE]
  new_prose(titled_table(cells, title))
}

all_means_prose <- function(estimand) {
  numbers <- averaged_outcomes(estimand)
  if (length(numbers) > 0) {
    lead <- c(
      "An observed mean is that of the subjects who were seen. A fitted mean is also for those who",
      "were not, so the two can differ when the subjects who leave are unlike those who stay.",
      axis_words(estimand$info$data)$nearness
    )
    lead <- new_prose(paste(lead, collapse = " "))
    do.call(c_prose, c(list(lead), lapply(numbers, means_prose, estimand = estimand)))
  }
}

death_results <- function(estimand) {
  set <- ending_set(estimand$info$spec)
  if (!is.null(set)) {
    found <- by_arm_results(estimand, list("occupancy", times = estimand$times, states = set))
    observed <- observed_deaths(estimand$info$data, estimand$courses, estimand$arms, estimand$steps)
    c(found, list(observed = observed))
  }
}

deaths_prose <- function(estimand, deaths) {
  words <- ending_words(estimand$info)
  observed <- deaths$observed
  columns <- cbind(
    observed$at_risk, observed$deaths, share_writer(observed$estimate),
    interval_cells(in_arm_order(deaths$estimate), share_writer)
  )
  colnames(columns) <- c(
    "at risk", paste(words$events, "so far"), "Kaplan-Meier", interval_title("model", estimand)
  )
  share <- paste("share of subjects who", words$ended)
  new_prose(
    arm_time_table(estimand, columns, paste(capitalised(share), "by each time")),
    paste(
      "The Kaplan-Meier estimate follows each subject to their last record, and takes those who",
      "then leave to be at the same risk as all who stay. The model takes account of the state",
      "that they were in, so the two can differ."
    ),
    if (!is.null(deaths$contrast)) {
      contrast_sentences(
        with_arm_titles(at_last_time(deaths$contrast), estimand),
        paste("The", share, "by", step_phrase(estimand))
      )
    }
  )
}

# The shares of the states and the time in them. The arms are compared only in the states that were
# asked about. Beside an estimand for a measurement, the first and last times are enough.
states_prose <- function(estimand) {
  asked <- !estimand$of_outcome || estimand$named_sets
  times <- if (asked) estimand$times else unique(range(estimand$times))
  own <- if (!estimand$of_outcome && !estimand$quantity$shares) estimand$what
  shown <- c(own, "occupancy", if (!lacks_origin(estimand$info)) "time_in_state")
  compared <- if (estimand$named_sets) estimand$sets else estimand$sets[1]
  tables <- lapply(shown, function(what) {
    ask <- function(target, sets) {
      when <- asked_times(what, times)
      result_prose(rlang::inject(target(estimand, what, !!!when, states = sets)), estimand)
    }
    c_prose(ask(report_estimate, tabled_sets(estimand)), if (asked) ask(report_contrast, compared))
  })
  lead <- if (estimand$of_outcome) new_prose(true_state_sentences(estimand$fit))
  without_repeats(do.call(c_prose, c(list(lead), tables)))
}

# A note that is the same under several tables is kept under the first.
without_repeats <- function(prose) do.call(new_prose, unclass(prose)[!duplicated(unclass(prose))])
