#' Sensitivity of a contrast to informative missingness
#'
#' The data cannot show whether subjects who missed a visit were worse off than those who came. This
#' refits the model with the odds of missing a visit in the `worse` states fixed at several
#' multiples of the odds in the others, and gives the contrast between the arms at each. A multiple
#' of 1 is the model in which visits are missed at random.
#'
#' The multiple is the same in every arm, and each arm has its own chance of missing a visit. The
#' *tipping point* is the multiple nearest to 1, on either side, at which the conclusion changes:
#' where a bound of the interval crosses no difference. It is interpolated between the multiples
#' tried, on the log scale, and carries their Monte Carlo error.
#'
#' Every refit starts from the estimates of `fit`. Under a [future::plan()] they go to its workers.
#'
#' @inheritParams phmm_estimate
#' @param ... Other arguments of [phmm_contrast()]. By default the contrast is for the `worse`
#'   states together, at the last time in the data.
#' @param worse The states whose odds are multiplied. By default the last state other than death.
#' @param multiples The multiples to try, up to 100 of them, from 0.001 to 1,000; 1 is always added.
#' @param missing A one-sided formula of covariates for missing a visit. By default that of the fit,
#'   or else the arm.
#' @param scheduled The times at which a visit was due. By default those of the fit, if it models
#'   missingness. Otherwise they are the times at which half or more of the subjects still in the
#'   trial were seen, while a tenth remain, and without the origin if 95% were seen there.
#' @param follow_up When visits stop being due, as in [phmm_model()]; by default as in the fit.
#' @param seed A whole number; by default that of the fit.
#' @inheritParams phmm_fit
#' @return A list of class `phmm_sensitivity`, which prints and plots. `contrasts` has the rows of
#'   [phmm_contrast()] at each `multiple`, and whether the refit `converged`. `tipping_point` has,
#'   for each contrast, the multiples `below` and `above` 1 at which the conclusion changes, or `NA`
#'   if it holds throughout. `worse` and `scheduled` are those that were used.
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
  worse <- read_worse(worse, info$spec, call)
  multiples <- read_multiples(multiples, call)
  threads <- check_threads(threads, call)
  seed <- check_seed(seed %||% info$settings$seed, call)
  asked <- sensitivity_question(info, what, list(...), worse, call)
  # This refuses a bad question before anything is refitted.
  base <- rlang::inject(phmm_contrast(fit, !!!asked))
  arm <- asked$by %||% compared_column(info, asked$newdata, call) %||% names(asked$newdata)
  model <- informative_model(info, arm, missing, scheduled, follow_up, call)
  results <- spread_work(
    multiples, refit_with_odds, fit, model, worse, asked, seed,
    threads = threads, call = call
  )
  labels <- paste("a multiple of", multiples)
  release_conditions(results, labels, c("phmm_warning_convergence", "phmm_message"))
  contrasts <- do.call(rbind, lapply(results, `[[`, "value"))
  if (!all(contrasts$converged)) {
    phmm_warn(c(
      "At multiples of {plain_list(unique(contrasts$multiple[!contrasts$converged]))} the chains
       have not converged.",
      i = "Fit without {.arg draws}, or try {.arg multiples} nearer to 1."
    ), "convergence")
  }
  about <- attr(base, "about")
  structure(list(
    contrasts = contrasts, tipping_point = tipping_points(contrasts, about), worse = names(worse),
    scheduled = model$scheduled, follow_up = model$follow_up, time = time_title(info$data),
    about = about
  ), class = "phmm_sensitivity")
}

read_worse <- function(worse, spec, call) {
  living <- which(!spec$terminal)
  worse <- read_states(worse %||% max(living), spec$states, "worse", call)
  if (all(living %in% worse)) {
    phmm_abort(c(
      "{.arg worse} must leave a living state to compare with.",
      x = "It has {quoted_list(names(worse), 12)}.", i = "Name fewer states."
    ), "argument", call = call)
  }
  worse
}

read_multiples <- function(multiples, call) {
  valid <- is_finite_numeric(multiples) && length(multiples) <= 100
  if (!valid || any(multiples < 1e-3, multiples > 1e3) || all(multiples == 1)) {
    abort_argument(multiples, "multiples", "up to 100 numbers from 0.001 to 1,000, not all 1", call)
  }
  sort(unique(c(1, multiples)))
}

# The arguments of phmm_contrast().
sensitivity_question <- function(info, what, given, worse, call) {
  what <- check_choice(what, names(quantities()), "what", call)
  if (!rlang::is_dictionaryish(given)) {
    phmm_abort("The arguments for {.fn phmm_contrast} must each be named, once.", "argument", call)
  }
  quantity <- quantities()[[what]]
  last <- info$spec$last_step
  over_time <- quantity$arguments[1] == "times" && !is.null(quantity$default_steps(last))
  asked <- list(
    what = what, states = if (quantity$pools) list(worse) else worse,
    times = if (over_time) axis_time(info$data, last)
  )
  asked[names(given)] <- given
  asked
}

# The fit's model, as arguments of phmm_model(), with missed visits modelled.
informative_model <- function(info, arm, missing, scheduled, follow_up, call) {
  model <- unclass(info$model)
  arm <- lapply(setdiff(arm, info$data$columns$by), as.name)
  by_arm <- Reduce(function(terms, name) rlang::call2("+", terms, name), arm, 1)
  model$missing <- missing %||% model$missing %||% rlang::new_formula(NULL, by_arm, baseenv())
  model$scheduled <- scheduled %||% model$scheduled %||%
    if (!model$informative) usual_schedule(info$data, call)
  model$follow_up <- follow_up %||% model$follow_up
  model <- Filter(Negate(is.null), model[intersect(names(model), names(formals(phmm_model)))])
  scheduled_steps(rlang::inject(phmm_model(!!!model))$scheduled, info$data, call)
  model
}

