# The primary result beside each sensitivity analysis.

# The user's `sensitivity` as `refits`, a result of phmm_sensitivity(), and `assumptions`, which are
# NULL if they are left to the report.
read_analyses <- function(sensitivity, call) {
  is_one <- inherits(sensitivity, c("phmm_sensitivity", "phmm_assume"))
  given <- if (is_one) list(sensitivity) else if (!isFALSE(sensitivity)) sensitivity
  is_assumed <- vapply(given, inherits, NA, "phmm_assume")
  is_refit <- vapply(given, inherits, NA, "phmm_sensitivity")
  rule <- "a list of results of phmm_assume() and at most one of phmm_sensitivity(), or FALSE"
  refuse_if(!all(is_assumed | is_refit) || sum(is_refit) > 1, sensitivity, rule, call)
  list(
    refits = if (any(is_refit)) given[[which(is_refit)]],
    assumptions = if (any(is_assumed) || isFALSE(sensitivity)) as.list(given[is_assumed])
  )
}

# The usual strategies in place of the primary one, for the same events.
usual_assumptions <- function(estimand) {
  info <- estimand$info
  assume <- estimand$assume %||% phmm_assume(reference = estimand$reference)
  is_known <- !is.null(assume$reference %||% info$trial) || any(is_control(levels(estimand$arms)))
  if (!has_dropouts(estimand) || !is_known) {
    return(NULL)
  }
  own <- unique(strategies_of(assume))
  is_same <- length(own) == 1 && all(assume$delta == 0) && !is.null(estimand$assume %||% info$trial)
  strategies <- c("mar", "jump_to_reference", "copy_reference", "copy_increments")
  assume[c("delta", "after")] <- list(NULL, assume$after %||% "keep")
  lapply(setdiff(strategies, own[is_same]), with_strategy, assume = assume)
}

assumption_title <- function(assume) {
  names <- sub(".*[(](.*)[)]$", "\\1", strategy_phrases[unique(strategies_of(assume))])
  deltas <- paste0(number_text(assume$delta, 3), sprintf(" on %s", names(assume$delta)))
  paste0(
    capitalised(plain_list(names)),
    if (any(assume$delta != 0)) paste(", with a delta of", plain_list(deltas))
  )
}

# A data frame of the contrasts, with the `analysis` of each; or NULL if there is only the primary.
compare_analyses <- function(estimand, analyses) {
  primary <- estimand$primary$contrast
  if (is.null(primary)) {
    return(NULL)
  }
  assumptions <- analyses$assumptions %||% usual_assumptions(estimand)
  titles <- vapply(assumptions, assumption_title, "")
  titles <- ifelse(rlang::have_name(assumptions), rlang::names2(assumptions), titles)
  results <- lapply(assumptions, function(assume) {
    assume["reference"] <- list(assume$reference %||% estimand$reference)
    assume$reversed <- estimand$reversed
    fit <- if (is.null(analyses$assumptions)) estimand$fit else estimand$whole
    own <- list(fit = fit, assume = assume, is_alone = FALSE, primary = NULL)
    own <- replace(estimand, names(own), own)
    rlang::inject(report_contrast(own, !!!primary_arguments(estimand)))
  })
  refits <- refit_results(analyses$refits, primary)
  results <- c(list(`Primary analysis` = primary), stats::setNames(results, titles), refits)
  columns <- c("group", "reference", "estimate", "lower", "upper", "prob_higher")
  rows <- do.call(rbind, unname(Map(function(x, title) {
    data.frame(analysis = title, as.list(x)[columns])
  }, results, make.unique(names(results), " "))))
  if (length(results) > 1) structure(rows, about = attr(primary, "about"))
}

# The contrasts at each multiple, if they are of the same quantity as the primary.
refit_results <- function(refits, primary) {
  rows <- if (!is.null(refits)) converged_part(refits)$contrasts
  about <- attr(primary, "about")
  if (is.null(rows) || !identical(refits$about[c("title", "type")], about[c("title", "type")])) {
    return(NULL)
  }
  is_same <- result_names(rows, refits$about) %in% result_names(primary, about)
  rows <- rows[is_same & rows$multiple != 1, ]
  found <- split(rows, rows$multiple)
  stats::setNames(found, sprintf("Odds of a miss %s times as high when worse", names(found)))
}

agreement_sentence <- function(analyses) {
  null <- no_difference(attr(analyses, "about"))
  verdict <- verdicts(analyses, null)
  differs <- verdict != verdict[match(analyses$group, analyses$group)]
  count <- length(unique(analyses$analysis)) - 1
  others <- unique(analyses$analysis[differs])
  paste0(
    "Of the sensitivity analyses (", count, " in all), ",
    if (any(differs)) length(others) else "none",
    if (length(others) > 1) " differ" else " differs", " on whether the interval excludes ", null,
    if (any(differs)) paste0(": ", quoted_list(others, 12)), "."
  )
}

# The `prose` and the `plot` of those contrasts.
analyses_results <- function(analyses, estimand) {
  about <- attr(analyses, "about")
  rows <- with_arm_titles(analyses, estimand)
  rows$text <- interval_cells(rows, quantity_words(estimand)$difference)
  comparison <- paste(rows$group, "minus", rows$reference)
  is_several <- length(unique(comparison)) > 1
  order <- order(match(comparison, comparison))
  cells <- cbind(
    comparison = if (is_several) comparison, analysis = rows$analysis, rows$text,
    chance_text(rows$prob_higher)
  )
  colnames(cells)[ncol(cells) - 1:0] <- c(
    interval_title(contrast_title(about), estimand),
    paste("probability higher for", sole_label(rows$group, "the arm"))
  )
  rows$label <- rows$analysis
  rows$is_apart <- rows$analysis != rows$analysis[1]
  if (is_several) rows$panel <- factor(comparison, unique(comparison))
  title <- paste("The primary result and its sensitivity analyses:", contrast_formula(rows))
  list(
    prose = new_prose(titled_table(cells[order, , drop = FALSE], title), paste(
      "Each sensitivity analysis keeps the subjects' own visits, and fills in the others under its",
      "assumption. Those that use the reference arm change nothing for its own subjects."
    )),
    plot = plot_forest(rows[order, ], about)
  )
}
