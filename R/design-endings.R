# Levels that look like the end of a history, from their names and from what follows them.

is_death_word <- function(labels) {
  pattern <- "(^|[^a-z])(dead|deaths?|died|deceased)($|[^a-z])"
  text <- fold_case(clean_text(labels))
  grepl(pattern, text, perl = TRUE) & !grepl("(^|[^a-z])(no|not|non)[^a-z]", text, perl = TRUE)
}

is_leaving_word <- function(labels) {
  pattern <- "withdr|drop+e?d?-?out|lost|ltfu|censor|discontinu|^alive$"
  grepl(pattern, category_keys(labels), perl = TRUE)
}

# For each of `labels`, whose numbers are the `values` at the visits: "death"; "perhaps" a death;
# "leaving", for a word that means the end of follow-up; "stage", for one that is never left but in
# which subjects are first seen; or "".
judge_levels <- function(values, labels, data) {
  seen <- which(!is.na(values))
  values <- values[seen]
  subject <- data$visits$subject[seen]
  followed <- c(diff(subject) == 0, FALSE)[seq_along(seen)]
  changes <- followed & values != c(values[-1], 0)
  verdicts <- character(length(labels))
  kept <- tabulate(values[changes], length(labels)) == 0
  if (!any(kept)) {
    return(verdicts)
  }
  step <- data$visits$step[seen]
  # The visit that ends a history has no later visit with any outcome.
  outcome_seen <- which(has_outcome(data$outcomes))
  last_seen <- integer(length(data$subjects$group))
  last_seen[data$visits$subject[outcome_seen]] <- outcome_seen
  last <- !followed & seen >= last_seen[subject]
  others <- !kept[values]
  ordinary <- setdiff(outcome_seen, seen[!others])
  numbers <- text_numbers(labels)
  codes <- c(suspect_words(labels), value_text(suspect_numbers(numbers[!is.na(numbers)], TRUE)))
  for (level in which(kept & !labels %in% codes)) {
    own <- values == level
    verdicts[level] <- if (is_death_word(labels[level])) {
      "death"
    } else if (!any(own)) {
      ""
    } else if (all(last[own])) {
      chance <- ending_chance(step[own], data$visits$step[ordinary], ordinary %in% last_seen)
      judge_ending(chance, labels[level], sum(own))
    } else {
      judge_staying(sum(own & followed), 1 - mean(changes[others & followed]), own, subject)
    }
  }
  verdicts
}

# The chance that visits at `steps` would all be their subjects' last, were they like the others.
ending_chance <- function(steps, other_steps, last) {
  if (all(last)) {
    return(1)
  }
  overall <- (sum(last) + 0.5) / (length(last) + 1)
  distinct <- unique(steps)
  at <- match(other_steps, distinct)
  rates <- (tabulate(at[last], length(distinct)) + overall) / (tabulate(at, length(distinct)) + 1)
  prod(rates[match(steps, distinct)])
}

judge_ending <- function(chance, label, count) {
  verdicts <- c(
    leaving = is_leaving_word(label), death = chance < 1e-4 && count >= 3, perhaps = chance < 0.02
  )
  c(names(which(verdicts)), "")[1]
}

# A level was kept at `stays` later visits, where the other levels are kept at the rate `usual`. One
# in which some subjects are first seen is a last stage rather than a death.
judge_staying <- function(stays, usual, own, subject) {
  striking <- stays >= 30 && isTRUE(usual^stays < 1e-4)
  if (!striking) "" else if (any(own & !duplicated(subject))) "stage" else "death"
}

# Marks the visits that record a death, before there is a model to say which do.
death_visits <- function(data) {
  told <- data$arguments$deaths
  series <- Filter(function(outcome) !is.null(outcome$levels), data$outcomes)
  if (isTRUE(told$known %in% names(data$table))) {
    known <- take_values(data$table[[told$known]], data$visits$row)
    distinct <- sort(unique(known))
    series <- c(series, list(list(values = match(known, distinct), levels = value_text(distinct))))
  }
  if (isFALSE(told$death)) series <- NULL
  Reduce(`|`, init = logical(length(data$visits$row)), lapply(series, function(x) {
    named <- category_keys(x$levels) %in% category_keys(as.character(told$death))
    judged <- judge_levels(x$values, x$levels, data) %in% c("death", "perhaps")
    by_name <- any(named) && is.character(told$death)
    last <- data$visits$subject != c(data$visits$subject[-1], 0)
    always_last <- tabulate(x$values[!last], length(x$levels)) == 0
    numbered <- is.numeric(told$death) & (named | seq_along(x$levels) %in% told$death)
    x$values %in% which(if (by_name) named else judged | (numbered & always_last))
  }))
}
