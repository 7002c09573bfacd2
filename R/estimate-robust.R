# Intervals that hold when the dependence within a subject or a cluster is modelled wrongly.
#
# A subject's *influence* on a result has two terms. The first is the posterior covariance of the
# result and their log-likelihood (the infinitesimal jackknife). The second, their *departure*, is
# how far they move an average over the subjects. The variance is the sum of the squared influences
# of the independent *units*: subjects, or clusters of them.

# So many completions of each subject's course give their departure under an assumption.
departure_draws <- 40

# NULL, or for each subject their `unit`, and the `copies` that they stand for; the `least` multiple
# of the posterior's variance; and a `note`.
read_robust <- function(asked, info, call, always = FALSE) {
  weights <- weights_or_ones(info$spec, info$data, call)
  are_counts <- info$spec$weights_are_copies %||% all(weights == round(weights))
  cluster <- asked$cluster %||% info$trial$cluster
  # Unplanned visits are seldom a Poisson process, and those that are not say less than it assumes.
  by_default <- any(always, lengths(list(info$trial, cluster, info$spec$prompted)) > 0, !are_counts)
  if (!check_flag(asked$robust %||% by_default, "robust", call)) {
    idle <- given_names(asked["cluster"])
    check_none_idle(idle, " with {.code robust = FALSE}", "Remove one of them.", "argument", call)
    return(NULL)
  }
  are_copies <- are_counts && is.null(asked$robust)
  units <- if (is.null(cluster)) seq_along(weights) else subject_clusters(cluster, info$data, call)
  list(
    unit = units, weights = weights,
    copies = if (are_copies && is.null(cluster)) pmax(weights, 1) else rep(1, length(weights)),
    least = if (are_copies) 1 else sum(weights^2) / sum(weights),
    note = paste0(
      "The intervals are robust: they take only the ",
      if (is.null(cluster)) "subjects" else paste(max(units), "values of", quoted_list(cluster)),
      " to be independent."
    )
  )
}

without_robust <- function(asked) replace(asked, c("robust", "cluster"), list(FALSE, NULL))

least_clusters <- 4

# The number of each subject's cluster.
subject_clusters <- function(column, data, call) {
  check_column_names(column, "cluster", call)
  check_covariate(column, data, call, is_category = TRUE)
  values <- subject_values(column, data, "A subject belongs to one cluster", call)
  count <- length(unique(values))
  abort_if(anyNA(values) || count < least_clusters, c("cluster", "covariate"), call, c(
    "Column {quoted_list(column)} must put every subject in one of {least_clusters} or more
     clusters.",
    x = if (anyNA(values)) {
      "It is NA for subject {quoted_ids(data, which(is.na(values)))}."
    } else {
      "It has only {quoted_list(unique(values))}."
    },
    i = "Name the column of the units that were randomised or sampled."
  ))
  match(values, unique(values))
}

# All that widen_draws() needs of a fit, for results at these `draws`. It is NULL unless `robust`.
new_jackknife <- function(robust, info, draws, call) {
  if (is.null(robust)) {
    return(NULL)
  }
  spec <- info$spec
  # Where the covariates are centred, the mean of the draws is itself a typical draw.
  draws <- recode_draws(spec, draws, back = TRUE)
  centre <- colMeans(draws)
  data <- fitted_data(info)
  request <- core_request(spec, data, fitting_rows(spec, data, call), call = call)
  c(robust, list(
    deviations = draws - rep(centre, each = nrow(draws)), centre = recode_draws(spec, t(centre)),
    log_liks = function(moves) {
      moved <- recode_draws(spec, moves + rep(centre, each = nrow(moves)))
      threads <- check_threads(NULL, call)
      t(matrix(call_core("log_lik", with_draws(request, spec, moved), threads), nrow(moves)))
    }
  ))
}

