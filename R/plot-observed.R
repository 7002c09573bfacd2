# What the ratings say of the states, to be drawn beside the estimates.

# For each visit, the state that its rating stands for. NULL if no outcome rates the states.
rated_states <- function(info) {
  cells <- rating_cells(info$spec)
  whole <- which(tabulate(as.integer(cells$number)) == max(1, sum(!info$spec$terminal)))
  if (length(whole) > 0) {
    cells <- cells[cells$number == whole[1], ]
    cells$row[match(info$data$outcomes[[whole[1]]]$values, cells$column)]
  }
}

observed_shares <- function(info, by, states, call) {
  rated <- rated_states(info)
  if (is.null(rated)) {
    return(NULL)
  }
  data <- info$data
  sets <- read_state_sets(states, info$spec$states, call)
  arms <- subject_arms(info, by, call)
  visits <- data.frame(data$visits, rated, death = visit_deaths(info$spec, data, call))
  # A row that records nothing does not show that the subject was alive.
  visits <- visits[visit_knowledge(info$spec, data, call)$recorded, ]
  visits$last <- !duplicated(visits$subject, fromLast = TRUE)
  by_arm <- split(visits, arms[visits$subject], drop = TRUE)
  do.call(rbind, Map(function(own, arm) {
    found <- arm_shares(own, length(info$spec$states))
    keys <- cross_keys(state = names(sets), time = axis_time(data, found$steps))
    if (length(found$steps) > 0) {
      data.frame(
        keys,
        group = arm, estimate = c(pool_states(found$shares, sets)), seen = found$seen
      )
    }
  }, by_arm, names(by_arm)))
}

# The `shares` of the states at the `steps` at which some of one arm were `seen` alive.
arm_shares <- function(visits, states) {
  steps <- sort(unique(visits$step))
  count <- function(rows, state) {
    cell <- match(visits$step[rows], steps) + (state[rows] - 1L) * length(steps)
    matrix(tabulate(cell, length(steps) * states), length(steps))
  }
  dying <- visits$death > 0 & !duplicated(visits$subject * 2 + (visits$death > 0))
  ending <- dying | (visits$last & !visits$subject %in% visits$subject[dying])
  at_risk <- pmax(sum(ending) - findInterval(steps - 1, sort(visits$step[ending])), 1)
  hazards <- count(dying, visits$death) / at_risk
  alive <- cumprod(1 - rowSums(hazards))
  dead <- matrix(apply(hazards * c(1, alive[-length(alive)]), 2, cumsum), length(steps))
  ratings <- count(visits$death == 0 & !is.na(visits$rated), visits$rated)
  seen <- rowSums(ratings)
  shares <- pmin(dead + alive * ratings / seen, 1)
  list(steps = steps[seen > 0], seen = seen[seen > 0], shares = shares[seen > 0, , drop = FALSE])
}
