# What cross-validation hides, and what the refit may still know.

# A baseline that the model is given cannot be hidden from it.
maskable_visits <- function(info, call, given = info$spec$conditional) {
  data <- info$data
  is_dead <- visit_knowledge(info$spec, data, call)$dead
  which(has_outcome(data$outcomes) & !is_dead & !(given & data$visits$step == 0))
}

masked_visits <- function(visits, share, folds, call) {
  share <- check_share(share, "share", call)
  room <- floor(1 / share + 1e-9)
  folds <- check_count(folds %||% min(room, 5), "folds", 1, min(room, 1000), call)
  visits <- visits[sample.int(length(visits))]
  fold <- floor((seq_along(visits) - 0.5) / (share * length(visits))) + 1
  lapply(seq_len(folds), function(number) sort(visits[fold == number]))
}

# The last step that the refit of a forecast sees.
forecast_cutoff <- function(info, last, cutoff, call) {
  last <- check_count(last, "last", call = call)
  if (is.null(cutoff)) {
    visits <- maskable_visits(info, call, given = FALSE)
    data <- info$data
    cutoff <- usual_cutoff(data$visits$subject[visits], data$visits$step[visits], last)
    return(next_steps(axis_of(data)$step_after(cutoff, data), data, -1L))
  }
  if (length(cutoff) != 1) abort_argument(cutoff, "cutoff", "one time", call)
  steps_of_times(cutoff, info$data, "cutoff", call)
}

# From the visits of the living alone: the times of deaths and of empty rows are no schedule.
usual_cutoff <- function(subject, step, last) {
  again <- duplicated(subject)
  if (!any(again)) {
    return(max(0L, step))
  }
  final <- !duplicated(subject, fromLast = TRUE)
  end <- stats::quantile(step[final & again], 0.9, names = FALSE, type = 1)
  steps <- sort(unique(step[step <= end]))
  followed <- findInterval(steps, sort(step[!again])) -
    findInterval(steps, sort(step[final]), left.open = TRUE)
  usual <- steps[tabulate(match(step, steps), length(steps)) >= followed / 2]
  cutoff <- if (mean(step[again & step <= end] %in% usual) >= 0.75) {
    rev(usual)[last + 1]
  } else {
    end - last * stats::median(c(0, diff(step))[final & again])
  }
  max(cutoff, min(step), na.rm = TRUE)
}

# The records after the cut-off, up to a death, of the subjects who had one by then.
forecast_visits <- function(info, cutoff, call) {
  visits <- info$data$visits
  knowledge <- visit_knowledge(info$spec, info$data, call)
  met <- visits$subject %in% visits$subject[knowledge$recorded & visits$step <= cutoff]
  open <- is.na(previous_marked(knowledge$dead, visits$subject))
  which(knowledge$recorded & visits$step > cutoff & met & open)
}

# The subjects who had entered by the cut-off, and are known to have outlived it.
outliving_subjects <- function(info, cutoff, call) {
  risk <- risk_windows(info$spec, visit_knowledge(info$spec, info$data, call), info$data)
  which(risk$start <= cutoff & risk$end > cutoff)
}

# The fit's `info` as the refit has it.
training_info <- function(info, hidden, cutoff, call) {
  spec <- info$spec
  if (is.null(cutoff)) {
    info$data$hidden <- hidden
    if (any(spec$death)) info$data$living <- hidden
    return(info)
  }
  data <- info$data
  # Entry alone says nothing of the parameters, and no visit is due before it.
  living <- intersect(late_entries(spec, visit_knowledge(spec, data, call), data), hidden)
  if (spec$dated) {
    # Dated deaths count up to the cut-off, so the survivors' time must too. A subject with no row
    # there has the next one moved to it.
    outliving <- data$visits$subject %in% outliving_subjects(info, cutoff, call)
    at_cutoff <- first_marked(outliving & data$visits$step >= cutoff, data)
    data$visits$step[at_cutoff] <- cutoff
    living <- c(living, at_cutoff)
  }
  info$data <- without_records(data, hidden, spec)
  info$data$living <- living
  if (spec$informative) {
    steps <- unique(spec$scheduled %||% 0:cutoff)
    info$spec$scheduled <- steps[steps <= cutoff]
  }
  info
}
