# Plots of single variables: their chains, and their prior beside their posterior.

# The numbers of the variables named, or else of the nine that come first in `ranking`.
choose_variables <- function(variables, spec, ranking, call) {
  if (is.null(variables)) {
    return(sort(utils::head(ranking, 9)))
  }
  names <- spec$variables$variable
  is_valid <- is.character(variables) && length(variables) %in% seq_len(max_panels)
  rule <- paste("up to", max_panels, "of", quoted_list(names))
  refuse_if(!is_valid || !all(variables %in% names), variables, rule, call)
  match(unique(variables), names)
}

variable_panels <- function(info, chosen) {
  labels <- variable_titles(info)[chosen]
  labels <- paste0(wrap_text(labels, 27), "\n", info$spec$variables$variable[chosen])
  factor(labels, labels)
}

plot_trace <- function(fit, variables, call) {
  info <- fit_info(fit)
  chosen <- choose_variables(variables, info$spec, order(info$diagnostics$ess_bulk), call)
  length <- nrow(fit[[1]])
  shown <- spread_steps(length - 1, 1000) + 1
  lines <- cross_keys(
    panel = variable_panels(info, chosen), chain = as.character(seq_along(fit)), draw = shown
  )
  rows <- shown + rep((seq_along(fit) - 1) * length, each = length(shown))
  lines$value <- c(draw_matrix(fit, call = call)[rows, chosen])
  ggplot2::ggplot(lines, ggplot2::aes(.data$draw, .data$value, colour = .data$chain)) +
    ggplot2::geom_line(linewidth = 0.2, alpha = 0.7) +
    ggplot2::facet_wrap("panel", scales = "free_y") +
    ggplot2::guides(colour = ggplot2::guide_legend(override.aes = list(linewidth = 1.5))) +
    arm_scale(levels(lines$chain), "chain") +
    plot_caption(
      if (is.null(variables)) "The variables with the fewest effective draws.",
      "Chains that have converged overlap, and show no drift.",
      if (length(shown) < length) paste(length(shown), "of the", length, "draws are shown.")
    ) +
    plot_theme() +
    ggplot2::theme(strip.text = ggplot2::element_text(size = 7.5))
}

# The prior of one variable, a row of the specification's table: its `cdf`, and its `range`.
prior_distribution <- function(spec, cell) {
  part <- spec$parts[[cell$part]]
  # The baseline and each effect are combinations of the effects on which the prior is set.
  combined <- function(multiples) sqrt(sum((part$effect_sd * multiples)^2))
  if (cell$term == 0) {
    return(kind_of(part)$prior_of(part, cell, combined(part$prior_coding$origin)))
  }
  sd <- combined((part$prior_coding$matrix %||% diag(length(part$effect_sd)))[, cell$term])
  penalty <- setdiff(part$penalties[cell$term], NA)
  if (length(penalty) > 0) {
    return(penalised_margin(sd * spec$parts[[penalty]]$mean))
  }
  list(cdf = function(x) stats::pnorm(x, 0, sd), range = c(-Inf, Inf))
}

# The same where informative priors act. Each of the `informed` has its `cells`, `draws` and
# `share`.
mixed_distribution <- function(spec, number, informed) {
  cell <- spec$variables[number, ]
  prior <- prior_distribution(spec, cell)
  own <- Find(function(x) cell$position %in% x$cells, informed)
  if (is.null(own)) {
    return(prior)
  }
  drawn <- stats::ecdf(own$draws[, number])
  replace(prior, "cdf", list(function(x) own$share * drawn(x) + (1 - own$share) * prior$cdf(x)))
}

informed_draws <- function(spec) {
  drawn <- function(normals, share) {
    list(cells = normals$cells, draws = normal_draws(spec, normals), share = share)
  }
  borrowed <- spec$borrowed
  c(
    lapply(spec$normals, drawn, 1),
    if (!is.null(borrowed)) list(drawn(borrowed$normals, 1 - borrowed$robust))
  )
}

# The mean density of the prior and of the draws in each of 60 bins.
binned_densities <- function(values, prior) {
  ends <- stats::quantile(values, c(0.001, 0.999), names = FALSE)
  ends <- ends + c(-1, 1) * max(diff(ends), 1e-6 * abs(ends), 1e-12)
  ends <- if (all(is.finite(prior$range))) prior$range else pmax(ends, prior$range[1])
  edges <- seq(ends[1], ends[2], length.out = 61)
  width <- diff(ends) / 60
  counts <- tabulate(findInterval(values, edges, rightmost.closed = TRUE), 60)
  data.frame(
    value = edges[-1] - width / 2, width, posterior = counts / length(values) / width,
    prior = diff(prior$cdf(edges)) / width
  )
}

plot_prior <- function(fit, variables, call) {
  info <- fit_info(fit)
  spec <- info$spec
  draws <- some_draws(fit, 4000, call)
  informed <- informed_draws(spec)
  bins <- function(number) {
    binned_densities(draws[, number], mixed_distribution(spec, number, informed))
  }
  overlap <- function(number) {
    found <- bins(number)
    sum(pmin(found$prior, found$posterior) * found$width)
  }
  ranking <- order(is_bend(label_variables(spec)$term), -vapply(seq_len(ncol(draws)), overlap, 0))
  chosen <- choose_variables(variables, spec, ranking, call)
  curves <- do.call(rbind, lapply(chosen, bins))
  curves$panel <- rep(variable_panels(info, chosen), each = nrow(curves) / length(chosen))
  ggplot2::ggplot(curves, ggplot2::aes(.data$value)) +
    ggplot2::geom_area(ggplot2::aes(y = .data$posterior, fill = "posterior"), alpha = 0.6) +
    ggplot2::geom_line(ggplot2::aes(y = .data$prior, colour = "prior"), linewidth = 0.7) +
    ggplot2::facet_wrap("panel", scales = "free") +
    arm_scale(c("posterior", "prior")) +
    ggplot2::scale_y_continuous("density", breaks = NULL) +
    plot_caption(
      if (is.null(variables)) "The variables that the data move least.",
      "Where the posterior follows the prior, the data say little.",
      if (info$runs[[1]]$relabelled) "The priors are shown before the states are put in order."
    ) +
    plot_theme() +
    ggplot2::theme(strip.text = ggplot2::element_text(size = 7.5))
}
