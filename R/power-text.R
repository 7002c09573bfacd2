# How the result of phmm_power() reads.

power_measure <- function(asked) {
  is_drawn <- identical(asked$truth, "draws")
  if (asked$effect == 0) "Type I error" else if (is_drawn) "Assurance" else "Power"
}

measure_label <- function(about) sub("^(.)", "\\L\\1", about$measure, perl = TRUE)

describe_study <- function(study, asked) {
  rule <- study$rule
  protocol <- study$protocol
  by_arm <- function(shares) {
    text <- percent_text(round(shares, 2))
    if (all(text == text[1])) text[1] else plain_list(paste(text, "on", protocol$labels))
  }
  sides <- unique(ifelse(rule$signs > 0, "above", "below"))
  source <- if (is.list(asked$truth)) "the values given" else paste("the fit's", asked$truth)
  c(
    paste0(
      "A trial succeeds if the contrast is ", if (length(sides) == 1) sides else "beyond", " ",
      number_text(rule$margin, 7), if (length(sides) > 1) ", in the direction of the truth,",
      " with a posterior probability above ", number_text(rule$threshold, 7), "."
    ),
    paste0(
      "The trials are simulated from ", source,
      if (asked$effect == 0) ", with the effect removed",
      if (!asked$effect %in% 0:1) paste(
        ", with the effect multiplied by", number_text(asked$effect, 7)
      ),
      "."
    ),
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
  labels <- contrast_labels(x, about)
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
  }
  writeLines(c("", strwrap(about$power_notes)))
  invisible(x)
}
