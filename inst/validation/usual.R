# The usual analyses of a trial, for randomised.R. Each takes the matrix of the outcomes, with NA
# where they were not seen, and each subject's `dose`. It gives drug minus placebo at the last
# visit: the estimate and its 95% bounds.

# MMRM with the arm and the baseline at each visit, and an unstructured covariance. It is fitted by
# REML, with the EM algorithm. The degrees of freedom are those of the subjects seen at the end.
usual_mmrm <- function(outcomes, dose) {
  x <- cbind(1, dose, if (stats::sd(outcomes[, 1]) > 0) outcomes[, 1])
  y <- replace(outcomes, !is.finite(outcomes), NA)[, -1]
  # A visit at which all were alike says nothing.
  y <- y[, apply(y, 2, stats::var, na.rm = TRUE) > 0]
  visits <- ncol(y)
  used <- which(rowSums(!is.na(y)) > 0)
  patterns <- lapply(split(used, apply(is.na(y[used, ]), 1, toString)), function(rows) {
    list(seen = !is.na(y[rows[1], ]), x = x[rows, , drop = FALSE], y = y[rows, , drop = FALSE])
  })
  covariance <- diag(apply(y, 2, stats::var, na.rm = TRUE))
  for (iteration in 1:500) {
    found <- reml_step(patterns, covariance)
    if (max(abs(found$covariance - covariance)) < 1e-4 * max(covariance)) break
    covariance <- found$covariance
  }
  cell <- 2 * visits
  half <- stats::qt(0.975, sum(!is.na(y[, visits])) - ncol(x)) * sqrt(found$errors[cell, cell])
  found$effects[cell] + c(0, -half, half)
}

# The `effects` (visits by columns of x) under a covariance, their `errors`, and a better one.
reml_step <- function(patterns, covariance) {
  visits <- nrow(covariance)
  patterns <- lapply(patterns, function(own) {
    own$precision <- 0 * covariance
    own$precision[own$seen, own$seen] <- solve(covariance[own$seen, own$seen])
    own$y[, !own$seen] <- 0
    own
  })
  total <- function(each) Reduce(`+`, lapply(patterns, each))
  errors <- solve(total(function(own) kronecker(crossprod(own$x), own$precision)))
  effects <- errors %*% c(total(function(own) own$precision %*% crossprod(own$y, own$x)))
  effects <- matrix(effects, visits)
  columns <- ncol(effects)
  pairs <- aperm(array(errors, c(visits, columns, visits, columns)), c(1, 3, 2, 4))
  pairs <- matrix(pairs, visits^2)
  sums <- total(function(own) {
    carried <- covariance %*% own$precision
    squares <- crossprod(own$y - tcrossprod(own$x, effects)) + c(pairs %*% c(crossprod(own$x)))
    carried %*% squares %*% t(carried) + nrow(own$x) * (covariance - carried %*% covariance)
  })
  list(effects = effects, errors = errors, covariance = sums / total(function(own) nrow(own$x)))
}

# The same for the means of 20 centres, of which the first half had placebo.
usual_by_centre <- function(outcomes, dose) {
  centre <- ceiling(20 * seq_along(dose) / length(dose))
  means <- apply(outcomes, 2, tapply, centre, mean, na.rm = TRUE)
  centres <- list(last = means[, ncol(means)], arm = tapply(dose, centre, mean), first = means[, 1])
  found <- stats::lm(last ~ arm + first, centres)
  unname(c(stats::coef(found)[2], stats::confint(found)[2, ]))
}

# The difference in the share who died, by Kaplan-Meier, with Greenwood's variance.
usual_kaplan_meier <- function(outcomes, dose) {
  last <- max.col(!is.na(outcomes), "last")
  died <- rowSums(outcomes == Inf, na.rm = TRUE) > 0
  arms <- vapply(0:1, function(arm) {
    at_risk <- rev(cumsum(rev(tabulate(last[dose == arm], ncol(outcomes)))))
    deaths <- tabulate(last[dose == arm & died], ncol(outcomes))
    alive <- prod(1 - deaths / at_risk)
    c(1 - alive, alive^2 * sum(deaths / at_risk / (at_risk - deaths)))
  }, numeric(2))
  diff(arms[1, ]) + c(0, -1, 1) * stats::qnorm(0.975) * sqrt(sum(arms[2, ]))
}
