# How the result of phmm_power() reads.

measure_label <- function(about) sub("^(.)", "\\L\\1", about$measure, perl = TRUE)

describe_stopping <- function(trials, stopping) {
  sides <- unique(ifelse(trials$signs > 0, "above", "below"))
  is_single <- length(trials$looks$shares) == 1 && !is.null(stopping$threshold)
  c(
    paste0(
      "A trial succeeds if the contrast is ", if (length(sides) == 1) sides else "beyond", " ",
      number_text(trials$margin, 7), if (length(sides) > 1) ", in the direction of the truth,",
      " with a posterior probability above ",
      if (is_single) number_text(stopping$threshold, 7) else "the threshold of a look", "."
    ),
    if (is.null(stopping$threshold)) {
      paste(
        "The thresholds give a one-sided error of 2.5% in as many other trials, in which the true",
        "contrast is", paste0(number_text(trials$margin, 7), ".")
      )
    },
    if (any(stopping$futility > 0)) "It stops early if that probability is below `futility`.",
    describe_accrual(trials$looks)
  )
}

describe_accrual <- function(looks) {
  if (!is.null(looks$accrual)) {
    paste0(
      "Subjects enter at a rate of ", number_text(looks$accrual, 4), " in one unit of time. ",
      "An early look sees the visits made by then, and the last waits for all."
    )
  } else if (length(looks$shares) > 1) {
    "Each look waits until its subjects have finished, and nobody else has entered by then."
  }
}

describe_scaling <- function(effect) {
  if (all(effect == 0)) {
    ", with the effect removed"
  } else if (any(effect != 1)) {
    paste(", with the effect multiplied by", plain_list(number_text(effect, 7)))
  }
}

# `info` is that of the model which simulates.
describe_truth <- function(given, info) {
  truth <- given$truth
  source <- if (isTRUE(info$is_design)) {
    "the assumed values"
  } else if (inherits(truth, "phmm_fit")) {
    "another fit's estimates"
  } else if (is.character(truth)) {
    paste("the fit's", truth)
  } else {
    "the values given"
  }
  paste0("The trials are simulated from ", source, describe_scaling(given$effect), ".")
}

describe_tables <- function(given, takes_effect) {
  if (!is.function(given$truth)) {
    return("The fit's subjects are resampled, and given their arms afresh, so there is no effect.")
  }
  c("The trials are simulated by a function of the user's.", if (takes_effect) {
    paste0("Its effect is ", plain_list(number_text(given$effect, 7)), ".")
  } else if (any(given$effect == 0, given$calibrates)) {
    "For no effect, the arms are shuffled among the subjects."
  })
}

shares_by_arm <- function(shares, labels) {
  text <- percent_text(round(shares, 2))
  if (all(text == text[1])) text[1] else plain_list(paste(text, "on", labels))
}

describe_protocol <- function(study) {
  protocol <- study$protocol
  if (is.null(protocol$steps)) {
    is_assumed <- isTRUE(study$pilot$is_design)
    return(if (is_assumed) "Nobody misses a visit." else "Visits and dropout are like the fit's.")
  }
  data <- study$info$data
  end <- if (study$info$spec$informative) ", on top of what the fit's model draws." else "."
  stated <- function(lead, shares) {
    if (!is.null(shares)) paste0(lead, shares_by_arm(shares, protocol$labels), end)
  }
  paste0(
    "Visits are due at ", times_phrase(time_title(data), axis_time(data, protocol$steps)), ".",
    stated(" Dropout is ", protocol$dropout) %||%
      if (isTRUE(study$pilot$is_design)) " Nobody drops out." else " Dropout is like the fit's.",
    stated(" Missed visits are ", protocol$missed)
  )
}