# Subjects by results: the `slope` of each log-likelihood as a result rises by one of its standard
# deviations, and its `curvature`, which is the subject's share of the information on the result.
# The slope is the covariance of the two, without the noise of a sum over the draws. `scores` are
# the standardised draws. The parameters move only as far as a reweighting of those can take them.
likelihood_slopes <- function(scores, jackknife) {
  lengths <- pmin(0.1, 0.9 / apply(abs(scores), 2, max))
  moves <- crossprod(scores, jackknife$deviations) * lengths / nrow(scores)
  found <- jackknife$log_liks(rbind(moves, -moves, 0))
  sides <- lapply(0:1 * nrow(moves), function(before) {
    found[, before + seq_along(lengths), drop = FALSE] - found[, ncol(found)]
  })
  lengths <- rep(lengths, each = nrow(found))
  list(
    slope = (sides[[1]] - sides[[2]]) / (2 * lengths),
    curvature = -(sides[[1]] + sides[[2]]) / lengths^2
  )
}

# Subjects by results: their `influence` on each column of `values` through the parameters, and
# their `shares` of the information on it. The values of an assumption are `completed`: they vary
# with the drawn outcomes too.
parameter_influence <- function(values, jackknife, completed = FALSE) {
  centred <- values - rep(colMeans(values), each = nrow(values))
  spreads <- sqrt(colMeans(centred^2))
  scores <- centred / rep(pmax(spreads, 1e-300), each = nrow(values))
  found <- likelihood_slopes(scores, jackknife)
  # The shares of the information add up to one, less the prior's. Any excess is the noise of the
  # draws, which is in the slopes too.
  total <- colSums(found$curvature)
  scales <- spreads / if (completed) 1 else sqrt(pmin(pmax(total, 0.8), 2))
  shares <- pmax(found$curvature, 0)
  shares[, completed | total < 0.2] <- jackknife$weights
  list(influence = found$slope * rep(scales, each = nrow(found$slope)), shares = shares)
}

# Influences about their mean, added up within each unit.
unit_influence <- function(influence, jackknife) {
  weights <- jackknife$weights
  by_unit(influence - outer(weights / sum(weights), colSums(influence)), jackknife)
}

by_unit <- function(x, jackknife) rowsum(x / sqrt(jackknife$copies), jackknife$unit)

# The `variance` of each column of `values`, and its `degrees` of freedom. `departures` are subjects
# by results, or NULL. So many `arms` have means of their own in a result.
#
# An assumption's results have `rubin`'s variance, which can be above the jackknife's. They keep
# that excess when subjects come in clusters.
jackknife_variance <- function(values, departures, jackknife, arms, rubin = NULL) {
  found <- parameter_influence(values, jackknife, !is.null(rubin))
  squares <- function(units) {
    own <- replace(jackknife, "unit", list(units))
    colSums(unit_influence(found$influence + (departures %||% 0), own)^2)
  }
  variance <- squares(jackknife$unit)
  if (!is.null(rubin) && anyDuplicated(jackknife$unit) > 0) {
    variance <- variance * pmax(rubin / pmax(squares(seq_along(jackknife$unit)), 1e-300), 1)
  }
  units <- colSums(found$shares)^2 / colSums(by_unit(found$shares, jackknife)^2)
  degrees <- pmax(units - arms, 2)
  list(variance = variance * (degrees + arms) / degrees, degrees = degrees)
}

# The draws of some results, spread about their means as far as the jackknife says, with the tails
# of Student's t. They never become narrower than the posterior, since a small sample can look
# steadier than it is. `plain` are the averages of an assumption without the bootstrap's weights.
widen_draws <- function(values, departures, jackknife, about, plain = NULL) {
  arms <- 1 + !is.null(about$type)
  # The bootstrap's weights already make up for large weights.
  least <- if (is.null(plain)) jackknife$least else min(jackknife$least, 1)
  known <- which(colSums(!is.finite(rbind(values, departures, plain))) == 0)
  for (columns in split(known, (seq_along(known) - 1) %/% max(1, 5e6 %/% length(jackknife$unit)))) {
    scale <- widening_scale(values[, columns, drop = FALSE], about)
    own <- scale$to(values[, columns, drop = FALSE])
    slopes <- scale$slope(colMeans(values[, columns, drop = FALSE]))
    on_scale <- function(x) if (!is.null(x)) sweep(x[, columns, drop = FALSE], 2, slopes, `*`)
    rubin <- if (!is.null(plain)) least * apply(own, 2, stats::var)
    found <- jackknife_variance(
      on_scale(plain) %||% own, on_scale(departures), jackknife, arms, rubin
    )
    for (i in seq_along(columns)) {
      own[, i] <- stretch(own[, i], found$variance[i], found$degrees[i], least)
    }
    values[, columns] <- scale$from(own)
  }
  values
}

