#' Power of a planned trial, by simulation
#'
#' Simulates many trials from a fit's model, draws the full posterior of each, and counts how often
#' the trial succeeds. A trial succeeds if the posterior probability that the arm does better than
#' the reference is above `threshold`.
#'
#' @section The truth:
#' | for | give |
#' |---|---|
#' | power, if the fit's estimates are right | nothing more |
#' | assurance, which averages over the fit's uncertainty | `truth = "draws"` |
#' | power at values of your own | `truth = list(transition = ...)`, shaped like [coef()] |
#' | power at a smaller effect | `effect = 0.5` |
#' | the type I error of a one-sided test of superiority, nominally 2.5% | `effect = 0` |
#'
#' `effect` multiplies every difference between an arm and the reference arm, on the scale of log
#' odds, log rates or means. Only differences in attendance and dropout stay as they are. If the
#' model lets the arms start in different states, the fit's chance imbalance is part of the truth,
#' and a warning says so. For a randomised trial, fit with `shared = "initial"`.
#'
#' @section The trial:
#' Each simulated subject copies the covariates, the visits and the missed visits of a random
#' subject of the same arm. Visits that a death cut short are completed from a subject who was
#' followed for longer. If you give `visits`, `dropout` or `missed`, everyone is due at the same
#' times, and misses visits at random. A fit with a model of `missing` visits draws its own, on top
#' of any that you give. Your `dropout` then has the same chance at each visit, as in that model.
#' Everyone is followed from the origin. Exactly observed moves cannot be simulated.
#'
#' @section Looks:
#' With `looks = c(0.5, 1)`, a trial is analysed when half of its subjects have entered, and again
#' at the end. It stops for success when the probability is above that look's `threshold`, and for
#' futility when it is below `futility`. With `accrual`, an early look sees only the visits made by
#' then, so partial histories count. Without it, each look waits for its subjects to finish.
#'
#' Each look is another chance of a false claim. So with several, the thresholds are by default
#' calibrated. As many further trials are simulated with no effect, or with one on the `margin`. The
#' thresholds have O'Brien and Fleming's shape, and let 2.5% of those succeed if futility is
#' ignored. `effect = c(0, 1)` checks that on other trials. Beyond 0.99, a probability is that of a
#' normal distribution with the draws' mean and spread.
#'
#' @section The analysis:
#' Each trial has the fit's model and priors, and four chains. If an R-hat is above 1.05, an
#' effective sample size is below 100, a trajectory diverges or there is a second mode, the trial is
#' fitted again as [phmm_fit()] would, with up to 4,000 draws a chain. One that then has not
#' converged is counted in `unconverged`, and judged by the draws that it has. One that cannot be
#' fitted at all is counted there too, and does not succeed. Contrasts are averaged over the
#' covariates of the fit's own subjects, unless you give `assume`. The intervals under `assume` rest
#' less on the model and are wider, so even `"mar"` has less power than `assume = NULL`.
#'
#' @inheritParams phmm_contrast
#' @inheritParams phmm_fit
#' @param n One or more numbers of subjects an arm. With unequal `allocation` it is their mean.
#' @param what The quantity, as in [phmm_contrast()].
#' @param ... Further arguments of [phmm_contrast()], such as `times`, `states` and `better`. Each
#'   row of that contrast is a rule of its own. Without `better`, success is a difference in the
#'   direction of the simulated effect (before `effect` scales it), even if that is harm.
#' @param threshold The posterior probability that success needs. The default matches a two-sided
#'   test at 5%. With `looks`, give one for each, or `"calibrate"`, which is then the default.
#' @param looks The shares of the subjects at which a trial is analysed. The last is 1.
#' @param futility The probability below which a trial stops early: one number, or one for each look
#'   before the last.
#' @param accrual The number of subjects who enter in one unit of the time column, in all arms
#'   together.
#' @param file A file in which the trials are saved as they finish. The same call then goes on from
#'   them after an interrupt, with the same seed. A changed call never uses them.
#' @param replicates The number of trials at each size.
#' @param truth `"estimates"`, `"draws"`, or a list with any of the elements of [coef()] of the fit.
#'   Those that it leaves out are the fit's. On an ordered scale, give the thresholds and effects,
#'   and not the matrix that follows from them.
#' @param effect One or more multiples of the truth's effect.
#' @param margin The value of the contrast that the arm must beat, as for non-inferiority. It has a
#'   sign: where higher is better, -0.1 allows the arm a share that is 10 points lower. By default
#'   that of no difference.
#' @param visits The times of the visits. For a result of [phmm_trial()], the arms are by default
#'   compared at the last of them.
#' @param dropout The share of subjects who leave before the last visit, at a constant rate: one
#'   number, or one for each arm.
#' @param missed The share of the visits after the first that are missed by those who have not left:
#'   one number, or one for each arm.
#' @param allocation The arms' relative sizes, or `"fit"` for those of the fit. By default they are
#'   equal.
#' @param draws The draws that each of a trial's chains starts with.
#' @return A data frame of class `phmm_power`, with a row for each `n` and contrast. It has the
#'   `power`, and the `lower` and `upper` bounds of its 95% Monte Carlo interval (Wilson's); the
#'   numbers of `replicates` and of those `unconverged`; the contrast's `truth` (`NA` with
#'   `assume`), and the mean of the trials' `estimate`s; and the columns that name the contrast. It
#'   also has the `bias` and the `coverage` of the 95% interval when a trial stops, the `expected_n`
#'   of an arm, and the mean `duration`. `stop_1`, `stop_2` and so on are the chances of stopping at
#'   each look. The attribute `"looks"` has each look's threshold and its chances of `success` and
#'   of being `futile`. The result does not depend on `threads` or on a [future::plan()], whose
#'   workers share the trials.
#' @seealso `vignette("power", "phmmr")`.
#' @examples
#' fit <- phmm_fit(phmm_example(), by = "arm", model = phmm_model(shared = "initial"), seed = 1)
#' phmm_power(fit, c(30, 90),
#'   times = 12, states = "severe", better = "lower", replicates = 25, seed = 1
#' )
#' @export
phmm_power <- function(fit, n, what = "occupancy", ..., threshold = 0.975, replicates = 1000,
                       truth = "estimates", effect = 1, margin = NULL, visits = NULL,
                       dropout = NULL, missed = NULL, allocation = NULL, draws = 250, seed = NULL,
                       threads = NULL, progress = NULL, looks = 1, futility = NULL,
                       accrual = NULL, file = NULL) {
  call <- environment()
  check_given(c("fit", "n"), match.call(), call)
  fit <- with_copies(fit, list(...)[["robust"]])
  info <- fit_info(fit, "phmm_fit", call)
  if (!is.numeric(n) || length(n) == 0) abort_argument(n, "n", "one or more whole numbers", call)
  for_all <- list(n = n, effect = effect, margin = margin, threshold = threshold)
  n <- vapply(unique(n), check_count, 0L, "n", 2, 1e6, call)
  replicates <- check_count(replicates, "replicates", 1, 1e6, call)
  threads <- check_threads(threads, call)
  progress <- check_progress(progress, call)
  saved <- read_saved(file, call)
  saved$seed <- seed <- check_seed(seed %||% saved$seed, call)
  asked <- read_contrast_arguments(c(list(what = what), list(...)), call)
  planned <- if (!is.null(visits)) read_planned_steps(visits, info, call)
  if (!is.null(info$trial)) info$trial$last <- min(info$trial$last, max(planned %||% Inf))
  asked <- with_trial_defaults(asked, info, missing(what))
  rule <- new_rule(fit, asked, ask_question(info, asked, TRUE, call), margin, call)
  remedy <- "Leave out the names. {.arg allocation} makes the arms unequal."
  check_not_by_arm(for_all, rule$arms$labels, remedy, call)
  idle <- intersect("level", ...names())
  check_none_idle(idle, " on power", "Give {.arg threshold}.", "argument", call)
  looks <- read_looks(looks, accrual, rule, call)
  if (missing(threshold) && length(looks$shares) > 1) threshold <- "calibrate"
  stopping <- read_stopping(threshold, futility, length(looks$shares), call)
  check_calibrating(stopping, replicates, call)
  effect <- read_effects(effect, call)
  if (!is.null(planned)) check_planned_steps(planned, rule$last, info, call)
  truths <- read_truth(fit, truth, call)
  rule <- with_direction_of(rule, info, truths, call)
  protocol <- with_seed(seed, new_protocol(info, rule$arms, visits, dropout, missed, call))
  review(
    "plan", info = info, truths = truths, rule = rule, effect = effect, protocol = protocol,
    call = call
  )
  study <- list(
    info = trial_template(info, protocol, draws, call, looks), pilot = info, protocol = protocol,
    rule = rule, looks = looks, shares = read_allocation(allocation, protocol, call),
    truths = lapply(effect, scale_effect, truths = truths, info, rule$arms, call)
  )
  if (is.null(stopping$threshold)) {
    study$truths <- c(study$truths, list(null_truths(truths, info, rule, call)))
  }
  batches <- list_batches(study, n, replicates, seed, call)
  found <- run_batches(batches, study, saved, file, threads, progress, call)
  asked <- list(truth = truth, effect = effect)
  about <- list(measure = power_measure(asked), power_notes = describe_study(study, asked))
  reviewed_power(c(rule[c("keys", "signs", "margin")], list(
    cells = gather_cells(found, batches, study, effect, call), looks = looks,
    about = c(rule$about, about)
  )), stopping)
}

