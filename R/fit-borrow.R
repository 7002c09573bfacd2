# Which variables are borrowed from earlier fits, and their draws there in the terms of a new model.

step_text <- function(data) axis_of(data)$describe(list(grid = worded_grid(data)))

# The `rows` of the variables that belong to some arms, and `keys` that name them in any fit. Also
# the arms that are `counted` as their subjects, the rows of the `control` among them, and `what`
# they are.
borrowed_variables <- function(spec, data, column, arms, call) {
  labels <- label_variables(spec)
  levels <- if (!is.null(column)) value_text(sort(unique(carried_column(column, data, call))))
  control <- c(levels[is_control(levels)], levels, arms, "all")[1]
  arms <- arms %||% control
  is_group <- identical(column, data$columns$by)
  abort_if(!all(arms %in% c(levels, control)), c("borrow", "argument"), call, c(
    "A fit has no arm {quoted_list(setdiff(arms, c(levels, control)))} to borrow for.",
    i = "Name {.arg arms} among {quoted_list(union(levels, control))}."
  ))
  abort_if(!is_group && length(levels) > 0 && control != levels[1], "borrow", call, c(
    "To borrow, the control must be the first level of {quoted_list(column)}.",
    i = "Make that a factor whose first level is {quoted_list(control)}, and fit again."
  ))
  terms <- without_arms(labels$term, column[!is_group], levels)
  arm <- if (is_group) labels$group else terms$arm
  is_shared <- !vapply(spec$parts, `[[`, NA, "grouped")[spec$variables$part]
  arm[is.na(arm) | (is_group & is_shared)] <- control
  roles <- vapply(spec$parts, `[[`, "", "role")[spec$variables$part]
  is_kept <- !roles %in% c("missing", "dropout") & !is_bend(labels$term) & !spec$variables$part %in%
    c(smoothness_names(spec), effect_names(spec, "penalised"), "memory"[!is.null(spec$fresh)])
  rows <- which(arm %in% arms & is_kept & !duplicated(spec$variables$position))
  whose <- ifelse(arm == control, "", paste(if (is_group) " in" else " for", arm))
  keys <- paste0(cell_keys(spec, labels), " ", terms$term, whose)
  stopifnot(!anyDuplicated(keys[rows]))
  others <- paste(if (is_group) "the arm" else "the effect of", quoted_list(setdiff(arms, control)))
  list(
    rows = rows, keys = keys[rows], labels = labels$label[rows],
    control = rows[arm[rows] == control], counted = if (is_group) arms else union(arms, control),
    what = plain_list(c("the control arm"[control %in% arms], others[any(arms != control)]))
  )
}

# What each variable is, but for its term, its group and the name of its outcome. One that belongs
# to no state, such as a correlation, is known by its words.
cell_keys <- function(spec, labels) {
  suffix <- ifelse(is.na(labels$group), 0, nchar(labels$group) + 2)
  words <- substr(labels$label, 1, nchar(labels$label) - suffix)
  words <- unlist(Map(sub, paste(" of", labels$outcome), "", words, fixed = TRUE))
  paste(
    spec$variables$part, spec$variables$block, labels$part, labels$state, labels$to,
    ifelse(is.na(labels$state) & is.na(labels$term), words, "")
  )
}

# The names of some effects with any arm taken out of each `term`, and that `arm`.
without_arms <- function(terms, column, levels) {
  arms <- character()
  if (length(column) > 0) {
    code <- name_as_code(column)
    arms[c(paste0(code, levels), paste0("factor(", code, ")", levels))] <- rep(levels, 2)
    arms[code] <- levels[2]
  }
  pieces <- strsplit(terms, ":", fixed = TRUE)
  others <- function(own) toString(sort(own[!own %in% names(arms)], na.last = TRUE))
  list(
    term = vapply(pieces, others, ""),
    arm = vapply(pieces, function(own) unname(arms[own[own %in% names(arms)]][1]), "")
  )
}

# The column of a new fit's arms: its groups, or a covariate that has the arms that are borrowed,
# or the name that they had before.
borrowing_column <- function(spec, data, borrow, call) {
  arms <- borrow$arms
  columns <- c(data$columns$by, setdiff(covariate_names(spec), time_columns(data)))
  holds <- function(name) {
    values <- value_text(unique(carried_column(name, data, call)))
    has_arms <- if (is.null(arms)) any(is_control(values)) else all(arms %in% values)
    length(values) <= max_groups && has_arms
  }
  before <- unlist(lapply(borrow$earlier, `[[`, "column"))
  named <- grep(arm_pattern, columns, ignore.case = TRUE, value = TRUE)
  c(Filter(holds, columns), data$columns$by, intersect(before, columns), named, list(NULL))[[1]]
}

