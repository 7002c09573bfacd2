# Gross outliers in a measurement. One such value can take a hidden state for itself.

warn_outliers <- function(data, template) {
  for (i in seq_along(data$outcomes)) {
    outcome <- data$outcomes[[i]]
    if (!is.null(outcome$levels)) next
    seen <- which(!is.na(outcome$values))
    values <- outcome$values[seen]
    fitted <- template$outcomes[[i]]$values
    fitted <- fitted[!is.na(fitted)]
    far <- far_values(values, outcome$family, fitted)
    if (length(far) == 0 || is_rare_state(far, data$visits$subject[seen])) next
    rest <- fitted %||% values[-far]
    # Likely codes for a missed visit have had their own warning.
    if (is.null(template) && !anyNA(na_codes_for(data$arguments$na, outcome$name))) {
      far <- far[!values[far] %in% suspect_numbers(unique(values), FALSE)]
    }
    if (length(far) == 0) next
    others <- tolerant_families(c(fitted, values), outcome$family)
    warn_far_values(outcome, values[far], data$visits$row[seen[far]], rest, others)
  }
}

# The positions of the values that lie far from the rest, or from the `fitted` ones, on the scale on
# which the family is about symmetric.
far_values <- function(values, family, fitted = NULL) {
  scale <- family_of(family)$outlier_scale
  if (any(is.null(scale), length(fitted %||% values) < 10, length(values) == 0)) {
    return(integer())
  }
  values <- scale(values)
  known <- if (is.null(fitted)) values else scale(fitted)
  core <- core_of(known)
  if (all(min(values) >= core$limits[1], max(values) <= core$limits[2])) {
    return(integer())
  }
  # Values that are nearly all equal, as rare counts are, have at least the width of a few units.
  distinct <- sort(unique(known))
  unit <- stats::quantile(diff(distinct), 0.5, names = FALSE, type = 1)
  if (core$width < 3 * unit && length(distinct) > 1) core <- core_of(known, 3 * unit)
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
# spans all the common states; and `limits` twice that far out, or further with few values. For one
# normal distribution the limits are 8 standard deviations from the mean.
core_of <- function(values, least_width = 0) {
  count <- length(values)
  trimmed <- max(min(3, count %/% 6), count %/% 20)
  at <- c(trimmed + 1, count - trimmed)
  ends <- sort(values, partial = at)[at]
  width <- (ends[2] - ends[1]) * stats::qnorm(0.05) / stats::qnorm(at[1] / (count + 1))
  width <- max(width, least_width)
  list(width = width, limits = ends + c(-2, 2) * width)
}

# Errors fall anywhere, whereas a state lasts from one visit to the next, in several subjects.
is_rare_state <- function(far, subject) {
  lasting <- far[(far + 1) %in% far & subject[far] == c(subject, 0L)[far + 1]]
  length(unique(subject[lasting])) >= 3 && length(union(lasting, lasting + 1)) >= length(far) / 3
}

# The other families under which no value is an outlier: those for counts only if this one is.
tolerant_families <- function(values, family) {
  whole <- family_of(family)$support$whole
  Filter(function(name) {
    other <- family_of(name)
    !has_levels(name) && (is.null(other$outlier_scale) || other$support$whole == whole) &&
      all(other$support$holds(values)) && length(far_values(values, name)) == 0
  }, setdiff(names(families()), family))
}

warn_far_values <- function(outcome, values, rows, rest, others) {
  others <- paste(encodeString(others, quote = "\""), collapse = " or ")
  values <- paste(number_text(values, 7), "in row", rows)[order(rows)]
  phmm_warn(c(
    "Column {quoted_list(outcome$name)} has {counted(length(rows), 'value')} far from all the
     others: {plain_list(values, 10)}.",
    x = "The others run from {number_text(min(rest), 3)} to {number_text(max(rest), 3)}. In the
         {.val {outcome$family}} family, an outlier can take a hidden state for itself.",
    i = "Correct an error, or set it to NA. List a code for a missed visit in {.arg na}.",
    i = "For a real value, fit with the {others} family."
  ), "outlier")
}
