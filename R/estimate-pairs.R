# The results of the scenarios, paired for their contrasts.

contrast_types <- list(
  difference = `-`, ratio = `/`,
  odds_ratio = function(own, other) own / (1 - own) / (other / (1 - other)),
  win = function(own, other) (1 + own - other) / 2
)

# From the `keys` of one scenario's results.
contrast_keys <- function(posed, keys) {
  pairs <- posed$pairs
  labels <- posed$scenarios$labels
  pair <- rep(seq_along(pairs$own), each = nrow(keys))
  cbind(
    droplevels(labels[pairs$own[pair], , drop = FALSE]),
    reference = droplevels(labels$group[pairs$other[pair]]),
    keys[rep(seq_len(nrow(keys)), length(pairs$own)), , drop = FALSE]
  )
}

# The `own` and the `other` side of all the contrasts, from each scenario's results.
contrast_sides <- function(results, posed) {
  pairs <- posed$pairs
  each <- Map(pair_results, results[pairs$own], results[pairs$other], list(posed$question))
  lapply(c(own = "own", other = "other"), function(x) bind_results(lapply(each, `[[`, x)))
}

# Some results side by side, field by field.
bind_results <- function(results) {
  lapply(stats::setNames(nm = names(results[[1]])), function(field) {
    do.call(cbind, lapply(results, `[[`, field))
  })
}

# The `own` and the `other` side of the contrasts of two arms' results at one delta.
pair_results <- function(own, other, question) {
  sides <- question$quantity$sides %||% function(own, other, ...) list(own = own, other = other)
  paired <- Map(function(own, other) if (!is.null(own)) sides(own, other, question), own, other)
  lapply(c(own = "own", other = "other"), function(side) lapply(paired, `[[`, side))
}
