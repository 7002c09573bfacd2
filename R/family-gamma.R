#' @section `"gamma"`:
#' A positive measurement with a `mean` and a `shape`, whose variance is `mean^2 / shape`.
#' Covariates multiply the mean.
#'
#' * `mean`: log-normal, by default with the outcome's geometric mean, and 2.5 times the standard
#'   deviation of its logarithm.
#' * `shape`: log-normal, by default with 2 over the variance of the outcome's logarithm, and 1.5.
#' @name phmm_families
NULL

gamma_family <- function() {
  measured_family(
    parameters = list(
      mean = family_parameter("log_normal"), shape = family_parameter("log_normal")
    ),
    priors = function(values) {
      list(mean = log_centre_prior(values), shape = c(2 / spread_of(log(values))^2, 1.5))
    },
    start = function(values, centres, locate) cbind(exp(locate(log)), centres[, 2]),
    density = function(x, mean, shape) stats::dgamma(x, shape, shape / mean),
    support = positive_support, effect_unit = function(values) spread_of(log(values)),
    ratio = "Ratios of means", outlier_scale = sqrt
  )
}