# Pooled draws have the variance between their `imputations` as if those were many. This spreads
# them to the variance and the tails that Rubin's rules give so few.
widen_by_rubin <- function(values, imputations, about) {
  sizes <- table(imputations)
  count <- length(sizes)
  if (count < 2 || min(sizes) < 2) {
    return(values)
  }
  columns <- which(colSums(!is.finite(values)) == 0)
  scale <- widening_scale(values[, columns, drop = FALSE], about)
  own <- scale$to(values[, columns, drop = FALSE])
  for (i in seq_along(columns)) {
    means <- stats::ave(own[, i], imputations)
    within <- sum((own[, i] - means)^2) / (nrow(own) - count)
    between <- max(stats::var(means) * count / (count - 1) - within / mean(sizes), 0)
    added <- (1 + 1 / count) * between
    degrees <- (count - 1) * (1 + within / max(added, 1e-300))^2
    own[, i] <- stretch(own[, i], within + added, min(degrees, 1e6), 1)
  }
  values[, columns] <- scale$from(own)
  values
}

# A scale on which results can be spread without leaving their range, and its `slope`.
widening_scale <- function(values, about) {
  type <- about$type %||% "estimate"
  is_share <- type == "win" || (type == "estimate" && about$share)
  is_positive <- grepl("ratio", type) || (type == "estimate" && (about$duration || about$rate))
  inside <- colSums(values <= 1e-12 | (is_share & values >= 1 - 1e-12)) == 0
  each <- function(linked, plain) {
    function(x) {
      own <- rep(inside & (is_share || is_positive), each = length(x) / length(inside))
      replace(plain(x), own, linked(x[own]))
    }
  }
  within <- function(x) {
    pmin(pmax(x, if (is_share || is_positive) 0 else -Inf), if (is_share) 1 else Inf)
  }
  list(
    to = each(if (is_share) stats::qlogis else log, identity),
    from = each(if (is_share) stats::plogis else exp, within),
    slope = each(function(x) 1 / x / if (is_share) 1 - x else 1, function(x) 1 + 0 * x)
  )
}

stretch <- function(draws, variance, degrees, least) {
  centre <- mean(draws)
  spread <- stats::sd(draws)
  rounding <- 1e-10 * max(abs(centre), 1e-3)
  if (sqrt(variance) <= rounding && spread <= rounding) {
    return(draws)
  }
  # A result that the model fixes still varies with the subjects who were sampled.
  varied <- if (spread > rounding) draws else with_seed(1, stats::rnorm(length(draws)))
  # Draws that have little of the variance say nothing of its shape.
  if (spread < sqrt(variance) / 2) varied <- stats::qnorm(rank(varied) / (length(draws) + 1))
  scores <- standard_scores(varied)
  sizes <- abs(scores)
  normal <- c(seq(0, 3, by = 0.25), max(sizes, 4))
  student <- stats::qt(stats::pnorm(pmin(normal, 3)), degrees) * pmax(normal / 3, 1)
  widened <- sqrt(variance) * stats::approx(normal, student, sizes)$y
  centre + sign(scores) * pmax(widened, sqrt(least) * spread * sizes)
}

# Draws that are normal within Monte Carlo error take the normal scores of their ranks, so that the
# bounds of an interval do not carry the noise of a few draws in the tails.
standard_scores <- function(draws) {
  scores <- (draws - mean(draws)) / stats::sd(draws)
  normal <- replace(scores, order(draws), stats::qnorm(stats::ppoints(length(draws))))
  if (sum((scores - normal)^2) < min(6, length(draws) / 200)) normal else scores
}

# Subjects by results, from `values` with a row for the whole cohort and then one for each subject.
as_departures <- function(values) {
  if (!is.null(values)) values[-1, , drop = FALSE] - rep(values[1, ], each = nrow(values) - 1)
}
