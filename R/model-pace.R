# Rates that change smoothly with time. Each gap is cut into *pieces*, in which they are constant.
#
# The pieces' lengths are the weights of a Gauss-Legendre rule, and a formula sees its nodes. So a
# cumulative hazard is that quadrature, and the error from the order of moves falls with the square
# of the number of pieces.
#
# A *pace* has the `density` of pieces over the `span` of the data, with at least one in each gap;
# and the times at which a formula has `cuts`. With a `power` above one, the rule is for that root
# of the time, which tames a rate that is infinite at the origin. A `multiple` of the pieces is for
# checking their error.
#
# Where subjects share their covariates, a sampler has *cells* in place of pieces. Those are the
# same for everyone, so that their matrices are shared too.

largest_rule <- 16L
most_cuts <- 100

# NULL unless some of the `formulas` use the time.
read_pace <- function(formulas, data, call) {
  variables <- timed_variables(formulas, data)
  if (length(variables) == 0) {
    return(NULL)
  }
  span <- max(data$visits$step, least_gap(data))
  subjects <- seq_along(data$subjects$group)
  rows <- rows_with_steps(visit_rows(data), subjects, 0 * subjects, data)
  times <- range(model_time(data, rows$subject, rows$step))
  is_finite <- function(variable) {
    frame <- covariate_frame(variable$columns, data, rows, call)
    values <- tryCatch(suppressWarnings(variable$at(frame)), error = function(error) NA)
    !anyNA(values) && !any(is.infinite(values))
  }
  cuts <- c(
    timed_changes(formula_variables(formulas), data), visit_factor(data)$times,
    unlist(lapply(variables, variable_cuts, times, call))
  )
  list(
    span = span, density = max(8, round(span / median_gap(data))), cuts = sort(unique(cuts)),
    power = if (all(vapply(variables, is_finite, NA))) 1 else 5
  )
}

# The variables that use the time: the `formula` and the `columns` of each, and a function that
# gives its values `at` the rows of a frame. A spline stands for what it is a spline of.
timed_variables <- function(formulas, data) {
  terms <- unlist(lapply(formulas, formula_terms), recursive = FALSE)
  variables <- lapply(terms, function(term) {
    formula <- term$formula
    codes <- if (term$adds == "covariate") formula_codes(formula) else list(formula[[2]])
    lapply(Filter(function(code) data$columns$time %in% all.vars(code), codes), function(code) {
      if (is_smooth_call(code, formula)) code <- code[[2]]
      list(
        formula = rlang::`f_rhs<-`(formula, code),
        columns = intersect(all.vars(code), names(data$table)),
        at = function(frame) eval(code, frame, environment(formula))
      )
    })
  })
  unlist(variables, recursive = FALSE)
}

# The times within some `ends` at which a function of the time alone jumps.
variable_cuts <- function(variable, ends, call) {
  if (length(variable$columns) > 1) {
    return(NULL)
  }
  at <- function(times) {
    frame <- stats::setNames(list(times), variable$columns)
    as.vector(catch_formula_error(suppressWarnings(variable$at(frame)), variable$formula, call))
  }
  times <- seq(ends[1], ends[2], length.out = 2001)
  values <- at(times)[seq_along(times)]
  changes <- which(values[-1] != values[-length(times)])
  is_endless <- length(changes) > most_cuts && !is.numeric(values)
  abort_if(is_endless, c("continuous", "covariate"), call, c(
    "In continuous time {.code {deparse1(variable$formula[[2]])}} has a level for almost every
     moment.",
    i = "Give the times at which the rates change, as in {.code phmm_rates(breaks = c(2, 5))}. Or
         let them change smoothly, as in {.code ~ s({name_as_code(variable$columns)})}."
  ))
  if (!length(changes) %in% seq_len(most_cuts)) {
    return(NULL)
  }
  low <- times[changes]
  high <- times[changes + 1]
  # The whole range goes with the times, for a function such as cut() that looks at it.
  among <- function(x) at(c(x, times))[seq_along(x)]
  for (round in 1:45) {
    middle <- (low + high) / 2
    is_same <- (among(middle) == values[changes]) %in% TRUE
    low[is_same] <- middle[is_same]
    high[!is_same] <- middle[!is_same]
  }
  is_jump <- if (is.numeric(values)) abs(among(high) - among(low)) > 1e-6 else TRUE
  signif(high[is_jump %in% TRUE], 12)
}

