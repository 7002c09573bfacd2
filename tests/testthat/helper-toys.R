# Small models of every kind, written in plain R from the help pages and sharing no code with the
# package. Parameters are vectors named like a fit's variables.

# An outcome is a number of levels, or a family. `terms` names each part's covariates. `dead` is a
# state that is known when it is reached, and in which nothing is measured. With `leaves`, subjects
# also drop out.
new_toy <- function(states = 2, outcomes = list(y = states), terms = list(), allowed = NULL,
                    misclassified = NULL, informative = FALSE, odds = NULL, by = NULL,
                    shared = NULL, known = FALSE, dead = 0, leaves = FALSE) {
  toy <- as.list(environment())
  part <- function(role, weights, suffix = "", ...) {
    list(
      role = role, weights = weights, suffix = suffix, terms = terms[[role]],
      grouped = !is.null(by) && !role %in% shared, ...
    )
  }
  # The priors tell the states apart firmly, so that no second mode matters.
  emission <- function(kind, suffix) {
    if (is.character(kind)) {
      return(part("emission", NULL, suffix, family = kind))
    }
    favoured <- outer(round(seq(1, kind, length.out = states)), seq_len(kind), `==`)
    part("emission", (1 + 11 * favoured) * (misclassified %||% 1), suffix)
  }
  toy$initial <- part("initial", matrix(2, 1, states))
  toy$transition <- part("transition", (1 + 3 * diag(states)) * (allowed %||% 1))
  toy$emissions <- Map(emission, outcomes, if (length(outcomes) > 1) seq_along(outcomes) else "")
  toy$missing <- part("missing", cbind(rep(4, if (is.null(odds)) states else 1), 2))
  toy$dropout <- part("dropout", cbind(rep(8, nrow(toy$missing$weights)), 2))
  toy$dropout$terms <- terms$missing
  toy$constants <- list(
    mean = cbind(3 * seq_len(states), 0.5), sd = cbind(rep(1, states), 10),
    rate = cbind(2 * 5^(seq_len(states) - 1), 0.25), size = cbind(rep(5, states), 0.5),
    df = cbind(rep(6, states), 0.5), sdlog = cbind(rep(0.3, states), 10)
  )
  toy$constants[c("scale", "median", "cv")] <- toy$constants[c("sd", "rate", "sdlog")]
  if (identical(outcomes$y, "gamma")) toy$constants$mean <- toy$constants$rate
  toy
}

toys <- local({
  onward <- upper.tri(diag(3), diag = TRUE)
  list(
    basic = new_toy(3),
    fewer_states = new_toy(2, list(y = 4)),
    nine_states = new_toy(9, list(y = 3)),
    groups = new_toy(by = "arm"),
    structure = new_toy(3,
      allowed = onward, misclassified = rbind(c(1, 1, 0), c(1, 1, 0), c(0, 0, 1)) == 1,
      by = "arm", shared = "emission", known = TRUE
    ),
    gaussian = new_toy(2, list(y = "gaussian"), list(emission = "x")),
    poisson = new_toy(2, list(y = "poisson"), list(emission = "dose")),
    negbinomial = new_toy(2, list(y = "negbinomial")),
    student = new_toy(2, list(y = "student"), list(emission = "x")),
    lognormal = new_toy(2, list(y = "lognormal"), list(emission = "dose")),
    gamma = new_toy(2, list(y = "gamma"), list(emission = "x")),
    several = new_toy(2, list(y = 3, score = "gaussian", count = "poisson")),
    covariates = new_toy(3, terms = list(initial = "age", transition = "dose", emission = "x")),
    in_time = new_toy(
      by = "arm", terms = list(transition = c("time", "dose"), emission = c("age", "time"))
    ),
    informative = new_toy(informative = TRUE, terms = list(missing = "x")),
    fixed_odds = new_toy(informative = TRUE, odds = c(1, 3)),
    death = new_toy(3, list(y = 2, score = "gaussian"), list(missing = "time"),
      allowed = onward, informative = TRUE, known = TRUE, dead = 3
    ),
    dropout = new_toy(informative = TRUE, leaves = TRUE, terms = list(missing = "x"), by = "arm"),
    dropout_odds = new_toy(informative = TRUE, leaves = TRUE, odds = c(1, 3)),
    dropout_death = new_toy(3, list(y = 2, score = "gaussian"),
      allowed = onward, informative = TRUE, leaves = TRUE, known = TRUE, dead = 3
    )
  )
})

