# What a family of measurements must say of itself. Each is listed in families().

#' Families of outcomes
#'
#' The `family` of [phmm_model()] says how an outcome is distributed in each hidden state.
#' `"categorical"` is for ratings: each state has its own chance of each level. `"ordinal"` is for
#' ratings on a scale: see below. The others are for measurements and counts, and each state has its
#' own value of every parameter below. Covariates act on the first parameter.
#'
#' Each parameter's name is also that of its draws, as in `mean[2]`, and that of the argument of
#' [phmm_prior()] that sets its prior. The argument takes the two constants of the prior's law:
#'
#' | law | first constant | second constant |
#' |---|---|---|
#' | normal | the centre | the standard deviation |
#' | log-normal | the median | the standard deviation of the logarithm |
#' | scaled inverse chi-squared | the scale, as a standard deviation | the degrees of freedom |
#'
#' The last law is for the square of the parameter. It vanishes near zero, so that a state cannot
#' collapse on one repeated value. `vignette("model", "phmmr")` gives the formulas.
#'
#' @name phmm_families
NULL

# `parameters` are from family_parameter(), named and in the core's order. Of the observed `values`,
# `priors(values)` gives each parameter's default constants, and `effect_unit(values)` the size of
# a standardised effect. `start(values, centres, locate)` gives a column of starting values for
# each parameter, from the states' prior `centres` and from `locate(transform)`, which spreads the
# states over the transformed values. `density(x, ...)` takes the parameters by name. `ratio` is
# what an effect is called once it is exponentiated, or NULL if effects add. `outlier_scale`
# makes the values about symmetric, to look for outliers; it is NULL if the family allows for them.
measured_family <- function(parameters, priors, start, density, support = real_support,
                            effect_unit = function(values) 1, ratio = NULL, location = "mean",
                            outlier_scale = identity) {
  list(
    part = "measured", parameters = parameters, prior_arguments = names(parameters),
    priors = priors, start = start, density = density, support = support,
    effect_unit = effect_unit, ratio = ratio, location = location, outlier_scale = outlier_scale
  )
}

# The values that a family can give: whether they are `whole`, and how to refuse the others.
real_support <- list(whole = FALSE, holds = function(values) TRUE)

count_support <- list(
  whole = TRUE, holds = function(values) values >= 0 & values == trunc(values),
  rule = "whole numbers from 0 up",
  remedy = "List codes for missed visits in {.arg na}, or use the {.val gaussian} family."
)

positive_support <- list(
  whole = FALSE, holds = function(values) values > 0, rule = "numbers above 0",
  remedy = "List codes for missed visits in {.arg na}. If these values are real, use the
            {.val gaussian} or {.val student} family, or for counts {.val negbinomial}."
)

# The mean and the standard deviation, with stand-ins where there are too few values.
centre_of <- function(values) if (length(values) > 0) mean(values) else 0
spread_of <- function(values) if (isTRUE(stats::sd(values) > 0)) stats::sd(values) else 1

# The default prior of a centre, on the scale of `values`.
centre_prior <- function(values) c(centre_of(values), 2.5 * spread_of(values))

# The scale follows the narrowest cluster of the values, which a wide one would otherwise swamp.
spread_prior <- function(values) {
  sorted <- sort(values)
  c(min(spread_of(values) / 4, 2 * narrowest_tenth(sorted), isolated_width(sorted) / 2), 3)
}

# How wide a tenth of the values would be where they lie closest, judged on a twentieth of them, or
# on ten.
narrowest_tenth <- function(sorted) {
  count <- max(10, length(sorted) %/% 20)
  min(Inf, window_widths(sorted, count, length(sorted) / count / 10))
}

# The width of a small cluster that stands apart: any window of twice as many values that holds it
# is over eight times as wide.
isolated_width <- function(sorted) {
  min(vapply(max(8, length(sorted) %/% 100) * 2^(0:4), function(count) {
    widths <- window_widths(sorted, count)
    doubled <- window_widths(sorted, 2 * count)
    if (length(doubled) == 0) {
      return(Inf)
    }
    best <- which.min(widths)
    around <- doubled[max(1, best - count):min(best, length(doubled))]
    if (min(around) > 8 * widths[best]) widths[best] else Inf
  }, 0))
}

# The width of `count` steps along the sorted values from each of them, times `scale`. Equal values
# count as being as wide as the distance to the nearest other value.
window_widths <- function(sorted, count, scale = 1) {
  distinct <- unique(sorted)
  if (length(sorted) < 2 * count || length(distinct) < 2) {
    return(numeric())
  }
  lowest <- sorted[seq_len(length(sorted) - count)]
  widths <- sorted[-seq_len(count)] - lowest
  apart <- pmin(c(Inf, diff(distinct)), c(diff(distinct), Inf))[match(lowest, distinct)]
  ifelse(widths > 0, widths * scale, apart)
}

# The default prior of a positive centre, on the scale of the values' logarithms.
log_centre_prior <- function(values) {
  constants <- centre_prior(log(values))
  c(exp(constants[1]), constants[2])
}

# The more states share the values, the narrower each of them starts.
starting_spread <- function(values, centres) spread_of(values) / sqrt(nrow(centres))
