#' Set the priors
#'
#' Probabilities have Dirichlet priors, whose weights act like counts of imagined visits: 1 is
#' flat. The other priors are weakly informative and scaled to the data unless you set them. With
#' several outcomes, `emission` and the priors of measurements may be lists named by outcome.
#'
#' @param initial Weights of the first state: one number, or one for each state. By default 1.
#' @param transition Weights of the transitions in one step: one number, or a matrix, states by
#'   states. By default they are 1, with two exceptions. Staying has more weight when visits are
#'   several steps apart, so that the prior does not depend on the step. And the moves to a death
#'   share a weight of one half.
#' @param emission Weights of the ratings in each state: one number, or a matrix, states by levels.
#'   If the states are named after this outcome's levels, `NULL` ties each state to the level of its
#'   name: that level has three times the weight of the others together, so a rating is right 75% of
#'   the time, a priori. Otherwise `NULL` is flat. Li, Yu and Fan use `emission = 1`.
#' @param mean,sd,rate,size,... For the parameter of that name in a family of measurements, the two
#'   constants of its prior: two numbers, or a matrix with two columns and a row for each state.
#'   [phmm_families] gives each family's parameters, their laws and their defaults.
#' @param effects The standard deviation of a normal prior on each log odds ratio or log rate ratio,
#'   for a level of a factor or for one standard deviation of a number. For a continuous measurement
#'   it is in standard deviations of the outcome, or of its logarithm if covariates multiply. By
#'   default 2.5. Giving it also turns `symmetric` off, unless you give that too. Names pick terms,
#'   as in `c(arm = 0.5)`, or single effects, as in `c(armdrug = 0.5)`; the others keep 2.5. A list
#'   gives a term a mean too, as in `list(armdrug = c(-0.4, 0.2))`, or one number as its standard
#'   deviation about 0. **In a list both are in the effect's own units**, as `coef()` has them. They
#'   hold for every move, state or outcome that the term acts on. [phmm_borrow()] makes a prior from
#'   earlier fits.
#' @param missing With informative missingness, the weights of attending and of missing a visit: one
#'   number, two, or a matrix with those two columns and a row for each state. By default they are
#'   1, but 5 and 1 after death if the model has dropout.
#' @param symmetric Whether the prior treats all levels of a factor alike, and standardises numbers
#'   before it multiplies them. No result then depends on the order of levels or on a covariate's
#'   origin, and default priors of the baseline hold for the average subject. If `FALSE`, each
#'   column of the treatment contrasts has its own prior. The default is `TRUE` unless you give
#'   `effects`.
#' @param dropout The weights of staying in the trial and of leaving it, given like those of
#'   `missing`. By default 1.
#' @param intensity In continuous time each rate has a gamma prior, as if some `moves` (its shape)
#'   had been seen in some `time` at risk (its rate). Give the two numbers, or a list with those
#'   names, in which either may be a matrix, states by states. By default the time is half the
#'   median gap between visits, so that the unit of time does not matter, and there is half a move.
#'   The moves to a death share half a move.
#' @param ordinal For [phmm_ordinal()] and the `"ordinal"` family, any of three named numbers. The
#'   distances between neighbouring cuts, in log odds, are gamma with the mean `width` and this
#'   `shape`. A state's location is normal with the standard deviation `location`, about the middle
#'   of its own level if it has one. `vignette("model", "phmmr")` gives the defaults. If the states
#'   are the grades of such a scale, the default weights of `initial` add up to 1, so that grades in
#'   which nobody started get little.
#' @param membership The weight of each class of [phmm_classes()]. By default 2.
#' @param spread The means of the exponential priors on the standard deviations of
#'   [random effects][phmm_effects], in the units of `effects`. By default
#'   `c(subject = 1.5, centre = 0.75, smooth = 1)`, of which the last is for [splines][phmm_smooth].
#' @seealso `vignette("model", "phmmr")` for the formulas, and [phmm_influence()] for how far the
#'   prior decides a result.
#' @return A list of class `phmm_prior`, for the `prior` argument of [phmm_fit()].
#' @examples
#' # Flat priors.
#' phmm_prior(emission = 1)
#'
#' # States that tend to persist.
#' phmm_prior(transition = 1 + 8 * diag(3))
#' @export
phmm_prior <- function(initial = NULL, transition = NULL, emission = NULL, ..., mean = NULL,
                       sd = NULL, rate = NULL, size = NULL, effects = NULL, missing = NULL,
                       symmetric = NULL, dropout = NULL, intensity = NULL,
                       ordinal = NULL, membership = NULL, spread = NULL) {
  call <- environment()
  bounds <- prior_bounds()
  pairs <- if (is.list(effects)) read_effect_pairs(effects, call)
  effects <- pairs$sds %||% effects
  is_mixed <- all(!is.null(pairs), isTRUE(symmetric))
  refuse_if(is_mixed, symmetric, "FALSE when `effects` is a list", call)
  constants <- c(list(mean = mean, sd = sd, rate = rate, size = size), list(...))
  unknown <- !names(constants) %in% names(bounds) | duplicated(names(constants))
  rlang::inject(check_no_dots(!!!constants[unknown], call = call))
  prior <- c(
    list(
      initial = check_positive(initial, "initial", call),
      transition = check_positive(transition, "transition", call),
      emission = check_by_outcome(emission, check_positive, "emission", call)
    ),
    Map(function(x, name) {
      check <- function(x, name, call) check_constants(x, name, bounds[[name]], call)
      check_by_outcome(x, check, name, call)
    }, constants, names(constants)),
    list(
      effects = check_effects(effects, symmetric, call),
      missing = check_positive(missing, "missing", call),
      symmetric = check_flag(symmetric, "symmetric", call, optional = TRUE),
      dropout = check_positive(dropout, "dropout", call),
      intensity = check_rate_prior(intensity, call),
      ordinal = check_named_constants(ordinal, c("width", "shape", "location"), "ordinal", call),
      membership = check_positive(membership, "membership", call),
      spread = check_named_constants(spread, c("subject", "centre", "smooth"), "spread", call)
    )
  )
  is_wrong <- length(membership) > 1 || rlang::is_named(membership)
  refuse_if(is_wrong, membership, "one number for all the classes, without a name", call)
  prior$effect_means <- pairs$means
  class(prior) <- "phmm_prior"
  prior
}

