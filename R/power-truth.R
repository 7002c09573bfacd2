# The parameters from which trials are simulated: a matrix with a row for each possible truth.

read_truth <- function(fit, truth, call) {
  spec <- fit_info(fit)$spec
  draws <- draw_matrix(fit, call = call)
  if (identical(truth, "draws")) {
    return(draws)
  }
  # Where the covariates are centred, the mean of the draws is itself a typical draw.
  estimates <- recode_draws(spec, t(colMeans(recode_draws(spec, draws, back = TRUE))))
  if (identical(truth, "estimates")) {
    return(estimates)
  }
  if (!is.list(truth) || is.data.frame(truth) || !rlang::is_named(truth)) {
    abort_argument(truth, "truth", "\"estimates\", \"draws\" or a list like coef(fit)", call)
  }
  info <- fit_info(fit)
  info$settings$chains <- 1L
  own <- without_implied(stats::coef(new_fit(list(estimates), info)), spec)
  given <- truth
  truth <- without_implied(truth, spec)
  if (!is_list_of(truth, names(own))) {
    rule <- paste("a list with names among", quoted_list(names(own), 12))
    abort_argument(names(truth), "truth", rule, call)
  }
  values <- utils::modifyList(own, truth)
  whole <- read_parameters(values, spec, "truth", call, complete = TRUE, strict = TRUE)
  estimates[] <- whole[spec$variables$position]
  check_implied(given, truth, list(fit, new_fit(list(estimates), info)), call)
  estimates
}

# The tables that were `given` and are not `used` must be those of one of the `fits`.
check_implied <- function(given, used, fits, call) {
  unused <- unlist(given)
  unused <- unused[!names(unused) %in% names(unlist(used))]
  agrees <- function(fit) isTRUE(all(abs(unlist(stats::coef(fit))[names(unused)] - unused) < 0.02))
  if (length(unused) > 0 && !any(vapply(fits, agrees, NA))) {
    phmm_abort(c(
      "{.arg truth} changes {quoted_list(unique(sub('[0-9]+$', '', names(unused))))}, which follows
       from other parameters on an ordered scale.",
      i = "Leave that table out, and change the thresholds, locations or effects."
    ), c("power", "argument"), call = call)
  }
}

# Multiplies each arm's difference from the reference arm.
scale_effect <- function(truths, effect, info, arms, call) {
  if (!is_finite_numeric(effect) || length(effect) != 1 || abs(effect) > 10) {
    abort_argument(effect, "effect", "one number from -10 to 10", call)
  }
  if (effect == 1) {
    return(truths)
  }
  spec <- info$spec
  if (identical(arms$column, info$data$columns$by)) {
    request <- list(model = core_model(spec), reference = arms$reference, factor = effect)
    truths <- map_draws("scale_groups", request, spec, truths)
  }
  for (name in names(spec$parts)) {
    part <- spec$parts[[name]]
    acts <- arms$column %in% part$uses && !name %in% c("attendance", "dropout")
    spec$parts[[name]]$symmetric <- if (acts) {
      scaled_coding(part, formula_rows(part, spec, info$data, call), effect, info$data, arms, call)
    }
  }
  recode_draws(spec, truths)
}

# The map from a part's covariates to those that lie `effect` of the way to them from the reference
# arm's, which is linear if every interaction has its main effects.
scaled_coding <- function(part, rows, effect, data, arms, call) {
  frame <- covariate_frame(unique(part$uses), data, rows, call)
  frame <- frame[!duplicated(distinct_rows(frame)), , drop = FALSE]
  designs <- lapply(seq_along(arms$values), function(arm) {
    frame[[arms$column]][] <- arms$values[arm]
    unname(code_covariates(part$coding, frame, call))
  })
  own <- do.call(rbind, designs)
  reference <- do.call(rbind, rep(designs[arms$reference], length(designs)))
  change <- (effect - 1) * (own - reference)
  decomposed <- qr(cbind(1, own), tol = 1e-10)
  if (max(abs(qr.resid(decomposed, change))) > 1e-6 * max(1, abs(own))) {
    phmm_abort(c(
      "The effect of {quoted_list(arms$column)} cannot be scaled within the formula of
       {part$role}.",
      i = "Give each interaction with it its main effects, or set the parameters in {.arg truth}."
    ), c("power", "model"), call = call)
  }
  found <- qr.coef(decomposed, change)
  found[is.na(found)] <- 0
  list(origin = found[1, ], matrix = diag(ncol(own)) + t(found[-1, , drop = FALSE]))
}

# Randomised arms start alike, and a fit's arms differ at the start by chance.
warn_if_arms_start_apart <- function(info, truths, rule, effect, call) {
  if (isTRUE(effect == 0) || info$spec$last_step == 0 || lacks_origin(info)) {
    return(invisible())
  }
  asked <- list(times = axis_time(info$data, 0), by = rule$arms$column)
  about <- list(type = "difference", median = FALSE)
  start <- list(asked = read_contrast_arguments(asked, call), about = about)
  apart <- max(abs(true_contrasts(info, truths, start, call)))
  if (apart > 0.02) {
    phmm_warn(c(
      "In this truth the arms start up to {sprintf('%.0f', 100 * apart)} percentage points apart,
       and that counts toward the effect. Randomised arms start alike.",
      i = "Fit with {.code shared = \"initial\"} in {.fn phmm_model}, and with no arm in
           {.arg initial}. Or give one {.field initial} for all arms in {.arg truth}."
    ), c("start", "power"))
  }
}
