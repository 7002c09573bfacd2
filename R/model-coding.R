# Covariates: from a formula and the user's columns to contexts, the distinct rows of a design.

# The columns that a formula uses. Anything else in it must be a constant inside a term.
formula_columns <- function(formula, data, call) {
  # A vector as long as the data would be paired with the wrong rows once they are sorted.
  is_constant <- function(name) {
    value <- get0(name, environment(formula) %||% baseenv())
    !is.null(value) && (NROW(value) == 1 || NROW(value) != nrow(data$table))
  }
  for (variable in formula_codes(formula)) {
    names <- all.vars(variable)
    absent <- setdiff(names, names(data$table))
    if (length(absent) < length(names)) {
      absent <- absent[!vapply(absent, is_constant, NA)]
    }
    for (name in absent) covariate_column(name, data, call)
  }
  columns <- intersect(all.vars(formula), names(data$table))
  abort_if(any(columns %in% data$columns$outcome), "covariate", call, c(
    "{quoted_list(intersect(columns, data$columns$outcome))} is an outcome, and cannot also be a
     covariate.",
    i = "For its baseline value, make a column of that."
  ))
  amounts <- unlist(lapply(Filter(Negate(is_factor_call), formula_codes(formula)), all.vars))
  for (name in setdiff(columns, c(data$columns$time, data$columns$by))) {
    check_covariate(name, data, call, !name %in% amounts)
  }
  union(columns, data$columns$time[any(columns %in% names(data$timed))])
}

# A formula that holds the constants and functions that it uses, and not the rest of its
# environment, which would otherwise be saved with the fit. In a list, all formulas are made so.
detach_formula <- function(formula, columns) {
  if (!inherits(formula, "formula")) {
    if (is.list(formula)) formula[] <- lapply(formula, detach_formula, columns)
    return(formula)
  }
  home <- environment(formula) %||% baseenv()
  own <- new.env(parent = baseenv())
  unused <- "s"[is_smooth_call(quote(s()), formula)]
  functions <- setdiff(all.names(formula), c(all.vars(formula), unused))
  for (name in c(setdiff(all.vars(formula), columns), functions)) {
    value <- get0(name, home, mode = if (name %in% functions) "function" else "any")
    if (!is.null(value) && !identical(value, baseenv()[[name]])) own[[name]] <- value
  }
  environment(formula) <- own
  formula
}

catch_formula_error <- function(code, formula, call) {
  refuse <- function(condition) {
    phmm_abort(c(
      "The formula {.code {deparse1(stats::formula(formula))}} cannot be evaluated on these data.",
      x = "{conditionMessage(condition)}",
      i = if (inherits(condition, "phmm_smooth_values")) {
        "Leave others plain."
      } else {
        "Check the columns' types, and that a factor has the fitted levels and at least two. A
         factor of the time has results only at the times of the visits: give those as
         {.arg times}."
      }
    ), "covariate", call = call)
  }
  tryCatch(code, error = refuse)
}

# All that is needed to code covariates again. Numbers are centred and scaled on rows `typical`.
# Each column of the design has so many `effects`.
new_coding <- function(formula, frame, typical, effects, data, call) {
  visits <- coded_visits(formula, frame, data)
  coding <- catch_formula_error(call = call, formula = formula, {
    own <- as_coded(frame, list(visits = visits))
    values <- stats::model.frame(
      with_smooth_basis(formula), own, na.action = NULL, drop.unused.levels = TRUE
    )
    terms <- `environment<-`(attr(values, "terms"), environment(formula))
    factors <- names(values)[!vapply(values, is.numeric, NA)]
    list(
      terms = terms, columns = names(frame), levels = stats::.getXlevels(terms, values),
      contrasts = lapply(stats::setNames(nm = factors), function(name) "contr.treatment"),
      centre = 0
    )
  })
  coding$visits <- visits
  coding$stand_ins <- find_stand_ins(coding, frame, data, call)
  check_curves(coding$terms, values, call)
  check_design_size(coding, values, effects, call)
  check_row_wise(coding, frame, call)
  design <- code_covariates(coding, frame[if (sum(typical) > 1) typical else TRUE, , FALSE], call)
  dummy <- colSums(design != 0 & design != 1) == 0
  spread <- apply(design, 2, stats::sd)
  coding$names <- colnames(design)
  coding$centre <- unname(ifelse(dummy, 0, colMeans(design)))
  coding$scale <- unname(ifelse(dummy | is.na(spread) | spread == 0, 1, spread))
  coding
}

