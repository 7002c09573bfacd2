# The models that a Gibbs sampler can fit.

suits_gibbs <- function(spec) spec$conjugate && is.null(spec$weights)

check_gibbs <- function(sampler, info, call) {
  spec <- info$spec
  basic <- length(outcome_parts(spec)) == 1 && !spec$informative
  abort_if(!suits_gibbs(spec) || (sampler == "vanilla" && !basic), "sampler", call, c(
    "The {.val {sampler}} sampler cannot fit this model.",
    x = kind_of(spec$parts$dynamics)$without_gibbs %||% if (!is.null(spec$weights)) {
      "A Gibbs sampler draws the states of whole subjects, and so cannot take {.arg weights}."
    } else if (spec$conjugate) {
      "It takes one outcome, with no informative missingness."
    } else {
      "A Gibbs sampler needs categorical outcomes, no covariates and no fixed odds. It takes no
       ordered scale, classes or random effects."
    },
    i = "Leave out {.arg sampler}, or use {.val hmc} or {.val nuts}."
  ))
  if (sampler != "collapsed") {
    check_limit(
      length(info$data$subjects$group) * (spec$last_step + 1), max_rows / 5,
      "hidden states a sweep", "Use {.code sampler = \"collapsed\"}, which skips the gaps.", call
    )
  }
}
