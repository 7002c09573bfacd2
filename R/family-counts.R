#' @section `"poisson"` and `"negbinomial"`:
#' Counts with mean `rate`. The negative binomial also has a `size`, as in [stats::dnbinom()], and
#' its variance is `rate + rate^2 / size`. Covariates multiply the rate.
#'
#' * `rate`: log-normal, by default with the outcome's mean (at least 0.1), and 2.
#' * `size`: log-normal, by default with 5 and 1.5.
#' @name phmm_families
NULL

poisson_family <- function() count_family("rate", function(x, rate) stats::dpois(x, rate))

negbinomial_family <- function() {
  density <- function(x, rate, size) stats::dnbinom(x, size, mu = rate)
  count_family(c("rate", "size"), density, outlier_scale = sqrt)
}

count_family <- function(names, density, outlier_scale = identity) {
  measured_family(
    parameters = lapply(stats::setNames(nm = names), function(name) family_parameter("log_normal")),
    priors = function(values) list(rate = c(max(centre_of(values), 0.1), 2), size = c(5, 1.5)),
    start = function(values, centres, locate) {
      cbind(pmax(locate(identity), 0) + 0.1 * centres[, 1], centres[, -1])
    },
    density = density, support = count_support, ratio = "Rate ratios", outlier_scale = outlier_scale
  )
}
