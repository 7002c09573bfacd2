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
  if (is.numeric(truth) && is.null(dim(truth))) truth <- as.list(truth)
  rule <- "\"estimates\", \"draws\", \"resample\", a function, or a list like coef(fit)"
  is_valid <- is.list(truth) && !is.data.frame(truth) && rlang::is_dictionaryish(truth)
  refuse_if(!is_valid, truth, rule, call)
  info <- fit_info(fit)
  info$settings$chains <- 1L
  own <- without_implied(stats::coef(new_fit(list(estimates), info)), spec)
  used <- without_implied(truth, spec)
  values <- with_changes(own, used, spec, "truth", call)
  estimates[] <- read_whole_values(values, spec, "truth", call)
  check_implied(truth, used, list(fit, new_fit(list(estimates), info)), call)
  estimates
}

# The variables, from a whole list like coef().
read_whole_values <- function(values, spec, argument, call) {
  whole <- read_parameters(values, spec, argument, call, complete = TRUE, strict = TRUE)
  whole[spec$variables$position]
}

# The tables that were `given` and are not `used` must be those of one of the `fits`.
check_implied <- function(given, used, fits, call) {
  unused <- unlist(given)
  unused <- unused[!names(unused) %in% names(unlist(used))]
  agrees <- function(fit) isTRUE(all(abs(unlist(stats::coef(fit))[names(unused)] - unused) < 0.02))
  abort_if(length(unused) > 0 && !any(vapply(fits, agrees, NA)), c("power", "argument"), call, c(
    "{.arg truth} changes {quoted_list(unique(sub('[0-9]+$', '', names(unused))))}, which follows
     from other parameters on an ordered scale.",
    i = "Leave that table out, and change the thresholds, locations or effects."
  ))
}

# Multiplies each arm's difference from the reference arm.
scale_effect <- function(truths, effect, info, arms, call) {
  if (effect == 1) {
    return(truths)
  }
  abort_if(is.null(arms$column), c("power", "argument"), call, c(
    "{.arg effect} scales the differences between arms, and the fit has none.", i = "Remove it."
  ))
  spec <- info$spec
  if (identical(arms$column, info$data$columns$by)) {
    request <- list(model = core_model(spec), reference = arms$reference, factor = effect)
    truths <- map_draws("scale_groups", request, spec, truths)
  }
  for (name in names(spec$parts)) {
    part <- spec$parts[[name]]
    acts <- arms$column %in% part$uses && !part$role %in% c("missing", "dropout")
    spec$parts[[name]]$prior_coding <- if (acts) {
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
  is_wrong <- max(abs(qr.resid(decomposed, change))) > 1e-6 * max(1, abs(own))
  abort_if(is_wrong, c("power", "model"), call, c(
    "The effect of {quoted_list(arms$column)} cannot be scaled within the formula of
     {part$role}.",
    i = "Give each interaction with it its main effects, or set the parameters in {.arg truth}."
  ))
  found <- qr.coef(decomposed, change)
  found[is.na(found)] <- 0
  list(origin = found[1, ], matrix = diag(ncol(own)) + t(found[-1, , drop = FALSE]))
}
