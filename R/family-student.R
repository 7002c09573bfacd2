#' @section `"student"`:
#' Student's t, for a measurement with outliers: the `mean` plus the `scale` times a t variate with
#' `df` degrees of freedom. `df` is above 2, so the standard deviation is finite; it is
#' `scale * sqrt(df / (df - 2))`. Covariates add to the mean.
#'
#' * `mean` and `scale`: as the `mean` and `sd` of `"gaussian"`.
#' * `df`: log-normal above 2, by default with median 10, and 1 as the standard deviation of
#'   `log(df - 2)`.
#' @name phmm_families
NULL

student_family <- function() {
  measured_family(
    parameters = list(
      mean = family_parameter("normal"),
      scale = family_parameter("inverse_chi_squared", noun = "squared scale"),
      df = family_parameter("log_normal", lower = 2)
    ),
    priors = function(values) {
      list(mean = centre_prior(values), scale = spread_prior(values), df = c(10, 1))
    },
    start = function(values, centres, locate) {
      cbind(locate(identity), starting_spread(values, centres), centres[, 3])
    },
    density = function(x, mean, scale, df) stats::dt((x - mean) / scale, df) / scale,
    effect_unit = spread_of, outlier_scale = NULL
  )
}
