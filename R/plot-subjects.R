# Plots of single subjects: who was seen when, and their timelines under a fit.

#' Plot who was seen when
#'
#' A row for each subject and a mark for each visit at which the outcome was seen, coloured by its
#' value. Subjects are sorted by their last visit, so dropout shows as a staircase. Of more than
#' 1,000 subjects, 1,000 are shown, evenly spread over that order.
#'
#' @param x A result of [phmm_data()].
#' @param outcome With several outcomes, the name of one; by default the first.
#' @param ... Not used.
#' @return A ggplot object.
#' @examples
#' plot(phmm_data(phmm_example(), by = "arm"))
#' @export
plot.phmm_data <- function(x, outcome = NULL, ...) {
  call <- environment()
  check_no_dots(..., call = call)
  arms <- as_labels(x$subjects$group, x$groups %||% "all")
  plot_visits(x, arms, choose_outcome(outcome, x, call))
}

outcome_labels <- function(outcome) {
  if (is.null(outcome$levels)) outcome$values else as_labels(outcome$values, outcome$levels)
}

plot_visits <- function(data, arms, number = 1) {
  outcome <- data$outcomes[[number]]
  title <- wrap_text(outcome_titles(data)[[number]], 30)
  seen <- which(!is.na(outcome$values))
  subject <- data$visits$subject[seen]
  last <- replace(rep(-1, length(arms)), subject, data$visits$step[seen])
  final <- replace(numeric(length(arms)), subject, outcome$values[seen])
  shown <- order(arms, -last, final)[spread_steps(length(arms) - 1, 1000) + 1]
  rows <- data.frame(group = arms[shown], place = sequence(tabulate(arms[shown], nlevels(arms))))
  seen <- seen[subject %in% shown]
  marks <- data.frame(
    rows[match(data$visits$subject[seen], shown), ],
    time = axis_time(data, data$visits$step[seen]), value = outcome_labels(outcome)[seen]
  )
  width <- data$grid$step * max(axis_of(data)$mark_width(data), max(data$visits$step) / 300)
  ggplot2::ggplot(marks, ggplot2::aes(y = .data$place)) +
    ggplot2::geom_blank(data = rows) +
    ggplot2::geom_tile(
      ggplot2::aes(.data$time, fill = .data$value),
      width = width, height = 1, show.legend = TRUE
    ) +
    (if (is.factor(marks$value)) {
      level_scale(title)
    } else {
      ggplot2::scale_fill_viridis_c(title, direction = -1, end = 0.92)
    }) +
    ggplot2::scale_y_reverse("subjects, by their last visit", expand = c(0.01, 0)) +
    time_scale(time_title(data), axis_time(data, data$visits$step)) +
    panels_by(rows, "group", scales = "free_y") +
    plot_caption(
      "Each row is a subject. White means that nothing was recorded.",
      if (length(shown) < length(arms)) {
        paste(length(shown), "of the", length(arms), "subjects are shown.")
      }
    ) +
    plot_theme() +
    ggplot2::theme(panel.grid.major = ggplot2::element_blank())
}

choose_subjects <- function(ids, data, call) {
  names <- value_text(data$subjects$id)
  if (is.null(ids)) {
    return(seq_len(min(4, length(names))))
  }
  found <- if (is.atomic(ids)) unique(match(value_text(ids), names))
  rule <- paste("up to", max_panels, "of", quoted_list(names))
  refuse_if(!length(found) %in% seq_len(max_panels) || anyNA(found), ids, rule, call)
  found
}

# The probability of each state at every step of the `chosen` subjects, and `horizon` steps on.
subject_timelines <- function(fit, chosen, horizon, call) {
  info <- fit_info(fit)
  last <- last_steps(info$data)
  states <- info$spec$states
  width <- axis_of(info$data)$bar_width(info$data)
  counts <- (last[chosen] + horizon) %/% width + 1
  remedy <- "Choose fewer {.arg ids}, or a shorter {.arg horizon}."
  check_limit(sum(counts) * length(states), 1e6, "bars", remedy, call)
  steps <- snap_steps((sequence(counts) - 1) * width, info$data)
  wanted <- list(subject = rep(chosen, counts), step = steps)
  target <- target_at(info$spec, info$data, wanted, FALSE, call)
  draws <- some_draws(fit, max(20, min(1000, 1e7 %/% length(target$rows$step))), call)
  request <- with_draws(target$request, info$spec, draws)
  chances <- smooth_rows("smooth_states", target, request, check_threads(NULL, call), call)
  at <- target$shown[col(chances)]
  subject <- target$rows$subject[at]
  data.frame(
    subject,
    time = axis_time(info$data, target$rows$step[at]), state = as_labels(row(chances), states),
    probability = c(chances), forecast = target$rows$step[at] > last[subject]
  )
}

plot_subjects <- function(fit, ids, horizon, call) {
  info <- fit_info(fit)
  data <- info$data
  chosen <- choose_subjects(ids, data, call)
  width <- axis_of(data)$bar_width(data)
  horizon <- horizon %||% (width * ceiling(info$spec$last_step / 4 / width - 1e-9))
  horizon <- read_horizon(horizon, NULL, data, call)
  titles <- paste(data$columns$id, value_text(take_values(data$subjects$id, chosen)))
  groups <- data$groups[data$subjects$group[chosen]]
  if (!is.null(groups)) titles <- paste0(titles, ", ", groups)
  panel <- function(subject) as_labels(match(subject, chosen), titles)
  bars <- subject_timelines(fit, chosen, horizon, call)
  bars$panel <- panel(bars$subject)
  outcome <- data$outcomes[[1]]
  seen <- which(data$visits$subject %in% chosen & !is.na(outcome$values))
  visits <- data.frame(
    panel = panel(data$visits$subject[seen]), time = axis_time(data, data$visits$step[seen])
  )
  deaths <- visit_deaths(info$spec, info$data, call)
  rated <- ifelse(deaths > 0, deaths, rated_states(info) %||% NA)
  if (anyNA(rated[seen]) || is.null(outcome$levels)) {
    values <- outcome_labels(outcome)[seen]
    visits$text <- if (is.factor(values)) as.character(values) else number_text(values, 3)
    marks <- ggplot2::geom_text(
      ggplot2::aes(y = 1.09, label = .data$text), visits, size = 2.7, check_overlap = TRUE
    )
  } else {
    visits$state <- as_labels(rated[seen], info$spec$states)
    marks <- ggplot2::geom_point(
      ggplot2::aes(y = 1.09, fill = .data$state), visits, shape = 21, size = 3, show.legend = FALSE
    )
  }
  ggplot2::ggplot(bars, ggplot2::aes(.data$time)) +
    ggplot2::geom_col(
      ggplot2::aes(y = .data$probability, fill = .data$state, alpha = .data$forecast),
      width = 0.92 * data$grid$step * width
    ) +
    marks +
    ggplot2::facet_wrap("panel") +
    level_scale("state") +
    ggplot2::scale_alpha_manual(values = c(`FALSE` = 1, `TRUE` = 0.5), guide = "none") +
    ggplot2::scale_y_continuous(
      "probability of the true state",
      breaks = 0:2 / 2, labels = percent_text, limits = c(0, 1.13)
    ) +
    time_scale(time_title(data), bars$time) +
    plot_caption(
      paste("Above the bars:", outcome_titles(data)[[1]], "as recorded."),
      "Bars use all of a subject's visits.",
      if (horizon > 0) "Pale bars are forecasts."
    ) +
    plot_theme()
}
