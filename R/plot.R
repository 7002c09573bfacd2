#' Plot a fit
#'
#' Every plot is a ggplot object, with your labels and with colours that colour-blind readers can
#' tell apart. Add to it as to any other.
#'
#' | `type` | shows | takes |
#' |---|---|---|
#' | `"occupancy"` | the share in each state over time, by arm, with the shares observed | |
#' | `"transition"` | the chances of moving between states | |
#' | `"emission"` | what is observed in each state | `outcome` |
#' | `"trace"` | the chains, by default of the 9 variables that mix worst | `variables` |
#' | `"prior"` | prior and posterior, by default of the 9 that the data move least | `variables` |
#' | `"subjects"` | subjects' visits, their states' probabilities, a forecast | `ids`, `horizon` |
#' | `"visits"` | who was seen when, as [plot.phmm_data()] | |
#'
#' The first two take the arguments of [phmm_estimate()], such as `times`, `interval`, `states`,
#' `by` and `newdata`. When the arm is a covariate, they find it as [phmm_contrast()] does.
#'
#' The observed shares are those of the ratings that the states are named after, among the subjects
#' seen. Deaths are carried forward by the Kaplan-Meier method.
#'
#' @param x A result of [phmm_fit()].
#' @param type What to show: see below.
#' @param ... For `"occupancy"` and `"transition"`, arguments of [phmm_estimate()].
#' @param outcome With several outcomes, the name of one; by default the first.
#' @param variables Up to 36 names of variables, as in `coda::varnames(x)`.
#' @param ids Up to 36 subjects; by default the first four.
#' @param horizon The number of steps to forecast after each subject's last row; by default a
#'   quarter of the data's.
#' @return A ggplot object.
#' @examples
#' fit <- phmm_fit(phmm_example(), by = "arm", seed = 1)
#' plot(fit)
#' plot(fit, "transition", interval = 12)
#' plot(fit, "subjects", ids = c("P003", "P070"), horizon = 3)
#' @export
plot.phmm_fit <- function(x,
                          type = c(
                            "occupancy", "transition", "emission", "trace", "prior", "subjects",
                            "visits"
                          ),
                          ..., outcome = NULL, variables = NULL, ids = NULL, horizon = NULL) {
  call <- environment()
  info <- fit_info(x, "phmm_fit", call)
  type <- check_choice(type, eval(formals(plot.phmm_fit)$type), "type", call)
  if (!type %in% c("occupancy", "transition")) check_no_dots(..., call = call)
  given <- list(outcome = outcome, variables = variables, ids = ids, horizon = horizon)
  used <- switch(type,
    emission = "outcome", trace = , prior = "variables", subjects = c("ids", "horizon")
  )
  idle <- setdiff(names(Filter(Negate(is.null), given)), used)
  if (length(idle) > 0) {
    phmm_abort(
      c("{.arg {idle}} would have no effect on the {.val {type}} plot.", i = "Remove it."),
      "argument",
      call = call
    )
  }
  switch(type,
    occupancy = plot_occupancy(x, list(...), call),
    transition = plot_transition(x, list(...), call),
    emission = plot_emission(x, choose_outcome(outcome, info$data, call), call),
    trace = plot_trace(x, variables, call),
    prior = plot_prior(x, variables, call),
    subjects = plot_subjects(x, ids, horizon, call),
    visits = plot_visits(info$data, subject_arms(info, arm_column(info, call), call))
  )
}

# The estimates to plot, with any rows of `newdata` and starting states as part of the `group`.
estimate_by_arm <- function(fit, what, asked, call) {
  asked$by <- asked[["by"]] %||% compared_column(fit_info(fit), asked[["newdata"]], call)
  found <- rlang::inject(phmm_estimate(fit, what, !!!asked))
  if (!is.null(found$given)) found$group <- joined_labels(found$group, found$given)
  structure(found, by = asked[["by"]])
}

joined_labels <- function(first, second) {
  labels <- paste0(ifelse(first == "all", "", paste0(first, ", ")), second)
  factor(labels, unique(labels))
}

# A bare number would not say that it is a state.
state_titles <- function(labels) {
  list(wrap_text(sub("^([0-9]+)$", "state \\1", as.character(labels$state)), 32))
}

