#' Set the priors
#'
#' Probabilities have Dirichlet priors, whose weights act like counts of imagined visits: 1 is flat.
#' The other priors are weakly informative and scaled to the data unless you set them. With several
#' outcomes, `emission`, `mean`, `sd`, `rate` and `size` may be lists named by outcome.
#'
#' @param initial Weights of the first state: one number, or one for each state.
#' @param transition Weights of the transitions: one number, or a matrix, states by states.
#' @param emission Weights of the ratings in each state: one number, or a matrix, states by levels.
#'   With the default `states`, `NULL` ties each state to the level of its name: that level has
#'   three times the weight of the others together, so a rating is right 75% of the time, a priori.
#'   When `states` is given, `NULL` is flat. Li, Yu and Fan use `emission = 1`.
#' @param ... Not used: the arguments after it must be named.
#' @param mean For a Gaussian outcome, the centre and standard deviation of a normal prior on each
#'   state's mean. By default the outcome's mean and 2.5 times its standard deviation. This and the
#'   next three are two numbers, or a matrix with two columns and a row for each state.
#' @param sd The scale and degrees of freedom of a scaled inverse chi-squared prior on each state's
#'   variance, the scale given as a standard deviation. By default a quarter of the outcome's
#'   standard deviation, and 3. It vanishes near zero, so a variance cannot collapse.
#' @param rate For counts, the median and the standard deviation of the logarithm of a log-normal
#'   prior on each state's mean. By default the outcome's mean (at least 0.1), and 2.
#' @param size The same for a negative binomial's `size`, as in [stats::dnbinom()]. By default 5 and
#'   1.5.
#' @param effects The standard deviation of a normal prior on each log odds ratio or log rate ratio,
#'   for a level of a factor or for one standard deviation of a number. For a Gaussian mean it is in
#'   standard deviations of the outcome. It is the same whichever category is the reference.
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
  check_no_dots(..., call = call)
  prior <- list(
    initial = check_positive(initial %||% 1, "initial", call),
    transition = check_positive(transition %||% 1, "transition", call),
    emission = check_by_outcome(emission, check_positive, "emission", call),
    mean = check_by_outcome(mean, check_constants, "mean", call),
    sd = check_by_outcome(sd, check_constants, "sd", call),
    rate = check_by_outcome(rate, check_constants, "rate", call),
    size = check_by_outcome(size, check_constants, "size", call),
    effects = check_positive(effects %||% 2.5, "effects", call),
    missing = check_positive(missing %||% 1, "missing", call)
  )
  if (length(effects) > 1) abort_argument(effects, "effects", "one number", call)
  class(prior) <- "phmm_prior"
  prior
}

# Two constants of a prior, perhaps for each state. Only a mean's centre may be negative.
check_constants <- function(x, name, call) {
  if (is.null(x)) {
    return(NULL)
  }
  pairs <- is_finite_numeric(x) && (if (is.matrix(x)) ncol(x) else length(x)) == 2
  if (!pairs || any(matrix(x, ncol = 2)[, c(name != "mean", TRUE)] <= 0)) {
    rule <- if (name == "mean") "a centre and a positive spread" else "two positive numbers"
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
