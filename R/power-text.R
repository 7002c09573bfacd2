# How the result of phmm_power() reads.

power_measure <- function(asked) {
  is_drawn <- identical(asked$truth, "draws")
  if (all(asked$effect == 0)) "Type I error" else if (is_drawn) "Assurance" else "Power"
}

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
      "The thresholds give a one-sided error of 2.5% in as many other trials with no benefit."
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

describe_study <- function(study, asked) {
  rule <- study$rule
  protocol <- study$protocol
  by_arm <- function(shares) {
    text <- percent_text(round(shares, 2))
    if (all(text == text[1])) text[1] else plain_list(paste(text, "on", protocol$labels))
  }
  source <- if (is.list(asked$truth)) "the values given" else paste("the fit's", asked$truth)
  scaled <- paste(", with the effect multiplied by", plain_list(number_text(asked$effect, 7)))
  if (all(asked$effect == 0)) scaled <- ", with the effect removed"
  c(
    paste0("The trials are simulated from ", source, scaled[any(asked$effect != 1)], "."),
    if (is.null(protocol$steps)) {
      "Visits and dropout are like the fit's."
    } else {
      data <- study$info$data
      end <- if (study$info$spec$informative) ", on top of what the fit's model draws." else "."
      paste0(
        "Visits are due at ", times_phrase(time_title(data), axis_time(data, protocol$steps)), ".",
        if (is.null(protocol$dropout)) " Dropout is like the fit's.",
        if (!is.null(protocol$dropout)) paste0(" Dropout is ", by_arm(protocol$dropout), end),
        if (!is.null(protocol$missed)) paste0(" Missed visits are ", by_arm(protocol$missed), end)
      )
    },
    if (diff(range(study$shares)) > 1e-9) {
      paste0("n is the mean size of an arm. Allocation is ", by_arm(study$shares), ".")
    },
    if (!is.null(rule$asked$assume)) {
      paste(
        "Each analysis has the strategy", quoted_list(rule$asked$assume$strategy), "after dropout."
      )
    }
  )
}

is_whole_power <- function(x) {
  about <- attr(x, "about")
  !is.null(about) && nrow(x) > 0 &&
    all(c("n", "power", "lower", "upper", "unconverged", "truth", about$keys) %in% names(x))
}

power_labels <- function(rows, about) {
  effects <- sprintf(", at %s times the effect", number_text(rows[["effect"]] %||% numeric(), 7))
  paste0(contrast_labels(rows, about), effects)
}

print_looks <- function(rows, looks) {
  percent <- function(values) sprintf("%.1f%%", 100 * values)
  shown <- function(table) {
    writeLines("")
    print(Filter(function(x) !all(is.na(x) | x == "NA%"), table), digits = 3, row.names = FALSE)
  }
  is_bound <- any(looks$futility > 0)
  shown(data.frame(
    looks[c("n", "look", "size", "elapsed")], threshold = sprintf("%.5f", looks$threshold),
    futility = if (is_bound) looks$futility else NA, success = percent(looks$success),
    futile = if (is_bound) percent(looks$futile) else NA
  ))
  if (!is.null(rows$coverage)) rows$coverage <- percent(rows$coverage)
  names <- intersect(c("n", "expected_n", "duration", "bias", "coverage"), names(rows))
  shown(as.data.frame(rows)[names])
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
  percent <- function(values) sprintf("%.1f%%", 100 * values)
  labels <- power_labels(x, about)
  looks <- attr(x, "looks")
  is_staged <- any(looks$look > 1) || is.null(attr(x, "trials")$stopping$threshold)
  table <- data.frame(
    n = x$n, power = percent(x$power), interval = paste(percent(x$lower), "to", percent(x$upper)),
    truth = number_text(x$truth, 3), unconverged = paste(x$unconverged, "of", x$replicates)
  )
  names(table)[2:3] <- c(measure_label(about), "Monte Carlo interval")
  if (all(is.na(x$truth))) table$truth <- NULL
  writeLines(strwrap(power_heading(x)))
  for (label in unique(labels)) {
    writeLines(c("", strwrap(label)))
    print(table[labels == label, ], row.names = FALSE)
    if (is_staged && !is.null(looks)) {
      own <- x[labels == label, ]
      print_looks(own, looks[power_labels(looks, about) == label & looks$n %in% own$n, ])
    }
  }
  writeLines(c("", strwrap(about$power_notes)))
  invisible(x)
}
