#' @section `"gaussian"`:
#' A normal distribution with a `mean` and an `sd`. Covariates add to the mean.
#'
#' * `mean`: normal, by default with the outcome's mean and 2.5 times its standard deviation.
#' * `sd`: scaled inverse chi-squared, by default with 3 degrees of freedom. Its scale is a quarter
#'   of the outcome's standard deviation, or less if the values have a narrow cluster.
#' @name phmm_families
NULL

gaussian_family <- function() {
  measured_family(
    parameters = list(
      mean = family_parameter("normal"),
      sd = family_parameter("inverse_chi_squared", noun = "variance")
    ),
    priors = function(values) list(mean = centre_prior(values), sd = spread_prior(values)),
    start = function(values, centres, locate) {
      cbind(locate(identity), starting_spread(values, centres))
    },
    density = stats::dnorm, effect_unit = spread_of
  )
}
