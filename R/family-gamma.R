#' @section `"gamma"`:
#' A positive measurement with a `mean` and a coefficient of variation `cv`, so that its standard
#' deviation is `cv * mean` and its shape is `1 / cv^2`. Covariates multiply the mean.
#'
#' * `mean`: log-normal, by default with the outcome's geometric mean, and 2.5 times the standard
#'   deviation of its logarithm.
#' * `cv`: scaled inverse chi-squared, by default like the `sd` of `"gaussian"`, from the outcome's
#'   logarithm.
#' @name phmm_families
NULL

gamma_family <- function() {
  measured_family(
    parameters = list(
      mean = family_parameter("log_normal"),
      cv = family_parameter("inverse_chi_squared", noun = "squared coefficient of variation")
    ),
    priors = function(values) list(mean = log_centre_prior(values), cv = spread_prior(log(values))),
    start = function(values, centres, locate) {
      cbind(exp(locate(log)), pmin(starting_spread(log(values), centres), 2))
    },
    density = function(x, mean, cv) stats::dgamma(x, cv^-2, cv^-2 / mean),
    support = positive_support, effect_unit = function(values) spread_of(log(values)),
    ratio = "Ratios", outlier_scale = sqrt
  )
}
