# A planned trial in words: its report, and the print of assumed values.

# The passages and the plot of a design report.
design_findings <- function(power, others, call) {
  trials <- attr(power, "trials")
  is_whole <- is_whole_power(power) && identical(nrow(attr(power, "errors")), nrow(power))
  refuse_if(!is_whole, power, "a whole result of phmm_power()", call, "fit")
  idle <- sub("^$", "...", rlang::names2(others))
  check_none_idle(idle, " on a design report", "Give it to {.fn phmm_power}.", "argument", call)
  about <- attr(power, "about")
  rules <- describe_stopping(trials, trials$stopping)
  contrasts <- unique(contrast_labels(power, about))
  cautions <- caution_text(about$cautions)
  list(
    template = "design.Rmd", plot = plot(power) + ggplot2::labs(title = NULL, caption = NULL),
    rule = new_prose(
      paste0(estimate_heading(power), ". The contrast is ", plain_list(contrasts, 12), "."),
      paste(gsub("`futility`", "its bound", rules), collapse = " "),
      if (is_staged(power)) rule_table(power)
    ),
    cautions = new_prose(if (length(cautions) > 0) cautions else "There are none."),
    operating = operating_prose(power),
    assumptions = new_prose(
      paste(setdiff(about$power_notes, rules), collapse = " "), truth_table(trials$plan),
      if (!is.null(trials$plan$model)) describe_baselines(trials$plan$model)
    ),
    analysis = planned_prose(trials$plan), versions = versions_table(c(
      `seed of the simulation` = trials$plan$seed, `phmmr, for the simulation` = trials$plan$version
    ))
  )
}

# Text columns that say which case each of some rows is.
case_columns <- function(rows, about) {
  labels <- contrast_labels(rows, about)
  numbers <- lapply(as.list(rows)[names(rows) %in% c("n", "effect", "drift")], number_text, 7)
  cbind(contrast = if (length(unique(labels)) > 1) labels, do.call(cbind, numbers))
}

rule_table <- function(power) {
  looks <- attr(power, "looks")
  looks <- looks[setdiff(names(looks), c("effect", "drift"))]
  titled_table(title = "The rule at each look", unique(cbind(
    case_columns(looks, attr(power, "about")), look = looks$look,
    `subjects an arm` = number_text(looks$size, 6),
    `success above` = sprintf("%.5f", looks$threshold),
    `futility below` = if (any(looks$futility > 0)) sub("^0$", "-", number_text(looks$futility, 4))
  )))
}

operating_prose <- function(power) {
  about <- attr(power, "about")
  looks <- attr(power, "looks")
  errors <- attr(power, "errors")
  count <- power$replicates[1]
  share <- function(x) {
    error <- sqrt(x * (1 - x) / count)
    if (!all(is.na(x))) ifelse(is.na(x), "-", sprintf("%.1f%% (%.1f)", 100 * x, 100 * error))
  }
  number <- function(name) {
    text <- paste0(number_text(power[[name]], 3), " (", number_text(errors[[name]], 2), ")")
    if (!all(is.na(power[[name]]))) replace(text, is.na(power[[name]]), "-")
  }
  has_looks <- any(looks$look > 1)
  cases <- case_columns(power, about)
  new_prose(
    paste0(
      "Each row is from ", counted(count, "simulated trial"), ", and n is the planned size of an ",
      "arm. Monte Carlo standard errors are in brackets. A success is a type I error if ",
      "the truth does not lie beyond ", number_text(attr(power, "trials")$margin, 7), "."
    ),
    titled_table(title = "Operating characteristics", cbind(
      cases, success = share(power$power),
      `95% interval` = paste(share_writer(power$lower), "to", share_writer(power$upper)),
      `expected size of an arm` = if (has_looks) number("expected_n"),
      duration = number("duration"), `failed or unconverged` = power$unconverged
    )),
    if (!all(is.na(power$truth))) {
      titled_table(title = "The estimate when a trial stops", cbind(
        cases, truth = number_text(power$truth, 3), bias = number("bias"),
        `coverage of the 95% interval` = share(power$coverage)
      ))
    },
    if (has_looks) {
      titled_table(title = "The chance of stopping at each look", cbind(
        case_columns(looks, about), look = looks$look, `for success` = share(looks$success),
        `for futility` = if (any(looks$futility > 0)) share(looks$futile),
        `mean time` = if (!anyNA(looks$elapsed)) number_text(looks$elapsed, 3)
      ))
    }
  )
}

truth_table <- function(plan) {
  if (!is.null(plan$truth)) {
    spec <- titled_spec(plan$model)
    shown <- !duplicated(spec$variables$position)
    cells <- cbind(parameter = label_variables(spec)$label, value = number_text(plan$truth, 3))
    titled_table(cells[shown, , drop = FALSE], "The true values, before any effect or drift")
  }
}

planned_prose <- function(plan) {
  info <- plan$analysis
  info$borrowed_weight <- NULL
  sentences <- c(trial_sentence(info), model_sentences(info, describe_outcomes(info$data)))
  detail <- c(
    model = describe_structure(info), priors = describe_prior(titled_spec(info), info$prior),
    borrowed = describe_borrowed(info)
  )
  new_prose(
    "Each simulated trial was analysed as the real one will be.", paste(sentences, collapse = " "),
    titled_table(cbind(item = names(detail), detail), "The planned model and its priors"),
    paste0(
      "Each look at each simulated trial had a full posterior, from four chains of ", plan$draws,
      " draws, or more if those had not converged. A trial that could not be analysed did ",
      "not succeed."
    )
  )
}

#' @rdname phmm_design
#' @export
print.phmm_design <- function(x, ...) {
  info <- fit_info(x$fit)
  data <- info$data
  times <- axis_time(data, sort(unique(data$visits$step[!is_ended(info$spec, data, NULL)])))
  print_fields(x, "A trial from assumed values", c(
    Visits = paste0(plain_list(number_text(times, 7), 12), ", in ", describe_steps(data)),
    Model = describe_structure(info),
    Analysis = if (is.null(x$pilot)) "that same model" else "phmm_trial()"
  ))
  shown <- !duplicated(info$spec$variables$position)
  values <- read_whole_values(x$values, info$spec, "x", NULL)
  writeLines("")
  print(row.names = FALSE, right = FALSE, data.frame(
    parameter = label_variables(info$spec)$label, value = number_text(values, 3)
  )[shown, ])
  what <- if (length(info$spec$states) > 1) "occupancy" else "mean"
  found <- suppressWarnings(phmm_estimate(x$fit, what, times = max(times), by = "arm"))
  writeLines(c("", paste0(estimate_heading(found), ", at time ", number_text(max(times), 7), ":")))
  cells <- as.list(found)[names(found) %in% c("group", "state")]
  print(round(tapply(found$estimate, cells, c), 3))
  invisible(x)
}
