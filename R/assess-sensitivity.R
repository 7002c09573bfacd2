#' Sensitivity of a contrast to informative missingness
#'
#' The data cannot show whether subjects who missed a visit, or dropped out, were worse off than
#' those who came. This assumes that the odds of missing a visit, and of dropping out, are higher in
#' the `worse` states than in the others by some *multiple*. It gives the contrast between the arms
#' at several multiples. A multiple of 1 is the model in which visits are missed at random. This
#' method can understate the effect of dropout. Run [phmm_tipping()] too, which asks how much worse
#' the dropouts would have to be afterwards.
#'
#' Each multiple is applied in both arms, and then in each arm alone. The *tipping point* is the
#' multiple nearest to 1, on either side, at which the conclusion changes: where a bound of the
#' interval crosses no difference. It is interpolated between the multiples tried, on the log scale,
#' and carries their Monte Carlo error.
#'
#' The model is refitted at each multiple, with dropout as one event (see [phmm_model()]). What is
#' observed in each state is held at its estimate under missing at random, so that no multiple can
#' change what the states mean. Holding those values would make the intervals too narrow. So a refit
#' is used only to find how the mean and the standard deviation of each arm's result differ from
#' those at a multiple of 1. The draws of the full fit under missing at random are then shifted and
#' rescaled by the same amounts. Under a [future::plan()] the refits go to its workers.
#'
#' A multiple changes a result only by changing the fitted transitions, which all the visits share.
#' If most visits were well attended they fix the transitions, and even a large multiple then does
#' little to a result at a poorly attended visit. [phmm_tipping()] has no such limit.
#'
#' @inheritParams phmm_estimate
#' @param what The quantity, as in [phmm_estimate()].
#' @param ... Other arguments of [phmm_contrast()]. By default the contrast is for the `worse`
#'   states together, at the last time in the data. Give `times` for the protocol's primary visit.
#' @param worse The states whose odds are multiplied. By default the last state other than death,
#'   unless the states' names (such as `"ill"` and `"well"`) say that another is the worst.
#' @param multiples The multiples to try, up to 100 of them, from 0.001 to 1,000; 1 is always added.
#' @param missing A one-sided formula of covariates for missing a visit and for dropping out. By
#'   default that of the fit, if it has one. Otherwise each arm has its own chances, and so has
#'   each visit if the share missed differs between them (by a quadratic, for more than 12 visits).
#' @param scheduled The times at which a visit was due. By default those of the fit, or else they
#'   are found as in [phmm_model()].
#' @param follow_up When visits stop being due, as in [phmm_model()]; by default as in the fit.
#' @param seed A whole number; by default that of the fit.
#' @inheritParams phmm_fit
#' @return A list of class `phmm_sensitivity`, which prints and plots. `contrasts` has the rows of
#'   [phmm_contrast()] with each `multiple` in both arms, and whether the refit `converged`.
#'   `tipping_point` has, for each contrast, the multiples `below` and `above` 1 at which the
#'   conclusion changes, or `NA` if the conclusion, which may be that there is no clear difference,
#'   is the same at all the multiples tried. `one_arm` has the same two tables for a multiple in one
#'   `arm` alone, the `"group"` or the `"reference"`. `worse` and `scheduled` are those that were
#'   used. The printed text quotes no refit that did not converge.
#' @seealso `vignette("missingness", "phmmr")`
#' @examples
#' fit <- phmm_fit(phmm_example(), by = "arm", seed = 1)
#' sensitivity <- phmm_sensitivity(fit, worse = "severe", multiples = c(0.25, 4))
#' sensitivity
#' plot(sensitivity)
#' @export
phmm_sensitivity <- function(fit, what = "occupancy", ..., worse = NULL,
                             multiples = c(0.25, 0.5, 1, 2, 4, 8), missing = NULL, scheduled = NULL,
                             follow_up = NULL, seed = NULL, threads = NULL) {
  call <- environment()
  info <- fit_info(fit, "phmm_fit", call)
  severity <- keeping_cautions(read_severity(worse, info$spec, call))
  worse <- severity$value$worse
  multiples <- read_multiples(multiples, call)
  threads <- check_threads(threads, call)
  seed <- check_seed(seed %||% info$settings$seed, call)
  if (base::missing(what)) what <- default_quantity(info)
  asked <- sensitivity_question(info, what, list(...), worse, info$spec$last_step, call)
  if (!is.null(asked$assume)) {
    phmm_abort(c(
      "{.arg assume} cannot be combined with multiples of the odds.",
      i = "To vary an assumption after dropout, use {.fn phmm_tipping}."
    ), c("assume", "argument"), call = call)
  }
  # These refuse a bad question or model before anything is refitted.
  base <- compare_arms(fit, asked, call)
  arm <- asked$by %||% compared_column(info, asked$newdata, call) %||% names(asked$newdata)
  model <- selection_model(info, arm, missing, scheduled, follow_up, call)
  selection <- quiet_setup(info, model, seed, call)
  if (info$spec$informative) {
    fit <- sample_posterior(
      quiet_setup(info, ignorable_model(info), seed, call), threads, call = call
    )
    base <- holding_conditions(compare_arms(fit, asked, call))$value
  }
  selection <- hold_outcomes(selection, fit)
  refits <- spread_work(
    multiples, refit_with_odds, selection, worse, asked,
    threads = threads, call = call
  )
  converged <- vapply(refits, `[[`, NA, "converged")
  converged <- has_converged(fit) & (multiples == 1 | (converged & converged[multiples == 1]))
  if (!all(converged)) {
    phmm_warn(c(
      "At multiples of {plain_list(multiples[!converged])} the chains have not converged.",
      i = "Fit without {.arg draws}, or try {.arg multiples} nearer to 1."
    ), "convergence")
  }
  about <- base$about
  about$notes <- c(about$notes, caution_text(severity$cautions))
  curve <- function(...) moved_contrasts(base, refits, multiples, converged, c(...))
  one_arm <- rbind(cbind(arm = "group", curve("own")), cbind(arm = "reference", curve("other")))
  with_tips(structure(list(
    contrasts = curve("own", "other"), tipping_point = NA, worse = names(worse),
    scheduled = model$scheduled, follow_up = model$follow_up, time = time_title(info$data),
    about = about, one_arm = list(contrasts = one_arm)
  ), class = "phmm_sensitivity"))
}

