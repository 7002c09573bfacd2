# From the arguments of an estimate or a contrast to the draws of each scenario's results.

# A *posed* question has the `question`, its `scenarios`, the `pairs` of those to compare, what
# makes its intervals `robust`, and the arms' column `by`. Any `bound` assumption holds up to the
# step `last`, and has the sentences that state it.
#
# `asked` has the arguments of phmm_contrast(). `grid` has deltas in place of the assumption's own.
pose_question <- function(info, asked, compare, call, grid = NULL) {
  assume <- check_assume(asked$assume, call)
  question <- new_question(info, asked$what, asked, call)
  abort_if(is.null(assume) && !is.null(question$rule), c("assume", "argument"), call, c(
    "A {.arg rule} is about each subject's own visits, so it needs an assumption about the rest.",
    i = "Leave out {.arg assume}, or give it as {.code phmm_assume()}."
  ))
  question <- with_direction(question, asked$better, assume, info, call)
  question$whom <- read_whom(asked, info$spec, call)
  abort_if(!compare && is_between_arms(question$quantity), c("estimate", "argument"), call, c(
    "{.val {question$what}} compares two arms.", i = "Ask for it in {.fn phmm_contrast}."
  ))
  by <- asked$by %||% if (compare || !is.null(assume)) {
    compared_column(info, asked$newdata, call)
  } else {
    unless_set(grouping_column(info), asked$newdata)
  }
  scenarios <- new_scenarios(info, asked$newdata, by, call)
  check_informed(scenarios$values, info$spec, call)
  posed <- list(
    question = question, scenarios = scenarios, by = by, robust = read_robust(asked, info, call)
  )
  if (compare) posed$pairs <- pair_scenarios(scenarios$labels, asked$reference, info, call)
  if (is.null(assume)) posed else with_assumption(posed, assume, info, asked, call, grid)
}

# Adds whether the scale is `reversed`, and the ranks of a question that compares subjects.
with_direction <- function(question, better, assume, info, call) {
  spec <- info$spec
  is_ranked <- !is.null(question$quantity$sides)
  if (!is.null(better) && !(is_ranked && length(better) > 1)) {
    check_choice(better, c("higher", "lower"), "better", call)
    refuse_if(length(better) > 1, better, "\"higher\" or \"lower\"", call)
  }
  scored <- if (!question$quantity$share || is_ranked) question$outcome
  if (is_ranked) scored <- scored %||% spec$naming$outcome %||% 1
  # More of a move, or of agreement, says nothing of which states are good.
  is_plain <- question$quantity$assumable && !isTRUE(question$is_valued)
  sets <- if (is_plain) lapply(question$sets, function(set) spec$states[set])
  question$reversed <- stated_direction(better, assume, spec, scored, sets, call)
  if (is_ranked) with_ranks(question, better, info, call) else question
}

with_assumption <- function(posed, assume, info, asked, call, grid) {
  question <- posed$question
  check_assumable(question, asked$newdata, call)
  assume$reversed <- question$reversed
  posed$bound <- bind_assumption(assume, info, posed$by, asked$reference, call, grid, question)
  # On a grid, a time in state does not count the state at its horizon.
  lag <- (question$what == "time_in_state") * (least_gap(info$data) == 1)
  posed$last <- max(max(question$steps) - lag, 0)
  posed$assumption <- describe_assumption(posed$bound, info, posed$last, call, is.null(grid))
  posed
}

# The `keys` of one scenario's results, their `log_prior`, `notes`, any `jackknife`, and for each
# scenario its `results`. Those have, for each delta, the draws of the `values`; under an assumption
# the `plain` averages; and for a jackknife, the values of the cohort `apart`.
answer_question <- function(fit, posed, draws, call) {
  info <- fit_info(fit)
  question <- posed$question
  scenarios <- posed$scenarios
  is_assumed <- !is.null(posed$bound)
  cohort_for <- function(row, info) {
    cohort <- new_cohort(info, scenarios$values[row, , drop = FALSE], question$parts, call)
    with_lives(cohort, question$mortality)
  }
  # Scenarios set the same columns, so their cohorts are of one size.
  first <- cohort_for(1, info)
  draws <- affordable_draws(fit, posed, first, draws, call)
  condensed <- is_condensed(posed, first, nrow(draws))
  jackknife <- new_jackknife(posed$robust, info, draws, call)
  departs <- !is.null(jackknife) && (length(first$subjects) > 1 || is_assumed)
  rows <- seq_len(nrow(scenarios$values))
  each <- by_imputation(fit, info$data, draws, function(data, draws) {
    own <- replace(info, "data", list(data))
    values_of <- scenario_values(own, posed, call)
    # The first table's subjects give the departures.
    on.exit(departs <<- FALSE)
    lapply(rows, function(row) {
      cohort <- if (row == 1 && is.null(info$members)) first else cohort_for(row, own)
      apart <- if (departs) unname(values_of(cohort, row, jackknife$centre, TRUE)$values)
      cohort$condensed <- condensed
      c(values_of(cohort, row, draws, FALSE), list(apart = apart))
    })
  })
  found <- lapply(rows, function(row) {
    stacked <- function(name) stack_draws(each, function(own) own[[row]][[name]])
    replace(each[[1]][[row]], c("values", "within"), lapply(c("values", "within"), stacked))
  })
  results <- lapply(found, function(result) {
    values <- unname(result$values)
    each <- if (is_assumed) split_deltas(values, nrow(draws)) else list(list(values = values))
    rows <- seq_len(NROW(result$apart) / length(each))
    Map(function(own, before) {
      c(own, list(apart = result$apart[before + rows, , drop = FALSE]))
    }, each, (seq_along(each) - 1) * length(rows))
  })
  varying <- Filter(function(column) any(column != column[1]), first$frame)
  averaged <- setdiff(names(varying), names(scenarios$values))
  if (question$whom$typical) averaged <- setdiff(averaged, centre_columns(info$spec))
  available <- length(fit) * nrow(fit[[1]])
  notes <- c(
    question$notes, question$mortality$note, question$whom$note, posed$robust$note,
    describe_times(info, question),
    if (length(averaged) > 0) {
      paste0(
        "Averaged over all the subjects' values of ", quoted_list(averaged),
        if (condensed) ", to about 2% of each result's posterior standard deviation", "."
      )
    },
    if (nrow(draws) < available) paste0("From ", nrow(draws), " of the ", available, " draws.")
  )
  list(
    keys = found[[1]]$keys, results = results, log_prior = whole_log_prior(info$spec, draws),
    notes = notes, is_averaged = length(averaged) > 0, jackknife = jackknife,
    imputations = draw_imputations(fit, nrow(draws)),
    within = if (!is_assumed) lapply(found, `[[`, "within"),
    is_heavy = max(question$steps) == Inf && any(vapply(found, has_heavy_tail, NA))
  )
}

