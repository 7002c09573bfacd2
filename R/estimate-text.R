# Estimates and contrasts in words, and as tables for people to read.

# `posed` is from pose_question(), and `found` from answer_question().
describe_question <- function(fit, posed, found, level) {
  data <- fit_info(fit)$data
  question <- posed$question
  quantity <- question$quantity
  unit <- duration_unit(data)
  link <- if (!is.null(question$ranks) && !is.null(question$subject)) "on"
  title <- paste(c(quantity$title, link, question$subject), collapse = " ")
  title <- paste(c(title, question$over), collapse = ", ")
  time <- if (quantity$of_stay) paste(unit, "in the state") else time_title(data)
  list(
    what = question$what, by = posed[["by"]], time_title = time,
    title = paste0(title, if (quantity$duration) paste(", in", unit)),
    share = quantity$share, rate = quantity$rate, assumption = posed$assumption,
    duration = quantity$duration, unit = unit, median = quantity$median || found$is_heavy,
    level = level,
    time = paste0(if ("horizon" %in% quantity$arguments) "up to ", time),
    chains = length(fit), log_prior = found$log_prior, imputations = found$imputations, notes = c(
      describe_pooling(fit_info(fit)),
      posed$assumption,
      if (!is.null(posed$bound)) {
        given <- if (found$is_averaged) ", given their covariates"
        paste0("The intervals also carry the sampling of subjects", given, ".")
      },
      found$notes, caution_text(posed$cautions),
      if (length(fit_cautions(fit)) > 0) "The fit has cautions: read them before reporting this.",
      if (!has_converged(fit)) "The chains have NOT converged: do not report these numbers."
    )
  )
}

# The one label of a column, or words that stand for several.
sole_label <- function(labels, otherwise) {
  if (length(unique(labels)) == 1) as.character(labels[1]) else otherwise
}

contrast_formula <- function(x) {
  about <- attr(x, "about")
  link <- c(difference = "minus", ratio = "divided by", odds_ratio = "odds divided by those of")
  paste(
    sole_label(x$group, "each group"),
    if (isTRUE(about$is_ranked)) "against" else link[[about$type]],
    sole_label(x$reference, "")
  )
}

# Whether the values are shares, or differences between shares.
is_in_percent <- function(about) {
  (about$share %||% !about$duration) && (about$type %||% "difference") == "difference"
}

estimate_heading <- function(x) {
  about <- attr(x, "about")
  paste0(about$title, if (!is.null(about$type)) paste0(": ", contrast_formula(x)))
}

estimate_notes <- function(x) {
  about <- attr(x, "about")
  c(
    paste0(
      "Posterior ", if (about$median) "medians" else "means", ", with ", level_text(about$level),
      " credible intervals."
    ),
    about$notes
  )
}

direction_note <- function(x) {
  group <- sole_label(x$group, "the group")
  better <- attr(x, "about")$better
  if (isTRUE(attr(x, "about")$is_ranked)) {
    return(paste0(
      "No effect is ", no_difference(attr(x, "about")), ". More favours ", group,
      ", and prob_higher is the probability of that."
    ))
  }
  paste0(
    "prob_higher is the probability that this is higher for ", group, " than for ",
    sole_label(x$reference, ""), ". ",
    if (is.null(better)) {
      paste0("A value near 1 favours ", group, " if higher is better, and near 0 if lower is.")
    } else {
      paste0("Taking ", better, " as better, prob_favours is that of the arm in `favours`.")
    }
  )
}

#' @rdname phmm_estimate
#' @export
print.phmm_estimate <- function(x, ...) {
  if (!is_whole_estimate(x)) {
    return(NextMethod())
  }
  writeLines(c(wrap_lines(estimate_heading(x)), ""))
  shown <- as.data.frame(x)
  numbers <- vapply(shown, is.double, NA) & !names(shown) %in% attr(x, "about")$keys
  is_rate <- isTRUE(attr(x, "about")$rate)
  digits <- list(...)$digits %||% 3
  shorten <- function(x) ifelse(abs(x) < 1 & !is_rate, round(x, digits), signif(x, digits))
  if (is_rate) shown$lower <- negligible_as_zero(shown$lower, shown$estimate)
  shown[numbers] <- lapply(shown[numbers], shorten)
  print(shown, row.names = FALSE, digits = max(digits, 7))
  notes <- c(if (inherits(x, "phmm_contrast")) direction_note(x), estimate_notes(x))
  writeLines(c("", wrap_lines(notes)))
  invisible(x)
}

