# Whether a model follows each arm's own visits over time. docs/method.md explains the tests.

most_compared_times <- 6

# What is `posed` with the `cohorts` of its arms, which serve the states and the outcome of this
# `number`. Unless it has an assumption, visits are missed at random.
with_own_visits <- function(posed, number, info, call) {
  posed$bound <- posed$bound %||% bind_assumption(phmm_assume(), info, posed$by, NULL, call)
  posed$cohorts <- lapply(seq_len(nrow(posed$scenarios$values)), function(row) {
    values <- posed$scenarios$values[row, , drop = FALSE]
    new_cohort(info, values, c(course_parts, outcome_part_names(number)), call)
  })
  posed
}

# The same, asked of another quantity or at other times.
with_question <- function(posed, what, given, info, call) {
  question <- new_question(info, what, given, call)
  question <- with_direction(question, given$better, check_assume(given$assume, call), info, call)
  replace(posed, "question", list(c(question, posed$question["whom"])))
}

completion_count <- function(subjects) max(2, min(10, 2000 %/% subjects))

# For each scenario, the rows of its cohort apart at the `centre` of the draws.
own_visit_results <- function(info, posed, centre, call) {
  values_of <- scenario_values(info, posed, call)
  completions <- completion_count(length(posed$bound$arms))
  Map(function(cohort, row) {
    list(apart = values_of(c(cohort, completions = completions), row, centre, TRUE)$values)
  }, posed$cohorts, seq_along(posed$cohorts))
}

# The origin and some later visits, or even times if there is no schedule. An arm's gap at the
# origin explains much of the chance in its later ones.
course_steps <- function(info) {
  data <- info$data
  steps <- setdiff(usual_steps(data), 0)
  if (length(steps) < 2) steps <- setdiff(even_steps(well_followed_step(data), data, 6), 0)
  later <- some_times(if (length(steps) > 0) outcome_steps(info$spec, steps))
  if (length(later) > 0) c(outcome_steps(info$spec, 0L), later)
}

# Evenly spread, and ending with the last.
some_times <- function(times) {
  times[sort(length(times) - spread_steps(max(length(times) - 1, 0), most_compared_times))]
}

# The course of the mean `outcome`, and that of any deaths, are each tested.
has_misfit <- function(info, posed, outcome, draws, jackknife, levels, call) {
  times <- axis_time(info$data, course_steps(info))
  ended <- info$spec$states[info$spec$terminal]
  courses <- Filter(length, list(
    mean = list(times = times, outcome = outcome),
    occupancy = if (length(ended) > 0) list(times = times, states = list(ended))
  ))
  length(times) > 0 && any(vapply(names(courses), function(what) {
    course <- with_question(posed, what, courses[[what]], info, call)
    chances <- misfit_chances(course_residuals(info, course, draws, jackknife, call), jackknife)
    any(chances * length(courses) < levels, na.rm = TRUE)
  }, NA))
}

# Each subject's course is completed from their baseline alone, and again from all their visits.
# This gives how much more `near` to the baseline they stay than the model expects, and how much
# more of it is `lasting` at the end.
baseline_excesses <- function(info, posed, jackknife, call) {
  spec <- info$spec
  number <- posed$question$outcome
  first <- origin_values(info$data, number)
  wanted <- for_every_subject(setdiff(posed$question$steps, 0), info$data, call)
  rows <- rows_at(spec, info$data, wanted, call)
  at <- find_rows(rows, wanted$subject, wanted$step)
  draws <- jackknife$centre[rep(1, completion_count(length(first))), , drop = FALSE]
  centred <- first - stats::ave(first, posed$bound$arms, FUN = function(x) mean(x, na.rm = TRUE))
  complete <- function(hidden) {
    data <- replace(info$data, "hidden", list(hidden))
    request <- core_request(spec, data, rows, seq_along(rows$step) %in% at, call)
    request <- c(with_draws(request, spec, draws), seed = info$settings$seed)
    values <- call_core("paths", request, check_threads(NULL, call))$outcomes[[number]]
    matrix(values, ncol = nrow(draws))[at, , drop = FALSE]
  }
  own <- complete(NULL)
  foretold <- complete(which(info$data$visits$step > 0))
  distances <- function(values) rowMeans(abs(values - first[wanted$subject]))
  excesses <- jackknife$weights * cbind(
    near = c(rowsum(distances(foretold) - distances(own), wanted$subject)),
    lasting = centred * rowMeans(own - foretold)[wanted$step == max(wanted$step)]
  )
  replace(excesses, is.na(excesses), 0)
}