toy_columns <- list(
  gaussian = c("mean", "sd"), poisson = "rate", negbinomial = c("rate", "size"),
  student = c("mean", "scale", "df"), lognormal = c("median", "sdlog"), gamma = c("mean", "cv")
)
toy_effect_sd <- 0.6

toy_name <- function(part, stem, index, group, term = NULL) {
  index <- c(index, if (!is.null(term)) list(term), if (part$grouped) list(group))
  opening <- if (is.null(term)) "[" else "_effect["
  paste0(stem, part$suffix, opening, do.call(paste, c(index, sep = ",")), "]")
}

toy_index <- function(part, row, column) {
  switch(part$role,
    initial = list(column),
    missing = ,
    dropout = list(row),
    list(row, column)
  )
}

# The covariates' effects at `rows`. An effect that is not among the parameters is zero.
toy_shift <- function(part, values, stem, index, rows) {
  shift <- numeric(nrow(rows))
  for (term in seq_along(part$terms)) {
    effect <- values[toy_name(part, stem, index, rows$arm, term)]
    x <- rows[[part$terms[term]]] - (part$centre[term] %||% 0)
    shift <- shift + ifelse(is.na(effect), 0, effect) * x
  }
  shift
}

# For each of `rows`, and the state `from` there, the probability of each column.
toy_chances <- function(part, values, from, rows) {
  from <- rep_len(from, nrow(rows))
  odds <- vapply(seq_len(ncol(part$weights)), function(column) {
    index <- toy_index(part, from, column)
    base <- values[toy_name(part, part$role, index, rows$arm)]
    base <- ifelse(is.na(base), part$weights[from, column] > 0, base)
    base * exp(toy_shift(part, values, part$role, index, rows))
  }, numeric(nrow(rows)))
  proportions(matrix(odds, nrow(rows)), 1)
}

# The chance of missing a visit or, for the other `role`, of dropping out.
toy_missing <- function(toy, values, state, rows, role = "missing") {
  if (role == "dropout" && toy$dead > 0) {
    living <- lapply(setdiff(seq_len(toy$states), toy$dead), function(state) {
      toy_missing(replace(toy, "dead", 0), values, state, rows, role)
    })
    own <- toy_missing(replace(toy, "dead", 0), values, state, rows, role)
    return(
      ifelse(rep_len(state, nrow(rows)) == toy$dead, Reduce(`+`, living) / length(living), own)
    )
  }
  index <- list(if (is.null(toy$odds)) state else 1)
  base <- stats::qlogis(values[toy_name(toy[[role]], role, index, rows$arm)])
  shift <- toy_shift(toy[[role]], values, role, index, rows)
  unname(stats::plogis(base + shift + log(toy$odds[state] %||% 1)))
}

# A measurement's `mean`, `variance`, `density` and `draw` at `rows`; NA in the dead state.
toy_measure <- function(part, values, state, rows) {
  stems <- toy_columns[[part$family]]
  get <- function(stem) unname(values[toy_name(part, stem, list(state), rows$arm)])
  shift <- unname(toy_shift(part, values, stems[1], list(state), rows))
  additive <- part$family %in% c("gaussian", "student")
  centre <- if (additive) get(stems[1]) + shift else get(stems[1]) * exp(shift)
  other <- get(stems[2])
  mean <- if (part$family == "lognormal") centre * exp(other^2 / 2) else centre
  count <- length(mean)
  c(list(mean = mean), switch(part$family,
    gaussian = list(
      variance = other^2, density = function(y) stats::dnorm(y, mean, other),
      draw = function() mean + other * stats::rnorm(count)
    ),
    poisson = list(
      variance = mean, density = function(y) stats::dpois(y, mean),
      draw = function() stats::rpois(count, mean)
    ),
    negbinomial = list(
      variance = mean + mean^2 / other, density = function(y) stats::dnbinom(y, other, mu = mean),
      draw = function() stats::rnbinom(count, other, mu = mean)
    ),
    student = list(
      variance = other^2 * get("df") / (get("df") - 2),
      density = function(y) stats::dt((y - mean) / other, get("df")) / other,
      draw = function() mean + other * stats::rt(count, get("df"))
    ),
    lognormal = list(
      variance = mean^2 * expm1(other^2),
      density = function(y) stats::dlnorm(y, log(centre), other),
      draw = function() stats::rlnorm(count, log(centre), other)
    ),
    gamma = list(
      variance = (mean * other)^2,
      density = function(y) stats::dgamma(y, other^-2, other^-2 / mean),
      draw = function() stats::rgamma(count, other^-2, other^-2 / mean)
    )
  ))
}

