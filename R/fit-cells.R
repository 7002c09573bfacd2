# For a sampler of rates that change with time: where the shared cells lie, and the moments at which
# it averages each rate.

fewest_cells <- 22
usual_cells <- 32
sample_size <- 64

# The edges of so many cells, which are short where the rates of many subjects change fast. A cell's
# error is about its length times the sum of the squared changes in the roots of their rates.
placed_edges <- function(info, count, draws, call) {
  spec <- info$spec
  edges <- pace_edges(spec$parts$dynamics$pace, info$data)
  rows <- cell_rows(spec, info$data, call)
  contexts <- row_contexts("dynamics", spec, info$data, rows, FALSE, call)$dynamics
  later <- which(duplicated(rows$subject) & is.na(rows$visit) & rows$time_step != rows$step)
  changes <- rowMeans(cbind(apply(utils::head(draws, 10), 1, function(values) {
    rates <- context_rates("dynamics", spec, values, contexts)
    roots <- sqrt(pmin(rates, 10 / spec$parts$dynamics$gap))
    colSums((roots[, contexts$of[later], drop = FALSE] - roots[, contexts$of[later - 1]])^2)
  })))
  times <- model_time(info$data, rows$subject[later], rows$step[later])
  middles <- edges[-1] - diff(edges) / 2
  at <- factor(findInterval(times, middles), seq_along(middles[-1]))
  sums <- vapply(split(changes, at), sum, 0) / diff(middles)^2
  needs <- diff(edges) * pmax(c(sums[1], sums), c(sums, sums[length(sums)]))^(1 / 3)
  shares <- 4 * needs / max(sum(needs), 1e-300) + proportions(diff(edges))
  stats::approx(c(0, cumsum(proportions(shares))), edges, (0:count) / count, rule = 2)$y
}

# Cells pay if they give fewer distinct rates than there are visits.
suits_cells <- function(info, call) {
  data <- info$data
  columns <- setdiff(covariate_names(info$spec, "dynamics"), time_columns(data))
  frame <- covariate_frame(c(columns, data$columns$by), data, visit_rows(data), call)
  profiles <- max(distinct_rows(c(list(integer(nrow(frame))), frame)))
  info$spec$parts$dynamics$pace$power == 1 && profiles * usual_cells <= nrow(frame)
}

# An instant has the rates of its own moment, so the cells are short where those are many.
with_first_cells <- function(info, call) {
  instants <- instant_rows(info$spec, info$data, call)
  times <- model_time(info$data, instants$subject, instants$step)
  even <- pace_edges(replace(info$spec$parts$dynamics$pace, "density", 12), info$data)
  dense <- if (length(times) > 0) stats::quantile(times, c(1:3 / 64, 1:7 / 8), names = FALSE)
  with_pace(info, has_cells = TRUE, density = fewest_cells, edges = sort(union(even, dense)))
}

# The sampler moves each rate's mean over its time at risk. The pace's `samples` have, for each
# state in turn, the covariates at some moments of that time, as far as the records show it.
with_samples <- function(info, call) {
  data <- info$data
  rows <- sampling_rows(info$spec, data, call)
  contexts <- row_contexts("dynamics", info$spec, data, rows, FALSE, call)$dynamics
  if (is.null(contexts$covariates)) {
    return(info)
  }
  outcome <- data$outcomes[[info$spec$naming$outcome %||% 1]]
  shown <- match(outcome$levels, info$spec$states)[outcome$values[rows$visit]]
  seen <- which(!is.na(shown))
  places <- findInterval(seq_along(shown), seen)
  spans <- c(diff(rows$step), 0) * duplicated(rows$subject, fromLast = TRUE)
  order <- order(model_time(data, rows$subject, rows$step))
  picks <- vapply(seq_along(info$spec$states), function(state) {
    ends <- c(FALSE, shown[seen] == state, FALSE)
    totals <- cumsum((spans * (1e-3 + ends[places + 1] + ends[places + 2]))[order])
    order[findInterval(stats::ppoints(sample_size) * max(totals), totals, left.open = TRUE) + 1]
  }, integer(sample_size))
  with_pace(info, samples = contexts$covariates[, contexts$of[picks], drop = FALSE])
}
