# The cautions of checks, comparisons and simulations.

assessment_cautions <- function() {
  list(
    new_caution(
      "undated", "simulate", "The fit has dated deaths or exact moves.",
      function(spec, ...) spec$dated || has_exact_rows(spec$exact),
      "The simulated states are read at the times of the real rows, so no move or death is dated.",
      "Give {.arg n} for a new trial in which they are. To fit these data, give
       {.code dated = FALSE} if there are deaths, and no {.arg exact}."
    ),
    new_caution(
      "loo", "loo", "A subject's Pareto k is too high for the number of draws.",
      function(score, ...) length(doubtful_subjects(score)) > 0,
      "The score is doubtful for {counted(length(doubtful_subjects(score)), 'subject')}, whose
       Pareto k is above {round(pareto_limit(score), 2)}: {quoted_list(doubtful_subjects(score))}.",
      "Each has much influence on the fit. {.fn phmm_cv} scores a model by refitting it."
    ),
    new_caution(
      "prior", "cv", "A forecast is of visits that have effects of their own.",
      function(info, cutoff, call, ...) {
        !is.null(cutoff) && has_later_effects(info$spec, info$data, cutoff, call)
      },
      "The model has effects of its own for visits after the cut-off, so their forecast follows the
       prior, and the scores say little of the model.",
      "Give {.code method = \"mask\"}, or leave out whole subjects with {.fn loo::loo}."
    ),
    new_caution(
      "convergence", "cv", "A refit did not converge.", function(converged, ...) !all(converged),
      "{sum(!converged)} of {length(converged)} refit{?s} did not converge, so the scores are
       rough.",
      "Fit without {.arg draws}, hide fewer visits, or use a simpler model."
    ),
    new_caution(
      "convergence", "validation", "A fit did not converge.",
      function(converged, ...) !all(converged),
      "{sum(!converged)} of {length(converged)} fit{?s} did not converge, so the scores are rough.",
      "Fit without {.arg draws}, give more {.arg folds}, or use a simpler model."
    ),
    new_caution(
      "events", "validation", "Fewer than {limit$events} subjects were in the states.",
      function(rows, limit, ...) min(rows$events) < limit$events,
      "A score rests on only {counted(min(rows$events), 'event')}, so it is rough.",
      "Give a longer {.arg horizon} or an earlier {.arg landmark}.", list(events = 10)
    ),
    new_caution(
      "convergence", "select", "A fit did not converge.", function(failed, ...) {
        if (nrow(failed) > 0 && is.null(failed$classes)) {
          list(sizes = paste(plain_list(failed$states), "states"), kinds = "states")
        } else if (nrow(failed) > 0) {
          list(sizes = plain_list(size_labels(failed), 12), kinds = "classes or states")
        }
      }, "With {sizes} the chains have not converged.",
      "Those scores are rough, and those fits are not suggested. It is often a sign of more {kinds}
       than the data can tell apart."
    ),
    new_caution(
      "convergence", "sensitivity", "A refit did not converge.",
      function(failed, ...) length(failed) > 0,
      "At multiples of {plain_list(failed)} the chains have not converged.",
      "Fit without {.arg draws}, or try {.arg multiples} nearer to 1."
    ),
    new_caution(
      c("convergence", "power"), "plan", "The fit has not converged.",
      function(study, ...) {
        !is.null(study$pilot) && !isTRUE(study$pilot$is_design) && !is_converged(study$pilot)
      },
      "The fit has not converged, so its estimates are a poor truth to simulate from.",
      "Run on with {.fn phmm_extend} first."
    ),
    new_caution(
      c("start", "power"), "plan", "The true arms start over {100 * limit$share} percentage points
       apart.", find_arms_apart,
      "In this truth the arms start up to {sprintf('%.0f', 100 * apart)} percentage points apart,
       and that counts toward the effect. Randomised arms start alike.",
      "Fit with {.code shared = \"initial\"} in {.fn phmm_model}, and with no arm in {.arg initial}.
       Or give one {.field initial} for all arms in {.arg truth}.", list(share = 0.02)
    ),
    new_caution(
      c("missing", "power"), "plan", "The model of missed visits cannot describe those planned.",
      find_unmodelled,
      "The fit's model of missed visits cannot describe your {.arg {wrong}}, so the analysis of each
       trial is biased. That bias is part of the result.",
      "Fit with the arm in the formula of {.arg missing}, and without {.code dropout = FALSE}; or
       fit without {.arg missing}."
    ),
    new_caution(
      c("look", "power"), "plan", "The first look comes before any visit that its rule rests on.",
      find_blind_look,
      "The first look comes after about {number_text(time, 3)}, when nobody has reached the visit
       that is compared. That visit has its own effect, so the look sees nothing of it.",
      "Look later, compare at earlier {.arg times}, or plan a model with one effect for all visits."
    ),
    new_caution(
      c("convergence", "power"), "power",
      "Over {share_text(limit$share)} of the trials did not converge.",
      function(rows, limit) {
        worst <- lapply(rows, `[`, which.max(rows$unconverged))
        if (worst$unconverged > limit$share * worst$replicates) worst
      },
      "With {n} subjects an arm, {unconverged} of {counted(replicates, 'simulated trial')} did not
       converge. The power may be off by as many.",
      "A real trial of that size could fail likewise. Plan a larger one, or a simpler model.",
      list(share = 0.01)
    ),
    new_caution(
      "false_claims", "power", "More trials make a false claim than the rule should allow.",
      find_false_claims,
      "With {n} subjects an arm the type I error is {share_writer(power)}, which is more than
       {share_writer(nominal)}.",
      "Raise {.arg threshold}, borrow less, or plan a robust analysis such as {.fn phmm_trial}.",
      list(error = 0.025)
    )
  )
}

