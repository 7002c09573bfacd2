#' How far the prior decides a result
#'
#' Raises the prior to a power near one, and works out from the draws in hand how fast each result
#' changes. Nothing is refitted. For a Dirichlet prior this changes the number of imagined
#' visits, so a flat prior has an influence too.
#'
#' A result is *flagged* when, beyond Monte Carlo error, the prior moves it by more than one
#' posterior standard deviation, or supplies more than half of its precision. That is usual for a
#' probability near zero, such as that of a move that nobody made, and matters only if the result
#' does. [phmm_fit()] warns when it is so for a main result: see [phmm_cautions].
#'
#' @param fit A result of [phmm_fit()], [phmm_estimate()] or [phmm_contrast()].
#' @param ... For a fit, any arguments of [phmm_estimate()], to assess that estimate instead of the
#'   parameters.
#' @return A data frame of class `phmm_influence`, with a row for each parameter (its `variable` and
#'   `label`) or each row of the estimate. It has the posterior `mean` and `sd`, and:
#'   * `shift`: how far the prior moves the mean, in posterior standard deviations. Doubling the
#'     prior's weight would move it about as far again.
#'   * `prior_share`: the share of the posterior precision that comes from the prior.
#'   * `flagged`: whether the prior decides the result.
#'
#'   Sojourn times and ratios are assessed on the log scale.
#' @references Kallioinen, Paananen, Bürkner and Vehtari (2024). Detecting and diagnosing prior and
#'   likelihood sensitivity with power-scaling. *Statistics and Computing* 34.
#' @examples
#' fit <- phmm_fit(phmm_example(), by = "arm", seed = 1)
#' head(phmm_influence(fit))
#' phmm_influence(phmm_contrast(fit, times = 12))
#' @export
phmm_influence <- function(fit, ...) {
  call <- environment()
  if (inherits(fit, "phmm_fit") && ...length() > 0) {
    return(phmm_influence(phmm_estimate(fit, ...)))
  }
  check_no_dots(..., call = call)
  if (inherits(fit, "phmm_estimate")) {
    about <- attr(fit, "about")
    rule <- "a fit, or an estimate that this version made from one"
    refuse_if(is.null(about$log_prior), fit, rule, call)
    values <- as.matrix(as.mcmc.list(fit))
    keys <- as.data.frame(fit)[about$keys]
    found <- power_scale(if (about$median) log(values) else values, about$log_prior, about$chains)
    found[c("mean", "sd")] <- summarise_columns(values, 0.95)[c("mean", "sd")]
  } else {
    info <- fit_info(fit, "phmm_fit", call)
    spec <- info$spec
    values <- draw_matrix(fit, call = call)
    keys <- label_variables(titled_spec(info))[c("variable", "label")]
    found <- power_scale(values, whole_log_prior(spec, values), length(fit))
  }
  structure(cbind(keys, found, row.names = NULL), class = c("phmm_influence", "data.frame"))
}

#' @rdname phmm_influence
#' @param x A result of `phmm_influence()`.
#' @export
print.phmm_influence <- function(x, ...) {
  shown <- as.data.frame(x)
  for (name in intersect(c("shift", "prior_share"), names(x))) shown[[name]] <- round(x[[name]], 2)
  print(shown, digits = 3, row.names = FALSE)
  writeLines(c("", wrap_lines(paste(
    "shift: how far the prior moves the mean, in posterior standard deviations.",
    "prior_share: how much of the precision comes from the prior."
  ))))
  invisible(x)
}
