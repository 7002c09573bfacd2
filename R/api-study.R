# A study of simulated trials, from the arguments of phmm_power() or phmm_interim().
#
# A *study* has the fields of plan_sources(); the info of the fit whose `analysis` each trial gets,
# and the `draws` for that; the `looks` and the rules for `stopping`; and the `given` arguments.

# `asked` has the arguments for the contrast, and `is_open` says that the user named no quantity.
new_study <- function(fit, asked, is_open, given, call) {
  idle <- intersect("level", names(asked))
  check_none_idle(idle, " on power", "Give {.arg threshold}.", "argument", call)
  idle <- intersect("subgroups", names(asked))
  check_none_idle(idle, " on power", "Fit the subgroup alone, and plan that.", "argument", call)
  asked <- read_contrast_arguments(asked, call)
  fit <- fit_for(fit, asked, call)
  info <- fit_info(fit)
  given$assume <- check_assume(asked$assume, call)
  if (!is.null(given$assume$events)) asked$assume["events"] <- list(NULL)
  planned <- if (any(!is.null(given$visits), given$is_running)) {
    read_planned_steps(given$visits, info, call)
  }
  if (!is.null(info$trial) && !is.null(planned)) {
    info$trial$last <- min(info$trial$last[!isTRUE(given$is_running)], max(planned))
  }
  asked <- with_trial_defaults(asked, info, is_open)
  rule <- new_rule(fit, asked, ask_question(info, asked, TRUE, call), given$margin, call)
  remedy <- "Leave out the names. {.arg allocation} makes the arms unequal."
  for_all <- given[intersect(c("n", "effect", "margin", "threshold", "drift"), names(given))]
  check_not_by_arm(for_all, rule$arms$labels, remedy, call)
  looks <- read_looks(given$looks, given$accrual, rule, call)
  stopping <- read_stopping(given$threshold, given$futility, length(looks$shares), call)
  given <- read_study_numbers(given, stopping, call)
  if (!is.null(given$visits)) check_planned_steps(planned, rule$last, info, call)
  past <- if (isTRUE(given$is_running)) read_past(info, rule$arms, given$ongoing, planned, call)
  if (!info$spec$informative) given$dropout <- given$dropout %||% past$dropout
  study <- c(plan_sources(fit, rule, given, call), list(
    analysis = fit_info(fit), draws = given$draws, looks = looks, past = past, given = given,
    stopping = stopping, strategies = strategies_of(given$assume %||% asked$assume)
  ))
  c(study, list(cautions = review("plan", study = study, call = call)))
}

read_study_numbers <- function(given, stopping, call) {
  n <- given$n
  if (!is.numeric(n) || length(n) == 0) abort_argument(n, "n", "one or more whole numbers", call)
  given$n <- vapply(unique(n), check_count, 0L, "n", 2, 1e6, call)
  given$replicates <- check_count(given$replicates, "replicates", 1, 1e6, call)
  given$draws <- check_count(given$draws, "draws", 50, 4000, call)
  given$threads <- check_threads(given$threads, call)
  given$progress <- check_progress(given$progress, call)
  given$saved <- read_saved(given[["file"]], call)
  given$saved$seed <- given$seed <- check_seed(given$seed %||% given$saved$seed, call)
  given$calibrates <- is.null(stopping$threshold)
  is_few <- given$calibrates && given$replicates < least_calibrating
  abort_if(is_few, c("power", "argument"), call, c(
    "{counted(given$replicates, 'trial')} cannot calibrate the thresholds.",
    i = "Give {.arg replicates} of {least_calibrating} or more, or your own {.arg threshold}."
  ))
  most <- if (is.function(given$truth)) Inf else 10
  given$effect <- read_numbers(given$effect, "effect", most, call)
  if (!is.null(given$drift)) given$drift <- read_numbers(given$drift, "drift", Inf, call)
  given
}

read_numbers <- function(x, name, most, call) {
  is_valid <- is_finite_numeric(x) && length(x) > 0 && all(abs(x) <= most)
  rule <- paste0("one or more numbers", sprintf(" from -%g to %g", most, most)[most < Inf])
  refuse_if(!is_valid, x, rule, call, name)
  unique(as.double(x))
}

# The `trials` of new_power().
run_study <- function(study, call) {
  given <- study$given
  decisive <- study[!names(study) %in% c("given", "stopping", "notes", "cautions", "truths")]
  batches <- list_batches(decisive, given$n, given$replicates, given$seed, call)
  found <- run_batches(
    batches, decisive, given$saved, given[["file"]], given$threads, given$progress, call
  )
  about <- list(
    measure = if (identical(given$truth, "draws")) "Assurance" else "Power",
    power_notes = describe_study(study),
    effect_words = if (is.function(given$truth)) "the effect %s" else "%s times the effect"
  )
  c(study$rule[c("keys", "signs", "margin")], list(
    cells = gather_cells(found, batches, study, given$calibrates), looks = study$looks,
    about = c(study$rule$about, about), cautions = study$cautions, plan = list(
      analysis = study$analysis, model = study$pilot, seed = given$seed, draws = given$draws,
      truth = if (!is.null(study$truths)) colMeans(study$truths), version = package_version_text()
    )
  ))
}

reviewed_power <- function(trials, stopping) {
  power <- new_power(trials, stopping)
  attr(power, "about")$cautions <- c(trials$cautions, review("power", rows = power))
  power
}
