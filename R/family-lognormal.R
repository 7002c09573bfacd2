#' @section `"lognormal"`:
#' A positive measurement whose logarithm is normal, with the logarithm of `median` as its mean and
#' `sdlog` as its standard deviation. Covariates multiply the median, and so the mean too.
#'
#' * `median`: log-normal, by default with the outcome's geometric mean, and 2.5 times the standard
#'   deviation of its logarithm.
#' * `sdlog`: scaled inverse chi-squared, by default like the `sd` of `"gaussian"`, from the
#'   outcome's logarithm.
#' @name phmm_families
NULL

lognormal_family <- function() {
  measured_family(
    parameters = list(
      median = family_parameter("log_normal"),
      sdlog = family_parameter("inverse_chi_squared", noun = "variance of the logarithm")
    ),
    priors = function(values) {
      list(median = log_centre_prior(values), sdlog = spread_prior(log(values)))
    },
    start = function(values, centres, locate) {
      cbind(exp(locate(log)), starting_spread(log(values), centres))
    },
    density = function(x, median, sdlog) stats::dlnorm(x, log(median), sdlog),
    support = positive_support, effect_unit = function(values) spread_of(log(values)),
    ratio = "Ratios", location = "median", outlier_scale = log
  )
}
