# Outcomes that have a distribution only at the visits: those with a factor of the time in their
# formula, or an unstructured correlation.

# Gives their parts the `steps`.
with_outcome_steps <- function(spec, data) {
  for (name in outcome_names(spec)) {
    part <- spec$parts[[name]]
    columns <- function(x) if (x %in% names(data$table)) x else all.vars(str2lang(x))
    is_timed <- data$columns$time %in% unlist(lapply(names(part$coding$levels), columns))
    if (is_timed || length(unlist(lapply(with_followers(spec, name), `[[`, "visits"))) > 0) {
      seen <- data$visits$step[!is.na(data$outcomes[[part$outcome]]$values)]
      spec$parts[[name]]$steps <- sort(unique(c(seen, if (!is.null(part$origin)) 0L)))
    }
  }
  spec
}

# `steps`, or if the outcomes have a distribution only at the visits, those up to the last of them.
outcome_steps <- function(spec, steps) {
  own <- Filter(Negate(is.null), lapply(outcome_parts(spec), `[[`, "steps"))
  shared <- Reduce(intersect, own)
  if (length(own) == 0) steps else shared[shared <= max(steps)]
}

check_outcome_steps <- function(parts, steps, data, call) {
  for (part in parts) {
    absent <- if (!is.null(part$steps)) setdiff(steps, part$steps)
    abort_if(length(absent) > 0, c("visit", "covariate"), call, c(
      "The model describes {quoted_list(part$outcome)} only at the times of its visits:
       {plain_list(number_text(axis_time(data, part$steps), 7), 12)}.",
      x = "It has nothing for {plain_list(number_text(axis_time(data, sort(absent)), 7))}.",
      i = "Give those as {.arg times}. For any other time, the formula must have no factor of the
           time, and the correlation cannot be {.val unstructured}."
    ))
  }
}

# Whether the visits up to a step say nothing of some effect, as with a factor of the time.
has_later_effects <- function(spec, data, step, call) {
  timed <- Filter(function(part) data$columns$time %in% part$coding$columns, spec$parts)
  any(vapply(timed, function(part) {
    rows <- formula_rows(part, spec, data, call)
    is_early <- if (part$role == "transition") rows$step < step else rows$step <= step
    design <- code_covariates(part$coding, covariate_frame(part$uses, data, rows, call), call)
    qr(cbind(1, design)[is_early, , drop = FALSE])$rank <= ncol(design)
  }, NA))
}

# New data may have been seen at other times.
check_seen_steps <- function(spec, data, call) {
  for (part in Filter(function(part) !is.null(part$steps), outcome_parts(spec))) {
    seen <- data$visits$step[!is.na(data$outcomes[[part$outcome]]$values)]
    check_outcome_steps(list(part), seen, data, call)
  }
}
