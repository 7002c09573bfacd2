# How the result of phmm_power() reads and plots.

power_measure <- function(asked) {
  if (asked$effect == 0) {
    return("Type I error")
  }
  if (identical(asked$truth, "draws")) "Assurance" else "Power"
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

#' @rdname phmm_power
#' @export
plot.phmm_power <- function(x, ...) {
  check_no_dots(...)
  if (!is_whole_power(x)) abort_argument(x, "x", "a whole result of phmm_power()", environment())
  about <- attr(x, "about")
  rows <- as.data.frame(x)
  labels <- contrast_labels(x, about)
  rows$panel <- factor(labels, unique(labels))
  colour <- "#0072B2"
  bounds <- ggplot2::aes(ymin = .data$lower, ymax = .data$upper)
  width <- 90 %/% min(nlevels(rows$panel), 3)
  is_error <- about$measure == "Type I error"
  ggplot2::ggplot(rows, ggplot2::aes(.data$n, .data$power)) +
    list(
      if (!is_error) ggplot2::geom_hline(yintercept = c(0.8, 0.9), colour = "grey60", linetype = 2),
      if (length(unique(rows$n)) > 1) ggplot2::geom_line(colour = colour, linewidth = 0.8)
    ) +
    ggplot2::geom_pointrange(bounds, colour = colour) +
    ggplot2::facet_wrap("panel", labeller = ggplot2::label_wrap_gen(width)) +
    ggplot2::scale_x_continuous("subjects an arm", breaks = unique(rows$n)) +
    percent_axis(measure_label(about), c(0, if (is_error) NA else 1)) +
    ggplot2::labs(title = wrap_text(power_heading(x), 70)) +
    plot_caption("Bars are 95% Monte Carlo intervals.", about$power_notes) +
    plot_theme()
}