draw_toy_row <- function(row, part, group) {
  free <- which(part$weights[row, ] > 0)
  if (length(free) < 2) {
    return(NULL)
  }
  kept <- if (part$role %in% c("missing", "dropout")) 2 else free
  reference <- if (part$role == "transition") row else free[1]
  named <- function(x, columns, term = NULL) {
    names <- toy_name(part, part$role, toy_index(part, row, columns), group, term)
    stats::setNames(x[columns], names)
  }
  effects <- lapply(seq_along(part$terms), function(term) {
    own <- stats::rnorm(ncol(part$weights), 0, toy_effect_sd / sqrt(2))
    named(own - own[reference], setdiff(kept, reference), term)
  })
  c(named(proportions(stats::rgamma(ncol(part$weights), part$weights[row, ])), kept), effects)
}

draw_toy_measure <- function(toy, part, group) {
  states <- setdiff(seq_len(toy$states), toy$dead)
  stems <- toy_columns[[part$family]]
  named <- function(x, stem, term = NULL) {
    stats::setNames(x, toy_name(part, stem, list(states), group, term))
  }
  count <- length(states)
  baseline <- lapply(stems, function(stem) {
    constants <- toy$constants[[stem]][states, ]
    named(stem = stem, switch(if (part$family == "gamma" && stem == "mean") "rate" else stem,
      mean = stats::rnorm(count, constants[, 1], constants[, 2]),
      sd = , scale = , cv = ,
      sdlog = constants[, 1] * sqrt(constants[, 2] / stats::rchisq(count, constants[, 2])),
      df = 2 + stats::rlnorm(count, log(constants[, 1] - 2), constants[, 2]),
      stats::rlnorm(count, log(constants[, 1]), constants[, 2])
    ))
  })
  c(baseline, lapply(seq_along(part$terms), function(term) {
    named(stats::rnorm(count, 0, toy_effect_sd), stems[1], term)
  }))
}

draw_toy_prior <- function(toy) {
  roles <- c("initial", "transition", if (toy$informative) "missing", if (toy$leaves) "dropout")
  parts <- c(toy[roles], toy$emissions)
  unlist(lapply(unname(parts), function(part) {
    lapply(seq_len(1 + part$grouped), function(group) {
      if (is.null(part$weights)) {
        return(draw_toy_measure(toy, part, group))
      }
      lapply(seq_len(nrow(part$weights)), draw_toy_row, part, group)
    })
  }))
}

pick_by_row <- function(chances) {
  below <- chances %*% upper.tri(diag(ncol(chances)), diag = TRUE)
  1 + rowSums(stats::runif(nrow(chances)) > below)
}

