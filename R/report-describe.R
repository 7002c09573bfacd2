# What was fitted and how, in words.

sampler_titles <- c(
  nuts = "no-U-turn sampler", collapsed = "collapsed Gibbs sampler",
  partial = "partially collapsed Gibbs sampler", vanilla = "Gibbs sampler with imputed outcomes"
)

# Named lines of text.
describe_fit <- function(fit) {
  info <- fit_info(fit, "phmm_fit")
  data <- info$data
  spec <- info$spec
  settings <- info$settings
  c(
    Data = describe_visits(data),
    Time = paste0(data$columns$time, ", in ", describe_grid(data$grid, data$subjects$origin)),
    Outcome = plain_list(paste0(names(data$outcomes), " (", data$arguments$family, ")"), 12),
    States = paste0(
      plain_list(encodeString(spec$states), 12),
      if (info$runs[[1]]$relabelled) paste("; exchangeable, so", describe_relabelling(spec))
    ),
    Model = describe_structure(info), Prior = describe_prior(spec, info$prior),
    Sampler = paste0(
      sampler_titles[[settings$sampler]], " (\"", settings$sampler, "\"), ",
      counted(length(fit), "chain"), " of ", counted(nrow(fit[[1]]), "draw"),
      if (settings$thin > 1) paste0(" (one in ", settings$thin, ")"), " after ",
      counted(settings$warmup, "warm-up iteration"), ", seed ", settings$seed
    ),
    Convergence = describe_convergence(info)
  )
}

describe_visits <- function(data) {
  counts <- count_visits(data)
  never <- sum(counts$never_seen)
  last <- last_steps(data)
  used <- sort(unique(data$visits$step[has_outcome(data$outcomes)]))
  unused <- sum(last + 1 - findInterval(last, used))
  sizes <- paste(counts$subjects, "in", encodeString(counts$group, quote = "\""))
  paste0(
    counted(sum(counts$subjects), "subject"),
    if (!is.null(data$groups)) {
      paste0(" (", plain_list(sizes, 12), ")")
    },
    if (never > 0) paste0(", of whom ", never, " never seen"), "; ",
    counted(sum(counts$seen), "visit"), " seen and ", count_text(sum(counts$missed)),
    " missed (steps with no outcome, up to each subject's last row",
    if (unused > 0) paste0("; ", count_text(unused), " of them at times when nobody was seen"), ")"
  )
}

describe_relabelling <- function(spec) {
  first <- spec$parts[[3]]
  if (first$family == "categorical" && length(first$columns) == length(spec$states)) {
    paste("matched to the levels of", first$outcome)
  } else {
    paste("ordered by the mean of", first$outcome)
  }
}

describe_structure <- function(info) {
  spec <- info$spec
  covariates <- lapply(spec$parts, function(part) {
    if (!is.null(part$formula)) paste(part$outcome %||% part$role, deparse1(part$formula))
  })
  forbidden <- function(parts) {
    sum(vapply(parts, function(part) sum(part$weights[!silent_rows(part), ] == 0), 0))
  }
  paste(collapse = "; ", c(
    describe_missingness(spec),
    unlist(covariates),
    if (forbidden(spec$parts[2]) > 0) counted(forbidden(spec$parts[2]), "forbidden transition"),
    if (forbidden(spec$parts[-2]) > 0) counted(forbidden(spec$parts[-2]), "forbidden rating"),
    if (!is.null(spec$known)) paste("states known from", spec$known),
    if (length(info$model$shared) > 0) paste("the groups share", plain_list(info$model$shared))
  ))
}

describe_missingness <- function(spec) {
  if (!spec$informative) {
    return("visits are missed at random")
  }
  multiples <- spec$parts[[length(spec$parts)]]$multiples[, 2]
  paste0("missing a visit depends on the state", if (!is.null(multiples)) {
    paste(", with odds fixed at multiples", plain_list(number_text(multiples, 4), 12))
  })
}

# Where the covariates stand for the probabilities that a summary shows.
describe_baselines <- function(spec) {
  lines <- lapply(spec$parts, function(part) {
    coding <- part$coding
    if (!is.null(coding)) {
      values <- paste(coding$names, "=", number_text(zapsmall(coding$centre), 4))
      name <- part$outcome %||% part$role
      paste0("Baseline covariates for ", name, ": ", plain_list(values, 12), ".")
    }
  })
  unlist(lines)
}

describe_prior <- function(spec, prior) {
  several <- length(outcome_parts(spec)) > 1
  parts <- vapply(spec$parts, function(part) {
    name <- paste0(part$role, if (several && part$role == "emission") paste(" of", part$outcome))
    if (is.null(part$weights)) describe_constants(part) else paste(name, describe_weights(part))
  }, "")
  covariates <- length(unlist(lapply(spec$parts, `[[`, "effect_sd"))) > 0
  effects <- if (covariates) paste("standardised effects normal with sd", prior$effects)
  paste(c(parts, effects), collapse = "; ")
}

describe_weights <- function(part) {
  weights <- part$weights
  free <- part$free
  diagonal <- free & row(weights) == col(weights) & nrow(weights) == ncol(weights)
  if (!any(free)) {
    "fixed"
  } else if (all(weights[free] == 1)) {
    "flat"
  } else if (any(diagonal) && span_text(weights[diagonal]) != span_text(weights[free])) {
    paste0(
      "Dirichlet, with weight ", span_text(weights[diagonal]), " on the diagonal and ",
      span_text(weights[free & !diagonal]), " elsewhere"
    )
  } else {
    paste("Dirichlet, with weights of", span_text(weights[free]))
  }
}

describe_constants <- function(part) {
  laws <- c(
    mean = "mean of %s normal (centre %s, sd %s)",
    rate = "rate of %s log-normal (median %s, log sd %s)",
    sd = "variance of %s scaled inverse chi-squared (scale %s as an sd, %s degrees of freedom)",
    size = "size of %s log-normal (median %s, log sd %s)"
  )
  constants <- matrix(apply(part$priors, 1, span_text), 2)[, seq_along(part$columns), drop = FALSE]
  paste(sprintf(laws[part$columns], part$outcome, constants[1, ], constants[2, ]), collapse = "; ")
}

describe_convergence <- function(info) {
  found <- info$diagnostics
  sums <- rowSums(sampler_sums(info))
  trouble <- function(kind, noun) if (sums[[kind]] > 0) paste0("; ", counted(sums[[kind]], noun))
  paste0(
    if (any(is_unconverged(found))) "NOT converged" else "converged",
    if (!all(is.na(found$rhat + found$ess_bulk))) {
      sprintf(
        "; largest R-hat %.3f, smallest effective sample size %.0f", max(found$rhat, na.rm = TRUE),
        min(found$ess_bulk, found$ess_tail, na.rm = TRUE)
      )
    },
    trouble("divergent", "divergent iteration"), trouble("saturated", "saturated tree")
  )
}
