# The prose of a report, written from what was fitted and found.

main_prose <- function(fit, results, check, summary, cautions, sensitivity) {
  occupancy <- results$occupancy
  about <- attr(occupancy, "about")
  at_end <- function(x) x[x$time == max(x$time), ]
  when <- time_phrase(about$time, value_text(max(occupancy$time)))
  final <- estimate_table(at_end(occupancy))[, -1, drop = FALSE]
  contrast <- results$occupancy_contrast
  flagged <- unique(tolower(predictive_titles[check$checks$check[check$checks$flagged]]))
  new_prose(
    if (!has_converged(fit)) "WARNING: the chains have NOT converged. Do not use these numbers.",
    if (!has_named_states(fit_info(fit)$spec)) describe_state_meanings(fit),
    titled_table(final, paste0(
      "Estimated share of subjects in each true state at ", when, ", with ",
      level_text(about$level), " credible intervals"
    )),
    if (!is.null(contrast)) contrast_sentences(at_end(contrast)),
    if (length(flagged) > 0) {
      paste0(
        "Caution: the model does not fit these data in every respect (",
        paste(flagged, collapse = "; "), "). See the model checks before relying on it."
      )
    },
    caution_text(unique(c(summary$cautions, cautions))),
    if (!is.null(sensitivity)) {
      c(
        paste0(
          "A sensitivity analysis multiplied the odds of missing a visit in state ",
          quoted_list(sensitivity$worse), ", to look for a multiple that changes the conclusion."
        ),
        describe_tipping(sensitivity)
      )
    } else if (!fit_info(fit)$spec$informative) {
      "These results assume that visits are missed at random, which the data cannot confirm."
    }
  )
}

# States that are not named after the levels of a rating are known by what is recorded in them.
describe_state_meanings <- function(fit) {
  spec <- fit_info(fit)$spec
  part <- outcome_parts(spec)[[1]]
  groups <- outcome_draws(fit, 1L, rlang::current_env())
  sentences <- vapply(groups, function(draws) {
    typical <- kind_of(part)$describe_states(part, matrix(colMeans(draws), length(spec$states)))
    places <- paste0(typical$values, " in state \"", spec$states, "\"")[!silent_rows(part)]
    paste0(typical$measure, " ", part$outcome, " is ", plain_list(places, 12), ".")
  }, "")
  if (all(sentences == sentences[1])) {
    return(paste("The", sentences[[1]]))
  }
  paste0("For ", names(groups), ", the ", sentences, collapse = " ")
}

# Every number is given with its direction, so that no sign has to be read.
contrast_sentences <- function(x) {
  direction <- function(difference) ifelse(difference >= 0, "higher", "lower")
  points <- function(difference, unit = "") {
    sprintf("%.1f %s%s", 100 * abs(difference), unit, direction(difference))
  }
  opening <- paste0("The share in state \"", x$state, "\" is ")
  ifelse(
    is.na(x$prob_higher),
    paste0(opening, "the same for ", x$group, " and ", x$reference, " under this model."),
    paste0(
      opening, points(x$estimate, "percentage points "), " for ", x$group, " than for ",
      x$reference, " (", level_text(attr(x, "about")$level), " interval from ", points(x$lower),
      " to ", points(x$upper), "). The probability that it is ", direction(x$estimate), " is ",
      chance_text(ifelse(x$estimate >= 0, x$prob_higher, 1 - x$prob_higher)), "."
    )
  )
}

data_prose <- function(info, arms) {
  data <- info$data
  seen <- has_outcome(data$outcomes)
  steps <- sort(unique(data$visits$step[seen]))
  if (length(steps) > 20) steps <- steps[spread_steps(length(steps) - 1, 20) + 1]
  sizes <- tabulate(arms, nlevels(arms))
  counts <- table(factor(data$visits$step[seen], steps), arms[data$visits$subject[seen]])
  cells <- sprintf("%d (%.0f%%)", counts, 100 * counts / pmax(sizes, 1)[col(counts)])
  cells <- cbind(value_text(axis_time(data, steps)), matrix(cells, length(steps)))
  colnames(cells) <- c(time_title(data), paste0(levels(arms), " (", sizes, " subjects)"))
  usual <- usual_steps(data)
  attended <- tabulate(data$visits$subject[seen & data$visits$step %in% usual], length(arms))
  new_prose(
    paste0(
      "The data hold ", counted(length(arms), "subject"), " and ", counted(sum(seen), "visit"),
      " with an outcome. ",
      if (length(usual) > 0) {
        paste0(
          "Most of those still in the trial were seen at ",
          time_phrase(time_title(data), plain_list(value_text(axis_time(data, usual)), 12)), "; ",
          sum(attended == length(usual)), " of the subjects were seen at all of these times."
        )
      }
    ),
    paste0(vapply(data$outcomes, describe_outcome, ""), "."), c(data$notes, info$notes),
    titled_table(cells, paste0(
      "Subjects with an outcome at each time",
      if (!all(data$visits$step[seen] %in% steps)) " (20 of the times are shown)"
    ))
  )
}

