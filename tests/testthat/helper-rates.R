# Continuous time, written out plainly: simulated paths, and the matrix exponential.

generator <- function(rates) {
  diag(rates) <- 0
  rates - diag(rowSums(rates))
}

# exp(Qt), by Taylor's series and squaring.
exponential <- function(rates, time) {
  term <- total <- diag(nrow(rates))
  for (order in 1:14) {
    term <- term %*% generator(rates) * (time / 1024 / order)
    total <- total + term
  }
  for (squaring in 1:10) total <- total %*% total
  unname(total)
}

# The times at which a subject enters each state, up to `end`.
simulate_moves <- function(rates, state, end) {
  path <- list(time = 0, state = state)
  while (sum(rates[state, ]) > 0) {
    time <- max(path$time) + stats::rexp(1, sum(rates[state, ]))
    if (time > end) break
    state <- sample.int(ncol(rates), 1, prob = rates[state, ])
    path <- Map(c, path, list(time, state))
  }
  path
}

clinic_rates <- rbind(c(0, 0.3, 0.05), c(0.4, 0, 0.2), 0)
clinic_states <- c("well", "ill", "dead")

# Visits at irregular times up to year 4, and deaths at their own times. The drug multiplies the
# rate of falling ill by `ratio`. With `exact`, the rows are the moves and the end of follow-up.
# A share `leave` of the subjects stop at a random time.
clinic_visits <- function(n = 150, ratio = 0.5, error = 0, exact = FALSE, leave = 0, seed = 1) {
  one <- function(id) {
    rates <- clinic_rates
    rates[1, 2] <- rates[1, 2] * if (id %% 2 == 0) ratio else 1
    end <- if (stats::runif(1) < leave) stats::runif(1, 0.5, 4) else 4
    path <- simulate_moves(rates, 1 + (stats::runif(1) < 0.4), end)
    time <- if (exact) c(path$time, end) else c(0, sort(stats::runif(3, 0, end)), end)
    death <- path$time[path$state == 3]
    time <- c(time[time < min(death, Inf)], death)
    data.frame(id, time, state = path$state[findInterval(time, path$time)])
  }
  withr::with_seed(seed, {
    visits <- do.call(rbind, lapply(seq_len(n), one))
    wrong <- visits$state < 3 & stats::runif(nrow(visits)) < error
    y <- factor(ifelse(wrong, 3 - visits$state, visits$state), 1:3, clinic_states)
    score <- ifelse(visits$state < 3, stats::rnorm(nrow(visits), 10 * visits$state, 3), NA)
  })
  arm <- factor(c("drug", "placebo")[1 + visits$id %% 2], c("placebo", "drug"))
  cbind(visits[1:2], y, arm, age = 40 + visits$id %% 17, score)
}

# Even subjects are watched up to year 2 and seen again at year 4. The others only have visits.
mixed_visits <- function(n = 150) {
  moves <- clinic_visits(n, ratio = 1, exact = TRUE)
  even <- lapply(split(moves, moves$id)[seq(2, n, 2)], function(own) {
    middle <- replace(own[findInterval(2, own$time), ], "time", 2)
    last <- own[nrow(own), ]
    if (last$time < 2) own else rbind(own[own$time < 2, ], middle, last)
  })
  visits <- clinic_visits(n, ratio = 1, seed = 2)
  visits <- rbind(do.call(rbind, unname(even)), visits[visits$id %% 2 == 1, ])
  cbind(visits, watched = visits$id %% 2 == 0 & visits$time <= 2)
}

clinic_model <- function(..., misclassified = FALSE) {
  phmm_model(..., death = "dead", misclassified = misclassified)
}

clinic_fit <- function(visits = clinic_visits(), model = clinic_model(), ..., draws = 50) {
  short_fit(visits, "y", "id", "time", model = model, ..., draws = draws)
}

clinic_mle <- function(visits = clinic_visits(), model = clinic_model(), ...) {
  hushed(phmm_mle(visits, "y", "id", "time", model = model, ..., starts = 2, seed = 1, threads = 1))
}

# One draw's variables of a `stem`, as a matrix of three states; those left out are `absent`.
matrix_in <- function(draw, stem, more = "", absent = 0) {
  values <- draw[sprintf("%s[%d,%d%s]", stem, 1:3, rep(1:3, each = 3), more)]
  matrix(ifelse(is.na(values), absent, values), 3)
}

draw_initial <- function(draw) unname(c(draw[c("initial[1]", "initial[2]")], 0))

first_draw <- function(estimate) unname(as.matrix(coda::as.mcmc.list(estimate))[1, ])

# Each subject's log-likelihood, if their ratings are right and their deaths are dated.
# `across(from, to)` is the matrix of a gap, and `rates(time)` are those of a moment.
path_log_lik <- function(visits, initial, across, rates) {
  vapply(unname(split(visits, visits$id)), function(own) {
    y <- as.integer(own$y)
    chances <- vapply(seq_along(y)[-1], function(row) {
      moves <- across(own$time[row - 1], own$time[row])
      (if (y[row] == 3) moves %*% rates(own$time[row]) else moves)[y[row - 1], y[row]]
    }, 0)
    log(initial[y[1]]) + sum(log(chances))
  }, 0)
}