read_multiples <- function(multiples, call) {
  valid <- is_finite_numeric(multiples) && length(multiples) <= 100
  if (!valid || any(multiples < 1e-3, multiples > 1e3) || all(multiples == 1)) {
    abort_argument(multiples, "multiples", "up to 100 numbers from 0.001 to 1,000, not all 1", call)
  }
  sort(unique(c(1, multiples)))
}

# The contrasts at each multiple, when it acts on the `sides` named.
moved_contrasts <- function(base, refits, multiples, converged, sides) {
  at_one <- refits[[match(1, multiples)]]
  do.call(rbind, Map(function(refit, multiple, converged) {
    draws <- base[c("own", "other")]
    for (side in sides[multiple != 1]) {
      draws[[side]]$values <- move_draws(
        draws[[side]]$values, at_one[[side]], refit[[side]], base$about
      )
    }
    data.frame(multiple, as.list(new_contrast(base, draws$own, draws$other)), converged)
  }, refits, multiples, converged))
}

tipping_points <- function(contrasts, about) {
  keys <- c(intersect("arm", names(contrasts)), about$keys)
  rows <- lapply(split(contrasts, distinct_rows(contrasts[keys])), function(own) {
    tips <- nearest_tips(own, log(own$multiple), no_difference(about))
    data.frame(own[1, keys, drop = FALSE], exp(tips))
  })
  do.call(rbind, c(unname(rows), make.row.names = FALSE))
}

