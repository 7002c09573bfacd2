# The methods, convergence and versions of a report, written from what was fitted.

methods_prose <- function(fit, by, level, assumption = NULL) {
  info <- fit_info(fit)
  facts <- describe_fit(fit)
  new_prose(
    paste(collapse = " ", c(
      trial_sentence(info), model_sentences(info, facts[["Outcome"]]),
      if (info$runs[[1]]$relabelled) {
        paste0("In every draw the states were ", describe_relabelling(titled_spec(info)), ".")
      },
      describe_design(info, by)
    )),
    paste(collapse = " ", c(
      missingness_sentences(info$spec), imputation_sentences(info),
      if (info$spec$informative) describe_schedule(info$spec, info$data),
      if (!is.null(assumption)) "That is how the model was fitted. The results assume more.",
      assumption
    )),
    paste0(
      "The priors were: ", gsub("(initial|transition) fixed; ", "", facts[["Prior"]]),
      sprintf(". The prior borrowed %s", describe_borrowed(info)),
      ". We sampled the posterior with the ",
      sub(" [(]\"[a-z]+\"[)]", "", facts[["Sampler"]]), ", in the R package phmmr. Results are ",
      "posterior means with equal-tailed ", level_text(level), " credible intervals, unless a ",
      "table says otherwise."
    )
  )
}

trial_sentence <- function(info) {
  if (!is.null(info$trial)) {
    paste(
      "We followed the package's recipe for a trial: the arms start alike, and each has its own",
      "effect over time. The intervals of results are robust to the dependence between visits, by",
      "the infinitesimal jackknife.",
      if (!is.null(info$trial$cluster)) {
        paste0("Its units are the values of ", quoted_list(info$trial$cluster), ".")
      }
    )
  }
}

model_sentences <- function(info, outcome) {
  states <- info$spec$states
  time <- describe_passing(describe_steps(info$data))
  if (length(states) == 1) {
    return(c(paste0("We fitted a Bayesian model for repeated measures of ", outcome, "."), time))
  }
  paste0(
    "We fitted a Bayesian hidden Markov model. Each subject is in one of ",
    counted(length(states), "true state"), " (", quoted_list(states, 12), "), ",
    if (!is_rated_exactly(info$spec)) "which is not seen directly, ", "and may change state ",
    axis_words(info$data)$moves, ". ", time,
    " What is recorded at a visit depends on the state: ", outcome, "."
  )
}

describe_design <- function(info, by) {
  spec <- titled_spec(info)
  parts <- unname(described_parts(spec))
  subjects <- vapply(parts, function(part) kind_of(part)$subject, "")
  shared <- subjects[match(spec$shared, vapply(parts, `[[`, "", "role"))]
  covariates <- Map(function(part, subject) {
    terms <- sub("^~", "", part$written_formula %||% formula_text(part$formula))
    if (isTRUE(nzchar(terms)) && !grepl("->|[|]", terms)) terms <- term_words(part$formula, info)
    if (isTRUE(nzchar(terms))) {
      paste0("Covariates act on ", part$outcome %||% subject, ": ", terms, ".")
    }
  }, parts, subjects)
  c(
    if (!is.null(spec$groups)) {
      paste0(
        "Each group (by ", column_title(info$data, info$data$columns$by),
        ") has its own parameters",
        if (length(shared) > 0) paste0(", except for ", plain_list(shared)), "."
      )
    },
    unlist(covariates), sprintf("The %s.", describe_changes(dynamics_of(info$model))),
    if (has_exact_rows(spec$exact)) {
      paste0("Where they do not repeat the state before them, ", describe_exact(spec$exact), ".")
    },
    describe_weights(spec, info$data, NULL),
    if (length(setdiff(settable_columns(info, c(course_parts, outcome_names(spec))), by)) > 0) {
      "Results are averaged over the covariates of all the subjects."
    },
    unique(unlist(lapply(parts, function(part) kind_of(part)$methods(part)))),
    if (!is.null(spec$known)) {
      paste0("The state is certain where column ", quoted_list(spec$known), " gives it.")
    },
    if (any(spec$death)) {
      paste0(
        "A record of ", quoted_list(spec$states[spec$death]), " was read as having happened ",
        if (spec$dated) axis_words(info$data)$dated else "at some time since the last visit", "."
      )
    },
    if (any(spec$late_entry)) "Subjects who entered late were taken to be alive at entry.",
    if (length(spec$censored) > 0) {
      paste0("Among the outcomes, ", describe_state_sets(info$model$censored), ".")
    }
  )
}

# "arm, week as a category, and arm by week".
term_words <- function(formula, info) {
  terms <- stats::terms(formula)
  variables <- formula_codes(terms)
  titles <- vapply(variables, function(code) {
    columns <- intersect(all.vars(code), names(info$data$table))
    titles <- vapply(columns, column_title, "", data = info$data)
    toString(replace(titles, columns %in% info$model$baseline, "the baseline value"))
  }, "")
  forms <- vapply(seq_along(variables), function(i) variable_form(variables[[i]], titles[i]), "")
  words <- apply(attr(terms, "factors") > 0, 2, function(own) {
    if (sum(own) == 1) forms[own] else paste(titles[own], collapse = " by ")
  })
  plain_list(unique(words), 40)
}

variable_form <- function(code, title) {
  name <- if (is.call(code)) rlang::call_name(code) %||% ""
  if (is.null(name)) {
    title
  } else if (is_factor_call(code) || startsWith(name, "visit")) {
    paste(title, "as a category")
  } else if (name %in% c("ns", "bs", "s")) {
    paste0("a ", if (name == "s") "penalised ", "spline in ", title)
  } else {
    sub("^I[(](.*)[)]$", "\\1", deparse1(code))
  }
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
  versions_table(c(
    `seed of the fit` = info$settings$seed, `seed of the checks` = check$seed,
    `phmmr, for the fit` = info$version
  ))
}

# Some named `values`, and then the versions that write the report.
versions_table <- function(values) {
  values <- c(
    values, `phmmr, for this report` = package_version_text(),
    R = paste0(getRversion(), " on ", R.version$platform),
    vapply(c("coda", "ggplot2"), function(name) format(utils::packageVersion(name)), "")
  )
  new_prose(titled_table(cbind(item = names(values), value = values), "Seeds and versions"))
}

imputation_sentences <- function(info) {
  if (!is.null(info$members)) {
    c(
      paste0(
        "Missing covariates were imputed ", length(info$members), " times before the fit. The ",
        "model was fitted to each completed table, and the draws were pooled."
      ),
      "Convergence was judged within each, and the intervals of the results follow Rubin's rules.",
      "The baseline values and the model checks are those of the first table."
    )
  }
}