methods_prose <- function(fit, by, level) {
  info <- fit_info(fit)
  facts <- describe_fit(fit)
  new_prose(
    paste(collapse = " ", c(
      paste0(
        "We fitted a Bayesian hidden Markov model. Each subject is in one of ",
        counted(length(info$spec$states), "true state"), " (",
        quoted_list(info$spec$states, 12), "), ",
        if (!is_rated_exactly(info$spec)) "which is not seen directly, ", "and may change state ",
        "from one step to the next. Time runs in ",
        describe_steps(info$data),
        ". What is recorded at a visit depends on the state: ", facts[["Outcome"]], "."
      ),
      if (info$runs[[1]]$relabelled) {
        paste0("In every draw the states were ", describe_relabelling(info$spec), ".")
      },
      describe_design(info, by)
    )),
    paste(collapse = " ", c(
      missingness_sentences(info$spec$parts$attendance, info$spec$states),
      if (info$spec$informative) describe_schedule(info$spec, info$data)
    )),
    paste0(
      "The priors were: ", facts[["Prior"]], ". We sampled the posterior with the ",
      facts[["Sampler"]], ", in the R package phmmr. Results are posterior means with ",
      "equal-tailed ", level_text(level), " credible intervals, unless a table says otherwise."
    )
  )
}

describe_design <- function(info, by) {
  spec <- info$spec
  parts <- unname(spec$parts)
  subjects <- vapply(parts, function(part) kind_of(part)$subject, "")
  shared <- subjects[match(spec$shared, vapply(parts, `[[`, "", "role"))]
  covariates <- Map(function(part, subject) {
    if (!is.null(part$formula)) {
      terms <- deparse1(part$formula[[2]])
      paste0("Covariates act on ", part$outcome %||% subject, ": ", terms, ".")
    }
  }, parts, subjects)
  c(
    if (!is.null(spec$groups)) {
      paste0(
        "Each ", info$data$columns$by, " has its own parameters",
        if (length(shared) > 0) paste0(", except for ", plain_list(shared)), "."
      )
    },
    unlist(covariates),
    if (length(setdiff(settable_columns(info, course_parts), by)) > 0) {
      "Results are averaged over the covariates of all the subjects."
    },
    unique(unlist(lapply(parts, function(part) kind_of(part)$methods(part)))),
    if (!is.null(spec$known)) {
      paste0("The state is certain where column ", quoted_list(spec$known), " gives it.")
    },
    if (any(spec$death)) {
      paste0(
        "A record of ", quoted_list(spec$states[spec$death]), " was read as having happened ",
        if (spec$dated) "in the step that ends then." else "at some time since the last visit."
      )
    },
    if (any(spec$late_entry)) "Subjects who entered late were taken to be alive at entry.",
    if (length(spec$censored) > 0) {
      paste0("Among the outcomes, ", describe_state_sets(info$model$censored), ".")
    }
  )
}

convergence_prose <- function(fit) {
  info <- fit_info(fit)
  found <- info$diagnostics
  worst <- utils::head(order(!is_unconverged(found), found$ess_bulk), 5)
  cells <- cbind(
    parameter = variable_titles(info)[worst],
    `R-hat` = sprintf("%.3f", found$rhat[worst]),
    `effective draws, bulk` = sprintf("%.0f", found$ess_bulk[worst]),
    `effective draws, tail` = sprintf("%.0f", found$ess_tail[worst])
  )
  new_prose(
    paste0(
      "The chains have ", describe_convergence(info), ". Convergence means that every R-hat is ",
      "below ", largest_rhat, " and every effective sample size is above ", least_ess, "."
    ),
    titled_table(cells, "The parameters that were hardest to sample")
  )
}

versions_prose <- function(info, check) {
  packages <- c("coda", "ggplot2")
  values <- c(
    `seed of the fit` = info$settings$seed, `seed of the checks` = check$seed,
    `phmmr, for the fit` = info$version, `phmmr, for this report` = package_version_text(),
    R = paste0(getRversion(), " on ", R.version$platform),
    vapply(packages, function(name) format(utils::packageVersion(name)), "")
  )
  new_prose(titled_table(cbind(item = names(values), value = values)))
}
