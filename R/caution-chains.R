# The cautions about a run of the chains. They see the fit's `info`, and its `draws` a chain.

chain_cautions <- function() {
  caution <- function(class, ...) new_caution(class, "chains", ...)
  doubt <- list(share = 0.05, draws = 100)
  troubled <- function(kind) {
    function(info, draws, limit) {
      count <- sum(sampler_sums(info)[kind, ])
      all <- length(info$runs) * draws * as.double(info$settings$thin)
      if (count > limit$share * all) list(count = count, iterations = counted(all, "iteration"))
    }
  }
  list(
    caution(
      c("modes", "convergence"), "The posterior has a second peak that the chains do not cross to.",
      function(info, ...) if (has_stranded_mode(info)) describe_stranded_mode(info), c(
        "The posterior has a second mode, and the chains do not move freely to and from it. They
         have not converged: do not report these numbers.", "{lines}"
      ), c(
        absences = "The data do not say in which state visits are missed. Leave out {.arg missing},
                    and use {.fn phmm_sensitivity} on that fit.",
        undropped = "Or, if subjects leave for good, remove {.code dropout = FALSE}.",
        swapped = "The modes are one fit with some states swapped, and the prior hardly tells those
                   apart. Give each state its own prior for the outcome in {.fn phmm_prior}, to say
                   which is which.",
        other = "The data fit more than one set of states. Compare other numbers of {.arg states}
                 with {.fn phmm_select}, or say which states are meant by giving each its own prior
                 for the outcome in {.fn phmm_prior}.",
        crossed = "The chains have crossed {crossings} times, so {.fn phmm_extend} may also be
                   enough."
      )
    ),
    caution(
      "convergence", "An R-hat is not below {limit$rhat}, or there are not over {limit$ess}
       effective draws.", find_unconverged, c(
        "The chains have not converged in {counted(draws, 'draw')} each: do not report these
         numbers.",
        "{lines}", i = "R-hat should be below {limit$rhat}, with more than {limit$ess} effective
         draws."
      ), c(
        adrift = "The chains move along a narrow ridge, as they do when the model has more states
                  than the data show. Use fewer {.arg states}, which {.fn phmm_select} compares, or
                  run on with {.fn phmm_extend}, for a long time.",
        open = "Run on with {.fn phmm_extend}. If the chains still disagree, use fewer
                {.arg states}, a firmer {.arg prior}, or {.arg shared} parts.",
        fixed = "Leave out {.arg draws} to run until they converge, or run on with
                 {.fn phmm_extend}."
      ), list(rhat = largest_rhat, ess = least_ess)
    ),
    caution(
      "labels", "Two states may be confused in over {share_text(limit$share)} of the draws.",
      find_uncertain_labels, c(
        "The labels of the states are uncertain, so estimates for one state are mixed with
         another's.",
        "{lines}"
      ), c(
        grouped = "Each group has its own emissions. If states are to mean the same in all, put
                   {.val emission} in {.arg shared}.",
        alike = "The outcomes hardly tell these states apart. Use fewer {.arg states}
                 ({.fn phmm_select} compares counts), or report only what holds for them together."
      ), doubt
    ),
    caution(
      "divergence", "A trajectory diverged.", troubled("divergent"),
      "{count} of {iterations} diverged, so part of the posterior may have been missed.", c(
        "Refit with
         {.code control = phmm_control(adapt_delta = {(4 + info$settings$adapt_delta) / 5})}.",
        "If they persist, the data say too little about a state: use fewer, or a firmer prior."
      ), list(share = 0)
    ),
    caution(
      "tree_depth", "Over {share_text(limit$share)} of the trajectories were cut short.",
      troubled("saturated"),
      "{count} of {iterations} reached the greatest tree depth. That costs time, but does not bias
       the draws.",
      "Refit with a longer {.arg warmup}, or a higher {.arg max_treedepth} in {.arg control}.",
      list(share = 0.01)
    ),
    caution(
      c("classes", "labels"), "Two classes may be confused in over {share_text(limit$share)} of
       draws.",
      function(info, limit, ...) {
        labels <- info$class_labels
        share <- max(labels$doubtful / labels$draws, 0)
        if (isTRUE(labels$draws >= limit$draws) && share > limit$share) list(share = share)
      },
      "Two classes may be confused in about {share_text(share)} of draws, so what is shown for one
       is mixed with another's. Results that average over the classes still hold.",
      "The data hardly tell the classes apart. Use fewer: {.fn phmm_select} compares numbers.",
      doubt
    ),
    quadrature_caution("chains", "sampled")
  )
}

quadrature_caution <- function(stage, kind) {
  new_caution(
    "quadrature", stage, "Summing out subjects' effects errs by over {limit$error} in the
     log-likelihood.",
    function(info, limit, ...) isTRUE(info$quadrature_error > limit$error),
    "The subjects' effects could not be summed out accurately: with
     {plain_list(node_numbers(info$spec))} nodes the log-likelihood is off by up to
     {number_text(info$quadrature_error, 2)}. Do not report these numbers.",
    "Subjects differ by far more than their visits do. Add their baseline value as a covariate, or
     give fewer formulas a {.code (1 | id)}.", list(error = most_quadrature_error[[kind]])
  )
}
