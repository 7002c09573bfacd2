# Plots of the transitions, and of what is observed in each state.

# `cells` has a `group`, a `row` and a `column`, and an estimate with its bounds.
plot_probabilities <- function(cells, row_title, column_title) {
  whole <- function(x) sprintf("%.0f", 100 * x)
  fixed <- cells$upper - cells$lower < 1e-9
  centre <- whole(cells$estimate)
  centre[!fixed & centre == "0"] <- "<1"
  centre[!fixed & centre == "100"] <- ">99"
  roomy <- nlevels(cells$column) * min(nlevels(cells$group), 3) <= 10
  bounds <- paste0("\n(", whole(cells$lower), " to ", whole(cells$upper), ")")
  cells$text <- paste0(centre, "%", ifelse(roomy & !fixed, bounds, ""))
  cells$estimate <- pmin(cells$estimate, 1)
  wrapped <- function(labels) wrap_text(labels, 12)
  ggplot2::ggplot(cells, ggplot2::aes(.data$column, .data$row, fill = .data$estimate)) +
    ggplot2::geom_tile(colour = "white", linewidth = 1) +
    ggplot2::geom_text(ggplot2::aes(label = .data$text), size = 3.1) +
    ggplot2::scale_fill_gradient(low = "grey98", high = "#56B4E9", limits = 0:1, guide = "none") +
    ggplot2::scale_x_discrete(column_title, labels = wrapped, expand = c(0, 0)) +
    ggplot2::scale_y_discrete(row_title, limits = rev, expand = c(0, 0)) +
    panels_by(cells, "group") +
    plot_theme()
}

plot_transition <- function(fit, asked, call) {
  found <- estimate_by_arm(fit, "transition", asked, call)
  about <- attr(found, "about")
  for (key in intersect(c("time", "interval"), names(found))) {
    if (length(unique(found[[key]])) > 1) {
      found$group <- joined_labels(found$group, paste(key, value_text(found[[key]])))
    }
  }
  cells <- data.frame(found, row = found$from, column = found$to)
  data <- fit_info(fit)$data
  amount <- describe_amount(found$interval[1], data$grid)
  if (!grepl(" ", amount, fixed = TRUE)) amount <- paste(amount, about$unit)
  later <- if (length(unique(found$interval)) == 1) amount else "an interval"
  plot_probabilities(cells, "true state now", paste("true state", later, "later")) +
    plot_caption(
      estimate_notes(found),
      if (length(unique(found$time)) == 1) {
        paste0("Starting at ", time_phrase(about$time, found$time[1]), ".")
      }
    )
}

# The part of an outcome at the origin, averaged over the subjects: for each group that has its
# own, a matrix of draws by cells.
emission_draws <- function(fit, number, call) {
  info <- fit_info(fit)
  by <- if (info$spec$parts[[number]]$grouped) info$data$columns$by
  scenarios <- new_scenarios(info, NULL, by, call)
  draws <- some_draws(fit, if (!is.null(info$spec$parts[[number]]$coding)) 1000, call)
  found <- lapply(seq_len(nrow(scenarios$values)), function(row) {
    cohort <- new_cohort(info, scenarios$values[row, , drop = FALSE], number, call)
    Reduce(`+`, lapply(split_cohort(cohort, draws), function(piece) {
      cohort_average(piece, cohort_table(piece, number, 0))
    }))
  })
  stats::setNames(found, scenarios$labels$group)
}

plot_emission <- function(fit, outcome, call) {
  info <- fit_info(fit)
  part <- emission_parts(info$spec)[[outcome]]
  found <- emission_draws(fit, outcome + 2L, call)
  rated <- part$family == "categorical"
  cells <- cbind(
    cross_keys(group = names(found), column = part$columns, row = part$rows),
    summarise_quantity(do.call(cbind, found), 0.95, median = !rated)
  )
  cells <- droplevels(cells[!silent_rows(part)[as.integer(cells$row)], ])
  averaged <- if (!is.null(part$coding)) "Covariates are averaged over the subjects at the start."
  if (!rated) {
    return(plot_distributions(cells, info$data$outcomes[[outcome]]) +
      plot_caption("Each state's distribution, at the parameters' posterior medians.", averaged))
  }
  plot_probabilities(cells, "true state", paste(part$outcome, "as recorded")) +
    plot_caption("Posterior means, with 95% credible intervals.", averaged)
}

plot_distributions <- function(cells, outcome) {
  first <- as.integer(cells$column) == 1
  states <- cells[first, ]
  ends <- range(outcome$values, states$estimate, na.rm = TRUE)
  values <- seq(ends[1], ends[2], length.out = 200)
  if (outcome$family != "gaussian") values <- unique(round(values))
  row <- rep(seq_len(nrow(states)), each = length(values))
  curves <- data.frame(states[row, c("group", "row")], value = values)
  centre <- states$estimate[row]
  spread <- cells$estimate[!first][row]
  curves$density <- switch(outcome$family,
    gaussian = stats::dnorm(values, centre, spread),
    poisson = stats::dpois(values, centre),
    stats::dnbinom(values, spread, mu = centre)
  )
  ggplot2::ggplot(curves, ggplot2::aes(.data$value, .data$density, fill = .data$row)) +
    (if (outcome$family == "gaussian") {
      ggplot2::geom_area(position = "identity", alpha = 0.6, colour = "grey30", linewidth = 0.3)
    } else {
      ggplot2::geom_col(position = "dodge")
    }) +
    level_scale("true state") +
    panels_by(curves, "group") +
    ggplot2::labs(x = outcome$name, y = if (outcome$family == "gaussian") "density" else "chance") +
    plot_theme()
}
