# The laws that the prior of a measurement's parameter can have. Each takes two constants.
#
# `lower` is the bound of the parameter: a log-normal law is then for its distance from that bound.

prior_laws <- list(
  normal = list(
    describe = function(constants, lower) {
      sprintf("normal (centre %s, sd %s)", constants[1], constants[2])
    },
    cdf = function(x, constants, lower) stats::pnorm(x, constants[1], constants[2])
  ),
  log_normal = list(
    describe = function(constants, lower) {
      above <- if (lower > 0) paste(" above", lower) else ""
      sprintf("log-normal%s (median %s, log sd %s)", above, constants[1], constants[2])
    },
    cdf = function(x, constants, lower) {
      stats::plnorm(x - lower, log(constants[1] - lower), constants[2])
    }
  ),
  inverse_chi_squared = list(
    describe = function(constants, lower) {
      sprintf(
        "scaled inverse chi-squared (scale %s as an sd, %s degrees of freedom)",
        constants[1], constants[2]
      )
    },
    cdf = function(x, constants, lower) {
      stats::pchisq(constants[2] * (constants[1] / pmax(x, 0))^2, constants[2], lower.tail = FALSE)
    }
  )
)

# `noun` is what the law is said to be of, where that is not the parameter's own name.
family_parameter <- function(law, lower = if (law == "normal") -Inf else 0, noun = NULL) {
  list(law = law, lower = lower, noun = noun)
}
