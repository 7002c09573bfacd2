# What the plots have in common: the theme, and colours that colour-blind readers can tell apart.

plot_theme <- function() {
  ggplot2::theme_bw() + ggplot2::theme(
    legend.position = "bottom", panel.grid.minor = ggplot2::element_blank(),
    strip.background = ggplot2::element_rect(fill = "grey95"), plot.title.position = "plot",
    plot.caption = ggplot2::element_text(hjust = 0, colour = "grey30"),
    plot.caption.position = "plot", panel.spacing = ggplot2::unit(0.9, "lines")
  )
}

# Arms have no order, and take Okabe and Ito's colours while those last.
arm_scale <- function(arms, title = NULL) {
  colours <- if (length(arms) <= 7) {
    unname(grDevices::palette.colors(9, "Okabe-Ito"))[c(6, 7, 4, 8, 2, 3, 1)]
  } else {
    grDevices::hcl.colors(length(arms))
  }
  ggplot2::scale_colour_manual(
    title,
    values = colours, limits = arms, aesthetics = c("colour", "fill"),
    guide = if (length(arms) > 1) "legend" else "none"
  )
}

# States and levels are in order, and go from light to dark. If one may have no rows, the layer
# needs `show.legend = TRUE` for it to have a key.
level_scale <- function(title) {
  ggplot2::scale_fill_viridis_d(title, direction = -1, end = 0.92, drop = FALSE)
}

percent_axis <- function(title, limits = NULL) {
  ggplot2::scale_y_continuous(title, labels = percent_text, limits = limits)
}

# Breaks at the times of the visits when they are few.
time_scale <- function(title, times) {
  times <- sort(unique(times))
  few <- length(times) <= 8 && all(diff(times) > diff(range(times)) / 15, times == round(times, 1))
  labelled <- function(breaks) wrap_text(time_cells(title, breaks), 10)
  ggplot2::scale_x_continuous(
    c(title),
    breaks = if (few) times else ggplot2::waiver(),
    labels = if (is.null(attr(title, "visits"))) ggplot2::waiver() else labelled
  )
}

wrap_text <- function(text, width) {
  vapply(strwrap(text, width, simplify = FALSE), paste, "", collapse = "\n")
}

plot_caption <- function(...) {
  ggplot2::labs(caption = wrap_text(paste(plain_words(as.character(c(...))), collapse = " "), 105))
}

# A panel for each value of a column, unless it holds only "all".
panels_by <- function(table, column, ...) {
  if (!all(table[[column]] == "all")) {
    ggplot2::facet_wrap(column, labeller = ggplot2::label_wrap_gen(32), ...)
  }
}
