# What simple rules predict for hidden visits: each gives a `guess` and a `log_score`.

# The rules are for the living, and so leave out the levels of the `deaths`.
score_baselines <- function(outcome, visits, data, deaths = integer()) {
  values <- replace(outcome$values, c(data$hidden, which(outcome$values %in% deaths)), NA)
  subject <- data$visits$subject
  group <- factor(data$subjects$group[subject], seq_len(max(data$subjects$group)))
  previous <- values[previous_marked(!is.na(values), subject)]
  hidden <- list(
    truth = outcome$values[visits], previous = previous[visits], group = as.integer(group[visits])
  )
  if (is.null(outcome$levels)) {
    continuous <- !family_of(outcome$family)$support$whole
    measurement_baselines(values, previous, group, hidden, continuous)
  } else {
    level_baselines(factor(values, seq_along(outcome$levels)), previous, group, hidden, deaths)
  }
}

# One is added to every count, so that nothing is impossible.
level_baselines <- function(values, previous, group, hidden, deaths) {
  counts <- unclass(table(group, values)) + 1
  counts[, deaths] <- 0
  shares <- proportions(counts, 1)[hidden$group, , drop = FALSE]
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

# For each subject, the chance of dying in a step: that of their group in the `training` data, with
# half a death added.
baseline_hazards <- function(training, call) {
  data <- training$data
  risk <- risk_windows(training$spec, visit_knowledge(training$spec, data, call), data)
  group <- data$subjects$group
  total <- function(x) stats::ave(as.double(x), group, FUN = sum)
  died <- seq_along(group) %in% data$visits$subject[risk$deaths]
  axis_of(data)$hazard(total(died), total(pmax(risk$end - risk$start, 0)), data)
}

# The share of each of the `values` among the levels of the `deaths`, and one for any other.
baseline_causes <- function(outcome, values, data, deaths) {
  left <- replace(outcome$values, data$hidden, NA)
  shares <- proportions(tabulate(match(left, deaths), length(deaths)) + 1)
  ifelse(values %in% deaths, shares[match(values, deaths)], 1)
}