describe_study <- function(study) {
  labels <- study$rule$arms$labels
  events <- study$protocol$events
  assume <- study$rule$asked$assume
  c(
    study$notes, if (!is.null(study$protocol)) describe_protocol(study),
    if (!is.null(events)) {
      paste0(
        "Intercurrent events are ",
        if (is.null(events$shares)) "like the fit's" else shares_by_arm(events$shares, labels),
        ". After one, a subject goes on as on ", labels[study$rule$arms$reference], "."
      )
    },
    if (diff(range(study$shares)) > 1e-9) {
      allocation <- shares_by_arm(study$shares, labels)
      paste0("n is the mean size of an arm. Allocation is ", allocation, ".")
    },
    if (study$rereads) "Each trial's table is read and analysed afresh, by the planned call.",
    if (!is.null(assume)) {
      paste0(
        "Each analysis has the strategy ", quoted_list(unique(study$strategies)), " after ",
        if (is.null(events) || !is_assumed(study$rule$asked)) "dropout." else "an event."
      )
    }
  )
}

is_whole_power <- function(x) {
  about <- attr(x, "about")
  !is.null(about) && nrow(x) > 0 &&
    all(c("n", "power", "lower", "upper", "unconverged", "truth", about$keys) %in% names(x))
}

# Whether its thresholds need a table.
is_staged <- function(x) {
  any(attr(x, "looks")$look > 1) || is.null(attr(x, "trials")$stopping$threshold)
}

power_labels <- function(rows, about) {
  effect <- rows[["effect"]] %||% numeric()
  words <- sprintf(about$effect_words %||% "%s", number_text(effect, 7))
  words <- replace(sub("^1 times the", "the whole", words), effect == 0, "no effect")
  paste0(contrast_labels(rows, about), sprintf(", with %s", words))
}

print_looks <- function(rows, looks) {
  shown <- function(table) {
    writeLines("")
    print(Filter(function(x) !all(is.na(x) | x == "-"), table), digits = 3, row.names = FALSE)
  }
  is_bound <- any(looks$futility > 0)
  shown(data.frame(
    looks[intersect(c("n", "drift", "look", "size", "elapsed"), names(looks))],
    threshold = sprintf("%.5f", looks$threshold),
    futility = if (is_bound) looks$futility else NA, success = share_writer(looks$success),
    futile = if (is_bound) share_writer(looks$futile) else NA
  ))
  if (!is.null(rows$coverage)) rows$coverage <- share_writer(rows$coverage)
  names <- intersect(c("n", "drift", "expected_n", "duration", "bias", "coverage"), names(rows))
  shown(as.data.frame(rows)[names])
}

# Some rows as text, with their `chances` of success under a `title`.
chance_table <- function(x, chances, title) {
  columns <- list(
    n = x$n, drift = x[["drift"]], chances = share_writer(chances),
    `Monte Carlo interval` = paste(share_writer(x$lower), "to", share_writer(x$upper)),
    truth = if (!all(is.na(x[["truth"]]))) number_text(x$truth, 3),
    unconverged = paste(x$unconverged, "of", x$replicates)
  )
  names(columns)[3] <- title
  as_table(Filter(length, columns), nrow(x))
}

power_heading <- function(x) paste0(attr(x, "about")$measure, ". ", estimate_heading(x))

#' @rdname phmm_power
#' @param x A result of `phmm_power()`.
#' @export
print.phmm_power <- function(x, ...) {
  if (!is_whole_power(x)) {
    return(NextMethod())
  }
  about <- attr(x, "about")
  labels <- power_labels(x, about)
  looks <- attr(x, "looks")
  writeLines(strwrap(power_heading(x)))
  for (label in unique(labels)) {
    writeLines(c("", strwrap(label)))
    own <- x[labels == label, ]
    title <- if (label %in% about$null_labels) "type I error" else measure_label(about)
    print(chance_table(own, own$power, title), row.names = FALSE)
    if (!is.null(looks) && is_staged(x)) {
      print_looks(own, looks[power_labels(looks, about) == label & looks$n %in% own$n, ])
    }
  }
  writeLines(c("", strwrap(c(about$power_notes, caution_text(about$cautions)))))
  invisible(x)
}