# The worst row in which a success is false, if its Monte Carlo interval is above the error that is
# intended.
find_false_claims <- function(rows, limit) {
  about <- attr(rows, "about")
  if (length(about$null_labels) == 0) {
    return(NULL)
  }
  nominal <- max(limit$error, 1 - (attr(rows, "trials")$stopping$threshold %||% 1))
  lower <- rows$lower * power_labels(rows, about) %in% about$null_labels
  worst <- which.max(lower)
  if (lower[worst] > nominal) list(n = rows$n[worst], power = rows$power[worst], nominal = nominal)
}

# The first look comes, on average, before anybody has been followed for as long as the rule needs,
# and the earlier visits cannot stand in.
find_blind_look <- function(study, call, ...) {
  looks <- study$looks
  if (is.null(looks$accrual) || length(looks$shares) == 1) {
    return(NULL)
  }
  info <- study$analysis
  time <- looks$shares[1] * min(study$given$n) * length(study$shares) / looks$accrual
  step <- time / (axis_time(info$data, 1) - axis_time(info$data, 0))
  if (step < study$rule$last && has_later_effects(info$spec, info$data, floor(step), call)) {
    list(time = time)
  }
}

# A model of missed visits puts down to the states whatever its formulas leave out.
find_unmodelled <- function(study, ...) {
  info <- study$analysis
  rule <- study$rule
  protocol <- study$protocol
  is_left_out <- function(shares, part) {
    by_arm <- rule$arms$column %in% c(part$uses, if (isTRUE(part$copies > 1)) info$data$columns$by)
    (is.null(part) && any(shares > 0)) || (length(unique(shares)) > 1 && !by_arm)
  }
  parts <- info$spec$parts
  wrong <- c(
    dropout = is_left_out(protocol$dropout, parts$dropout),
    missed = is_left_out(protocol$missed, parts$attendance)
  )
  if (info$spec$informative && any(wrong)) list(wrong = names(which(wrong)))
}

# Randomised arms start alike, and a fit's arms differ at the start by chance.
find_arms_apart <- function(study, call, limit) {
  info <- study$pilot
  is_null <- all(study$given$effect == 0)
  if (is.null(info) || any(is_null, info$spec$last_step == 0, lacks_origin(info))) {
    return(NULL)
  }
  about <- list(type = "difference", median = FALSE, what = "occupancy", level = 0.95)
  asked <- c(about, list(times = axis_time(info$data, 0), by = study$arms$column))
  apart <- max(abs(true_contrasts(info, study$truths, list(asked = asked, about = about), call)))
  if (apart > limit$share) list(apart = apart)
}