with_pace <- function(info, ...) {
  info$spec$parts$dynamics$pace[...names()] <- list(...)
  info
}

# The times at which the rates of a part jump.
rate_changes <- function(part) c(part$periods[-1], part$pace$cuts)

# The rules with one node, with two and so on, one after another, for the interval from 0 to 1.
legendre_rules <- function() {
  cached("legendre", do.call(Map, c(c, lapply(seq_len(largest_rule), function(count) {
    k <- seq_len(count - 1)
    jacobi <- replace(matrix(0, count, count), cbind(k + 1, k), k / sqrt(4 * k^2 - 1))
    found <- eigen(jacobi, symmetric = TRUE)
    list(nodes = rev(found$values + 1) / 2, weights = rev(found$vectors[1, ]^2))
  }))))
}

# For each piece of the gaps `from` some steps `to` others: its `gap`, the `step` at which it
# starts, and the `time_step` whose time the formulas see.
gap_pieces <- function(from, to, pace, data, call) {
  starts <- (from / pace$span)^(1 / pace$power)
  widths <- (to / pace$span)^(1 / pace$power) - starts
  counts <- pmax(ceiling(pace$density * widths - 0.25), 1) * (pace$multiple %||% 1)
  check_limit(
    sum(counts), max_rows, "pieces of time in which the rates are constant",
    "Ask for an earlier time, or for fewer subjects at a time.", call
  )
  panels <- ceiling(counts / largest_rule)
  sizes <- ceiling(counts / panels)
  gap <- rep(seq_along(from), panels * sizes)
  place <- sequence(panels * sizes) - 1L
  size <- sizes[gap]
  rule <- lapply(legendre_rules(), `[`, size * (size - 1) / 2 + place %% size + 1)
  roots <- pmax(starts[gap] + widths[gap] * (place %/% size + rule$nodes) / panels[gap], 1e-30)
  weights <- rule$weights * roots^(pace$power - 1)
  lengths <- weights * ((to - from) / c(rowsum(weights, gap)))[gap]
  step <- from[gap]
  for (at in split(seq_along(place), place)[-1]) step[at] <- step[at - 1] + lengths[at - 1]
  step <- ifelse(place == 0, step, snap_steps(step, data))
  ends <- ifelse(duplicated(gap, fromLast = TRUE), c(step[-1], 0), to[gap])
  kept <- ends > step | (place == 0 & from[gap] == to[gap])
  time_step <- pmax(pace$span * roots^pace$power, 100 * least_gap(data))
  list(gap = gap[kept], step = step[kept], time_step = time_step[kept])
}

# The rows, with one at the start of each piece. `ends` has the step at which each row's gap ends.
paced_rows <- function(rows, ends, pace, data, call) {
  pieces <- gap_pieces(rows$step, ends, pace, data, call)
  rows <- replace(lapply(rows, `[`, pieces$gap), names(pieces)[-1], pieces[-1])
  if (!is.null(rows$visit)) rows$visit[duplicated(pieces$gap)] <- NA
  rows
}

# Marks pieces that are spread evenly over the time at risk, however the short ones crowd together.
even_pieces <- function(rows) {
  ends <- ifelse(duplicated(rows$subject, fromLast = TRUE), c(rows$step[-1], Inf), NA)
  spacing <- stats::quantile(ends - rows$step, 0.9, na.rm = TRUE, names = FALSE)
  ends <- ifelse(is.na(ends), 2 * rows$time_step - rows$step, ends)
  (floor(ends / spacing + 0.5) > floor(rows$step / spacing + 0.5)) %in% TRUE
}

# The times at which the cells begin, and then that at which the last ends. They are even, but where
# the pace has its own `edges`.
pace_edges <- function(pace, data) {
  ends <- range(
    model_time(data, seq_along(data$subjects$group), 0),
    model_time(data, data$visits$subject, data$visits$step)
  )
  even <- ends[1] + diff(ends) * seq(0, 1, length.out = pace$density + 1)
  is_beyond <- even < min(pace$edges, Inf) | even > max(pace$edges, -Inf)
  inner <- c(even[is_beyond], pace$edges, pace$cuts)
  close <- 1e-6 * diff(ends)
  c(ends[1], sort(unique(inner[inner > ends[1] + close & inner < ends[2] - close])), ends[2])
}
