# The coding of covariates on which the default prior is set.
#
# Users see treatment contrasts, x. A prior on those would depend on the order of a factor's levels
# and, in an interaction, on a number's origin. So the chains run on z = origin + matrix x, which
# spans the same model: factors have contrasts that treat all levels alike, numbers are standardised
# before they are multiplied, and z is zero at the average subject.

# The `origin` and the `matrix`, from some rows of the covariates; NULL if they do not settle it.
symmetric_coding <- function(coding, frame, call) {
  design <- code_covariates(coding, frame, call)
  scales <- sqrt(colMeans(design^2))
  decomposed <- if (all(scales > 0)) qr(cbind(1, sweep(design, 2, scales, `/`)), tol = 1e-10)
  if (is.null(decomposed) || decomposed$rank <= ncol(design)) {
    return(NULL)
  }
  values <- formula_values(coding, frame)
  # Without its main effects an interaction does depend on the origin, which must then be kept.
  for (centred in c(TRUE, FALSE)) {
    standard <- standard_design(coding$terms, values, centred)
    same_size <- identical(ncol(standard), ncol(design))
    if (same_size && max(abs(qr.resid(decomposed, standard))) < 1e-6) {
      found <- unname(qr.coef(decomposed, standard))
      return(list(origin = found[1, ], matrix = t(found[-1, , drop = FALSE] / scales)))
    }
  }
  NULL
}

standard_design <- function(terms, values, centred) {
  numeric <- vapply(values, is.numeric, NA)
  values[!numeric] <- lapply(values[!numeric], factor)
  contrasts <- lapply(values[!numeric], function(x) level_contrasts(nlevels(x)))
  # Terms in the same columns, such as a number and its square, are standardised together.
  sources <- vapply(formula_codes(terms), function(x) toString(all.vars(x)), "")
  # The bends of a spline keep the sizes that its penalty gave them.
  smooth <- vapply(values, is_smooth_values, NA)
  values[smooth] <- lapply(values[smooth], function(x) {
    cbind(standardise(x[, 1, drop = FALSE], centred), scale(x[, -1], centred, FALSE))
  })
  for (together in split(which(numeric & !smooth), sources[numeric & !smooth])) {
    columns <- lapply(values[together], function(x) matrix(as.double(x), nrow(values)))
    standard <- standardise(do.call(cbind, columns), centred)
    if (is.null(standard)) {
      return(NULL)
    }
    owner <- rep(together, vapply(columns, ncol, 0L))
    for (variable in together) values[[variable]] <- standard[, owner == variable, drop = FALSE]
  }
  design <- stats::model.matrix(terms, values, contrasts.arg = if (!all(numeric)) contrasts)
  scale(design[, -1, drop = FALSE], scale = FALSE)
}

# Independent standard effects on these give every difference between two levels a variance of one.
level_contrasts <- function(count) {
  contrasts <- stats::contr.helmert(count)
  sweep(contrasts, 2, sqrt(2 * colSums(contrasts^2)), `/`)
}

# Uncorrelated columns of variance one. A number with two values is treated as a factor is.
standardise <- function(x, centred) {
  if (ncol(x) == 1 && length(unique(c(x))) == 2) {
    return((x - centred * mean(range(x))) / diff(range(x)))
  }
  if (!centred) {
    return(sweep(x, 2, sqrt(colMeans(x^2)), `/`))
  }
  decomposed <- qr(scale(x, scale = FALSE), tol = 1e-10)
  if (decomposed$rank == ncol(x)) qr.Q(decomposed) * sqrt(nrow(x) - 1)
}

# The centres with those of products moved to the baseline: factors at their first level, and
# numbers at their own centres. The mean of a product may be a value that no subject can have.
product_centres <- function(coding, frame) {
  values <- formula_values(coding, frame)
  baseline <- values[1, , drop = FALSE]
  baseline[] <- lapply(values, function(x) {
    if (!is.numeric(x)) {
      return(if (is.logical(x)) FALSE else factor(levels(x)[1], levels(x)))
    }
    x <- matrix(as.double(x), nrow(values))
    t(colMeans(x) * (colSums(x != 0 & x != 1) > 0))
  })
  design <- design_matrix(coding, baseline)
  product <- attr(coding$terms, "order")[attr(design, "assign")[-1]] > 1
  ifelse(product, design[1, -1], coding$centre)
}

invert_coding <- function(coding) {
  scales <- sqrt(colSums(coding$matrix^2))
  inverse <- solve(sweep(coding$matrix, 2, scales, `/`), tol = 0) / scales
  list(origin = -c(inverse %*% coding$origin), matrix = inverse)
}

# For each column of a design, the user's standard deviation for it or for its term; or NA.
given_sds <- function(effects, coding, frame) {
  if (is.null(names(effects))) {
    return(rep(effects %||% NA, length(coding$names)))
  }
  terms <- attr(coding$terms, "term.labels")[term_numbers(coding, frame)]
  ifelse(coding$names %in% names(effects), effects[coding$names], effects[terms])
}

check_effect_names <- function(effects, parts, call) {
  known <- if (!is.null(names(effects))) {
    unlist(lapply(parts, function(x) c(attr(x$coding$terms, "term.labels"), x$coding$names)))
  }
  abort_if(!all(names(effects) %in% known), c("shape", "argument"), call, c(
    "The prior's {.arg effects} names {quoted_list(setdiff(names(effects), known))}, which the model
     does not have.",
    i = if (length(known) > 0) "Choose from {quoted_list(unique(known), 20)}." else "Remove it."
  ))
}
