#' Set the priors
#'
#' Probabilities have Dirichlet priors, whose weights act like counts of imagined visits: 1 is flat.
#' The other priors are weakly informative and scaled to the data unless you set them. With several
#' outcomes, `emission` and the priors of measurements may be lists named by outcome.
#'
#' @param initial Weights of the first state: one number, or one for each state.
#' @param transition Weights of the transitions: one number, or a matrix, states by states.
#' @param emission Weights of the ratings in each state: one number, or a matrix, states by levels.
#'   With the default `states`, `NULL` ties each state to the level of its name: that level has
#'   three times the weight of the others together, so a rating is right 75% of the time, a priori.
#'   When `states` is given, `NULL` is flat. Li, Yu and Fan use `emission = 1`.
#' @param mean,sd,rate,size,... For the parameter of that name in a family of measurements, the two
#'   constants of its prior: two numbers, or a matrix with two columns and a row for each state.
#'   [phmm_families] gives each family's parameters, their laws and their defaults.
#' @param effects The standard deviation of a normal prior on each log odds ratio or log rate ratio,
#'   for a level of a factor or for one standard deviation of a number. For a continuous measurement
#'   it is in standard deviations of the outcome, or of its logarithm if covariates multiply. It is
#'   the same whichever category is the reference.
#' @param missing With informative missingness, the weights of attending and of missing a visit: one
#'   number, two, or a matrix with those two columns and a row for each state.
#' @return A list of class `phmm_prior`, for the `prior` argument of [phmm_fit()].
#' @examples
#' # Flat priors.
#' phmm_prior(emission = 1)
#'
#' # States that tend to persist.
#' phmm_prior(transition = 1 + 8 * diag(3))
#' @export
phmm_prior <- function(initial = 1, transition = 1, emission = NULL, ..., mean = NULL, sd = NULL,
                       rate = NULL, size = NULL, effects = 2.5, missing = 1) {
  call <- environment()
  bounds <- prior_bounds()
  constants <- c(list(mean = mean, sd = sd, rate = rate, size = size), list(...))
  unknown <- !names(constants) %in% names(bounds) | duplicated(names(constants))
  rlang::inject(check_no_dots(!!!constants[unknown], call = call))
  prior <- c(
    list(
      initial = check_positive(initial %||% 1, "initial", call),
      transition = check_positive(transition %||% 1, "transition", call),
      emission = check_by_outcome(emission, check_positive, "emission", call)
    ),
    Map(function(x, name) {
      check <- function(x, name, call) check_constants(x, name, bounds[[name]], call)
      check_by_outcome(x, check, name, call)
    }, constants, names(constants)),
    list(
      effects = check_positive(effects %||% 2.5, "effects", call),
      missing = check_positive(missing %||% 1, "missing", call)
    )
  )
  if (length(effects) > 1) abort_argument(effects, "effects", "one number", call)
  class(prior) <- "phmm_prior"
  prior
}

# Two constants of a prior, perhaps for each state: a centre above `lower`, and a positive spread.
check_constants <- function(x, name, lower, call) {
  if (is.null(x)) {
    return(NULL)
  }
  pairs <- is_finite_numeric(x) && (if (is.matrix(x)) ncol(x) else length(x)) == 2
  if (!pairs || any(t(matrix(x, ncol = 2)) <= c(lower, 0))) {
    centre <- paste0("a centre", if (is.finite(lower)) paste(" above", lower))
    rule <- if (lower == 0) "two positive numbers" else paste(centre, "and a positive spread")
    abort_argument(x, name, paste0(rule, ", or a matrix of such rows"), call)
  }
  x
}

#' @rdname phmm_prior
#' @param x A result of `phmm_prior()`.
#' @export
print.phmm_prior <- function(x, ...) {
  shown <- lapply(unclass(x), function(value) if (!is.null(value)) describe_value(value))
  shown$emission <- shown$emission %||% "tied to the levels, or flat if `states` is given"
  shown <- unlist(shown)
  writeLines(c("Prior", paste0("  ", names(shown), ": ", shown)))
  invisible(x)
}
