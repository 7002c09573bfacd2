# The refits of a sensitivity analysis: a selection model with fixed odds, and the outcomes held.

# The fit's model with some arguments of phmm_model() changed.
changed_model <- function(info, changes) {
  model <- replace(unclass(info$model), names(changes), changes)
  model <- Filter(Negate(is.null), model[intersect(names(model), names(formals(phmm_model)))])
  rlang::inject(phmm_model(!!!model))
}

ignorable_model <- function(info) {
  shared <- info$model$shared
  changed_model(info, list(
    missing = NULL, dropout = NULL, scheduled = NULL, follow_up = NULL, missing_odds = NULL,
    shared = if (!is.null(shared)) setdiff(shared, "missing")
  ))
}

# `arm` names the columns that tell the arms apart.
selection_model <- function(info, arm, missing, scheduled, follow_up, call) {
  data <- info$data
  own <- info$model
  abort_if(!is.null(own$prompted), c("prompted", "model"), call, c(
    "This analysis is about missed visits on a schedule, and the fit models unplanned ones.",
    i = "Use {.fn phmm_tipping} or {.fn phmm_assume}, or fit the planned visits alone."
  ))
  check_kind_of_time(data, replace(own, "informative", TRUE), info$prior, call)
  steps <- scheduled_steps(scheduled, data, call) %||% info$spec$scheduled
  if (is.null(steps) && !data$columns$time %in% all.vars(own$missing)) {
    steps <- default_due_steps(info$spec, data, call)
  }
  changes <- list(
    missing = missing %||% own$missing %||% ~1, dropout = if (is.null(missing)) own$dropout,
    scheduled = scheduled %||% if (!is.null(steps)) axis_time(data, steps),
    follow_up = follow_up %||% own$follow_up, missing_odds = rep(1, length(info$spec$states))
  )
  model <- changed_model(info, changes)
  if (!is.null(missing %||% own$missing)) {
    return(model)
  }
  spec <- replace(
    info$spec, c("informative", "scheduled", "follow_up"), list(TRUE, steps, model$follow_up)
  )
  due <- visits_at_risk(spec, data, call)
  # A chance for each visit is slow to sample, and is given only where the data call for it.
  visits <- if (is.null(differing_rates(due$missed, due$step, 0.01))) 1 else length(unique(steps))
  changes$missing <- by_arm_and_visit(arm, visits, data$columns)
  changes$dropout <- changes$dropout %||% by_arm_and_visit(
    arm, if (visits > 2) visits else 1, data$columns
  )
  changed_model(info, changes)
}

by_arm_and_visit <- function(arm, visits, columns) {
  time <- as.name(columns$time)
  terms <- c(
    if (visits > 12) rlang::expr(stats::poly(!!time, 2)) else if (visits > 1) call("factor", time),
    lapply(setdiff(arm, columns$by), as.name)
  )
  product <- Reduce(function(one, other) call("*", one, other), terms)
  rlang::new_formula(NULL, product %||% 1, baseenv())
}

# All that sample_posterior() needs for another model of a fit's data. The refits have fixed odds
# and a given start, which suit the no-U-turn sampler.
refit_setup <- function(info, model, seed, call) {
  prior <- info$prior
  for (name in c("missing", "dropout")) if (is.matrix(prior[[name]])) prior[name] <- list(NULL)
  arguments <- info$arguments
  if (!follows_gradients(info$settings$sampler)) arguments[c("draws", "warmup", "thin")] <- NULL
  arguments$sampler <- "nuts"
  new <- set_up(info$data, arguments$states, model, prior, call, info$spec$weights)
  new$cautions <- info$cautions
  for (name in subject_effect_names(new$spec)) {
    new$spec <- with_nodes(new$spec, name, info$spec$parts[[name]]$nodes)
  }
  new$spec$parts$dynamics$pace <- info$spec$parts$dynamics$pace
  c(new, list(settings = c(sampler_settings(arguments, new, call), seed = seed)))
}

# Fixes the outcomes' parameters at the posterior means of `fit`, from which the chains also start.
# Those parts, and the ones before them, lie in the same places in both.
hold_outcomes <- function(info, fit) {
  spec <- info$spec
  fitted <- whole_parameters(fit_info(fit)$spec, colMeans(draw_matrix(fit)))
  start <- replace(spec$start, seq_along(fitted), fitted)
  names <- names(with_followers(spec, outcome_names(spec)))
  for (name in names) spec$parts[[name]][c("held", "prior_coding")] <- list(TRUE, NULL)
  held <- spec$variables$part %in% names
  spec$start[spec$variables$position[held]] <- start[spec$variables$position[held]]
  spec$variables <- spec$variables[!held, ]
  replace(info, c("spec", "starts"), list(spec, rep(list(start), info$settings$chains)))
}

# Whether the refit `converged`, and the mean and spread of the results of the contrasts' two arms.
refit_with_odds <- function(multiple, info, worse, asked, threads) {
  for (name in c("attendance", "dropout")) info$spec$parts[[name]]$multiples[worse, 2] <- multiple
  refit <- sample_posterior(info, threads, call = NULL)
  compared <- compare_arms(refit, without_robust(asked), NULL)
  scale <- moving_scale(compared$about)
  c(list(converged = has_converged(refit)), lapply(compared[c("own", "other")], function(result) {
    values <- scale$to(result$values)
    list(mean = colMeans(values), sd = apply(values, 2, stats::sd))
  }))
}

# A scale on which results can be moved without leaving their range.
moving_scale <- function(about) {
  if (about$share) {
    list(
      to = function(x) asin(sqrt(pmin(x, 1))), from = function(x) sin(pmin(pmax(x, 0), pi / 2))^2
    )
  } else if (quantity_of(about$what)$median) {
    list(to = log, from = exp)
  } else {
    list(to = identity, from = if (about$duration) function(x) pmax(x, 0) else identity)
  }
}

# Moves and spreads each column of draws as a refit does, from the summaries `from` to those `to`.
move_draws <- function(values, from, to, about) {
  scale <- moving_scale(about)
  values <- t(scale$to(values))
  centre <- rowMeans(values)
  ratio <- ifelse(from$sd > 1e-12 * abs(from$mean), to$sd / from$sd, 1)
  scale$from(t(centre + to$mean - from$mean + (values - centre) * ratio))
}