with_tips <- function(x) {
  x$tipping_point <- tipping_points(x$contrasts, x$about)
  if (!is.null(x$one_arm)) x$one_arm$tipping_point <- tipping_points(x$one_arm$contrasts, x$about)
  x
}

# The analysis with only the multiples whose refits converged; NULL if no other than 1 did.
converged_part <- function(x) {
  is_kept <- function(rows) rows$converged %||% TRUE
  x$contrasts <- x$contrasts[is_kept(x$contrasts), ]
  if (!is.null(x$one_arm)) {
    x$one_arm$contrasts <- x$one_arm$contrasts[is_kept(x$one_arm$contrasts), ]
  }
  if (any(x$contrasts$multiple == 1) && any(x$contrasts$multiple != 1)) with_tips(x)
}

# The contrasts in the form that the tables of a phmm_contrast are made from.
sensitivity_contrasts <- function(x) {
  about <- x$about
  about$keys <- c("multiple", about$keys)
  structure(x$contrasts, about = about)
}

describe_unconverged <- function(x) {
  multiples <- unique(x$contrasts$multiple[x$contrasts$converged %in% FALSE])
  if (length(multiples) > 0) {
    paste0("The chains have NOT converged at multiples of ", plain_list(multiples), ".")
  }
}

describe_tipping <- function(x) {
  unconverged <- describe_unconverged(x)
  x <- converged_part(x)
  if (is.null(x)) {
    return(paste(unconverged, "No tipping point can be given."))
  }
  base <- x$contrasts[x$contrasts$multiple == 1, ]
  tips <- rbind(x$tipping_point[c("below", "above")], x$one_arm$tipping_point[c("below", "above")])
  arms <- c(as.character(base$group), as.character(base$reference))
  places <- c(rep("in both arms", nrow(base)), paste("on", arms, "alone"))
  found <- vapply(seq_len(nrow(tips)), function(row) {
    at <- stats::na.omit(unlist(tips[row, ]))
    if (length(at) > 0) paste(paste(number_text(at, 2), collapse = " or "), places[row]) else ""
  }, "")
  points <- apply(matrix(found, nrow(base)), 1, function(own) plain_list(own[nzchar(own)]))
  c(paste0(
    "For ", contrast_labels(base, x$about), ": with visits missed at random, ",
    describe_verdict(base, no_difference(x$about)), ". ",
    ifelse(
      nzchar(points), paste0("There is a tipping point at a multiple of about ", points, "."),
      paste0(
        "There is no tipping point at multiples from ", span_text(x$contrasts$multiple),
        if (!is.null(x$one_arm)) ", in both arms or in one alone", "."
      )
    )
  ), if (!is.null(unconverged)) paste(unconverged, "Those are left out."))
}

sensitivity_prose <- function(x) {
  times <- plain_list(number_text(x$scheduled, 7), 12)
  due <- if (is.null(x$scheduled)) "every step" else time_phrase(x$time, times)
  shown <- converged_part(x)
  contrasts <- if (!is.null(shown)) sensitivity_contrasts(shown)
  new_prose(
    paste0(
      "The odds of missing a visit, and of dropping out, in state ", quoted_list(x$worse, 12),
      " were fixed at multiples of the odds in the other states. Visits count as due at ", due,
      ", until ",
      if (x$follow_up == "data") "the last time in the data." else "each subject's last row."
    ),
    if (!is.null(shown)) {
      titled_table(
        contrast_table(contrasts),
        paste0(estimate_heading(contrasts), ", with a multiple in both arms")
      )
    },
    if (!is.null(shown)) paste(estimate_notes(contrasts), collapse = " "), describe_tipping(x),
    "These multiples act only through the fitted transitions. phmm_tipping() has no such limit."
  )
}

#' @rdname phmm_sensitivity
#' @param x A result of `phmm_sensitivity()`.
#' @export
print.phmm_sensitivity <- function(x, ...) {
  print(sensitivity_prose(x))
  invisible(x)
}