# For each arm and time: the `model`'s draws; the `gaps` from their mean to the subjects' own
# visits; the subjects' `residuals`; and for each arm its number of `units`. The columns of `shapes`
# are the sums of the gaps that are tested. With deaths, the baselines' `excesses` are all zero.
course_residuals <- function(info, posed, draws, jackknife, call) {
  arms <- posed$bound$arms
  cohorts <- posed$cohorts
  values_of <- scenario_values(info, replace(posed, "bound", list(NULL)), call)
  model_at <- function(draws, apart) {
    do.call(cbind, lapply(cohorts, function(cohort) {
      cohort$condensed <- is_condensed(posed, cohort, nrow(draws))
      values_of(cohort, NULL, draws, apart)$values
    }))
  }
  model <- model_at(draws, FALSE)
  own <- bind_results(own_visit_results(info, posed, jackknife$centre, call))$apart
  residuals <- as_departures(own)
  if (length(cohorts[[1]]$subjects) > 1) {
    residuals <- residuals - as_departures(model_at(jackknife$centre, TRUE))
  }
  excesses <- matrix(0, length(arms), 2)
  if (!any(info$spec$terminal)) excesses <- baseline_excesses(info, posed, jackknife, call)
  is_counted <- !duplicated(as.double(jackknife$unit) * nlevels(arms) + as.integer(arms))
  kept <- colSums(!is.finite(rbind(model, residuals))) == 0
  kept[kept] <- apply(model[, kept, drop = FALSE], 2, stats::sd) > 1e-10 * abs(own[1, kept])
  shapes <- kronecker(diag(length(cohorts)), smooth_shapes(posed$question$steps))
  list(
    model = model[, kept, drop = FALSE], gaps = (own[1, ] - colMeans(model))[kept],
    residuals = residuals[, kept, drop = FALSE], excesses = excesses,
    units = c(rowsum(jackknife$copies * is_counted, arms)),
    shapes = independent_columns(shapes[kept, , drop = FALSE])
  )
}

# Linear, quadratic and cubic trends over the visits, from the origin on. An effect that wanes or
# comes late shows in these few.
smooth_shapes <- function(steps) {
  count <- length(union(0, steps))
  stats::poly(seq_len(count), min(3, count - 1))[match(steps, union(0, steps)), , drop = FALSE]
}

independent_columns <- function(x) {
  decomposed <- qr(x)
  x[, decomposed$pivot[seq_len(decomposed$rank)], drop = FALSE]
}

# What is added to the variance of each sum of `residuals`, so that an arm with few events does not
# look exact: half the square of one subject's residual, and whatever all of them lack of the
# variance that is `expected`.
sparse_variance <- function(residuals, expected, jackknife) {
  squares <- by_unit(residuals, jackknife)^2
  copies <- c(rowsum(jackknife$copies, jackknife$unit)) / tabulate(jackknife$unit)
  sums <- colSums(squares)
  0.5 * colSums(squares^2 / copies) / pmax(sums, 1e-300) + pmax(expected - sums, 0)
}

# The p-values of the three tests, or NA where the trial is too small for one.
misfit_chances <- function(course, jackknife) {
  arms <- length(course$units)
  units <- arms * min(course$units)
  if (ncol(course$model) == 0 || units < 8) {
    return(NA)
  }
  axes <- svd(scale(course$model), min(ncol(course$model), 12, units %/% 4), 0)
  scores <- axes$u[, axes$d[seq_len(ncol(axes$u))] > 0.05 * axes$d[1], drop = FALSE]
  slopes <- likelihood_slopes(scores * sqrt(nrow(scores)), jackknife)$slope
  # Subjects who are all alike in a direction, as when all start in one state, cannot show its pull.
  spread <- svd(unit_influence(slopes, jackknife), 0)
  slopes <- slopes %*% spread$v[, spread$d >= 0.3 * min(spread$d[1], 1), drop = FALSE]
  # What the fit has absorbed is taken from each sum, and from its variance.
  residuals <- cbind(course$excesses, course$residuals)
  absorbed <- stats::lm.fit(unit_influence(slopes, jackknife), unit_influence(residuals, jackknife))
  pulls <- matrix(replace(absorbed$coefficients, is.na(absorbed$coefficients), 0), ncol(slopes))
  sums <- c(colSums(course$excesses), course$gaps) - c(colSums(slopes) %*% pulls)
  degrees <- max(units - arms - ncol(slopes), 1)
  added <- sparse_variance(residuals, c(0, 0, apply(course$model, 2, stats::var)), jackknife)
  variance <- crossprod(absorbed$residuals) * units / degrees + diag(added)
  shapes <- rbind(0, 0, course$shapes)
  c(
    course = hotelling_chance(crossprod(shapes, sums), t(shapes) %*% variance %*% shapes, degrees),
    stats::pt(-sums[1:2] / sqrt(diag(variance)[1:2]), degrees)
  )
}

hotelling_chance <- function(sums, variance, degrees) {
  count <- length(sums)
  left <- degrees - count + 1
  if (left <= 0 || count == 0) {
    return(NA)
  }
  statistic <- sum(sums * solve(variance, sums, tol = 0)) / count * left / degrees
  stats::pf(statistic, count, left, lower.tail = FALSE)
}
