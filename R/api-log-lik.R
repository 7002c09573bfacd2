#' The log-likelihood of each subject
#'
#' The hidden states and the missed outcomes are summed out. Under informative missingness the
#' pattern of missed visits counts too. Each value is multiplied by the subject's weight, if the
#' fit and the data have `weights`.
#'
#' @inheritParams predict.phmm_fit
#' @inheritParams phmm_fit
#' @param draws The most draws to use, spread evenly over the chains; by default all.
#' @param parameters Values to use instead of the draws: a whole list shaped like the result of
#'   [coef()][coef.phmm_fit].
#' @return A matrix of draws by subjects, chain after chain, with the ids as column names.
#' @examples
#' fit <- phmm_fit(phmm_example(), seed = 1)
#' dim(phmm_log_lik(fit))
#' sum(phmm_log_lik(fit, parameters = coef(fit)))
#' @export
phmm_log_lik <- function(fit, newdata = NULL, draws = NULL, parameters = NULL, threads = NULL) {
  call <- environment()
  if (!is.null(parameters) && is.null(newdata)) fit <- one_imputation(fit)
  info <- fit_info(fit, call = call)
  spec <- info$spec
  data <- target_data(info, newdata, call)
  idle <- "draws"[!is.null(draws) && !is.null(parameters)]
  check_none_idle(idle, " beside {.arg parameters}", "Remove one of the two.", "argument", call)
  draws <- some_draws(fit, draws, call)
  if (!is.null(parameters)) {
    whole <- read_parameters(parameters, spec, "parameters", call, complete = TRUE)
    spec$start <- whole
    draws <- t(whole[spec$variables$position])
  }
  check_limit(
    as.double(nrow(draws)) * length(data$subjects$group), max_numbers, "log-likelihoods",
    "Use fewer {.arg draws}.", call
  )
  values <- stack_draws(by_imputation(fit, data, draws, function(data, draws) {
    request <- likelihood_request(spec, data, draws, call)
    matrix(call_core("log_lik", request, check_threads(threads, call), call = call), nrow(draws))
  }))
  structure(values, dimnames = list(NULL, value_text(data$subjects$id)))
}
