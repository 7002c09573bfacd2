# Gross outliers in a measurement. One such value can take a hidden state for itself.

find_outliers <- function(outcome, data, template, limit) {
  seen <- which(!is.na(outcome$values))
  values <- outcome$values[seen]
  fitted <- template$outcomes[[match(outcome$name, vapply(data$outcomes, `[[`, "", "name"))]]$values
  fitted <- fitted[!is.na(fitted)]
  far <- far_values(values, outcome$family, limit, fitted)
  if (length(far) == 0 || is_rare_state(far, data$visits$subject[seen])) {
    return(NULL)
  }
  rest <- fitted %||% values[-far]
  # Likely codes for a missed visit have their own caution.
  if (is.null(template) && !anyNA(codes_for(data$arguments$na, outcome$name))) {
    far <- far[!values[far] %in% suspect_numbers(unique(values), FALSE)]
  }
  if (length(far) > 0) {
    rows <- data$visits$row[seen[far]]
    others <- tolerant_families(c(fitted, values), outcome$family, limit)
    list(
      far = paste(number_text(values[far], 7), "in row", rows)[order(rows)], outcome = outcome,
      rest = number_text(range(rest), 3), others = either_of(others)
    )
  }
}

# The positions of the values that lie far from the rest, or from the `fitted` ones, on the scale on
# which the family is about symmetric.
far_values <- function(values, family, limit, fitted = NULL) {
  scale <- family_of(family)$outlier_scale
  if (any(is.null(scale), length(fitted %||% values) < 10, length(values) == 0)) {
    return(integer())
  }
  values <- scale(values)
  known <- if (is.null(fitted)) values else scale(fitted)
  core <- core_of(known, limit)
  if (all(min(values) >= core$limits[1], max(values) <= core$limits[2])) {
    return(integer())
  }
  # Values that are nearly all equal, as rare counts are, have at least the width of a few units.
  distinct <- sort(unique(known))
  unit <- stats::quantile(diff(distinct), 0.5, names = FALSE, type = 1)
  if (core$width < 3 * unit && length(distinct) > 1) core <- core_of(known, limit, 3 * unit)
  if (!is.null(fitted)) {
    ends <- range(core$limits, range(known) + c(-1, 1) * core$width / 2)
    return(which(values < ends[1] | values > ends[2]))
  }
  # A long tail that has no break in it is not a set of outliers.
  breaks <- which(diff(distinct) > core$width / 2)
  low <- max(distinct[breaks][distinct[breaks] < core$limits[1]], -Inf)
  high <- min(distinct[breaks + 1][distinct[breaks + 1] > core$limits[2]], Inf)
  which(values <= low | values >= high)
}

# The `width` of the central nine tenths of the values, which outliers cannot stretch and which
# spans all the common states; and `limits` so many widths out, or further with few values. For one
# normal distribution two widths are 8 standard deviations from the mean.
core_of <- function(values, limit, least_width = 0) {
  count <- length(values)
  trimmed <- max(min(3, count %/% 6), count %/% 20)
  at <- c(trimmed + 1, count - trimmed)
  ends <- sort(values, partial = at)[at]
  width <- (ends[2] - ends[1]) * stats::qnorm(0.05) / stats::qnorm(at[1] / (count + 1))
  width <- max(width, least_width)
  list(width = width, limits = ends + c(-1, 1) * limit$widths * width)
}

# Errors fall anywhere, whereas a state lasts from one visit to the next, in several subjects.
is_rare_state <- function(far, subject) {
  lasting <- far[(far + 1) %in% far & subject[far] == c(subject, 0L)[far + 1]]
  length(unique(subject[lasting])) >= 3 && length(union(lasting, lasting + 1)) >= length(far) / 3
}

# The other families under which no value is an outlier: those for counts only if this one is.
tolerant_families <- function(values, family, limit) {
  whole <- family_of(family)$support$whole
  Filter(function(name) {
    other <- family_of(name)
    !has_levels(name) && (is.null(other$outlier_scale) || other$support$whole == whole) &&
      all(other$support$holds(values)) && length(far_values(values, name, limit)) == 0
  }, setdiff(names(families()), family))
}
