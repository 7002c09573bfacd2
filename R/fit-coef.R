#' Posterior means as vectors and matrices
#'
#' @param object A result of [phmm_fit()], or of [phmm_mle()] for the maximum likelihood estimates.
#' @param ... Not used.
#' @return A list with `initial` (a vector), `transition` (from row to column, over one step) and
#'   `emission` (states by levels; for a measurement, states by the parameters of its family).
#'   In continuous time `intensity`, the matrix of rates, takes the place of `transition`.
#'   With several outcomes `emission` is a list of those. Wider models add `missing`,
#'   `dropout`, and `initial_effect` and the like, whose last dimension is the covariate. Under
#'   `by`, each part that is not shared has the group as one more dimension. The list can be given
#'   as `init`.
#' @examples
#' fit <- phmm_fit(phmm_example(), seed = 1)
#' coef(fit)
#' @importFrom stats coef
#' @export
coef.phmm_fit <- function(object, ...) {
  spec <- fit_info(object)$spec
  whole <- whole_parameters(spec, colMeans(draw_matrix(object)))
  result <- list()
  for (block in coef_blocks(spec)) {
    values <- (block[["show"]] %||% identity)(whole[block$positions])
    values[block$absent] <- NA
    labels <- block$labels
    values <- if (length(labels) > 1) {
      array(values, unname(lengths(labels)), labels)
    } else {
      stats::setNames(values, unlist(labels))
    }
    result[[block$path[1]]] <- result[[block$path[1]]] %||% list()
    result[[block$path]] <- values
  }
  result
}

#' @rdname coef.phmm_fit
#' @export
coef.phmm_mle <- coef.phmm_fit
