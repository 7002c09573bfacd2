# Where the trials of a study come from.
#
# A *source* has its `effect`, any `drift`, and the true `contrast`, which may be NA. Its trials are
# simulated from the model that analyses them, at some `truths`; or each is a table from
# `tables(n, seed)`, and is read afresh. With calibration, the last source has no effect.

# For the arguments that were `given`: the `sources`, the `rule` with its direction, the arms'
# `shares`, `notes` that say what was done, whether the study `rereads` tables, and any simulator's
# own fields.
plan_sources <- function(fit, rule, given, call) {
  truth <- given$truth
  is_model <- !is.function(truth) && !identical(truth, "resample")
  plan <- (if (is_model) model_sources else table_sources)(fit, rule, given, call)
  plan$sources <- lapply(plan$sources, function(source) {
    if (!is.null(source$tables)) source <- tried_source(source, fit_info(fit), rule, given$n, call)
    is_known <- !is_assumed(rule$asked) && is.null(plan$protocol$events)
    known <- if (is_known && !is.null(source$contrast)) round(source$contrast, 14) else NA_real_
    replace(source, "contrast", list(rep_len(known, nrow(rule$keys))))
  })
  c(plan, list(rereads = !is.null(plan$sources[[1]]$tables)))
}

# From the fit's own model, or from that of another fit.
model_sources <- function(fit, rule, given, call) {
  is_other <- inherits(given$truth, "phmm_fit")
  model <- if (is_other) with_copies(given$truth, call = call) else fit
  info <- fit_info(model)
  check_unclustered(rule, info, call)
  truths <- read_truth(model, if (is_other) "estimates" else given$truth, call)
  arms <- if (is_other) other_arms(info, rule$arms, call) else rule$arms
  own_rule <- rule
  own_rule$asked$by <- arms$column
  simulator <- with_seed(given$seed, new_simulator(info, arms, given, call))
  contrast <- function(truths) true_contrasts(info, truths, own_rule, call)
  roles <- stats::setNames(role_names(fit_info(fit), rule$arms), role_names(info, arms))
  if (is_other) contrast <- contrast_across(contrast, info, fit_info(fit), rule)
  scaled <- function(effect, truths) scale_effect(truths, effect, info, arms, call)
  source <- function(effect, drift, truths) {
    own <- list(effect = effect, drift = drift, truths = truths, contrast = contrast(truths))
    own$tables <- if (is_other) function(n, seed) {
      with_names_of(simulated_table(simulator, truths, n, call), roles)
    }
    own
  }
  drifted <- function(drift) with_drift(truths, drift, info, rule, call)
  sources <- do.call(c, lapply(given$drift %||% list(NULL), function(drift) {
    own <- drifted(drift)
    lapply(given$effect, function(effect) source(effect, drift, scaled(effect, own)))
  }))
  if (given$calibrates) {
    own <- drifted(if (!is.null(given$drift)) 0)
    null <- null_effect(function(effect) contrast(scaled(effect, own)), nrow(own), rule, call)
    sources <- c(sources, list(source(null, NULL, scaled(null, own))))
  }
  c(simulator, list(
    sources = sources, truths = truths, arms = arms,
    rule = with_direction_of(rule, contrast(truths), fit, call),
    notes = c(describe_truth(given, info), describe_drift(given$drift, rule, info))
  ))
}

# The arms of another fit, which must be those that are `compared`.
other_arms <- function(info, compared, call) {
  column <- c(intersect(compared$column, settable_columns(info)), arm_column(info, call))[1]
  labels <- read_arms(info, column, NULL, call)$labels
  abort_if(!setequal(labels, compared$labels), c("power", "truth"), call, c(
    "{.arg truth} has the arms {quoted_list(labels)}, and the fit has
     {quoted_list(compared$labels)}.", i = "Give them the same names."
  ))
  read_arms(info, column, compared$labels[compared$reference], call)
}

role_names <- function(info, arms) {
  c(info$data$columns$id, info$data$columns$time, info$data$columns$outcome[1], arms$column)
}

# A trial that was `made`, with new names for the columns that some `roles` name.
with_names_of <- function(made, roles) {
  names(made$data)[match(names(roles), names(made$data))] <- roles
  made
}

check_unclustered <- function(rule, info, call) {
  abort_if(!is.null(rule$asked$cluster %||% info$trial$cluster), c("power", "cluster"), call, c(
    "Simulated trials randomise subjects, so their power is not that of a trial of clusters.",
    i = "Give {.arg truth} as a function that simulates the clusters. Or fit without {.arg cluster},
         and multiply the size that you find by the design effect."
  ))
}

# The truth's `contrast` counts only if its model gives the question the meaning that the
# `analysis` does.
contrast_across <- function(contrast, info, analysis, rule) {
  force(contrast)
  is_alike <- identical(info$spec$states, analysis$spec$states) &&
    is_rated_exactly(info$spec) == is_rated_exactly(analysis$spec)
  is_recorded <- !quantity_of(rule$about$what)$of_states && is.null(rule$about$is_ranked)
  function(truths) {
    if (is_alike || is_recorded) tryCatch(contrast(truths), phmm_error = function(error) NULL)
  }
}