plot_occupancy <- function(fit, asked, call) {
  info <- fit_info(fit)
  found <- estimate_by_arm(fit, "occupancy", asked, call)
  about <- attr(found, "about")
  if (!is.null(found$from)) found$group <- joined_labels(found$group, paste("from", found$from))
  observed <- if (is.null(asked[["newdata"]]) && is.null(found$from)) {
    observed_shares(info, attr(found, "by"), asked[["states"]], call)
  }
  observed <- observed[observed$time >= min(found$time) & observed$time <= max(found$time), ]
  band <- ggplot2::aes(ymin = .data$lower, ymax = .data$upper, fill = .data$group)
  estimates <- if (length(unique(found$time)) == 1) {
    ggplot2::geom_pointrange(band, position = ggplot2::position_dodge(info$data$grid$step))
  } else {
    list(ggplot2::geom_ribbon(band, alpha = 0.18, colour = NA), ggplot2::geom_line(linewidth = 0.8))
  }
  points <- if (NROW(observed) > 0) {
    list(
      ggplot2::geom_point(ggplot2::aes(size = .data$seen), observed, shape = 1, stroke = 0.7),
      ggplot2::scale_size_area(max_size = 2.8, guide = "none")
    )
  }
  marked <- if (is.null(points)) found$time else c(range(found$time), observed$time)
  mapping <- ggplot2::aes(.data$time, .data$estimate, colour = .data$group)
  ggplot2::ggplot(as.data.frame(found), mapping) +
    estimates +
    points +
    ggplot2::facet_wrap("state", ncol = if (nlevels(found$state) == 4) 2, labeller = state_titles) +
    arm_scale(levels(found$group)) +
    time_axis(about$time, marked) +
    percent_axis("share of subjects", c(0, NA)) +
    plot_caption(
      paste0("Lines and bands: the true state, with ", level_text(about$level), " intervals."),
      if (!is.null(points)) "Circles: the ratings as recorded, larger where more were seen.",
      about$notes
    ) +
    plot_theme()
}

# For each visit, the state that its rating stands for. NULL if no outcome rates the states.
rated_states <- function(info) {
  cells <- rating_cells(info$spec)
  whole <- which(tabulate(as.integer(cells$part)) == max(1, sum(!info$spec$terminal)))
  if (length(whole) > 0) {
    cells <- cells[cells$part == whole[1], ]
    cells$row[match(info$data$outcomes[[whole[1] - 2]]$values, cells$column)]
  }
}

observed_shares <- function(info, by, states, call) {
  rated <- rated_states(info)
  if (is.null(rated)) {
    return(NULL)
  }
  data <- info$data
  sets <- read_state_sets(states, info$spec$states, call)
  arms <- subject_arms(info, by, call)
  visits <- data.frame(data$visits, rated, death = visit_deaths(info$spec, data, call))
  visits$last <- !duplicated(visits$subject, fromLast = TRUE)
  by_arm <- split(visits, arms[visits$subject], drop = TRUE)
  do.call(rbind, Map(function(own, arm) {
    found <- arm_shares(own, length(info$spec$states))
    keys <- cross_keys(state = names(sets), time = axis_time(data, found$steps))
    if (length(found$steps) > 0) {
      data.frame(
        keys,
        group = arm, estimate = c(pool_states(found$shares, sets)), seen = found$seen
      )
    }
  }, by_arm, names(by_arm)))
}

# The `shares` of the states at the `steps` at which some of one arm were `seen` alive.
arm_shares <- function(visits, states) {
  steps <- sort(unique(visits$step))
  count <- function(rows, state) {
    cell <- match(visits$step[rows], steps) + (state[rows] - 1L) * length(steps)
    matrix(tabulate(cell, length(steps) * states), length(steps))
  }
  dying <- visits$death > 0 & !duplicated(visits$subject * 2 + (visits$death > 0))
  ending <- dying | (visits$last & !visits$subject %in% visits$subject[dying])
  at_risk <- pmax(sum(ending) - findInterval(steps - 1, sort(visits$step[ending])), 1)
  hazards <- count(dying, visits$death) / at_risk
  alive <- cumprod(1 - rowSums(hazards))
  dead <- matrix(apply(hazards * c(1, alive[-length(alive)]), 2, cumsum), length(steps))
  ratings <- count(visits$death == 0 & !is.na(visits$rated), visits$rated)
  seen <- rowSums(ratings)
  shares <- pmin(dead + alive * ratings / seen, 1)
  list(steps = steps[seen > 0], seen = seen[seen > 0], shares = shares[seen > 0, , drop = FALSE])
}
