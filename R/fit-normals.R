# Informative priors: mixtures of normal distributions that take the place of some variables' own.
#
# *Normals* have the `cells` of those variables, and on their unbounded scales the components'
# `weights`, their `means` by column, and their `roots`: the transposed inverses of the lower
# Cholesky factors of their covariances.

new_normals <- function(weights, means, covariances) {
  roots <- lapply(covariances, function(x) backsolve(chol(x), diag(nrow(x))))
  list(weights = proportions(weights), means = do.call(cbind, means), roots = unlist(roots))
}

normal_roots <- function(normals) {
  size <- nrow(normals$means)
  lapply(split(normals$roots, (seq_along(normals$roots) - 1) %/% size^2), matrix, size)
}

draw_normals <- function(normals, count) {
  counts <- diff(round(c(0, cumsum(normals$weights)) * count))
  do.call(rbind, Map(function(root, mean, count) {
    scores <- matrix(stats::rnorm(count * nrow(root)), nrow(root))
    t(backsolve(root, scores, transpose = TRUE) + c(mean))
  }, normal_roots(normals), asplit(normals$means, 2), counts))
}

# The `cells` of some `rows` of the variables, and the `spreads` of their own priors.
unbounded_scales <- function(spec, rows, class, call) {
  cells <- spec$variables[rows, ]
  asked <- unique(c(cells$position, stats::na.omit(cells$complement)))
  found <- call_core("unbounded_cells", list(model = core_model(spec), cells = asked), call = call)
  left <- rows[!cells$position %in% found$cells]
  abort_if(length(left) > 0 || length(rows) == 0, c(class, "prior"), call, c(
    "This model cannot have an informative prior on that alone.",
    x = if (length(left) > 0) {
      "{quoted_list(label_variables(spec)$label[left])} shares a prior with others."
    },
    i = "Take the arm out of {.arg nonproportional}, or borrow all the arms."
  ))
  replace(found, "cells", list(unique(found$cells)))
}

to_unbounded <- function(spec, draws, cells) {
  request <- with_draws(list(model = core_model(spec), cells = cells, values = NULL), spec, draws)
  matrix(call_core("unbounded", request), nrow(draws))
}

from_unbounded <- function(spec, draws, cells, values) {
  map_draws(
    "unbounded", list(model = core_model(spec), cells = cells, values = t(values)), spec, draws
  )
}

# Draws of the variables under some `normals`. Those that they leave out keep one value.
normal_draws <- function(spec, normals, count = 20000) {
  values <- with_seed(1, draw_normals(normals, count))
  from_unbounded(spec, starting_draws(spec, count), normals$cells, values)
}

starting_draws <- function(spec, count) {
  t(spec$start[spec$variables$position])[rep(1, count), , drop = FALSE]
}

# The specification with `normals` for the effects whose prior has a mean.
with_effect_means <- function(spec, call) {
  cells <- spec$variables
  of_cells <- function(field) {
    unlist(
      Map(function(part, term) c(NA, spec$parts[[part]][[field]])[term + 1], cells$part, cells$term)
    )
  }
  if (all(lengths(lapply(spec$parts, `[[`, "effect_mean")) == 0)) {
    return(spec)
  }
  rows <- which(of_cells("effect_mean") != 0 & !duplicated(cells$position))
  own <- unbounded_scales(spec, rows, "effects", call)$cells
  ordered <- function(field) {
    c(to_unbounded(spec, t(replace(rep(1, nrow(cells)), rows, of_cells(field)[rows])), own))
  }
  normals <- new_normals(
    1, list(ordered("effect_mean")), list(diag(ordered("effect_sd")^2, length(own)))
  )
  replace(spec, "normals", list(list(c(normals, list(cells = own)))))
}

# The multiples of one subject's standard error by which trials may differ, and the scale of their
# half-normal prior.
heterogeneities <- exp(seq(log(0.01), log(1.5), length.out = 16))
heterogeneity_scale <- 0.5

