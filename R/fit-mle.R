# The maximum of the likelihood, and the object that holds it.

maximise <- function(info, search, threads, call) {
  request <- fitting_request(info$spec, info$data, call)
  request <- c(request, list(relabelling = info$spec$relabelling, search = search))
  units <- call_core("maximise", request, threads, call = call)
  info$aligned <- units[[1]]$aligned
  new_mle(units, info)
}

new_mle <- function(units, info) {
  field <- function(name) lapply(units, `[[`, name)
  variables <- info$spec$variables
  estimates <- unlist(field("parameters"))[match(variables$position, unlist(field("positions")))]
  estimates <- c(recode_draws(info$spec, t(estimates)))
  # A likelihood that rises all the way to a bound has no maximum. The estimate is kept just inside.
  bounds <- positive_bounds(info$spec)
  estimates <- pmax(estimates, bounds * (1 + 1e-12))
  steps <- seq_len(max(lengths(field("trace"))))
  trace <- Reduce(`+`, lapply(field("trace"), function(trace) trace[pmin(steps, length(trace))]))
  sums <- vapply(info$spec$parts, function(part) part$copies * kind_of(part)$constraints(part), 0)
  structure(list(
    estimates = stats::setNames(estimates, variables$variable), log_lik = trace[length(trace)],
    df = length(unique(variables$position)) - sum(sums),
    converged = all(unlist(field("converged"))),
    method = if (units[[1]]$by_em) "Baum-Welch" else "L-BFGS", trace = trace,
    reached = do.call(cbind, field("reached"))
  ), phmm = stamp_format(info), class = "phmm_mle")
}

# For each variable, its lower bound if that is above zero.
positive_bounds <- function(spec) {
  cells <- spec$variables
  lower <- rep(-Inf, nrow(cells))
  for (name in names(spec$parts)) {
    own <- cells$part == name & cells$term == 0
    lower[own] <- kind_of(spec$parts[[name]])$lower_bounds(spec$parts[[name]])[cells$column[own]]
  }
  replace(lower, lower <= 0, -Inf)
}

#' @rdname phmm_mle
#' @param object,x A result of `phmm_mle()`.
#' @importFrom stats logLik
#' @export
logLik.phmm_mle <- function(object, ...) {
  structure(object$log_lik, df = object$df, nobs = stats::nobs(object), class = "logLik")
}

#' @rdname phmm_mle
#' @export
print.phmm_mle <- function(x, ...) {
  best <- min(colSums(x$reached > rep(apply(x$reached, 2, max), each = nrow(x$reached)) - 0.01))
  writeLines(c(
    paste0("Hidden Markov model, by maximum likelihood (", x$method, ")"),
    sprintf(
      "Log-likelihood %.2f with %s, from %s; reached by %d of %s%s.", x$log_lik,
      counted(x$df, "parameter"), counted(stats::nobs(x), "visit"), best,
      counted(nrow(x$reached), "start"), if (x$converged) "" else ", NOT converged"
    )
  ))
  print_cautions(fit_cautions(x))
  writeLines("")
  shorten <- function(x) if (all(abs(x) <= 1, na.rm = TRUE)) round(x, 3) else signif(x, 4)
  print(rapply(stats::coef(x), shorten, how = "replace"))
  invisible(x)
}