# Simulated visits at every step from 0, with the `true` state. `missing` is the chance of missing
# a visit at random, where that does not depend on the state.
simulate_toy <- function(toy, values, n, steps, missing) {
  id <- rep(seq_len(n), each = steps)
  rows <- data.frame(
    id = id, time = seq_len(steps) - 1, arm = 1 + id %% 2, x = id %/% 2 %% 2,
    age = c(scale(seq_len(n)))[id], dose = stats::rbinom(n * steps, 1, 0.5), true = 0
  )
  at <- which(rows$time == 0)
  rows$true[at] <- pick_by_row(toy_chances(toy$initial, values, 1, rows[at, ]))
  for (step in seq_len(steps - 1)) {
    chances <- toy_chances(toy$transition, values, rows$true[at], rows[at, ])
    at <- at + 1
    rows$true[at] <- pick_by_row(chances)
  }
  by_chance <- function(chance) stats::runif(nrow(rows)) < chance
  missed <- by_chance(if (toy$informative) toy_missing(toy, values, rows$true, rows) else missing)
  if (toy$leaves) {
    left <- by_chance(toy_missing(toy, values, rows$true, rows, "dropout"))
    missed <- missed | stats::ave(left, id, FUN = cumsum) > 0
  }
  dead <- rows$true == toy$dead
  for (name in names(toy$emissions)) {
    part <- toy$emissions[[name]]
    rows[[name]] <- if (is.null(part$weights)) {
      toy_measure(part, values, rows$true, rows)$draw()
    } else {
      levels <- pick_by_row(toy_chances(part, values, rows$true, rows))
      factor(levels, seq_len(ncol(part$weights)))
    }
    rows[[name]][missed | dead | by_chance(0.2 * (length(toy$emissions) > 1))] <- NA
  }
  if (toy$known) rows$sure <- ifelse(dead | (by_chance(0.2) & !missed), rows$true, NA)
  rows[!dead | !duplicated(rows[c("id", "true")]), ]
}

toy_model <- function(toy) {
  formula <- function(role) stats::reformulate(toy$terms[[role]] %||% "1")
  phmm_model(
    family = vapply(toy$emissions, function(part) part$family %||% "categorical", ""),
    initial = formula("initial"), transition = formula("transition"),
    emission = formula("emission"), missing = if (toy$informative) formula("missing"),
    allowed = toy$allowed, misclassified = toy$misclassified, known = if (toy$known) "sure",
    shared = toy$shared %||% "none", missing_odds = toy$odds, death = FALSE,
    dropout = toy$leaves, scheduled = if (toy$leaves) 0:5
  )
}

toy_prior <- function(toy, visits) {
  families <- unlist(lapply(toy$emissions, `[[`, "family"))
  weights <- Filter(length, lapply(toy$emissions, `[[`, "weights"))
  # Effects on a continuous outcome are in its standard deviations, or in those of its logarithm.
  unit <- switch(as.character(toy$outcomes$y),
    gaussian = , student = stats::sd(visits$y, na.rm = TRUE),
    lognormal = , gamma = stats::sd(log(visits$y), na.rm = TRUE), 1
  )
  do.call(phmm_prior, c(toy$constants[unique(unlist(toy_columns[families]))], list(
    initial = 2, transition = pmax(toy$transition$weights, 1), missing = c(4, 2),
    dropout = c(8, 2),
    emission = if (length(weights) > 0) lapply(weights, pmax, 1), effects = toy_effect_sd / unit
  )))
}

# Calls phmm_fit() or phmm_mle().
run_toy <- function(run, toy, visits, ..., threads = 1) {
  hushed(run(visits, names(toy$outcomes), "id", "time", toy$states, toy$by,
    step = 1, origin = 0, na = NA, model = toy_model(toy), ..., threads = threads
  ))
}

fit_toy <- function(toy, visits, ...) {
  run_toy(phmm_fit, toy, visits, prior = toy_prior(toy, visits), ...)
}

# Simulated visits with absent rows. Subject 1 starts late, 2 is never seen, 3 stops early, and 4
# has a gap of two steps.
toy_visits <- function(toy, n = 32) {
  withr::with_seed(1, {
    visits <- simulate_toy(toy, draw_toy_prior(toy), n, 4, missing = 0.2)
    visits[visits$id == 2, c(names(toy$outcomes), if (toy$known) "sure")] <- NA
    gaps <- paste(c(1, 1, 3, 3, 4, 4), c(0, 1, 2, 3, 1, 2))
    only <- !visits$id %in% visits$id[visits$time == 2]
    visits[only | !paste(visits$id, visits$time) %in% gaps, ]
  })
}

# A fit of three draws, which is all that enumeration needs.
toy_fit <- function(toy) {
  fit_toy(toy, toy_visits(toy), chains = 1, warmup = 40, draws = 3, thin = 5, seed = 1)
}

# Runs `test(toy)` as a test of its own for each toy.
test_toys <- function(title, test, names = base::names(toys)) {
  for (name in names) testthat::test_that(paste0(title, ": ", name), {
    test(toys[[name]])
  })
}
