# What counts as a trial's success: a contrast, its direction and a margin.

# A rule has what was `asked` of phmm_contrast(), the `keys` of its rows and what they are `about`,
# the `arms`, the `last` step that it looks at, whether each trial's contrast needs its `own_data`,
# and otherwise how many draws of each trial are `stacked` in one question, if any.
new_rule <- function(fit, asked, posed, margin, call) {
  info <- fit_info(fit)
  compared <- compare_arms(fit, replace(asked, "draws", list(25 * length(fit))), call, posed)
  refuse_if(!is.null(margin) && !is_number(margin), margin, "one number", call)
  about <- compared$about
  about$log_prior <- NULL
  column <- asked$by %||% compared_column(info, asked$newdata, call)
  abort_if(is.null(column), c("power", "argument"), call, c(
    "A trial needs arms to allocate its subjects to, and rows of {.arg newdata} are not arms.",
    i = "Name the column of the arms in {.arg by}."
  ))
  list(
    asked = asked, keys = compared$keys, about = about, margin = margin %||% no_difference(about),
    arms = read_arms(info, column, as.character(compared$keys$reference[1]), call),
    last = max(compared$posed$question$steps),
    own_data = !is.null(compared$posed$bound) || !is.null(compared$posed$robust),
    stacked = stacked_draws(info, compared$posed, call)
  )
}

# Whether the user assumes something of what follows dropout.
is_assumed <- function(asked) !is.null(asked$assume) && !isTRUE(asked$assume$by_default)

# The arms' `column`, its `values` and `labels`, the number of the `reference`, and the arm `of`
# each subject.
read_arms <- function(info, column, reference, call) {
  data <- info$data
  if (is.null(column)) {
    return(list(labels = "all", of = rep(1L, length(data$subjects$group)), reference = 1L))
  }
  values <- column_levels(column, info, call)
  at_visits <- match(carried_column(column, data, call), values)
  of <- at_visits[!duplicated(data$visits$subject)]
  changing <- unique(data$visits$subject[at_visits != of[data$visits$subject]])
  abort_if(length(changing) > 0, c("power", "covariate"), call, c(
    "A subject is allocated to one arm, and {quoted_list(column)} changes over time.",
    x = "It does for subject {quoted_ids(data, changing)}.",
    i = "Fit with the arm as assigned."
  ))
  labels <- levels(new_scenarios(info, NULL, column, call)$labels$group)
  list(
    column = column, values = values, labels = labels, of = of,
    reference = choose_reference(reference, labels, call)
  )
}

stacked_draws <- function(info, posed, call) {
  question <- posed$question
  cohort <- new_cohort(info, posed$scenarios$values[1, , drop = FALSE], question$parts, call)
  if (question_size(question, cohort)$numbers * nrow(posed$scenarios$values) < 100) {
    if (cohort_products(posed, cohort) < 2e4) Inf else least_answer_draws
  }
}

# The arms compared at some `draws` of the variables. A costly contrast is found at a part of them,
# unless it is wanted at `all`.
compare_at <- function(info, draws, asked, call, all = FALSE) {
  info$settings$chains <- 1L
  asked["draws"] <- list(if (all) nrow(draws))
  asked$assume <- info[["assume"]] %||% asked$assume
  compare_arms(new_fit(list(draws), info), asked, call)
}

# Those draws by rows of the contrast.
contrast_values <- function(info, draws, rule, call, all = FALSE) {
  sides <- compare_at(info, draws, rule$asked, call, all)
  as_text <- function(keys) lapply(keys, value_text)
  abort_if(!identical(as_text(sides$keys), as_text(rule$keys %||% sides$keys)), "power", call, c(
    "The trial has other arms, states or times than the fit.", i = "Name those to compare."
  ))
  if (is.null(sides$found$jackknife)) {
    return(contrast_types[[rule$about$type]](sides$own$values, sides$other$values))
  }
  unname(attr(new_contrast(sides), "draws"))
}

# The centres of the contrasts at some `truths`.
true_contrasts <- function(info, truths, rule, call) {
  rule$asked <- without_robust(rule$asked)
  if (isTRUE(rule$asked$assume$by_default)) rule$asked["assume"] <- list(NULL)
  contrast_centres(contrast_values(info, truths, rule, call), rule)
}

contrast_centres <- function(values, rule) {
  if (rule$about$median) apply(values, 2, stats::median) else colMeans(values)
}

# Adds the `signs` of success: 1 for each row in which the arm must be higher, and otherwise -1.
# The `truth` of the contrasts may be NULL.
with_direction_of <- function(rule, truth, fit, call) {
  better <- rule$about$better
  if (!is.null(better)) {
    return(c(rule, list(signs = rep(if (better == "higher") 1 else -1, nrow(rule$keys)))))
  }
  whose <- if (is.null(truth)) "fit's" else "truth's"
  truth <- truth %||% true_contrasts(fit_info(fit), read_truth(fit, "estimates", call), rule, call)
  rule$signs <- ifelse((truth - no_difference(rule$about) < -1e-12) %in% TRUE, -1, 1)
  phmm_inform(paste(
    "Took success to lie in the direction of the", whose, "own effect, which may be harm.",
    "`better` says which direction is good."
  ), "power")
  rule
}

# From one analysis's draws of the contrasts, or NULL: each one's `probability` of benefit, and its
# `estimate` with the `lower` and `upper` bounds of a 95% interval.
measure_trial <- function(values, rule) {
  fields <- rep(c("probability", "estimate", "lower", "upper"), each = nrow(rule$keys))
  if (is.null(values)) {
    return(stats::setNames(rep(NA_real_, length(fields)), fields))
  }
  chances <- vapply(seq_len(ncol(values)), function(i) benefit_chance(values[, i], i, rule), 0)
  bounds <- apply(values, 2, stats::quantile, c(0.025, 0.975), na.rm = TRUE, names = FALSE)
  stats::setNames(c(chances, contrast_centres(values, rule), t(bounds)), fields)
}

# An early look needs more than 0.999, which so few draws cannot show. So the last hundredth is that
# of a normal distribution, of the logarithm for a ratio.
benefit_chance <- function(values, contrast, rule) {
  is_ratio <- no_difference(rule$about) == 1 && isTRUE(all(values > 0, rule$margin > 0))
  gains <- rule$signs[contrast] * if (is_ratio) log(values / rule$margin) else values - rule$margin
  # What differs by rounding alone is equal.
  chance <- mean(gains > 1e-12 & !is.na(gains))
  tail <- stats::pnorm(mean(gains) / stats::sd(gains))
  if (chance > 0.99 && !is.na(tail)) max(tail, 0.99) else chance
}
