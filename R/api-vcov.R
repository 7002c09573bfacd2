#' Standard errors and confidence intervals of maximum likelihood estimates
#'
#' `vcov()` gives the inverse of the observed information, which is found by finite differences.
#' `confint()` gives Wald intervals. They are made on the logit scale for a probability and on the
#' log scale for a positive parameter, and turned back, so that they stay in range. An effect of a
#' covariate, and a mean that can have either sign, is left on its own scale.
#'
#' Probabilities that sum to one are all shown, as is each group's copy of a parameter that the
#' groups share by default. The matrix is then singular.
#'
#' @section Estimates without a standard error:
#' The result is `NA`, with one warning that names them, for
#'
#' * estimates on a boundary, such as a probability of 0 or 1;
#' * estimates along which the likelihood is flat, because the data do not identify them or because
#'   they run off to infinity, as an effect on a move that is never made does.
#'
#' The other variances take the estimates on a boundary as known, and so can be too small.
#' [phmm_fit()] needs no such assumption, and is also the better choice where few subjects make some
#' move. If the estimates are not at a maximum there is a warning, and where the likelihood curves
#' upward everything is `NA`.
#'
#' @param object A result of [phmm_mle()].
#' @param parm The variables, by their names or numbers in `object$estimates`; by default all.
#' @param level The confidence level.
#' @param ... Not used.
#' @inheritParams phmm_fit
#' @param time_limit The most seconds to spend. The work grows with the square of the number of
#'   parameters, and is refused as soon as its pace shows that it would take longer.
#' @return `vcov()` gives a matrix with rows and columns named as `object$estimates`. `confint()`
#'   gives a matrix with a row for each variable, and columns such as `2.5 %` and `97.5 %`.
#' @seealso [tidy()][tidy.phmm_fit], which gives both with labels when `conf.int = TRUE`.
#' @examples
#' estimate <- phmm_mle(phmm_example(), model = phmm_model(misclassified = FALSE), seed = 1)
#' sqrt(diag(vcov(estimate)))
#' confint(estimate, c("transition[1,2]", "transition[2,1]"), level = 0.9)
#' @importFrom stats vcov
#' @export
vcov.phmm_mle <- function(object, ..., threads = NULL, time_limit = 120) {
  call <- environment()
  check_no_dots(..., call = call)
  reviewed_covariance(object, threads, time_limit, call)$covariance
}

#' @rdname vcov.phmm_mle
#' @importFrom stats confint
#' @export
confint.phmm_mle <- function(object, parm = NULL, level = 0.95, ..., threads = NULL,
                             time_limit = 120) {
  call <- environment()
  check_no_dots(..., call = call)
  chosen <- read_parm(parm, colnames(draw_matrix(object, call = call)), call)
  level <- check_share(level, "level", call)
  wald_limits(reviewed_covariance(object, threads, time_limit, call), level)[chosen, , drop = FALSE]
}

read_parm <- function(parm, names, call) {
  parm <- parm %||% names
  if (is_finite_numeric(parm) && all(-parm %in% seq_along(names))) {
    return(seq_along(names)[parm])
  }
  found <- match_labels(parm, names)
  rule <- paste0("numbers up to ", length(names), ", or names among ", quoted_list(names))
  refuse_if(anyNA(found), if (is.atomic(parm)) parm[is.na(found)] else parm, rule, call, "parm")
  found
}

reviewed_covariance <- function(object, threads, time_limit, call) {
  found <- mle_covariance(object, threads, time_limit, call)
  review("covariance", found = found)
  found
}
