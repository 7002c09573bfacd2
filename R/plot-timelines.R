# The plot of some subjects' timelines under a fit: their visits, their states, and a forecast.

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

# The probability of each state at every step of the `chosen` subjects, and `horizon` steps on. The
# `band` is that of the last state, or of the deaths if they come last.
subject_timelines <- function(fit, data, chosen, horizon, width, level, call) {
  spec <- without_weights(fit_info(fit)$spec)
  count <- length(spec$states)
  last <- last_steps(data)
  bars <- (last[chosen] + horizon) %/% width + 1
  remedy <- "Choose fewer {.arg ids}, or a shorter {.arg horizon}."
  check_limit(sum(bars) * count, 1e6, "bars", remedy, call)
  steps <- snap_steps((sequence(bars) - 1) * width, data)
  target <- target_at(spec, data, list(subject = rep(chosen, bars), step = steps), FALSE, call)
  draws <- some_draws(fit, max(20, min(1000, 1e7 %/% length(target$rows$step))), call)
  each <- drawn_predictions(fit, target, draws, NULL, check_threads(NULL, call), call)
  rows <- data.frame(lapply(target$rows[c("subject", "step")], `[`, target$shown))
  rows[c("time", "forecast")] <- list(axis_time(data, rows$step), rows$step > last[rows$subject])
  state <- as_labels(rep_len(seq_len(count), ncol(each)), spec$states)
  row <- rep(seq_len(nrow(rows)), each = count)
  banded <- spec$states[min(max(which(!spec$terminal)) + 1, count):count]
  bounds <- column_bounds(t(rowsum(t(each) * state %in% banded, row)), level)
  list(
    bars = data.frame(rows[row, ], state, probability = colMeans(each), row.names = NULL),
    band = data.frame(rows, bounds)[rows$forecast, ], banded = banded
  )
}

# `asked` may have `newdata`, a `landmark` and a `level`.
plot_subjects <- function(fit, ids, horizon, asked, call) {
  known <- rlang::names2(asked) %in% c("newdata", "landmark", "level")
  rlang::inject(check_no_dots(!!!asked[!known], call = call))
  info <- fit_info(fit)
  width <- axis_of(info$data)$bar_width(info$data)
  level <- check_share(asked[["level"]] %||% 0.95, "level", call)
  landmark <- read_landmark(asked[["landmark"]], info, call)
  data <- target_data(info, asked[["newdata"]], call)
  if (!is.null(landmark) && !is.null(ids)) {
    chosen <- choose_subjects(ids, data, call)
    data <- copied_data(data, tabulate(chosen, length(data$subjects$group)))
    ids <- data$subjects$id[is_at_risk(info$spec, data, landmark, call)]
  }
  info$data <- data <- at_landmark(info$spec, data, landmark, call)
  chosen <- choose_subjects(ids, data, call)
  horizon <- horizon %||% (width * ceiling(info$spec$last_step / 4 / width - 1e-9))
  horizon <- read_horizon(horizon, NULL, data, call)
  titles <- paste(data$columns$id, value_text(take_values(data$subjects$id, chosen)))
  groups <- data$groups[data$subjects$group[chosen]]
  if (!is.null(groups)) titles <- paste0(titles, ", ", groups)
  panel <- function(subject) as_labels(match(subject, chosen), titles)
  found <- subject_timelines(fit, data, chosen, horizon, width, level, call)
  bars <- cbind(found$bars, panel = panel(found$bars$subject))
  band <- cbind(found$band, panel = panel(found$band$subject))
  ggplot2::ggplot(bars, ggplot2::aes(.data$time)) +
    ggplot2::geom_col(
      ggplot2::aes(y = .data$probability, fill = .data$state, alpha = .data$forecast),
      width = 0.92 * data$grid$step * width
    ) +
    visit_marks(info, chosen, panel, call) +
    ggplot2::geom_linerange(ggplot2::aes(ymin = .data$lower, ymax = .data$upper), band) +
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
      paste0("Bars use all of a subject's visits", " up to the landmark"[!is.null(landmark)], "."),
      if (nrow(band) > 0) {
        paste0(
          "Pale bars are forecasts, and the lines in them are ", level_text(level),
          " intervals for ", either_of(found$banded), "."
        )
      }
    ) +
    plot_theme()
}

# The layer of what was recorded: a point in the colour of the state that it stands for, or its
# text.
visit_marks <- function(info, chosen, panel, call) {
  data <- info$data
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
    ggplot2::geom_text(
      ggplot2::aes(y = 1.09, label = .data$text), visits, size = 2.7, check_overlap = TRUE
    )
  } else {
    visits$state <- as_labels(rated[seen], info$spec$states)
    ggplot2::geom_point(
      ggplot2::aes(y = 1.09, fill = .data$state), visits, shape = 21, size = 3, show.legend = FALSE
    )
  }
}
