#' The draws of a result, as a data frame
#'
#' Gives the posterior draws behind a result of [phmm_estimate()] or [phmm_contrast()]. Rows with
#' the same `draw` come from the same parameters. So costs and benefits that are asked for in one
#' call are paired, within an arm and between the arms, as a cost-effectiveness analysis needs.
#'
#' @param x A result of [phmm_estimate()] or [phmm_contrast()], or some of its rows.
#' @return A data frame with the `draw`, the columns that say which result a row holds, and its
#'   `value`. If `values` was a list, there is instead a column for each of its elements.
#' @examples
#' fit <- phmm_fit(phmm_example(), by = "arm", seed = 1)
#' worth <- list(
#'   weeks = c(mild = 0.9, moderate = 0.7, severe = 0.4),
#'   cost = c(mild = 10, moderate = 40, severe = 150, "moderate -> severe" = 500)
#' )
#' gained <- phmm_draws(phmm_contrast(fit, "time_in_state", values = worth))
#' head(gained)
#' # The probability that the drug is worth a price of 500, at 400 for a week of full health.
#' mean(400 * gained$weeks - gained$cost > 500)
#' @export
phmm_draws <- function(x) {
  call <- environment()
  rule <- "a result of phmm_estimate() or phmm_contrast()"
  refuse_if(!inherits(x, "phmm_estimate"), x, rule, call)
  values <- as.matrix(as.mcmc.list.phmm_estimate(x))
  about <- attr(x, "about")
  is_wide <- "measure" %in% about$keys && about$what == "time_in_state"
  keys <- as.data.frame(x)[setdiff(about$keys, "measure"[is_wide])]
  names(keys)[names(keys) == "value"] <- "subgroup_value"
  measure <- if (is_wide) droplevels(x$measure) else factor(rep("value", nrow(x)))
  result <- distinct_rows(keys)
  rows <- rep(which(!duplicated(result)), each = nrow(values))
  columns <- lapply(split(seq_along(result), measure), function(own) {
    c(values[, own[match(unique(result), result[own])]])
  })
  draw <- rep_len(seq_len(nrow(values)), length(rows))
  table <- c(list(draw = draw), lapply(keys, `[`, rows), columns)
  as_table(stats::setNames(table, make.unique(names(table))), length(rows))
}
