# What was fitted and how, in words.

sampler_titles <- c(
  hmc = "Hamiltonian Monte Carlo sampler",
  nuts = "no-U-turn sampler", collapsed = "collapsed Gibbs sampler",
  partial = "partially collapsed Gibbs sampler", vanilla = "Gibbs sampler with imputed outcomes"
)

# Named lines of text.
describe_fit <- function(fit) {
  info <- fit_info(fit, "phmm_fit")
  data <- info$data
  spec <- titled_spec(info)
  settings <- info$settings
  guesses <- inferred_design(spec, info$model, data)
  guesses <- sprintf("%s (`%s`)", guesses, names(guesses))
  c(
    Data = describe_visits(data), Imputed = describe_pooling(info),
    Time = paste0(data$columns$time, ", in ", describe_steps(data)),
    Outcome = describe_outcomes(data),
    States = paste0(
      plain_list(encodeString(spec$states), 12),
      if (info$runs[[1]]$relabelled) paste("; exchangeable, so", describe_relabelling(spec))
    ),
    Model = describe_structure(info),
    Inferred = if (length(guesses) > 0) paste(guesses, collapse = "; "),
    Prior = describe_prior(spec, info$prior), Borrowed = describe_borrowed(info),
    Sampler = paste0(
      sampler_titles[[settings$sampler]], " (\"", settings$sampler, "\"), ",
      counted(length(fit), "chain"), " of ", counted(nrow(fit[[1]]), "draw"),
      if (settings$thin > 1) paste0(" (one in ", settings$thin, ")"), " after ",
      counted(settings$warmup, "warm-up iteration"), ", seed ", settings$seed
    ),
    Convergence = describe_convergence(info)
  )
}

describe_outcomes <- function(data) {
  plain_list(paste0(outcome_titles(data), " (", data$arguments$family, ")"), 12)
}

describe_visits <- function(data) {
  counts <- count_visits(data)
  never <- sum(counts$never_seen)
  sizes <- paste(counts$subjects, "in", encodeString(counts$group, quote = "\""))
  paste0(
    counted(sum(counts$subjects), "subject"),
    if (!is.null(data$groups)) paste0(" (", plain_list(sizes, 12), ")"),
    if (never > 0) paste0(", of whom ", never, " never seen"), "; ",
    counted(sum(counts$seen), "visit"), " seen",
    axis_of(data)$describe_missed(sum(counts$missed), data)
  )
}

describe_relabelling <- function(spec) {
  parts <- outcome_parts(spec)
  naming <- spec$relabelling$naming
  by_location <- paste("ordered by the", kind_of(parts[[1]])$location(parts[[1]]), "of")
  plain_list(c(
    if (spec$relabelling$by_pivot) "identified by all their emission parameters",
    if (!is.null(naming)) paste("matched to the levels of", parts[[naming$outcome]]$outcome),
    if (is.null(naming) || any(naming$levels == 0)) {
      paste(c(if (!is.null(naming)) "otherwise", by_location, parts[[1]]$outcome), collapse = " ")
    }
  ))
}

# The first class stands for them all.
described_parts <- function(spec) Filter(function(part) !isTRUE(part[["class"]] > 1), spec$parts)