# The specification with what it has `borrowed`: the `normals`, and what is said of them.
with_borrowing <- function(spec, borrow, data, call) {
  if (is.null(borrow)) {
    return(spec)
  }
  column <- borrowing_column(spec, data, borrow, call)
  own <- c(borrowed_variables(spec, data, column, borrow$arms, call), step = step_text(data))
  found <- borrowed_normals(borrow, spec, own, call)
  is_twice <- any(found$normals$cells %in% unlist(lapply(spec$normals, `[[`, "cells")))
  abort_if(is_twice, "borrow", call, c(
    "An effect is borrowed, and also has a mean in {.arg effects}.", i = "Remove one of the two."
  ))
  spec$borrowed <- c(found, borrow["robust"], text = describe_borrowing(found, borrow))
  spec
}

# An earlier fit's draws as the variables of a `spec`, of which it has its `own`.
earlier_draws <- function(earlier, spec, own, call) {
  missing <- c(own$labels[!own$keys %in% earlier$keys], earlier$labels[!earlier$keys %in% own$keys])
  abort_if(length(missing) > 0 || earlier$step != own$step, "borrow", call, c(
    "The fits must have the same model, to borrow {own$what}.",
    x = if (length(missing) > 0) "Only one of them has {quoted_list(missing)}.",
    x = if (earlier$step != own$step) "One has {earlier$step}, and another {own$step}.",
    i = "Fit the earlier trial again with the same states, times, unit of time and formulas. If they
         are the same, name the control arm in {.arg arms}."
  ))
  old <- earlier$spec
  old$parts <- Map(with_centres_of, old$parts, spec$parts[names(old$parts)], list(call))
  draws <- starting_draws(spec, nrow(earlier$draws))
  matched <- earlier$rows[match(own$keys, earlier$keys)]
  draws[, own$rows] <- recode_draws(old, earlier$draws)[, matched]
  draws[, ] <- draws[, match(spec$variables$position, spec$variables$position)]
  draws
}

# A part whose draws are recoded to the baseline covariates of the `other`.
with_centres_of <- function(part, other, call) {
  coding <- part$coding
  bases <- function(coding) {
    codes <- vapply(as.list(attr(coding$terms, "predvars"))[-1], deparse1, "")
    stats::setNames(codes, vapply(formula_codes(coding$terms), deparse1, ""))
  }
  differs <- if (!is.null(coding) && !is.null(other$coding)) {
    names(which(bases(coding) != bases(other$coding)[names(bases(coding))]))
  }
  abort_if(length(differs) > 0, "borrow", call, c(
    "The term {quoted_list(differs)} is coded from each fit's own data, so its effects differ in
     meaning.", i = "Give it fixed knots or a fixed centre in both fits."
  ))
  centres <- other$coding$centre[match(coding$names, other$coding$names)] %||% NA
  part$prior_coding <- if (!is.null(coding)) {
    list(
      origin = replace(centres, is.na(centres), 0) - coding$centre,
      matrix = diag(length(coding$names))
    )
  }
  part
}

# The `normals` of the informative component, its `worth`, and that with the vague one.
borrowed_normals <- function(borrow, spec, own, call) {
  scales <- unbounded_scales(spec, own$rows, "borrow", call)
  values <- lapply(borrow$earlier, function(earlier) {
    to_unbounded(spec, earlier_draws(earlier, spec, own, call), scales$cells)
  })
  subjects <- vapply(borrow$earlier, `[[`, 0, "subjects")
  found <- pool_posteriors(values, subjects, scales$spreads, borrow$weight, borrow$robust, call)
  found$normals$cells <- scales$cells
  c(found, own[c("what", "control")], subjects = sum(subjects))
}

describe_borrowing <- function(found, borrow) {
  paste0(
    found$what, " from ", counted(round(found$subjects), "subject"), " in ",
    counted(length(borrow$earlier), "earlier fit"), ". It is worth ",
    counted(round(found$worth), "subject"),
    if (borrow$robust > 0) {
      paste0(
        ", or ", count_text(round(found$robust_worth)), " with its vague component, which has a ",
        "probability of ", number_text(borrow$robust)
      )
    }
  )
}