# A term such as `age - mean(age)` would change its meaning with the rows that it is given. The
# lowest and the highest value of each column must be coded alone as they are among the rest.
check_row_wise <- function(coding, frame, call) {
  is_plain <- function(x) is.name(x) || (rlang::is_call(x, "factor", 1) && is.name(x[[2]]))
  if (all(vapply(formula_codes(coding$terms), is_plain, NA))) {
    return()
  }
  design <- code_covariates(coding, frame, call)
  extremes <- lapply(frame, function(x) c(which.min(unclass(x)), which.max(unclass(x))))
  for (row in unique(unlist(extremes))) {
    alone <- tryCatch(
      suppressWarnings(code_covariates(coding, frame[row, , drop = FALSE], call)),
      phmm_error = function(error) design[row, ]
    )
    moved <- abs(c(alone) - design[row, ]) > 1e-8 * (1 + abs(design[row, ]))
    abort_if(any(moved), "covariate", call, c(
      "Each term of a formula must depend on its own row alone.",
      x = "{quoted_list(colnames(design)[moved])} changes with the other rows.",
      i = "Write the mean or cut-off as a number, or make a column of the term."
    ))
  }
}

# The model frame. A variable such as `factor(time)` is slow to work out, and has few distinct
# values, so each of those is worked out once.
formula_values <- function(coding, frame) {
  terms <- coding$terms
  frame <- as_coded(frame, coding)
  attr(terms, "predvars")[-1] <- lapply(attr(terms, "predvars")[-1], function(variable) {
    columns <- .subset(frame, intersect(all.vars(variable), names(frame)))
    if (is.name(variable) || length(columns) == 0 || nrow(frame) < 2) {
      return(variable)
    }
    of <- distinct_rows(columns)
    take_rows(eval(variable, lapply(columns, take_rows, !duplicated(of)), environment(terms)), of)
  })
  stats::model.frame(terms, frame, na.action = NULL, xlev = coding$levels)
}

# The centred design, without its intercept.
code_covariates <- function(coding, frame, call) {
  design <- catch_formula_error(call = call, formula = coding$terms, {
    values <- formula_values(coding, frame)
    stats::.checkMFClasses(attr(coding$terms, "dataClasses"), values)
    design_matrix(coding, values)[, -1, drop = FALSE]
  })
  bad <- which(!is.finite(design) | abs(design) > 1e100, arr.ind = TRUE)
  abort_if(nrow(bad) > 0, "covariate", call, c(
    "The covariate {quoted_list(colnames(design)[bad[1, 2]])} must be finite.",
    x = "It is {design[bad[1, , drop = FALSE]]} at {describe_row(frame, bad[1, 1])}.",
    i = "Correct the value, or change the formula."
  ))
  design - rep(coding$centre, each = nrow(design))
}

describe_row <- function(frame, row) {
  plain_list(paste(names(frame), "=", vapply(frame[row, , drop = FALSE], value_text, "")))
}

check_collinear <- function(contexts, part, groups, call) {
  for (copy in unique(contexts$copy_of)) {
    design <- t(contexts$covariates[, contexts$copy_of == copy, drop = FALSE] / part$coding$scale)
    # A penalty settles the bends of a spline.
    plain <- !is_bend(part$coding$names)
    decomposed <- qr(cbind(1, design[, plain, drop = FALSE]))
    term <- part$coding$names[plain][decomposed$pivot[-seq_len(decomposed$rank)] - 1]
    abort_if(length(term) > 0, c("collinear", "covariate"), call, c(
      "The covariates of {.arg {part$role}} are collinear.",
      x = paste0(
        "{quoted_list(term)} is constant, or follows from the other terms",
        if (part$copies > 1) " in group {quoted_list(groups[copy])}", "."
      ),
      i = "Remove it from the formula, which uses {quoted_list(part$coding$columns)}."
    ))
  }
}

# For each column of the design, the number of its term in the formula.
term_numbers <- function(coding, frame) {
  attr(design_matrix(coding, formula_values(coding, frame[1, , drop = FALSE])), "assign")[-1]
}

# The same as the term's label, for the bends of a spline; and otherwise NA.
bend_terms <- function(coding, frame) {
  labels <- attr(coding$terms, "term.labels")[term_numbers(coding, frame)]
  replace(labels, !is_bend(coding$names), NA)
}

design_matrix <- function(coding, values) {
  contrasts <- if (length(coding$contrasts) > 0) coding$contrasts
  stats::model.matrix(coding$terms, values, contrasts.arg = contrasts)
}
