#' Posterior means as vectors and matrices
#'
#' @param object A result of [phmm_fit()], or of [phmm_mle()] for the maximum likelihood estimates.
#' @param ... Not used.
#' @return A list with `initial` (a vector), `transition` (from row to column, over one step) and
#'   `emission` (states by levels; for a measurement, states by the parameters of its family).
#'   In continuous time `intensity`, the matrix of rates, takes the place of `transition`.
#'   With several outcomes `emission` is a list of those. Wider models add `missing`,
#'   `dropout`, and `initial_effect` and the like, whose last dimension is the covariate. Under
#'   `by`, each part that is not shared has the group as one more dimension. [phmm_ordinal()],
#'   [phmm_classes()] and [phmm_effects] say what they add. The list can be given as `init`.
#' @examples
#' fit <- phmm_fit(phmm_example(), seed = 1)
#' coef(fit)
#' @importFrom stats coef
#' @export
coef.phmm_fit <- function(object, ...) {
  spec <- fit_info(object)$spec
  draws <- draw_matrix(object)
  whole <- whole_parameters(spec, colMeans(draws))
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
    result <- with_element(result, block$path, values)
  }
  for (name in implying_names(spec)) {
    result <- with_element(result, coef_path(spec$parts[[name]]), implied_means(spec, name, draws))
  }
  result
}

with_element <- function(result, path, values) {
  result[[path[1]]] <- result[[path[1]]] %||% list()
  result[[path]] <- values
  result
}

# The mean of a part's table at the baseline covariates.
implied_means <- function(spec, name, draws) {
  part <- spec$parts[[name]]
  cells <- spec$variables
  values <- vapply(seq_len(shown_copies(part)), function(copy) {
    own <- cells$part == name & cells$copy == copy & cells$term == 0
    colMeans(kind_of(part)$implied(part, cells[own, ], draws[, own, drop = FALSE]))
  }, c(part$start))
  labels <- stats::setNames(list(part$rows, part$columns), kind_of(part)$axes(part))
  labels$group <- if (is_indexed(part)) spec$groups
  array(replace(values, silent_rows(part), NA), unname(lengths(labels)), labels)
}

#' @rdname coef.phmm_fit
#' @export
coef.phmm_mle <- coef.phmm_fit