# A few draws in which subjects hardly ever leave can make a mean of any size.
has_heavy_tail <- function(result) {
  is_far <- function(x) isTRUE(mean(abs(x)) > 1.01 * stats::quantile(abs(x), 0.8, na.rm = TRUE))
  any(apply(result$values, 2, is_far))
}

# A result with the share of each row that lies beyond the follow-up: as a column for a lifetime,
# and otherwise in a note. `parts` has the draws of the `values` and of what lies `within` it.
with_beyond <- function(result, parts, posed) {
  about <- attr(result, "about")
  shares <- if (!is.null(parts$within)) beyond_shares(parts$values, parts$within, about$median)
  whose <- if (is.null(about$type)) "each result" else "each difference"
  if (!is.null(shares) && any(posed$question$is_lifetime, posed$question$is_valued)) {
    result$beyond <- shares
    note <- paste("`beyond` is the share of", whose, "that lies beyond the follow-up.")
  } else {
    note <- if (any(shares != 0, na.rm = TRUE)) {
      range <- paste0(unique(round(100 * range(shares, na.rm = TRUE))), "%", collapse = " to ")
      paste0("Of ", whose, ", ", range, " lies beyond the follow-up.")
    }
  }
  attr(result, "about")$notes <- c(note, about$notes)
  result
}

# A function that gives the `keys` and `values` of the cohort of the scenario in some `row`.
scenario_values <- function(info, posed, call) {
  question <- posed$question
  assumed <- if (!is.null(posed$bound)) {
    rows <- assumed_rows(info, posed$bound, question, call)
    assumed_request(info, posed$bound, rows, rows$step %in% c(0, question$steps), call)
  }
  function(cohort, row, draws, apart) {
    cohort[c("draws", "apart")] <- list(draws_for(question$whom, draws, info$spec), apart)
    if (!is.null(assumed)) {
      fields <- arm_assumption(posed$bound, row, info$settings$seed)
      cohort <- c(assumed_cohort(cohort, assumed, fields), posed["bound"])
    }
    question$quantity$values(cohort, question)
  }
}

# The draws of a result's `values`, widened if there is a jackknife, and their `summaries`. Under an
# assumption, an estimate is the mean of the averages without the bootstrap's weights.
summarise_result <- function(result, jackknife, about) {
  values <- result$values
  centres <- if (!about$median) colMeans(result$plain %||% values)
  values <- widen_by_rubin(values, about$imputations, about)
  if (!is.null(jackknife)) {
    values <- widen_draws(values, as_departures(result$apart), jackknife, about, result$plain)
  }
  summaries <- summarise_quantity(values, about$level, about$median)
  if (!about$median && any(lengths(list(result$plain, jackknife, about$imputations)) > 0)) {
    summaries$estimate <- centres
    summaries$lower <- pmin(summaries$lower, centres)
    summaries$upper <- pmax(summaries$upper, centres)
  }
  list(values = values, summaries = summaries)
}

new_estimate <- function(keys, summaries, values, about, class = NULL) {
  about$keys <- names(keys)
  about$notes <- c(about$notes, if (anyNA(summaries$estimate)) {
    paste(
      "NA marks a result that does not exist in some draws: a ratio of two zeros, or a result",
      "among subjects of whom there are none, or too few."
    )
  })
  colnames(values) <- result_names(keys, about)
  structure(
    cbind(keys, summaries, row.names = NULL),
    draws = values, about = about, class = c(class, "phmm_estimate", "data.frame")
  )
}

result_names <- function(table, about) {
  labels <- lapply(unname(as.list(table)[about$keys]), value_text)
  sprintf("%s[%s]", about$what, do.call(paste, c(labels, sep = ",")))
}

#' @rdname phmm_estimate
#' @param x A result of `phmm_estimate()` or [phmm_contrast()], or some of its rows.
#' @method as.mcmc.list phmm_estimate
#' @export
as.mcmc.list.phmm_estimate <- function(x, ...) {
  about <- attr(x, "about")
  values <- attr(x, "draws")
  columns <- if (is_whole_estimate(x)) match(result_names(x, about), colnames(values))
  abort_if(length(columns) == 0 || anyNA(columns), "format", environment(), c(
    "These rows no longer match their draws.",
    i = "Take rows of the result with {.code x[rows, ]}, and keep its columns as they are."
  ))
  chain <- rep(seq_len(about$chains), each = nrow(values) / about$chains)
  coda::mcmc.list(lapply(seq_len(about$chains), function(number) {
    coda::mcmc(values[chain == number, columns, drop = FALSE])
  }))
}
