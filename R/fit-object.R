# The fit as an object: coda chains, with the rest in one attribute of plain data.

new_fit <- function(chains, info) {
  settings <- info$settings
  span <- c(settings$warmup + c(1, nrow(chains[[1]])) * settings$thin, settings$thin)
  chains <- lapply(chains, function(chain) structure(chain, mcpar = span, class = "mcmc"))
  structure(chains, phmm = stamp_format(info), class = c("phmm_fit", "mcmc.list"))
}

# What a fit knows besides its draws: `data`, `model`, `prior`, `spec` and `notes`; and for a
# sampled fit `arguments`, `settings`, `starts`, `runs`, `labels`, `modes` and `diagnostics`.
fit_info <- function(fit, classes = c("phmm_fit", "phmm_mle"), call = rlang::caller_env()) {
  info <- attr(fit, "phmm", exact = TRUE)
  is_fit <- inherits(fit, classes) && is.list(info) && is.numeric(info$format)
  refuse_if(!is_fit, fit, paste("a result of", paste0(classes, "()", collapse = " or ")), call)
  if (info$format == fit_format) info else migrate_info(info, call)
}

# The fit as if its whole weights had been rows of the table. With `robust = TRUE` they are instead
# sampling weights.
with_copies <- function(fit, robust = NULL, call = rlang::caller_env()) {
  info <- if (inherits(fit, c("phmm_fit", "phmm_mle"))) fit_info(fit, call = call)
  copies <- if (!isTRUE(robust)) whole_weights(info$spec, info$data, call)
  if (!can_copy(copies, info$data, "question")) {
    return(fit)
  }
  copied <- list(column = info$spec$weights, note = describe_weights(info$spec, info$data, call))
  info$data <- replace(copied_data(info$data, copies), "copied", list(copied))
  info$spec$weights <- NULL
  structure(fit, phmm = info)
}

# Each subject's id, made different for each of their copies.
copy_ids <- function(data) {
  if (is.null(data$copied)) data$subjects$id else make.unique(value_text(data$subjects$id))
}

# How many subjects each stands for in a count.
subject_counts <- function(info) {
  whole_weights(info$spec, info$data, NULL) %||% rep(1L, length(info$data$subjects$group))
}

# Draws by variables, chain after chain: all of them, or `draws` spread evenly over the run.
draw_matrix <- function(fit, draws = NULL, call = rlang::caller_env()) {
  info <- fit_info(fit, call = call)
  chains <- if (inherits(fit, "phmm_mle")) list(t(fit$estimates)) else unclass(fit)
  intact <- function(chain) {
    identical(colnames(chain), info$spec$variables$variable) && nrow(chain) == nrow(chains[[1]])
  }
  is_intact <- length(chains) == (info$settings$chains %||% 1) && all(vapply(chains, intact, NA))
  abort_if(!is_intact, "format", call, c(
    "The chains of this fit have been changed.", i = "Use the fit as it was returned."
  ))
  values <- do.call(rbind, chains)
  if (is.null(draws)) {
    return(values)
  }
  values[ceiling((seq_len(draws) - 0.5) * nrow(values) / draws), , drop = FALSE]
}

# No more than `most` draws, or than there are.
some_draws <- function(fit, most, call = rlang::caller_env()) {
  if (!is.null(most)) most <- check_count(most, "draws", call = call)
  count <- if (inherits(fit, "phmm_mle")) 1 else length(fit) * nrow(fit[[1]])
  draw_matrix(fit, if (isTRUE(most < count)) most, call)
}

#' @importFrom stats nobs
#' @export
nobs.phmm_fit <- function(object, ...) {
  info <- fit_info(object)
  sum(subject_counts(info)[info$data$visits$subject[has_outcome(info$data$outcomes)]])
}

#' @export
nobs.phmm_mle <- nobs.phmm_fit

# No more than `most` draws, and as many from each chain.
balanced_draws <- function(fit, most, call) {
  most <- check_count(most, "draws", length(fit), call = call)
  min(most %/% length(fit), nrow(fit[[1]])) * length(fit)
}

# Those of the data, of the model and of the run.
fit_cautions <- function(fit) {
  info <- fit_info(fit)
  as.character(unique(c(info$data$cautions, info$cautions, info$run_cautions)))
}

#' The chains as a plain coda object
#'
#' A fit is already an `mcmc.list`, so most functions of coda take it as it is. But `summary()`,
#' `plot()` and `print()` of a fit are phmmr's own. This gives the same chains without the model and
#' the data, and those three are then coda's.
#'
#' @param x A result of [phmm_fit()].
#' @param ... Not used.
#' @return An object of class `mcmc.list`, and of no other.
#' @examples
#' fit <- phmm_fit(phmm_example(), seed = 1)
#' chains <- coda::as.mcmc.list(fit)
#' summary(chains[, 1:3])
#' plot(chains[, 1:3])
#' @method as.mcmc.list phmm_fit
#' @export
as.mcmc.list.phmm_fit <- function(x, ...) structure(lapply(x, identity), class = "mcmc.list")
