# Exact answers for the toy models, by listing every path of hidden states.

# The toy with its covariates centred where the fit's are.
centred_like <- function(toy, fit) {
  centres <- lapply(fit_info(fit)$spec$parts, function(part) part$coding$centre)
  toy$initial$centre <- centres$initial
  toy$transition$centre <- centres$dynamics
  for (i in seq_along(toy$emissions)) toy$emissions[[i]]$centre <- centres[[paste0("outcome", i)]]
  toy$missing$centre <- centres$attendance
  toy$dropout$centre <- centres$dropout
  toy
}

# One subject's rows at every step that matters, with the covariates carried. Those `shown` are the
# ones that a prediction reports.
subject_grid <- function(toy, visits, id, horizon) {
  own <- visits[visits$id == id, ]
  due <- if (toy$informative) min(visits$time[visits$id == id & visits$sure %in% toy$dead], 3)
  steps <- 0:max(own$time + horizon, due)
  grid <- own[pmax(findInterval(steps, own$time), 1), ]
  observed <- c(names(toy$outcomes), if (toy$known) "sure")
  grid[!steps %in% own$time, observed] <- NA
  grid$time <- steps
  grid$due <- steps <= (due %||% -1)
  grid$attended <- rowSums(!is.na(grid[observed])) > 0
  grid$shown <- steps <= max(own$time) + horizon
  grid
}

# The chance of all that was observed at each row, if the subject is in `state` there and leaves at
# the time `left`.
toy_weights <- function(state, toy, values, grid, left) {
  weights <- as.double((grid$sure %||% rep(NA, nrow(grid))) %in% c(NA, state))
  for (name in names(toy$emissions)) {
    part <- toy$emissions[[name]]
    y <- as.double(grid[[name]])
    chance <- if (state == toy$dead) {
      0
    } else if (is.null(part$weights)) {
      toy_measure(part, values, state, grid)$density(y)
    } else {
      toy_chances(part, values, state, grid)[cbind(seq_along(y), y)]
    }
    weights <- weights * ifelse(is.na(y), 1, chance)
  }
  missed <- if (toy$informative) toy_missing(toy, values, state, grid)
  leaves <- if (toy$leaves) toy_missing(toy, values, state, grid, "dropout") else 0
  stays <- ifelse(
    grid$due & grid$time < left, (1 - leaves) * ifelse(grid$attended, 1 - missed, missed), 1
  )
  weights * ifelse(grid$time == left, leaves, stays)
}

# All `paths`, by row, and the `joint` probability of each with the observations. A path comes once
# for each time at which the subject may have left, and once for staying.
enumerate_paths <- function(toy, values, grid) {
  seen <- grid$attended & !(grid$sure %||% NA) %in% toy$dead
  open <- toy$leaves & grid$due & !grid$attended & grid$time > max(-1, grid$time[seen])
  each <- lapply(c(grid$time[open], Inf), paths_leaving_at, toy, values, grid)
  list(
    paths = do.call(rbind, lapply(each, `[[`, "paths")), joint = unlist(lapply(each, `[[`, "joint"))
  )
}

paths_leaving_at <- function(left, toy, values, grid) {
  states <- seq_len(toy$states)
  paths <- as.matrix(expand.grid(rep(list(states), nrow(grid))))
  weights <- matrix(sapply(states, toy_weights, toy, values, grid, left), nrow(grid))
  joint <- toy_chances(toy$initial, values, 1, grid[1, ])[paths[, 1]] * weights[1, paths[, 1]]
  for (step in seq_len(nrow(grid) - 1)) {
    moves <- toy_chances(toy$transition, values, states, grid[rep(step, toy$states), ])
    joint <- joint * moves[paths[, step + 0:1]] * weights[step + 1, paths[, step + 1]]
  }
  list(paths = unname(paths), joint = joint)
}

# Rows by states.
enumerate_states <- function(toy, values, grid) {
  all <- enumerate_paths(toy, values, grid)
  chances <- vapply(
    seq_len(toy$states), function(state) colSums(all$joint * (all$paths == state)),
    numeric(nrow(grid))
  )
  matrix(chances, nrow(grid)) / sum(all$joint)
}

# The average of `answer(values)` over the draws of a fit.
over_draws <- function(fit, answer) {
  Reduce(`+`, apply(as.matrix(fit), 1, answer, simplify = FALSE)) / nrow(as.matrix(fit))
}

# Runs `check(toy, grid, id)` on the toy's first subjects, and on one who dies.
for_enumerated <- function(toy, fit, horizon, check) {
  visits <- toy_visits(toy)
  dies <- utils::head(visits$id[visits$true == toy$dead & visits$time %in% 1:2], 1)
  for (id in c(1:5, dies)) check(centred_like(toy, fit), subject_grid(toy, visits, id, horizon), id)
}

# One product after another.
matrix_power <- function(x, power) Reduce(`%*%`, rep(list(x), power))
