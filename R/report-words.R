# The words and numbers that all sections of a report use alike.

# An arm that is named by a number would be taken for a result.
arm_titles <- function(estimand, arms = levels(estimand$arms)) {
  arms <- as.character(arms)
  if (is.null(estimand$by)) {
    return(rep("all subjects", length(arms)))
  }
  bare <- sub(paste0(estimand$by, " = "), "", arms, fixed = TRUE)
  coded <- !is.na(text_numbers(bare)) | bare %in% c("TRUE", "FALSE")
  ifelse(coded, paste(column_title(estimand$info$data, estimand$by), "=", bare), arms)
}

# "week 6".
step_phrase <- function(estimand, step = max(estimand$steps)) {
  data <- estimand$info$data
  times_phrase(time_title(data), axis_time(data, step))
}

# A first column of times.
time_column <- function(data, times) {
  title <- time_title(data)
  matrix(time_cells(title, times), dimnames = list(NULL, c(title)))
}

# 'state "ill"', or 'state "alive" (well or ill)'.
set_phrase <- function(set) {
  joined <- paste(set[[1]], collapse = " or ")
  if (names(set) == joined) {
    return(paste("state", either_of(set[[1]])))
  }
  paste0("state ", either_of(names(set)), " (", joined, ")")
}

# A state that ends follow-up may be a discharge or a transplant. It is called a death only if its
# name says so, or if it has only a number and the user called it one.
is_called_death <- function(info, states) {
  named <- !is.null(info$model$death) & states %in% info$spec$states[info$spec$death]
  is_death_word(states) | (named & !is.na(text_numbers(states)))
}

# What subjects did who `ended`, what the `events` are, and what the others are while `living`.
ending_words <- function(info, states = info$spec$states[info$spec$terminal]) {
  if (all(is_called_death(info, states))) {
    return(list(ended = "died", events = "deaths", living = "alive", others = "survivors"))
  }
  named <- either_of(states)
  list(
    ended = paste("reached", named), events = paste("moves to", named),
    living = paste("not in", named), others = paste("subjects not in", named)
  )
}

# A function that writes an outcome's values, to about a hundredth of their standard deviation.
amount_writer <- function(values) {
  spread <- stats::sd(values, na.rm = TRUE)
  decimals <- if (isTRUE(spread > 0)) max(0, ceiling(1.5 - log10(spread))) else 2
  function(x) ifelse(is.na(x), "-", sprintf("%.*f", as.integer(decimals), round(x, decimals) + 0))
}

interval_cells <- function(x, write) {
  paste0(write(x$estimate), " (", write(x$lower), " to ", write(x$upper), ")")
}

interval_title <- function(noun, estimand) {
  paste0(noun, " (", level_text(estimand$level), " interval)")
}

count_cells <- function(count, total) {
  ifelse(total > 0, sprintf("%d (%.0f%%)", count, 100 * count / total), "-")
}

points_writer <- function(x) sprintf("%.1f", 100 * x)

is_among_survivors <- function(estimand) {
  estimand$of_outcome && !estimand$quantity$share && any(estimand$info$spec$terminal)
}

among_survivors <- function(estimand, lead = ", among ") {
  if (is_among_survivors(estimand)) paste0(lead, ending_words(estimand$info)$others)
}

# The `noun` that names the estimand's quantity, `when` it is taken, and how to `write` its values
# and their `difference`s, which are in the `unit`.
quantity_words <- function(estimand) {
  data <- estimand$info$data
  quantity <- estimand$quantity
  outcome <- if (estimand$of_outcome) outcome_titles(data)[[estimand$number]]
  if (quantity$keeps_visits) outcome <- rule_words(estimand$rule[[2]], data)
  when <- strsplit(quantity$when, "{origin}", fixed = TRUE)[[1]]
  words <- list(
    noun = sprintf(quantity$noun, outcome %||% set_phrase(estimand$sets[1])),
    when = paste(paste(when, collapse = step_phrase(estimand, 0)), step_phrase(estimand))
  )
  if (estimand$average) {
    times <- estimand$times[estimand$steps > 0]
    words$when <- paste("averaged over", times_phrase(time_title(data), times))
  }
  if (quantity$share) {
    return(c(words, write = share_writer, difference = points_writer, unit = "percentage points"))
  }
  write <- amount_writer(if (quantity$duration) {
    c(0, max(estimand$steps) * data$grid$step / 3)
  } else {
    scored_outcome(estimand$info, estimand$number)$values
  })
  c(words, write = write, difference = write, unit = if (quantity$duration) duration_unit(data))
}

# Every number is given with its direction, so that no sign has to be read. `subject` is what is
# compared, and `write` gives the size of a difference in the `unit`.
contrast_sentences <- function(x, subject = paste0("The share in state \"", x$state, "\""),
                               write = points_writer, unit = "percentage points") {
  direction <- function(difference) ifelse(difference >= 0, "higher", "lower")
  amount <- function(difference, unit = NULL) {
    size <- write(abs(difference))
    tiny <- !grepl("[1-9]", size) & difference != 0
    size[which(tiny)] <- paste("less than", sub("0$", "1", size[which(tiny)]))
    paste(if (is.null(unit)) size else paste(size, unit), direction(difference))
  }
  ifelse(
    is.na(x$prob_higher),
    paste0(subject, " is the same for ", x$group, " and ", x$reference, " under this model."),
    paste0(
      subject, " is ", amount(x$estimate, unit), " for ", x$group, " than for ", x$reference, " (",
      level_text(attr(x, "about")$level), " interval from ", amount(x$lower), " to ",
      amount(x$upper), "). The probability that it is ", direction(x$estimate), " is ",
      chance_text(ifelse(x$estimate >= 0, x$prob_higher, 1 - x$prob_higher)), "."
    )
  )
}

# A result with its arms by their titles.
with_arm_titles <- function(x, estimand) {
  for (key in intersect(c("group", "reference"), names(x))) {
    arms <- levels(x[[key]])
    if (!identical(arms, "all")) levels(x[[key]]) <- arm_titles(estimand, arms)
  }
  x
}

# A table with its outcomes by their titles.
with_outcome_titles <- function(x, data) {
  if (is.data.frame(x) && "outcome" %in% names(x)) {
    names <- as.character(x$outcome)
    x$outcome <- ifelse(names %in% names(data$outcomes), outcome_titles(data)[names], names)
  }
  x
}

at_or_near <- function(info) if (isTRUE(info$spec$exact)) "at" else axis_words(info$data)$at

# The states that end follow-up, as one set; NULL if there are none.
ending_set <- function(spec) {
  states <- spec$states[spec$terminal]
  if (length(states) > 0) stats::setNames(list(states), paste(states, collapse = " or "))
}

# Whether it is an outcome's mean, or a share of the subjects, at one time.
is_level <- function(estimand, of_outcome) {
  quantity <- estimand$quantity
  estimand$of_outcome == of_outcome && !quantity$from_origin && !quantity$keeps_visits
}