reviewed_power <- function(trials, stopping) {
  power <- new_power(trials, stopping)
  review("power", rows = power)
  power
}

check_calibrating <- function(stopping, replicates, call) {
  is_few <- is.null(stopping$threshold) && replicates < least_calibrating
  abort_if(is_few, c("power", "argument"), call, c(
    "{counted(replicates, 'trial')} cannot calibrate the thresholds.",
    i = "Give {.arg replicates} of {least_calibrating} or more, or your own {.arg threshold}."
  ))
}

read_effects <- function(effect, call) {
  is_valid <- is_finite_numeric(effect) && length(effect) > 0 && all(abs(effect) <= 10)
  refuse_if(!is_valid, effect, "one or more numbers from -10 to 10", call)
  unique(as.double(effect))
}

#' @rdname phmm_power
#' @param object A result of `phmm_power()`. `update()` judges its trials again by another
#'   `threshold` or `futility`, with no refit. What you leave out stays as it was.
#' @export
update.phmm_power <- function(object, ..., threshold, futility) {
  call <- environment()
  check_no_dots(..., call = call)
  trials <- attr(object, "trials")
  refuse_if(is.null(trials), object, "a whole result of phmm_power()", call)
  count <- length(trials$looks$shares)
  if (missing(threshold)) threshold <- trials$stopping$threshold %||% "calibrate"
  if (missing(futility)) futility <- if (count > 1) trials$stopping$futility[-count]
  stopping <- read_stopping(threshold, futility, count, call)
  abort_if(is.null(c(stopping$threshold, trials$cells[[1]]$null)), c("power", "argument"), call, c(
    "This study has no trials from which to calibrate.",
    i = "Run it again with {.code threshold = \"calibrate\"}."
  ))
  reviewed_power(trials, stopping)
}
