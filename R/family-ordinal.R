#' @section `"ordinal"`:
#' A rating whose levels are in order. In state k the log odds of a level above cut m are
#' `location[k] - cut[m]`, plus the covariates' effects. All states share the cuts and the effects,
#' so a few `states` can explain many levels, and `emission_effect[term]` is one log odds ratio
#' toward the later levels. The cut nearest to the median rating is 0. A level that records a death
#' is not on the scale. With one state this is the proportional-odds model.
#'
#' Without `states` there is one for each level, located near it, which makes this a model of errors
#' of rating. On a grid, the transitions are then those of [phmm_ordinal()], unless you give
#' `allowed` or formulas by move. Under that model the locations always rise with the states.
#' `ordinal` in [phmm_prior()] sets the prior. `coef()` also shows the `emission` matrix.
#' @name phmm_families
NULL

ordinal_family <- function() list(part = "ordered_rating", prior_arguments = "ordinal")
