#' Posterior means as vectors and matrices
#'
#' @param object A result of [phmm_fit()], or of [phmm_mle()] for the maximum likelihood estimates.
#' @param ... Not used.
#' @return A list with `initial` (a vector), `transition` (from row to column, over one step) and
#'   `emission` (states by levels; for a measurement, states by its `mean` and `sd`, or its `rate`
#'   and `size`). With several outcomes `emission` is a list of those. Wider models add `missing`,
#'   and `initial_effect` and the like, whose last dimension is the covariate. Under `by`, each part
#'   that is not shared has the group as one more dimension. The list can be given as `init`.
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
    values <- whole[block$positions]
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

# The elements of coef(): where each is in the list, its labels, and its parameters' positions.
coef_blocks <- function(spec) {
  several <- length(outcome_parts(spec)) > 1
  blocks <- list()
  for (part in spec$parts) {
    for (effects in c(FALSE, if (!is.null(part$coding)) TRUE)) {
      block <- part_block(part, effects, spec$groups)
      block$path <- c(paste0(part$role, if (effects) "_effect"), if (several) part$outcome)
      blocks <- c(blocks, list(block))
    }
  }
  blocks
}

part_block <- function(part, effects, groups) {
  columns <- if (effects) effect_columns(part) else part$columns
  terms <- if (effects) part$coding$names
  rows <- length(part$rows)
  cells <- seq_len(rows * length(columns) * max(1, length(terms)))
  if (part$role == "missing") cells <- cells[(cells - 1) %/% rows %% 2 == 1]
  labels <- switch(part$role,
    initial = list(state = columns),
    transition = list(from = part$rows, to = columns),
    missing = list(state = if (is.null(part$multiples)) part$rows else "any"),
    if (part$family == "categorical") {
      list(state = part$rows, level = columns)
    } else {
      list(state = part$rows, parameter = columns)
    }
  )
  labels$term <- terms
  labels$group <- if (part$grouped) groups
  starts <- part$offset + (seq_len(part$copies) - 1) * copy_size(part)
  if (effects) starts <- starts + length(part$start)
  list(
    part = part, effects = effects, labels = labels, positions = c(outer(cells, starts, `+`)),
    absent = rep_len(silent_rows(part), length(cells) * part$copies)
  )
}
