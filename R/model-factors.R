# The factors of a formula: a time column of labels, levels that nothing informs, and their number.

# A frame as a formula sees it.
as_coded <- function(frame, coding) {
  visits <- coding$visits
  if (!is.null(visits)) frame[[visits$column]] <- values_at_times(visits, frame[[visits$column]])
  for (name in names(coding$stand_ins)) {
    own <- coding$stand_ins[[name]]
    frame[[name]][frame[[name]] %in% own$levels] <- own$value
  }
  frame
}

is_factor_call <- function(x) rlang::is_call(x, c("factor", "as.factor", "ordered", "as.ordered"))

# A time column of labels is a factor, as in lm(). It stays the number that the labels state in a
# formula that lm() would refuse, such as `log(visit)`, or that only makes a factor of it.
coded_visits <- function(formula, frame, data) {
  visits <- visit_factor(data)
  own <- Filter(function(x) any(visits$column %in% all.vars(x)), formula_codes(formula))
  is_known <- function(x) {
    !anyNA(eval(x, as_coded(frame, list(visits = visits)), environment(formula)))
  }
  refused <- function(condition) FALSE
  if (!all(vapply(own, is_factor_call, NA))) {
    if (tryCatch(all(vapply(own, is_known, NA)), error = refused, warning = refused)) visits
  }
}

# The columns that a coding takes as categories.
factor_columns <- function(coding) {
  variables <- formula_codes(coding$terms)
  factors <- variables[names(attr(coding$terms, "dataClasses")) %in% names(coding$levels)]
  is_plain <- function(x) is.name(x) || (is_factor_call(x) && is.name(x[[2]]))
  intersect(unlist(lapply(Filter(is_plain, factors), all.vars)), coding$columns)
}

# A subject who left after their first visit may have a level that no row of the likelihood has. It
# has no effect of its own. By column: such `levels`, and the commonest `value`, which stands in.
find_stand_ins <- function(coding, frame, data, call) {
  columns <- setdiff(factor_columns(coding), time_columns(data))
  Filter(length, lapply(stats::setNames(nm = columns), function(name) {
    fitted <- unique(frame[[name]])
    levels <- unique(carried_column(name, data, call))
    levels <- levels[!levels %in% fitted]
    abort_if(length(fitted) == 1, c("collinear", "covariate"), call, c(
      "{quoted_list(name)} has no effect to estimate, since it is {quoted_list(fitted)} wherever its
       formula acts.",
      x = if (length(levels) > 0) "Nobody with {quoted_list(levels)} has an outcome there.",
      i = "Add the missing rows, or take it out of the formula."
    ))
    commonest <- fitted[which.max(tabulate(match(frame[[name]], fitted)))]
    if (length(levels) > 0) list(levels = levels, value = commonest)
  }))
}

describe_factors <- function(spec, data) {
  codings <- Filter(length, lapply(unname(spec$parts), `[[`, "coding"))
  stand_ins <- unlist(lapply(codings, `[[`, "stand_ins"), recursive = FALSE)
  has_own <- function(name) !is.null(attr(data$table[[name]], "contrasts"))
  variables <- unlist(lapply(codings, function(coding) names(coding$levels)))
  own <- c(Filter(has_own, variables), grep("^(stats::)?C\\(", variables, value = TRUE))
  unique(c(
    unlist(use.names = FALSE, Map(function(name, found) {
      paste0(
        "No outcome informs the effect of ", quoted_list(found$levels), " in ", quoted_list(name),
        ". In averages, such subjects count as the commonest, ", quoted_list(found$value), "."
      )
    }, names(stand_ins), stand_ins)),
    if (length(own) > 0) {
      paste0(
        "Did not use the contrasts set on ", quoted_list(unique(own)), ": effects are against the ",
        "first level, which relevel() chooses. Estimates do not depend on the contrasts."
      )
    }
  ))
}

# Counts the effects of a formula before its design is made. `values` is the model frame.
check_design_size <- function(coding, values, effects, call) {
  widths <- vapply(values, function(x) if (is.numeric(x)) NCOL(x) else length(unique(x)) - 1, 0)
  count <- sum(apply(attr(coding$terms, "factors") > 0, 2, function(own) prod(widths[own])))
  # Working out the `effects` is not worth its time for a small design.
  if (count > 20) count <- count * effects
  abort_if(count > max_dense_parameters, c("limit", "covariate"), call, c(
    "The formula has {count_text(count)} effects, and the limit is
     {count_text(max_dense_parameters)} parameters.",
    x = "{quoted_list(names(which.max(widths)))} has {count_text(max(widths) + 1)} values.",
    i = "If it is a measurement, make it numbers. Otherwise merge its levels, or write it as
         {.code (1 | column)}."
  ))
}
