# What simple rules predict for hidden visits: each gives a `guess` and a `log_score`.

score_baselines <- function(outcome, visits, data) {
  values <- replace(outcome$values, data$hidden, NA)
  subject <- data$visits$subject
  group <- factor(data$subjects$group[subject], seq_len(max(data$subjects$group)))
  latest <- c(0L, cummax(seq_along(values) * !is.na(values)))[seq_along(values)]
  previous <- ifelse(c(0L, subject)[latest + 1] == subject, c(NA, values)[latest + 1], NA)
  hidden <- list(
    truth = outcome$values[visits], previous = previous[visits], group = as.integer(group[visits])
  )
  if (is.null(outcome$levels)) {
    continuous <- !family_of(outcome$family)$support$whole
    measurement_baselines(values, previous, group, hidden, continuous)
  } else {
    level_baselines(factor(values, seq_along(outcome$levels)), previous, group, hidden)
  }
}

# One is added to every count, so that nothing is impossible.
level_baselines <- function(values, previous, group, hidden) {
  shares <- proportions(unclass(table(group, values)) + 1, 1)[hidden$group, , drop = FALSE]
  share_of <- function(level) shares[cbind(seq_along(level), level)]
  frequent <- list(guess = max.col(shares, "first"), log_score = log(share_of(hidden$truth)))
  repeats <- mean(c(TRUE, FALSE, as.integer(values) == previous), na.rm = TRUE)
  changed <- (1 - repeats) * share_of(hidden$truth) / (1 - share_of(hidden$previous))
  chance <- ifelse(hidden$truth == hidden$previous, repeats, changed)
  carried <- list(guess = hidden$previous, log_score = log(chance))
  list(`most frequent level` = frequent, `last value carried forward` = or_else(carried, frequent))
}

measurement_baselines <- function(values, previous, group, hidden, normal) {
  means <- tapply(values, group, mean, na.rm = TRUE)
  means[is.na(means)] <- mean(values, na.rm = TRUE)
  rule <- function(guess, errors) {
    sd <- if (normal) sqrt(mean(errors^2, na.rm = TRUE)) else NA
    list(guess = guess, log_score = stats::dnorm(hidden$truth, guess, sd, log = TRUE))
  }
  average <- rule(c(means)[hidden$group], values - c(means)[group])
  carried <- rule(hidden$previous, values - previous)
  list(mean = average, `last value carried forward` = or_else(carried, average))
}

# Where there is no earlier value to carry, the other rule stands in.
or_else <- function(rule, other) {
  Map(function(own, others) ifelse(is.na(rule$guess), others, own), rule, other)
}
