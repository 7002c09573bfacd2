# The share of subjects whose outcome meets a rule. Each subject's visits are completed, and the
# rule is worked out on those, so it can be any expression.

ask_responder <- function(question, info, given, call) {
  question <- ask_outcome(question, info, given, call)
  rule <- given$rule
  is_wrong <- !rlang::is_formula(rule, lhs = FALSE)
  refuse_if(is_wrong, rule, "a one-sided formula, such as ~ AVAL <= BASE / 2", call)
  data <- info$data
  outcome <- data$outcomes[[question$outcome]]
  names <- all.vars(rule)
  derived <- derived_names(data$table, outcome$name)
  derived <- derived[derived %in% names]
  abort_if(!any(c(outcome$name, derived) %in% names), c("rule", "argument"), call, c(
    "{.arg rule} must use the outcome, {quoted_list(outcome$name)}.",
    x = "It is {.code {deparse1(rule)}}."
  ))
  # A change is zero at the origin, so its baseline is that of the score.
  is_change <- "aval" %in% names(derived_names(data$table, outcome$name))
  base <- if (length(derived) > 0 || is_change) column_like("base", data$table)
  columns <- union(intersect(names, names(data$table)), base)
  columns <- setdiff(columns, c(outcome$name, derived, data$columns$time))
  own <- lapply(stats::setNames(nm = columns), function(name) {
    subject_values(name, data, "A rule can use only the outcome, and what each subject keeps", call)
  })
  question$rule <- list(formula = rule, own = own, derived = derived, base = base)
  question$rule$baseline <- if (is_change) base
  check_rule_meaning(question$rule, outcome, info, given, call)
  question$subject <- rule_words(rule[[2]], data)
  question$notes <- if (any(info$spec$terminal)) "Subjects who have died are not responders."
  question
}

check_rule_meaning <- function(rule, outcome, info, given, call) {
  is_known <- !is.null(rule$baseline) || any(info$data$visits$step == 0 & !is.na(outcome$values))
  is_wrong <- ".baseline" %in% all.vars(rule$formula) && !is_known
  abort_if(is_wrong, c("baseline", "rule", "argument"), call, c(
    "{.arg rule} uses {.code .baseline}, and nobody has {quoted_list(outcome$name)} at the origin.",
    i = "Compare the outcome with a value, or with a column."
  ))
  is_failed <- any(info$spec$terminal, strategies_of(given$assume %||% phmm_assume()) == "worst")
  abort_if(is_failed && identical(given$better, "lower"), c("rule", "argument"), call, c(
    "With {.code better = \"lower\"}, {.arg rule} describes a bad outcome. But the dead, and those
     taken for the {.val worst}, never meet a rule, and would count as doing well.",
    i = "Write the rule for doing well, and give {.code better = \"higher\"}."
  ))
}

# "AVAL at most BASE/2".
rule_words <- function(code, data) {
  links <- c(
    `<=` = "at most", `<` = "below", `>=` = "at least", `>` = "above", `==` = "equal to",
    `!=` = "other than", `&` = "and", `|` = "or"
  )
  if (!rlang::is_call(code, names(links), 2)) {
    return(gsub(".baseline", "its baseline", deparse1(code), fixed = TRUE))
  }
  sides <- lapply(code[-1], function(side) {
    is_outcome <- is.name(side) && as.character(side) %in% names(data$outcomes)
    if (is_outcome) outcome_title(data, as.character(side)) else rule_words(side, data)
  })
  paste(sides[[1]], links[[as.character(code[[1]])]], sides[[2]])
}

responder_values <- function(cohort, question) {
  stops <- union(0[".baseline" %in% all.vars(question$rule$formula)], question$steps)
  described <- cohort$complete(stops, question$outcome)
  members <- cohort$members
  shape <- c(nrow(described), length(stops), length(members))
  weights <- if (!cohort$apart) bootstrap_weights(cohort, shape[1])
  design <- adjusting_design(cohort)
  each <- lapply(seq_len(dim(described)[3]), function(delta) {
    values <- described_values(described[, , delta, drop = FALSE], shape, question, cohort$spec)
    do.call(cbind, lapply(match(question$steps, stops), function(stop) {
      met <- meets_rule(c(values[, stop, ]), c(values[, 1, ]), stops[stop], cohort, question)
      adjusted_share(matrix(met, shape[1]), design, weights, cohort)
    }))
  })
  list(keys = cross_keys(time = question$times), values = do.call(rbind, each))
}

