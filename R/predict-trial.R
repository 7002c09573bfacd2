#' Simulate visits from a hidden Markov model
#'
#' @param n The number of subjects.
#' @param times The number of steps, which are then at times 1, 2 and so on; or the times of the
#'   visits, as increasing whole numbers of steps.
#' @param initial The probabilities of the states at the first time. Any names name the states,
#'   and the matrices' rows and columns are matched to them.
#' @param transition The matrix of transition probabilities over one step, from row to column.
#' @param emission The matrix of the levels' probabilities, with a row for each state. Any column
#'   names name the levels.
#' @param missing The share of visits that are missed.
#' @param pattern `"random"` misses each visit independently. `"block"` misses one unbroken run of
#'   each subject's visits, at a random place; its length is `missing` times their number, rounded
#'   up or down at random.
#' @inheritParams phmm_fit
#' @return A data frame of simulated data, with columns `id`, `time`, `y` (`NA` when missed) and the
#'   true `state`. The last two are numbers, or factors if they have names.
#' @examples
#' sticky <- rbind(c(0.9, 0.1), c(0.2, 0.8))
#' head(phmm_simulate(50, 6, c(0.5, 0.5), sticky, sticky, missing = 0.3, seed = 1))
#' @export
phmm_simulate <- function(n, times, initial, transition, emission, missing = 0,
                          pattern = c("random", "block"), seed = NULL) {
  call <- environment()
  check_given(c("n", "times", "initial", "transition", "emission"), match.call(), call)
  n <- check_count(n, "n", call = call)
  visits <- if (length(times) == 1) check_count(times, "times", call = call) else length(times)
  check_limit(n * as.double(visits), max_rows, "rows", "Simulate fewer subjects or times.", call)
  times <- check_visit_times(times, call)
  states <- length(initial)
  check_limit(states, max_states, "states", "Use fewer states.", call)
  labels <- names(initial) %||% rownames(transition)
  if (is.numeric(initial)) initial <- t(c(initial))
  initial <- check_probabilities(initial, "initial", 1, states, call)
  transition <- check_probabilities(transition, "transition", states, states, call)
  emission <- check_probabilities(emission, "emission", states, NCOL(emission), call)
  if (!is.null(labels)) {
    labels <- check_states(labels, call)
    transition <- shape_cells(transition, labels, labels, "transition", call)
    order <- order_by_names(rownames(emission), labels, "emission", call)
    emission <- emission[order, , drop = FALSE]
  }
  refuse_if(!is_number(missing) || missing < 0 || missing > 1, missing, "a share from 0 to 1", call)
  pattern <- check_choice(pattern, c("random", "block"), "pattern", call)
  with_seed(check_seed(seed, call), {
    state <- simulate_states(n, times, initial, transition)
    y <- pick_columns(emission, state)
    y[missed_visits(n, length(times), c(missing), pattern)] <- NA
  })
  label <- function(x, labels) if (is.null(labels)) x else factor(labels, unique(labels))[x]
  data.frame(
    id = rep(seq_len(n), each = length(times)), time = times, y = label(y, colnames(emission)),
    state = label(state, labels)
  )
}

check_visit_times <- function(times, call) {
  if (length(times) == 1) {
    return(seq_len(times))
  }
  whole <- is_finite_numeric(times) && all(times == round(times), abs(times) <= max_grid_steps)
  rule <- "a count, or increasing whole numbers"
  refuse_if(!whole || is.unsorted(times, strictly = TRUE), times, rule, call)
  as.integer(times)
}

check_probabilities <- function(x, name, rows, columns, call) {
  rule <- paste("a", rows, "x", columns, "matrix of probabilities")
  is_wrong <- !is_finite_numeric(x) || !identical(dim(x), as.integer(c(rows, columns)))
  refuse_if(is_wrong, x, if (name == "initial") "a vector of probabilities" else rule, call, name)
  wrong <- which(rowSums(x < 0) > 0 | abs(rowSums(x) - 1) > 1e-6)
  abort_if(length(wrong) > 0, "argument", call, c(
    "Each row of {.arg {name}} must hold probabilities that sum to one.",
    x = "Row {wrong[1]} is {plain_list(number_text(x[wrong[1], ], 7))}.",
    i = "Rows are states. Divide each by its sum, or transpose the matrix."
  ))
  # A rounding error would grow over a long gap, and could give a forbidden cell a chance.
  x / rowSums(x)
}

# For each of `rows`, a column drawn with the probabilities in that row.
pick_columns <- function(probabilities, rows) {
  point <- stats::runif(length(rows))
  picked <- rep(1L, length(rows))
  below <- 0
  for (column in seq_len(ncol(probabilities) - 1)) {
    below <- below + unname(probabilities[, column])
    picked <- picked + (point > below[rows])
  }
  picked
}

# The states of the first subject at all times, then those of the second, and so on.
simulate_states <- function(n, times, initial, transition) {
  gaps <- diff(times)
  states <- nrow(transition)
  powers <- call_core("powers", list(matrix = transition, exponents = unique(gaps)))
  below <- upper.tri(diag(states), TRUE)[, -states, drop = FALSE]
  bounds <- lapply(seq_along(unique(gaps)), function(number) {
    matrix(powers[(number - 1) * states^2 + seq_len(states^2)], states) %*% below
  })[match(gaps, unique(gaps))]
  path <- matrix(pick_columns(initial, rep(1L, n)), n, length(times))
  points <- matrix(stats::runif(n * length(gaps)), n)
  for (visit in seq_along(gaps)) {
    passed <- points[, visit] > bounds[[visit]][path[, visit], ]
    path[, visit + 1] <- 1L + as.integer(.rowSums(passed, n, states - 1))
  }
  c(t(path))
}

missed_visits <- function(n, visits, share, pattern) {
  if (pattern == "random") {
    return(stats::runif(n * visits) < share)
  }
  length <- floor(share * visits + stats::runif(n))
  before <- floor(stats::runif(n) * (visits - length + 1))
  place <- seq_len(visits) - rep(before, each = visits)
  place > 0 & place <= rep(length, each = visits)
}