# The multiple of the truth's effect at which the arm lies on the margin, where thresholds are
# calibrated. There are so many `truths`.
null_effect <- function(contrast_at, truths, rule, call) {
  if (rule$margin == no_difference(rule$about)) {
    return(0)
  }
  gap <- function(effect) contrast_at(effect) - rule$margin
  at_none <- if (truths == 1) gap(0)
  is_beyond <- function(effect) isTRUE(gap(effect) * at_none < 0)
  beyond <- if (length(at_none) == 1) Find(is_beyond, outer(c(-1, 1), 2^(-1:6)))
  abort_if(is.null(beyond), c("power", "argument"), call, c(
    "No multiple of the truth's effect puts the contrast on the {.arg margin}, to calibrate there.",
    i = "Ask for one contrast, and give one {.arg truth} in which the arms differ. Or give your own
         {.arg threshold}."
  ))
  stats::uniroot(gap, sort(c(0, beyond)), tol = 1e-6)$root
}

# From the user's function, or by resampling.
table_sources <- function(fit, rule, given, call) {
  info <- fit_info(fit)
  is_own <- is.function(given$truth)
  takes_effect <- is_own && "effect" %in% names(formals(given$truth))
  check_table_arguments(given, is_own, takes_effect, call)
  if (!is_own) check_unclustered(rule, info, call)
  counts <- c(rule$arms["labels"], list(arm = rule$arms$of, weights = subject_counts(info)))
  shares <- read_allocation(given$allocation, counts, call)
  simulate <- if (is_own) given$truth else resampler(info, rule$arms, shares, call)
  units <- rule$asked$cluster %||% info$trial$cluster %||% info$data$columns$id
  source <- function(effect) {
    is_shuffled <- all(is_own, effect == 0, !takes_effect)
    tables <- function(n, seed) {
      made <- call_simulator(simulate, n, seed, if (takes_effect) effect, call)
      if (is_shuffled) with_arms_shuffled(made, rule$arms$column, units) else made
    }
    list(effect = effect, contrast = if (effect == 0) no_difference(rule$about), tables = tables)
  }
  null <- if (given$calibrates) null_effect(function(effect) NULL, 1, rule, call)
  list(
    sources = lapply(c(given$effect, null), source), shares = shares,
    rule = with_direction_of(rule, NULL, fit, call), notes = describe_tables(given, takes_effect)
  )
}

check_table_arguments <- function(given, is_own, takes_effect, call) {
  names <- c("visits", "dropout", "missed", "events", "drift", "allocation"[is_own])
  check_none_idle(
    given_names(given[names]), " on trials from this {.arg truth}", "Remove it.", "argument", call
  )
  abort_if(!is.null(given$assume$events), c("power", "argument"), call, c(
    "{.arg events} names the fit's own subjects, and these trials have others.",
    i = "Leave it out of {.fn phmm_assume}. A function can return each trial's {.field events}."
  ))
  rule <- if (is_own) "0 or 1, unless `truth` has an argument `effect`" else "0 for resampling"
  refuse_if(!takes_effect && !all(given$effect %in% 0:is_own), given$effect, rule, call, "effect")
}

# The `data`, and any `truth` and `events`, from a user's function.
call_simulator <- function(simulate, n, seed, effect, call) {
  arguments <- c(list(n), if (is.null(effect)) list(seed) else list(seed = seed, effect = effect))
  made <- tryCatch(do.call(simulate, arguments), error = function(error) {
    phmm_abort(c(
      "{.arg truth} failed with {.code n = {n}} and {.code seed = {seed}}.",
      x = "{conditionMessage(error)}", i = "It must be a function of {.arg n} and {.arg seed}."
    ), c("power", "truth"), call)
  })
  if (is.data.frame(made)) made <- list(data = made)
  abort_if(!is.list(made) || !is.data.frame(made[["data"]]), c("power", "truth"), call, c(
    "{.arg truth} must return a table of visits, or a list that has one as {.field data}.",
    x = "It returned {describe_value(made)}.", i = "Give the table the columns that the fit used."
  ))
  made
}

# The source with the `digest` of a few of its tables, and any `contrast` that they state. A table
# may defeat the analysis by chance, but not all of them.
tried_source <- function(source, pilot, rule, n, call) {
  made <- lapply(1:3, function(seed) with_seed(seed, source$tables(max(n), seed)))
  for (own in made) {
    failure <- tryCatch(phmm_error = identity, suppressMessages({
      info <- set_up_like(pilot, own$data, call)
      pose_question(info, rule$asked, TRUE, call)
      NULL
    }))
    if (is.null(failure)) break
  }
  abort_if(!is.null(failure), c("power", "truth"), call, c(
    "The tables from {.arg truth} cannot be analysed as the fit was.",
    x = "{conditionMessage(failure)}", i = "Give them the fit's columns, arms, levels and times."
  ))
  abort_if(identical(made[[1]]$data, made[[2]]$data), c("power", "truth"), call, c(
    "{.arg truth} gives the same trial for every seed.",
    i = "Take any fixed {.fn set.seed} out of it."
  ))
  stated <- made[[1]][["truth"]]
  is_wrong <- !is.null(stated) && !(is.numeric(stated) && length(stated) == nrow(rule$keys))
  shape <- paste(counted(nrow(rule$keys), "number"), "in all, one for each row of the contrast")
  refuse_if(is_wrong, stated, shape, call, "truth()$truth")
  source$contrast <- stated %||% source$contrast
  c(source, list(digest = rlang::hash(made), rows = nrow(own$data) / max(n)))
}