describe_structure <- function(info) {
  spec <- info$spec
  covariates <- lapply(described_parts(spec), function(part) {
    text <- c(
      part$written_formula %||% formula_text(part$formula),
      if (!is.null(part$adds)) term_of(part)$text(part)
    )
    if (isTRUE(nzchar(text))) paste(part_name(part), text)
  })
  paste(collapse = "; ", c(
    describe_exact(spec$exact), if (!isTRUE(spec$exact)) describe_missingness(spec),
    unique(unlist(covariates)), describe_changes(dynamics_of(info$model)),
    if (dynamics_of(info$model)$on_scale) describe_ordinal(dynamics_of(info$model)),
    if (!is.null(spec$parts$memory)) kind_of(spec$parts$memory)$describe(spec$parts$memory),
    if (!is.null(spec$parts$correlation)) paste(spec$parts$correlation$kind, "correlation"),
    if (!is.null(info$model$baseline)) paste("the first outcome is given by", info$model$baseline),
    describe_classes(info$model$classes), describe_quadrature(info), describe_pace(info),
    sprintf("subjects weighted by %s", c(spec$weights, info$data$copied$column)),
    describe_forbidden(spec),
    if (!is.null(spec$known)) paste("states known from", spec$known),
    if (any(spec$death)) {
      deaths <- plain_list(spec$states[spec$death])
      paste0(deaths, " ends follow-up", if (spec$dated) ", and is dated")
    },
    if (any(spec$late_entry)) "late entry",
    if (length(spec$censored) > 0) describe_state_sets(info$model$censored),
    if (length(spec$shared) > 0) paste("the groups share", plain_list(spec$shared))
  ))
}

# Where the covariates stand for the probabilities that a summary shows.
describe_baselines <- function(info) {
  lines <- lapply(described_parts(info$spec), function(part) {
    if (!is.null(part$coding)) {
      values <- baseline_values(part$coding, info$data)
      zeros <- multiplied_numbers(part$coding, info$data)
      paste0(
        "Baseline covariates for ", part_name(part), ": ", plain_list(values, 12), ".",
        if (length(zeros) > 0) paste0(
          " As in lm(), a term that interacts with ", plain_list(zeros, 12), " has its own effect ",
          "where that is 0. phmm_contrast() gives its average effect."
        )
      )
    }
  })
  unique(unlist(lines, use.names = FALSE))
}

describe_prior <- function(spec, prior) {
  parts <- unlist(lapply(described_parts(spec), function(part) {
    name <- paste0(part$role, if (nzchar(part$suffix)) paste(" of", part$outcome))
    kind_of(part)$describe_prior(part, name)
  }))
  covariates <- length(unlist(lapply(spec$parts, `[[`, "effect_sd"))) > 0
  effects <- if (covariates) {
    paste0(
      "standardised effects normal with sd ", describe_effects(prior$effects, prior$effect_means),
      if (is_recoded(spec)) ", whatever the order of levels and the origins of numbers"
    )
  }
  paste(c(parts, effects), collapse = "; ")
}

describe_borrowed <- function(info) {
  if (!is.null(info$spec$borrowed)) {
    paste0(
      info$spec$borrowed$text, if (isTRUE(info$borrowed_weight >= 0)) {
        sprintf(". The data leave the informative component a weight of %.2f", info$borrowed_weight)
      }
    )
  }
}

describe_convergence <- function(info) {
  found <- info$diagnostics
  sums <- rowSums(sampler_sums(info))
  trouble <- function(kind, noun) if (sums[[kind]] > 0) paste0("; ", counted(sums[[kind]], noun))
  paste0(
    if (is_converged(info)) "converged" else "NOT converged",
    if (has_stranded_mode(info)) "; the chains do not move between the posterior's modes",
    if (!all(is.na(found$rhat + found$ess_bulk))) {
      sprintf(
        "; largest R-hat %.3f, smallest effective sample size %.0f", max(found$rhat, na.rm = TRUE),
        min(found$ess_bulk, found$ess_tail, na.rm = TRUE)
      )
    },
    trouble("divergent", "divergent iteration"), trouble("saturated", "saturated tree")
  )
}

describe_forbidden <- function(spec) {
  cells <- function(part) part$possible[!silent_rows(part), , drop = FALSE] != 0
  moves <- sum(!cells(spec$parts$dynamics))
  ratings <- Filter(function(x) !all(x), lapply(outcome_parts(spec), cells))
  exact <- all(vapply(ratings, function(x) all(rowSums(x) == 1), NA))
  c(
    if (moves > 0) counted(moves, "forbidden transition"),
    if (exact && length(ratings) == length(outcome_parts(spec))) {
      "ratings have no errors"
    } else if (length(ratings) > 0) {
      paste(counted(sum(!unlist(ratings)), "pair"), "of state and rating ruled out")
    }
  )
}
