# The one table of the outcomes' families. The core has one with the same names.

families <- function() {
  list(
    categorical = categorical_family,
    gaussian = gaussian_family,
    poisson = poisson_family,
    negbinomial = negbinomial_family,
    student = student_family,
    lognormal = lognormal_family,
    gamma = gamma_family, ordinal = ordinal_family
  )
}

categorical_family <- function() list(part = "rating", prior_arguments = "emission")

family_of <- function(name) cached(paste("family", name), families()[[name]]())

# Whether a family's outcomes are levels, and not numbers.
has_levels <- function(name) is.null(family_of(name)$parameters)

# Whether each state has its own chance of each level.
has_free_ratings <- function(name) "emission" %in% family_of(name)$prior_arguments

# The lowest value that the centre of each parameter's prior can have, in any family.
prior_bounds <- function() {
  cached("prior bounds", {
    bounds <- unlist(lapply(unname(families()), function(family) {
      lapply(family()$parameters, `[[`, "lower")
    }))
    vapply(split(bounds, factor(names(bounds), unique(names(bounds)))), min, 0)
  })
}

check_family_names <- function(family, call) {
  valid <- is.character(family) && length(family) > 0 && all(family %in% names(families()))
  rule <- paste("among", quoted_list(names(families()), 20))
  refuse_if(!is.null(family) && !valid, family, rule, call)
}