# The `normals` from the draws of some earlier posteriors, and what they are `worth`. A value that
# no earlier fit informs would count its prior once for each, so it is not pooled.
pool_posteriors <- function(values, subjects, spreads, weight, robust, call) {
  means <- lapply(values, colMeans)
  covariances <- lapply(values, function(x) stats::cov(x) * (1 + 1e-6 * diag(ncol(x))))
  average <- function(x) Reduce(`+`, x) / length(x)
  own <- do.call(pmin, lapply(covariances, diag)) < 0.3 * spreads^2
  abort_if(!any(own) || min(vapply(values, nrow, 0L)) < 4 * length(own), "borrow", call, c(
    "The earlier fits say too little of what is to be borrowed, or have too few draws.",
    i = "Fit them without {.arg draws}, or borrow another arm."
  ))
  informed <- lapply(covariances, function(x) x[own, own, drop = FALSE])
  unit <- if (is.null(weight)) {
    average(Map(`*`, informed, subjects))
  } else {
    solve(Reduce(`+`, Map(`*`, lapply(informed, solve), weight))) * sum(weight * subjects)
  }
  earlier <- Map(function(x, covariance) {
    x <- x[, own, drop = FALSE]
    list(mean = colMeans(x), covariance = covariance, skewness = colMeans(scale(x)^3))
  }, values, Map(`/`, informed, weight %||% 1))
  found <- if (is.null(weight)) {
    lapply(heterogeneities, function(multiple) {
      # No parameter differs between trials by more than its default prior allows.
      sizes <- pmin(multiple, spreads[own] / sqrt(diag(unit)))
      pool_normals(earlier, unit * outer(sizes, sizes))
    })
  } else {
    list(pool_normals(earlier, 0))
  }
  logs <- vapply(found, `[[`, 0, "log_lik")
  if (is.null(weight)) {
    logs <- logs + log(heterogeneities * stats::dnorm(heterogeneities, 0, heterogeneity_scale))
  }
  weights <- exp(logs - max(logs))
  found <- found[weights > 1e-3]
  weights <- proportions(weights[weights > 1e-3])
  centres <- lapply(found, `[[`, "mean")
  variances <- lapply(found, `[[`, "covariance")
  vague <- list(c((1 - robust) * weights, robust), c(centres, centres[1]), c(variances, list(unit)))
  others <- diag(average(covariances))
  others <- diag(pmax(others, pmin(others / min(weight %||% 0), spreads^2)), length(own))
  list(
    normals = new_normals(
      weights, lapply(centres, function(x) replace(average(means), own, x)),
      lapply(variances, function(x) replace(others, outer(own, own, `&`), x))
    ),
    worth = expected_information(new_normals(weights, centres, variances), unit),
    robust_worth = expected_information(do.call(new_normals, vague), unit)
  )
}

# The `mean` and `covariance` in a new trial, if trials differ with the covariance `between`, and
# the `log_lik` of that. Few events make a posterior skewed, and a normal one would hide how far it
# lies from the others, so the likelihood has the first term of Edgeworth's series.
pool_normals <- function(earlier, between) {
  precisions <- lapply(earlier, function(x) chol2inv(chol(x$covariance + between)))
  variance <- chol2inv(chol(Reduce(`+`, precisions)))
  weighted <- Map(function(x, precision) precision %*% x$mean, earlier, precisions)
  mean <- c(variance %*% Reduce(`+`, weighted))
  logs <- Map(function(x, precision) {
    pull <- x$covariance %*% precision
    sizes <- diag(x$covariance)
    shift <- pmin(pmax(c(pull %*% (mean - x$mean)) / sqrt(sizes), -3), 3)
    left <- 1 + rowSums((pull %*% variance - x$covariance) * pull) / sizes
    distance <- stats::mahalanobis(x$mean, mean, precision, inverted = TRUE)
    skew <- sum(x$skewness * (shift^3 + 3 * shift * (left - 1))) / 6
    (log_determinant(precision) - distance) / 2 + skew
  }, earlier, precisions)
  log_lik <- sum(unlist(logs)) + log_determinant(variance) / 2
  list(mean = mean, covariance = variance + between, log_lik = log_lik)
}

log_determinant <- function(x) c(determinant(x)$modulus)

# A mixture's expected information, over that of one subject, whose posterior has the covariance
# `unit` (Neuenschwander and others, 2020). It is the mean square of the log density's slope.
expected_information <- function(normals, unit) {
  values <- t(with_seed(1, draw_normals(normals, 2e4 %/% sqrt(nrow(unit)))))
  roots <- normal_roots(normals)
  scores <- Map(
    function(root, mean) crossprod(root, values - c(mean)), roots, asplit(normals$means, 2)
  )
  logs <- do.call(cbind, Map(function(root, score, weight) {
    log(weight) + sum(log(diag(root))) - colSums(score^2) / 2
  }, roots, scores, normals$weights))
  shares <- proportions(exp(logs - apply(logs, 1, max)), 1)
  slopes <- Reduce(
    `+`,
    Map(function(root, score, share) t(root %*% score) * c(share), roots, scores, asplit(shares, 2))
  )
  mean(rowSums(slopes %*% unit * slopes)) / nrow(unit)
}