default_effect_sd <- 2.5

# The `means` and the `sds` in a list of effects.
read_effect_pairs <- function(effects, call) {
  is_pair <- function(x) {
    is_finite_numeric(x) && length(x) <= 2 && all(names(x) == c("mean"[length(x) == 2], "sd"))
  }
  is_valid <- length(effects) > 0 && rlang::is_dictionaryish(effects) && all(
    vapply(effects, is_pair, NA)
  )
  refuse_if(!is_valid, effects, "a list named by term, of c(mean, sd) or of one sd", call)
  pairs <- vapply(effects, function(x) unname(utils::tail(c(0, x), 2)), numeric(2))
  lapply(c(means = 1, sds = 2), function(row) stats::setNames(pairs[row, ], names(effects)))
}

check_effects <- function(effects, symmetric, call) {
  is_valid <- rlang::is_dictionaryish(effects) || (length(effects) < 2 && is.null(names(effects)))
  refuse_if(!is_valid, effects, "one number, or numbers named by their terms", call)
  abort_if(!is.null(names(effects)) && isTRUE(symmetric), "argument", call, c(
    "A prior for one term cannot be {.arg symmetric}, which treats all levels alike.",
    i = "Leave out {.arg symmetric}."
  ))
  check_positive(effects, "effects", call)
}

describe_effects <- function(effects, means = NULL) {
  if (is.null(names(effects))) {
    return(as.character(effects %||% default_effect_sd))
  }
  own <- if (!is.null(means)) paste0(" (in its own units, about a mean of ", signif(means, 4), ")")
  paste0(
    toString(paste0(effects, " for ", names(effects), own)), ", and otherwise ", default_effect_sd
  )
}

check_named_constants <- function(x, names, name, call) {
  is_wrong <- !is.null(x) && !(is.numeric(x) && length(x) > 0 && is_list_of(as.list(x), names))
  refuse_if(is_wrong, x, paste("numbers with names among", quoted_list(names)), call, name)
  if (!is.null(x)) stats::setNames(check_positive(x, name, call), names(x))
}

check_rate_prior <- function(x, call) {
  if (is.null(x)) {
    return(NULL)
  }
  constants <- c("moves", "time")
  own <- if (is.vector(x) && length(x) == 2) as.list(x) else x
  if (length(own) == 2 && is.null(names(own))) names(own) <- constants
  rule <- "two numbers, or a list of `moves` and `time`"
  refuse_if(length(own) == 0 || !is_list_of(own, constants), x, rule, call, "intensity")
  own <- lapply(own, check_positive, "intensity", call)
  if (any(own$moves < 0.01)) abort_argument(own$moves, "intensity", "0.01 moves or more", call)
  own
}

# Two constants of a prior, perhaps for each state: a centre above `lower`, and a positive spread.
check_constants <- function(x, name, lower, call) {
  pairs <- is_finite_numeric(x) && (if (is.matrix(x)) ncol(x) else length(x)) == 2
  is_valid <- is.null(x) || (pairs && all(t(matrix(x, ncol = 2)) > c(lower, 0)))
  centre <- paste0("a centre", if (is.finite(lower)) paste(" above", lower))
  rule <- if (lower == 0) "two positive numbers" else paste(centre, "and a positive spread")
  refuse_if(!is_valid, x, paste0(rule, ", or a matrix of such rows"), call, name)
  labels <- if (is.matrix(x)) colnames(x) else names(x)
  is_spread <- grepl("sd|spread|sigma|^se$", labels, ignore.case = TRUE)
  is_centre <- grepl("^(mean|mu|median|cent(re|er)|location)$", labels, ignore.case = TRUE)
  is_wrong <- any(nzchar(labels) & !c(is_centre[1] | labels[1] == name, is_spread[2]))
  refuse_if(is_wrong, labels, "unnamed, or named \"centre\" and then \"spread\"", call, name)
  if (is.matrix(x)) `colnames<-`(x, NULL) else x
}

#' @rdname phmm_prior
#' @param x A result of `phmm_prior()`.
#' @export
print.phmm_prior <- function(x, ...) {
  shown <- lapply(unclass(x), function(value) if (!is.null(value)) describe_value(value))
  defaults <- list(
    initial = "1", transition = "1, with more for staying on a fine grid and less for dying",
    emission = "tied to the levels that name the states, or else flat",
    missing = "1"
  )
  shown[c("effects", "effect_means")] <- list(describe_effects(x$effects, x$effect_means), NULL)
  if (!is.null(x$intensity)) {
    shown$intensity <- toString(paste(names(x$intensity), vapply(x$intensity, describe_value, "")))
    defaults$transition <- NULL
  }
  for (name in intersect(c("ordinal", "spread"), names(unlist(shown, FALSE)))) {
    shown[[name]] <- toString(paste(names(x[[name]]), x[[name]]))
  }
  for (name in names(defaults)) shown[[name]] <- shown[[name]] %||% defaults[[name]]
  print_fields(x, "Prior", unlist(shown))
}
