# Pictures of a part's parameters: a matrix of probabilities, or a distribution for each state.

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

# `cells` has an estimate for each `group`, state (`row`) and parameter (`column`) of the `family`.
plot_distributions <- function(cells, outcome, family) {
  whole <- family$support$whole
  states <- cells[as.integer(cells$column) == 1, ]
  ends <- range(outcome$values, states$estimate, na.rm = TRUE)
  values <- seq(ends[1], ends[2], length.out = 200)
  if (whole) values <- unique(round(values))
  row <- rep(seq_len(nrow(states)), each = length(values))
  curves <- data.frame(states[row, c("group", "row")], value = values)
  parameters <- lapply(split(cells$estimate, cells$column), `[`, row)
  curves$density <- do.call(family$density, c(list(curves$value), parameters))
  ggplot2::ggplot(curves, ggplot2::aes(.data$value, .data$density, fill = .data$row)) +
    (if (whole) {
      ggplot2::geom_col(position = "dodge", show.legend = TRUE)
    } else {
      ggplot2::geom_area(
        position = "identity", alpha = 0.6, colour = "grey30", linewidth = 0.3, show.legend = TRUE
      )
    }) +
    level_scale("true state") +
    panels_by(curves, "group") +
    ggplot2::labs(x = outcome$name, y = if (whole) "chance" else "density") +
    plot_theme()
}

# Pictures of `found`, each group's draws of an outcome's baseline.
outcome_pictures <- list(
  probabilities = function(part, found, outcome, note) {
    cells <- baseline_cells(part, found, median = FALSE)
    plot_probabilities(cells, "true state", paste(part$outcome, "as recorded")) +
      plot_caption("Posterior means, with 95% credible intervals.", note)
  },
  distributions = function(part, found, outcome, note) {
    plot_distributions(baseline_cells(part, found, TRUE), outcome, family_of(part$family)) +
      plot_caption("Each state's distribution, at the parameters' posterior medians.", note)
  }
)

# The summaries of each group's draws of a baseline, by `group`, `row` and `column`.
baseline_cells <- function(part, found, median) {
  cells <- cbind(
    cross_keys(group = names(found), column = part$columns, row = part$rows),
    summarise_quantity(do.call(cbind, found), 0.95, median)
  )
  droplevels(cells[!silent_rows(part)[as.integer(cells$row)], ])
}
