# The curves of a fit's splines, with their bands.

curve_points <- 80

plot_smooths <- function(fit, call) {
  info <- fit_info(fit)
  spec <- titled_spec(info)
  names <- names(Filter(function(part) !is.null(part$penalties), spec$parts))
  abort_if(length(names) == 0, c("smooth", "argument"), call, c(
    "The model has no spline to draw.", i = "Put one in a formula, as in {.code ~ s(age)}."
  ))
  draws <- some_draws(fit, 1000, call)
  curves <- do.call(rbind, lapply(names, part_curves, spec, info, draws, call))
  for (name in c("panel", "level")) curves[[name]] <- factor(curves[[name]], unique(curves[[name]]))
  is_ratio <- all(curves$is_ratio)
  bounds <- c("estimate", "lower", "upper")
  if (is_ratio) curves[bounds] <- exp(curves[bounds])
  band <- ggplot2::aes(ymin = .data$lower, ymax = .data$upper, fill = .data$level)
  ggplot2::ggplot(curves, ggplot2::aes(.data$value, .data$estimate, colour = .data$level)) +
    ggplot2::geom_hline(yintercept = as.double(is_ratio), colour = "grey60") +
    ggplot2::geom_ribbon(band, alpha = 0.18, colour = NA) +
    ggplot2::geom_line(linewidth = 0.8) +
    ggplot2::facet_wrap("panel", scales = "free", labeller = ggplot2::label_wrap_gen(34)) +
    arm_scale(levels(curves$level)) +
    (if (is_ratio) ratio_axis() else ggplot2::ylab("difference from the average")) +
    ggplot2::xlab(plain_list(unique(curves$variable))) +
    plot_caption(
      "Posterior medians with 95% bands, at the same values of the other covariates.",
      "Each curve is set against", if (nlevels(curves$level) > 1) "the first one's" else "its own",
      "average.", if (!is_ratio && any(curves$is_ratio)) "Odds and rates are on the log scale."
    ) +
    plot_theme()
}

# One row for each point of each curve of the part `name`. `spec` has the titles.
part_curves <- function(name, spec, info, draws, call) {
  part <- spec$parts[[name]]
  coded <- info$spec$parts[[name]]
  rows <- formula_rows(coded, info$spec, info$data, call)
  values <- formula_values(coded$coding, covariate_frame(coded$uses, info$data, rows, call))
  own <- which(spec$variables$part == name & spec$variables$term > 0)
  cells <- spec$variables[own, ]
  kind <- kind_of(part)
  targets <- paste0(
    sub("^each move: ", "", paste0(kind$effect_target(part), ": ")), kind$effect_rows(part, cells),
    if (!is.null(part$class_name)) ", ", part$class_name,
    if (part$grouped) paste(",", spec$groups[cells$copy])
  )
  shown <- part$grouped | cells$copy == 1
  do.call(rbind, lapply(which(vapply(values, is_smooth_values, NA)), function(variable) {
    found <- curve_design(coded$coding, values, variable, info$data)
    do.call(rbind, lapply(unique(targets[shown & cells$term %in% found$terms]), function(target) {
      at <- which(targets == target & shown)
      design <- found$design[, cells$term[at], drop = FALSE]
      logs <- tcrossprod(draws[, own[at], drop = FALSE], design)
      data.frame(
        panel = paste0(target, ", by ", found$keys$variable), found$keys,
        summarise_quantity(logs, 0.95, TRUE), is_ratio = !is.null(kind$effect_ratio(part))
      )
    }))
  }))
}

# The `design` along the spline that is a `variable` of the model frame `values`, at each level of
# what it interacts with, less the first level's average in the data. `terms` are the spline's own
# columns.
curve_design <- function(coding, values, variable, data) {
  code <- attr(coding$terms, "predvars")[[variable + 1]]
  grid <- seq(smooth_range(code)[1], smooth_range(code)[2], length.out = curve_points)
  factors <- attr(coding$terms, "factors") > 0
  crossed <- setdiff(which(rowSums(factors[, factors[variable, ], drop = FALSE]) > 0), variable)
  # A number with many values stays at its mean.
  has_levels <- function(x) !is.numeric(x) || (NCOL(x) == 1 && length(unique(x)) <= 2)
  crossed <- crossed[vapply(values[crossed], has_levels, NA)]
  firsts <- which(!duplicated(distinct_rows(c(list(integer(nrow(values))), values[crossed]))))
  firsts <- firsts[do.call(order, c(unname(values[firsts, crossed, drop = FALSE]), list(firsts)))]
  rows <- values[rep(firsts, each = curve_points), , drop = FALSE]
  for (other in setdiff(seq_along(values), crossed)) {
    x <- values[[other]]
    rows[[other]][] <- if (is.numeric(x)) rep(colMeans(cbind(x)), each = nrow(rows)) else x[1]
  }
  rows[[variable]] <- eval(with_smooth_values(code, rep(grid, length(firsts))), baseenv())
  design <- design_matrix(coding, rows)
  terms <- which(factors[variable, attr(design, "assign")[-1]])
  design <- design[, -1, drop = FALSE]
  written <- formula_codes(coding$terms)[[variable]][[2]]
  keys <- data.frame(
    variable = if (is.name(written)) column_title(data, all.vars(written)) else deparse1(written),
    level = scenario_labels(as.list(rows)[crossed]), value = rep(grid, length(firsts))
  )
  average <- rows[1, , drop = FALSE]
  average[[variable]][] <- colMeans(values[[variable]])
  list(design = sweep(design, 2, design_matrix(coding, average)[, -1]), terms = terms, keys = keys)
}

ratio_axis <- function() {
  ggplot2::scale_y_log10("ratio to the average", labels = function(x) number_text(x, 3))
}