usual_schedule <- function(data, call) {
  steps <- usual_steps(data)
  at_origin <- sum(has_outcome(data$outcomes) & data$visits$step == 0)
  if (at_origin >= 0.95 * length(data$subjects$group)) steps <- steps[steps > 0]
  if (length(steps) == 0) {
    phmm_abort(c(
      "The schedule of visits cannot be told from the data.",
      i = "Give the times at which a visit was due as {.arg scheduled}."
    ), "argument", call = call)
  }
  axis_time(data, steps)
}

refit_with_odds <- function(multiple, fit, model, worse, asked, seed, threads) {
  info <- fit_info(fit)
  model$missing_odds <- replace(rep(1, length(info$spec$states)), worse, multiple)
  start <- stats::coef(fit)
  changes <- list(
    model = rlang::inject(phmm_model(!!!model)), init = start[!startsWith(names(start), "missing")],
    seed = seed, threads = threads, progress = FALSE
  )
  # Fixed odds need the no-U-turn sampler, which a Gibbs sampler's settings do not suit.
  if (info$settings$sampler != "nuts") {
    changes <- c(changes, list(sampler = "nuts", draws = NULL, warmup = NULL, thin = NULL))
  }
  holding_conditions({
    refit <- rlang::inject(stats::update(fit, !!!changes))
    contrast <- rlang::inject(phmm_contrast(refit, !!!asked))
    data.frame(multiple, as.list(contrast), converged = has_converged(refit))
  })
}

no_difference <- function(about) if (about$type == "ratio") 1 else 0

tipping_points <- function(contrasts, about) {
  rows <- lapply(split(contrasts, distinct_rows(contrasts[about$keys])), function(own) {
    data.frame(
      own[1, about$keys],
      below = first_tip(own[rev(which(own$multiple <= 1)), ], no_difference(about)),
      above = first_tip(own[own$multiple >= 1, ], no_difference(about))
    )
  })
  do.call(rbind, c(unname(rows), make.row.names = FALSE))
}

# `rows` lead away from a multiple of 1.
first_tip <- function(rows, null) {
  verdict <- (rows$lower > null) - (rows$upper < null)
  after <- which(verdict != verdict[1])[1]
  if (is.na(after)) {
    return(NA_real_)
  }
  side <- if (verdict[1] != 0) verdict[1] else verdict[after]
  bound <- (if (side > 0) rows$lower else rows$upper)[after - 1:0] - null
  ends <- log(rows$multiple[after - 1:0])
  exp(ends[1] + diff(ends) * bound[1] / (bound[1] - bound[2]))
}

# The contrasts in the form that the tables of a phmm_contrast are made from.
sensitivity_contrasts <- function(x) {
  about <- x$about
  about$keys <- c("multiple", about$keys)
  structure(x$contrasts, about = about)
}

# Words that tell the contrasts of a sensitivity analysis apart.
contrast_labels <- function(rows, about) {
  keys <- key_table(structure(rows, about = about), c("group", "reference"))
  pairs <- unname(Map(paste, names(keys), keys))
  do.call(paste, c(list(paste(rows$group, "against", rows$reference)), pairs, sep = ", "))
}

describe_tipping <- function(x) {
  tips <- x$tipping_point
  base <- x$contrasts[x$contrasts$multiple == 1, ]
  null <- no_difference(x$about)
  points <- apply(tips[c("below", "above")], 1, function(found) {
    paste(number_text(found[!is.na(found)], 2), collapse = ", and another at about ")
  })
  # With a few thousand effective draws, a bound moves by up to 3% of the interval between runs.
  near <- pmin(abs(base$lower - null), abs(base$upper - null)) < 0.03 * (base$upper - base$lower)
  paste0(
    "For ", contrast_labels(tips, x$about), ": with visits missed at random, the interval ",
    ifelse((base$lower > null | base$upper < null) %in% TRUE, "excludes ", "includes "), null,
    ifelse(near %in% TRUE, ", but so narrowly that another run could say otherwise. ", ". "),
    ifelse(
      nzchar(points), paste0("There is a tipping point at a multiple of about ", points, "."),
      paste0("There is no tipping point at multiples from ", span_text(x$contrasts$multiple), ".")
    )
  )
}

sensitivity_prose <- function(x) {
  contrasts <- sensitivity_contrasts(x)
  unconverged <- unique(contrasts$multiple[!contrasts$converged])
  times <- plain_list(number_text(x$scheduled, 7), 12)
  due <- if (is.null(x$scheduled)) "every step" else time_phrase(x$time, times)
  new_prose(
    paste0(
      "The odds of missing a visit in state ", quoted_list(x$worse, 12), " were fixed at ",
      "multiples of the odds in the other states. Visits count as due at ", due, ", until ",
      if (x$follow_up == "data") "the last time in the data." else "each subject's last row."
    ),
    titled_table(contrast_table(contrasts), estimate_heading(contrasts)),
    paste(estimate_notes(contrasts), collapse = " "), describe_tipping(x),
    if (length(unconverged) > 0) {
      paste0("The chains have NOT converged at multiples of ", plain_list(unconverged), ".")
    }
  )
}

#' @rdname phmm_sensitivity
#' @param x A result of `phmm_sensitivity()`.
#' @export
print.phmm_sensitivity <- function(x, ...) {
  print(sensitivity_prose(x))
  invisible(x)
}
