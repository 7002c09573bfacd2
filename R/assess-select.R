# Fits of several sizes, compared.

# A row for each model, the smallest first.
model_sizes <- function(states, classes, call) {
  read <- function(x, name, most) {
    is_wrong <- !is_finite_numeric(x) || !all(x %in% seq_len(most)) || anyDuplicated(x)
    refuse_if(is_wrong, x, paste("different whole numbers from 1 to", most), call, name)
    sort(as.integer(x))
  }
  cross_keys(
    states = if (!is.null(states) || is.null(classes)) read(states, "states", max_states),
    classes = if (!is.null(classes)) read(classes, "classes", max_classes)
  )
}

size_labels <- function(sizes) {
  words <- list(
    if (!is.null(sizes$states)) vapply(sizes$states, counted, "", "state"),
    if (!is.null(sizes$classes)) {
      paste(sizes$classes, ifelse(sizes$classes == 1, "class", "classes"))
    }
  )
  do.call(paste, c(Filter(length, words), sep = " and "))
}

# The model with so many classes, which are otherwise as it has them.
with_classes <- function(model, count) {
  if (inherits(model, "phmm_model")) {
    model$classes <- if (count > 1) replace(model$classes %||% phmm_classes(count), "n", count)
  }
  model
}

compare_scores <- function(scores) {
  each <- do.call(cbind, lapply(scores, function(score) score$pointwise[, "elpd_loo"]))
  gaps <- each - each[, which.max(colSums(each))]
  error <- function(x) sqrt(length(x) * if (length(x) > 1) stats::var(x) else 0)
  data.frame(
    elpd = colSums(each), se = apply(each, 2, error), elpd_diff = colSums(gaps),
    se_diff = apply(gaps, 2, error),
    p_loo = vapply(scores, function(score) sum(score$pointwise[, "p_loo"]), 0),
    high_k = vapply(scores, function(score) length(doubtful_subjects(score)), 0L)
  )
}

is_whole_selection <- function(x) !is.null(x$suggested) && length(attr(x, "fits")) == nrow(x)

selection_prose <- function(x) {
  with_error <- function(value, error) sprintf("%.1f (%.1f)", value, error)
  cells <- cbind(
    states = x$states, classes = x$classes, `elpd (se)` = with_error(x$elpd, x$se),
    `from the best (se)` = ifelse(x$elpd_diff == 0, "best", with_error(x$elpd_diff, x$se_diff)),
    `effective parameters` = sprintf("%.1f", x$p_loo), converged = ifelse(x$converged, "yes", "NO")
  )
  doubtful <- x$high_k > 0
  new_prose(
    titled_table(cells, "How well a subject who is left out is predicted: higher elpd is better"),
    if (any(x$suggested)) {
      paste0(
        "Suggested: ", size_labels(x)[x$suggested],
        ", the fewest that converged and came within two standard errors of the best."
      )
    } else {
      "Nothing is suggested: the fits that predict best have not converged."
    },
    sprintf(
      "With %s the score is doubtful for %d of the subjects (their Pareto k is too high).",
      size_labels(x)[doubtful], x$high_k[doubtful]
    )
  )
}

#' @rdname phmm_select
#' @param x A result of `phmm_select()`.
#' @export
print.phmm_select <- function(x, ...) {
  if (is_whole_selection(x)) print(selection_prose(x)) else NextMethod()
  invisible(x)
}
