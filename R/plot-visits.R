# The plot of who was seen when.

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
