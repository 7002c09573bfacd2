# The cautions about a maximum likelihood `fit`, and about what was `found` of its covariance.

maximum_cautions <- function() {
  list(
    new_caution(
      "labels", "maximum", "At the maximum, the states differ between groups.",
      function(info, ...) !info$aligned && info$arguments$iterations > 0,
      "No maximum was found at which the states mean the same in all groups.",
      "Put {.val emission} in {.arg shared}, so that they do."
    ),
    new_caution(
      "bound", "maximum", "An estimate is at its lower bound.", function(fit, info, limit) {
        reached <- which(fit$estimates < positive_bounds(info$spec) * (1 + limit$distance))
        if (length(reached) > 0) list(reached = names(reached))
      },
      "The likelihood is highest at the lower bound of {quoted_list(reached)}.",
      "Look for gross outliers or many equal values, or use {.fn phmm_fit}.", list(distance = 1e-6)
    ),
    quadrature_caution("maximum", "maximum"),
    new_caution(
      "convergence", "maximum", "The search did not converge.",
      function(fit, info, ...) {
        most <- info$arguments$iterations
        if (!fit$converged && most > 0) list(is_cut = length(fit$trace) > most / 2)
      },
      "The best start had not converged after {counted(length(fit$trace) - 1, 'iteration')}.",
      c(
        is_cut = "Raise {.arg iterations}.",
        "Try more {.arg starts} or a simpler model: a parameter may be running to its bound."
      )
    ),
    new_caution(
      "convergence", "covariance", "The estimates are not at a maximum.", function(found, ...) {
        headlines <- c(
          "The search had not converged, so the standard errors may be wrong or missing.",
          "The estimates are not at a maximum of the likelihood, so they have no standard errors."
        )
        if (!found$converged) list(headline = headlines[1 + found$is_upward])
      }, "{headline}",
      "Refit with {.fn update}, and more {.arg iterations} or {.arg starts} or a lower
       {.arg tolerance}; or use {.fn phmm_fit}."
    ),
    new_caution(
      "information", "covariance", "An estimate is on a boundary (also class `bound`), or the
       likelihood is flat in it (`identification`).", find_lost_variances,
      c("The standard error is NA for {counted(sum(found$lost), 'estimate')}.", "{lines}"), c(
        others = "The other standard errors take the estimates on a boundary as known.",
        "Use {.fn phmm_fit}, which gives an interval for every parameter."
      ), list(slope = 1e-4)
    )
  )
}

find_lost_variances <- function(found, limit) {
  cells <- found$cells
  if (any(found$lost) && !found$is_upward) {
    is_flat <- is.finite(cells$upper) & link_slopes(cells$estimate, cells) < limit$slope
    edge <- factor(is_flat | is_near_bound(cells), c(TRUE, FALSE), c("bound", "identification"))
    lost <- split(rownames(found$covariance)[found$lost], edge[found$lost], drop = TRUE)
    flat <- if (found$converged) "Not identified, as the likelihood is flat" else "Not settled"
    causes <- c(bound = "On a boundary", identification = flat)[names(lost)]
    list(
      lines = paste0(causes, ": ", vapply(lost, quoted_list, "", 30), "."), classes = names(lost),
      others = !is.null(lost$bound) && !all(found$lost)
    )
  }
}
