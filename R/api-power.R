#' Power of a planned trial, by simulation
#'
#' Simulates many trials, draws the full posterior of each, and counts how often
#' the trial succeeds. A trial succeeds if the posterior probability that the arm does better than
#' the reference is above `threshold`. The trials are analysed as the `fit` was. With no earlier
#' trial to fit, start from [phmm_design()]. [phmm_report()] writes the result as a design report.
#'
#' @section The truth:
#' | for | give |
#' |---|---|
#' | power, if the fit's estimates are right | nothing more |
#' | assurance, which averages over the fit's uncertainty | `truth = "draws"` |
#' | power with one term changed | `truth = list(armdrug = log(0.7))` |
#' | power at other values of your own | `truth = list(transition = ...)`, shaped like [coef()] |
#' | power at a smaller effect | `effect = 0.5` |
#' | the type I error of a one-sided test of superiority, nominally 2.5% | `effect = 0` |
#' | that error on real patients | `truth = "resample"` |
#' | trials from another model | another fit, or a [phmm_design()], as `truth` |
#' | trials from your own simulator | `truth = function(n, seed)` |
#'
#' `effect` multiplies every difference between an arm and the reference arm, on the scale of log
#' odds, log rates or means. Only differences in attendance and dropout stay as they are. If the
#' model lets the arms start in different states, the fit's chance imbalance is part of the truth,
#' and a warning says so. For a randomised trial, fit with `shared = "initial"`.
#'
#' In a list, a named vector changes only the cells that it names, as in
#' `transition = c("ill -> well" = 0.3)` or `intensity_effect = c("well -> ill, armdrug" = -0.4)`.
#' The rest of a row of probabilities keeps its proportions. On an ordered scale, change the
#' thresholds and effects, and not the matrix that follows from them.
#'
#' @section Truths outside the model:
#' Patients are not Markov chains, so check a design on trials that its model did not make.
#' `"resample"` draws the fit's own subjects from all arms, with replacement, and gives them their
#' arms afresh. Every success is then a false claim.
#'
#' Your function gets the size of an arm and a seed, and returns a table with the fit's columns. It
#' may instead return a list of that `data`, the contrast's `truth`, and a table of intercurrent
#' `events`. If it has an argument `effect`, it gets each of yours, and 0 must mean none. Otherwise
#' `effect = 0` shuffles the arms among its subjects. They enter in the order of their ids. A trial
#' of clusters can be simulated only in this way.
#'
#' Each such table goes through the very call that made the fit, with all that the call infers.
#'
#' @section The trial:
#' Each simulated subject copies the covariates, the visits and the missed visits of a random
#' subject of the same arm. Visits that a death cut short are completed from a subject who was
#' followed for longer. If you give `visits`, `dropout` or `missed`, everyone is due at the same
#' times, and misses visits at random. A fit with a model of `missing` visits draws its own, on top
#' of any that you give. Your `dropout` then has the same chance at each visit, as in that model.
#' Everyone is followed from the origin. Exact moves are seen up to a subject's last visit.
#'
#' **Weights** decide only whom the simulated subjects copy: one with twice the weight is copied
#' twice as often. Each simulated subject counts once, so `n` is always a number of people, and the
#' power is that of an unweighted trial in the population that the weights describe.
#'
#' With `events`, some subjects stop treatment. They go on from where they are as the reference arm
#' does, and keep their visits. By default the analysis ignores that, as a treatment policy does.
#' Any `assume` holds after each trial's own events, so `phmm_assume(after = "discard")` is the
#' hypothetical estimand. If `assume` has a table of the fit's events, each simulated subject copies
#' the event of the subject whom they copy.
#'
#' @section Borrowing:
#' If the fit's prior is from [phmm_borrow()], so is each trial's. `drift` then puts the true
#' control arm that far above the earlier trials, in the units of the result that is compared. For
#' an odds ratio, a win or a responder it is in those of the mean outcome at the last visit. The
#' other arms keep their effects in log odds. Give `effect = c(0, 1)` and several drifts, and
#' `plot()` shows the type I error and the power against the drift. Thresholds are calibrated at no
#' drift.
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
#' covariates of the fit's own subjects, or of the trial's if they are robust or have `assume`. The
#' intervals under `assume` rest less on the model and are wider, so even `"mar"` has less power
#' than `assume = NULL`.
#'
#' @inheritParams phmm_contrast
#' @inheritParams phmm_fit
#' @param fit A result of [phmm_trial()], [phmm_fit()] or [phmm_design()].
#' @param n One or more numbers of subjects an arm. With unequal `allocation` it is their mean.
#' @param what The quantity, as in [phmm_contrast()]. `"effect"` is the model's odds ratio or hazard
#'   ratio.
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
#' @param truth What the trials are simulated from: see below.
#' @param drift One or more differences between the true control arm and the earlier trials.
#' @param events The share of subjects who have an intercurrent event before the last visit, at a
#'   constant rate: one number, or one for each arm.
#' @param effect One or more multiples of the truth's effect.
#' @param margin The value of the contrast that the arm must beat, as for non-inferiority. It has a
#'   sign: where higher is better, -0.1 allows the arm a share that is 10 points lower. By default
#'   that of no difference.
#' @param visits The times of the visits. For a result of [phmm_trial()], the arms are by default
#'   compared at the last of them, or at its own last visit if that is earlier.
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
#'   `assume` or `events`), and the mean of the trials' `estimate`s; and the columns that name the
#'   contrast. It also has the `bias` and the `coverage` of the 95% interval when a trial stops, the
#'   `expected_n` of an arm, and the mean `duration`. `stop_1`, `stop_2` and so on are the chances
#'   of stopping at each look. The attribute `"looks"` has each look's threshold and its chances of
#'   `success` and of being `futile`, and `"errors"` has Monte Carlo standard errors. The result
#'   does not depend on `threads` or on a [future::plan()], whose workers share the trials. Like a
#'   fit, it holds the fit's data.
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
                       accrual = NULL, file = NULL, drift = NULL, events = NULL) {
  call <- environment()
  check_given(c("fit", "n"), match.call(), call)
  given <- mget(setdiff(names(formals(phmm_power)), c("fit", "what", "...")), call)
  if (missing(threshold) && length(looks) > 1) given$threshold <- "calibrate"
  if (missing(effect) && identical(truth, "resample")) given$effect <- 0
  if (inherits(truth, "phmm_design")) given$truth <- truth$fit
  if (inherits(fit, "phmm_design")) {
    planned <- design_plan(fit, given$truth, call, visits)
    fit <- planned$fit
    given$truth <- planned$truth
  }
  study <- new_study(fit, c(list(what = what), list(...)), missing(what), given, call)
  reviewed_power(run_study(study, call), study$stopping)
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