# Draws by stops by subjects: a measurement, or the number of a level. The dead have NA.
described_values <- function(described, shape, question, spec) {
  width <- length(described) / prod(shape)
  dim(described) <- c(shape[1], width, prod(shape[-1]))
  values <- if (is.null(question$levels)) {
    described[, 2, ] / described[, 1, ]
  } else {
    Reduce(`+`, lapply(seq_len(width), function(level) level * described[, level, ]))
  }
  is_dead <- !is.null(question$levels) & values %in% c(0, death_levels(spec, question$outcome))
  array(replace(values, is_dead | is.nan(values), NA), shape)
}

# For draws by the arm's subjects, whether their `values` at a `step` meet the rule.
meets_rule <- function(values, baselines, step, cohort, question) {
  rule <- question$rule
  data <- cohort$data
  outcome <- data$outcomes[[question$outcome]]
  subject <- rep(cohort$members, each = length(values) / length(cohort$members))
  as_outcome <- function(x) if (is.null(outcome$levels)) x else rated_values(outcome, x)
  frame <- c(lapply(rule$own, `[`, subject), list(.baseline = as_outcome(baselines)))
  if (!is.null(rule$baseline)) frame$.baseline <- frame[[rule$baseline]]
  frame[c(outcome$name, data$columns$time)] <- list(as_outcome(values), axis_time(data, step))
  if (length(rule$derived) > 0) {
    found <- derived_values(frame[[outcome$name]], frame[[rule$base]], column_keys(outcome$name))
    frame[rule$derived] <- found[names(rule$derived)]
  }
  home <- environment(rule$formula)
  met <- tryCatch(eval(rule$formula[[2]], frame, home), error = conditionMessage)
  abort_if(!is.logical(met) || length(met) != length(values), c("rule", "argument"), cohort$call, c(
    "{.arg rule} must give TRUE or FALSE for each subject.",
    x = if (is.character(met)) "{met[1]}" else "It gives {describe_value(met)}.",
    i = "Compare the outcome with something, as in {.code ~ {name_as_code(outcome$name)} <= 7}."
  ))
  bound <- cohort$bound
  seen <- data$visits$subject[data$visits$step == step & !is.na(outcome$values)]
  is_worst <- replace(bound$strategy == "worst" & bound$first <= step, seen, FALSE)
  failed <- is.na(values) | is_worst[subject]
  unknown <- unique(subject[is.na(met) & !failed])
  abort_if(length(unknown) > 0, c("rule", "argument"), cohort$call, c(
    "{.arg rule} is NA for subject {quoted_ids(data, unknown)}.",
    i = "Give them a value in each column that it uses, or say in the rule what they count as."
  ))
  met & !failed
}

# Levels that are numbers can be compared as such, and any others in their order.
rated_values <- function(outcome, values) {
  numbers <- text_numbers(outcome$levels)
  if (anyNA(numbers)) ordered(outcome$levels, outcome$levels)[values] else numbers[values]
}

# All the subjects by their covariates at the start, as many as an arm can be adjusted for.
adjusting_design <- function(cohort) {
  frame <- lapply(cohort$frame, `[`, cohort$first_visits)
  frame <- Filter(function(x) length(unique(x)) > 1, frame)
  columns <- lapply(frame, function(x) if (is.factor(x)) outer(x, unique(x)[-1], `==`) else x)
  widths <- vapply(columns, NCOL, 0L)
  kept <- order(widths)[cumsum(sort(widths)) <= length(cohort$members) / 10]
  do.call(cbind, c(list(rep(1, length(cohort$weights))), unname(columns[kept])))
}

# Draws by the arm's subjects, and then by two halves of a notional one.
bootstrap_weights <- function(cohort, count) {
  shapes <- rep(c(cohort$weights[cohort$members], 0.5, 0.5), each = count)
  seed <- (cohort$seed + cohort$seed %/% 2^32) %% (2^31 - 1)
  with_seed(seed, matrix(stats::rgamma(length(shapes), shapes), count))
}

# One column of a cohort's results. A linear regression on the covariates takes the arm's share to
# those of all the subjects, which randomisation makes valid whether or not it is true.
adjusted_share <- function(met, design, weights, cohort) {
  members <- cohort$members
  own <- cohort$weights[members]
  slopes <- stats::lm.wfit(design[members, , drop = FALSE], colMeans(met), own)$coefficients
  expected <- design %*% replace(slopes, is.na(slopes), 0)
  if (cohort$apart) {
    residuals <- array(colMeans(met) - expected[members], c(1, length(members), 1))
    residuals <- c(arm_departures(residuals, members, cohort$weights))
    return(residuals + with_departures(expected, cohort$weights))
  }
  centre <- stats::weighted.mean(expected, cohort$weights)
  residuals <- cbind(met - rep(expected[members], each = nrow(met)), -centre, 1 - centre)
  weighted <- rowSums(weights * residuals) / rowSums(weights)
  pmin(pmax(centre + c(weighted, residuals %*% c(own, 0, 0) / sum(own)), 0), 1)
}