# "62.1% (55.0 to 69.0)". A difference between shares is in percentage points.
estimate_text <- function(x) {
  about <- attr(x, "about")
  share <- is_in_percent(about)
  text <- function(x) {
    if (isTRUE(about$rate)) {
      return(number_text(x, 3))
    }
    decimals <- 2L - findInterval(abs(x), c(10, 1000))
    if (share) sprintf("%.1f", round(100 * x, 1) + 0) else sprintf("%.*f", decimals, x)
  }
  known <- !is.na(x$estimate)
  x <- x[known, ]
  if (isTRUE(about$rate)) x$lower <- negligible_as_zero(x$lower, x$estimate)
  sign <- if (share && is.null(about$type)) "%"
  cells <- paste0(text(x$estimate), sign, " (", text(x$lower), " to ", text(x$upper), ")")
  replace(rep("-", length(known)), known, cells)
}

key_table <- function(x, without) {
  about <- attr(x, "about")
  keys <- setdiff(about$keys, without)
  titles <- c(time = about$time, interval = paste0("interval (", about$unit, ")"))
  table <- lapply(as.list(x)[keys], value_text)
  as_table(stats::setNames(table, ifelse(keys %in% names(titles), titles[keys], keys)), nrow(x))
}

# The groups side by side.
estimate_table <- function(x) {
  keys <- key_table(x, "group")
  row <- distinct_rows(keys)
  group <- droplevels(x$group)
  cells <- matrix("", max(row), nlevels(group), dimnames = list(NULL, levels(group)))
  cells[cbind(row, as.integer(group))] <- estimate_text(x)
  if (identical(levels(group), "all")) colnames(cells) <- "estimate"
  cbind(as.matrix(keys[!duplicated(row), , drop = FALSE]), cells)
}

contrast_title <- function(about) {
  kind <- sub("_", " ", sub("win", "chance", about$type))
  paste0(kind, if (is_in_percent(about)) ", percentage points")
}

contrast_table <- function(x) {
  about <- attr(x, "about")
  keys <- key_table(x, c("reference", if (length(unique(x$group)) == 1) "group"))
  cells <- cbind(estimate_text(x), chance_text(x$prob_higher))
  colnames(cells) <- c(
    contrast_title(about), paste("probability higher for", sole_label(x$group, "the group"))
  )
  if (!is.null(about$better)) {
    favours <- paste0(x$favours, " (", chance_text(x$prob_favours), ")")
    cells <- cbind(cells, `favours (probability)` = ifelse(is.na(x$favours), "-", favours))
  }
  cbind(as.matrix(keys), cells)
}

# The times of one state come together, so that its course can be read down the page.
estimate_prose <- function(x) {
  others <- setdiff(attr(x, "about")$keys, "time")
  x <- x[order(distinct_rows(as.list(x)[others])), ]
  table <- if (inherits(x, "phmm_contrast")) contrast_table(x) else estimate_table(x)
  new_prose(titled_table(table, estimate_heading(x)), paste(estimate_notes(x), collapse = " "))
}

# Taking columns of a data frame keeps its class, but not its other attributes.
is_whole_estimate <- function(x) {
  about <- attr(x, "about")
  !is.null(about) && nrow(x) > 0 && all(c(about$keys, "estimate", "lower", "upper") %in% names(x))
}

no_difference <- function(about) switch(about$type, difference = 0, win = 0.5, 1)

# Where a result's time counts from, and whether it goes beyond the follow-up.
describe_times <- function(info, question) {
  memory <- if (question$quantity$walk(question) > 0) info$spec$parts$memory
  c(
    if (!is.null(question$times) && !question$quantity$of_stay) describe_start(info$data),
    if (!is.null(question$from) && !is.null(memory)) kind_of(memory)$starts,
    describe_extrapolation(info, max(question$steps) + max(0, question$spans))
  )
}

describe_start <- function(data) {
  if (data$grid$origin != "subject") {
    return(paste0("Time starts at ", phrase_of_step(data, 0), "."))
  }
  paste0(
    "Times count from each subject's first row, and are not values of ",
    quoted_list(data$columns$time), "."
  )
}

describe_extrapolation <- function(info, step) {
  if (step > info$spec$last_step) {
    paste0(
      "Follow-up ends at ",
      times_phrase(time_title(info$data), axis_time(info$data, info$spec$last_step)),
      ", and later results are extrapolated."
    )
  }
}

describe_pooling <- function(info) {
  if (!is.null(info$members)) {
    used <- intersect(imputed_columns(info$data), covariate_names(info$spec))
    paste0(
      "Pooled over ", length(info$members), " imputations",
      if (length(used) > 0) paste(" of", quoted_list(used)), "."
    )
  }
}
