# A result in each level of some subgroups, and the differences between the levels.
#
# The model is fitted again to each level's own subjects. So all its effects can differ between the
# levels, and their results are independent.

most_subgroup_levels <- 20
least_in_subgroup <- 3

# For each term of the formula, a factor with each subject's level.
read_subgroups <- function(subgroups, info, call) {
  is_valid <- rlang::is_formula(subgroups, lhs = FALSE) && length(all.vars(subgroups)) > 0 &&
    !"." %in% all.vars(subgroups)
  refuse_if(!is_valid, subgroups, "a one-sided formula, such as ~ SEX + I(AGE > 65)", call)
  data <- info$data
  columns <- all.vars(subgroups)
  is_constant <- function(name) is.numeric(get0(name, environment(subgroups)))
  columns <- columns[columns %in% names(data$table) | !vapply(columns, is_constant, NA)]
  frame <- lapply(stats::setNames(nm = columns), function(name) {
    check_covariate(name, data, call, name %in% labels(stats::terms(subgroups)))
    subject_values(name, data, "A subject belongs to one subgroup", call)
  })
  terms <- stats::terms(subgroups)
  values <- catch_formula_error(stats::model.frame(terms, frame, na.action = NULL), terms, call)
  found <- lapply(labels(terms), function(term) {
    own <- attr(terms, "factors")[, term] > 0
    levels <- Map(subgroup_levels, values[own], names(values)[own], list(data))
    levels <- interaction(levels, drop = TRUE, sep = ", ", lex.order = TRUE)
    abort_if(!nlevels(levels) %in% 2:most_subgroup_levels, c("subgroups", "argument"), call, c(
      "A subgroup needs 2 to {most_subgroup_levels} levels, and {quoted_list(term)} has
       {nlevels(levels)}.", i = "Cut a number into a few, as in {.code ~ cut(AGE, c(0, 65, Inf))}."
    ))
    levels
  })
  titles <- vapply(labels(terms), column_title, "", data = data)
  stats::setNames(found, make.unique(sub("^I\\((.*)\\)$", "\\1", titles)))
}

subgroup_levels <- function(values, name, data) {
  levels <- sort(unique(values))
  labels <- sub(paste0(name, " = "), "", level_labels(levels, name, data), fixed = TRUE)
  if (is.logical(values)) labels <- c("no", "yes")[levels + 1]
  labels <- make.unique(c(labels, "unknown"))
  factor(labels, labels)[match(values, levels, length(labels))]
}

# The rows of the `whole` result, for all the subjects and then for each level. `ask` gives them for
# a fit. A level that has none is `failed`, with the cause.
within_subgroups <- function(fit, subgroups, whole, ask, call) {
  info <- fit_info(fit)
  keys <- do.call(rbind, unname(Map(function(name, levels) {
    data.frame(subgroup = name, value = levels(levels), subjects = tabulate(levels))
  }, names(subgroups), subgroups)))
  seeds <- derived_seeds(info$settings$seed, nrow(keys))
  arms <- subject_arms(info, attr(whole, "about")$by, call)
  held <- lapply(seq_len(nrow(keys)), function(row) {
    members <- subgroups[[keys$subgroup[row]]] == keys$value[row]
    holding_conditions(if (min(tabulate(arms[members], nlevels(arms))) < least_in_subgroup) {
      paste("an arm has fewer than", least_in_subgroup, "subjects")
    } else {
      tryCatch(ask(fit_within(fit, members, seeds[row], call)), phmm_error = rlang::cnd_header)
    })
  })
  results <- lapply(held, `[[`, "value")
  labels <- paste(keys$subgroup, keys$value)
  is_failed <- vapply(results, is.character, NA)
  list(
    keys = rbind(data.frame(subgroup = "all", value = "all", subjects = length(arms)), keys),
    results = c(list(whole), replace(results, is_failed, list(NULL))), labels = labels,
    failed = stats::setNames(vapply(results[is_failed], `[`, "", 1), labels[is_failed])
  )
}

# One table of what was `found`. A contrast also has each level's difference from the first
# that has a result.
bind_subgroups <- function(found, whole) {
  about <- attr(whole, "about")
  count <- min(vapply(Filter(length, found$results), function(x) nrow(attr(x, "draws")), 0L))
  pieces <- lapply(found$results, aligned_rows, whole, count)
  keys <- found$keys
  order <- order(lengths(found$results) == 0)
  first <- order[match(keys$subgroup, keys$subgroup[order])]
  later <- if (!is.null(about$type)) which(first != seq_along(first))
  link <- if (grepl("ratio", about$type %||% "")) "over" else "minus"
  pieces <- c(pieces, Map(level_difference, pieces[later], pieces[first[later]], list(about), link))
  keys <- rbind(keys, data.frame(
    subgroup = keys$subgroup[later], value = paste(keys$value, link, keys$value[first])[later],
    subjects = rep(NA_integer_, length(later))
  ))
  order <- order(match(keys$subgroup, keys$subgroup))
  keys <- keys[rep(order, each = nrow(whole)), ]
  keys[1:2] <- lapply(keys[1:2], function(x) factor(x, unique(x)))
  own <- as.data.frame(whole)[rep_len(seq_len(nrow(whole)), nrow(keys)), about$keys, drop = FALSE]
  about$log_prior <- NULL
  about$notes <- c(
    about$notes, "The model was fitted again to the subjects of each level.",
    if (length(later) > 0) paste("A row with", quoted_list(link), "compares two levels.")
  )
  summaries <- do.call(rbind, lapply(pieces[order], `[[`, "summaries"))
  values <- do.call(cbind, lapply(pieces[order], `[[`, "values"))
  class <- setdiff(class(whole), c("phmm_estimate", "data.frame"))
  new_estimate(cbind(keys[1:2], own), cbind(keys[3], summaries), values, about, class)
}

# The `summaries` and `count` draws of a result, in the rows of the `whole` one.
aligned_rows <- function(result, whole, count) {
  about <- attr(whole, "about")
  rows <- match(result_names(whole, about), if (!is.null(result)) result_names(result, about))
  result <- result %||% whole
  values <- unname(attr(result, "draws"))
  list(
    summaries = as.data.frame(result)[rows, setdiff(names(whole), about$keys)],
    values = values[ceiling((seq_len(count) - 0.5) * nrow(values) / count), rows, drop = FALSE]
  )
}

level_difference <- function(own, other, about, link) {
  compare <- if (link == "over") `/` else `-`
  values <- compare(own$values, other$values)
  summaries <- own$summaries
  summaries[] <- lapply(summaries, replace, TRUE, NA)
  summaries[1:3] <- summarise_quantity(values, about$level, about$median)
  summaries$estimate <- compare(own$summaries$estimate, other$summaries$estimate)
  summaries$prob_higher <- colMeans(values > (link == "over"))
  list(summaries = summaries, values = values)
}
