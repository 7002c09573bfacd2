#' A simulated trial, for examples
#'
#' Made-up visits of a two-arm trial, in which a rating of severity is sometimes wrong and some
#' visits are missed. No real patient is behind them.
#'
#' @return A data frame with columns `patient`, `week`, `arm` and `severity`.
#' @examples
#' head(phmm_example())
#' @export
phmm_example <- function() {
  file <- system.file("extdata", "simulated-trial.csv", package = "phmmr", mustWork = TRUE)
  utils::read.csv(file, na.strings = c("", "NA"), stringsAsFactors = TRUE)
}
