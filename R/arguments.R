# Checks of plain arguments. Each returns the value in the form that the package uses.

# A short description of any value, for an error message.
describe_value <- function(x) {
  if (is.null(x)) {
    return("NULL")
  }
  if (is.atomic(x) && length(x) %in% 1:5 && is.null(dim(x))) {
    shown <- if (is.character(x)) encodeString(x, quote = "\"") else format(x, trim = TRUE)
    return(toString(shown, width = 60))
  }
  if (length(dim(x)) > 1) {
    return(paste("a", paste(dim(x), collapse = " x "), class(x)[1]))
  }
  paste(if (grepl("^[aeiou]", class(x)[1])) "an" else "a", class(x)[1], "of length", length(x))
}

abort_argument <- function(x, name, rule, call) {
  phmm_abort(c("{.arg {name}} must be {rule}.", x = "It is {describe_value(x)}."), "argument", call)
}

# The same, if a `condition` holds.
refuse_if <- function(condition, x, rule, call, name = deparse(substitute(x))) {
  if (condition) abort_argument(x, name, rule, call)
}

# missing() would also be true of an argument that a calling function left at its default.
check_given <- function(names, matched, call = rlang::caller_env()) {
  absent <- setdiff(names, names(matched))
  if (length(absent) > 0) phmm_abort("{.arg {absent}} must be given.", "argument", call = call)
}

is_finite_numeric <- function(x) is.numeric(x) && length(x) > 0 && all(is.finite(x))

is_number <- function(x) is_finite_numeric(x) && length(x) == 1

# A list whose elements each have a different one of `names`.
is_list_of <- function(x, names) {
  is.list(x) && rlang::is_dictionaryish(x) && all(names(x) %in% names)
}

check_count <- function(x, name, min = 1, max = .Machine$integer.max, call = rlang::caller_env()) {
  is_wrong <- !is_number(x) || any(x != round(x), x < min, x > max)
  rule <- function() paste("a whole number from", count_text(min), "to", count_text(max))
  refuse_if(is_wrong, x, rule(), call, name)
  as.integer(x)
}

# A number strictly between 0 and 1.
check_share <- function(x, name, call = rlang::caller_env()) {
  rule <- "a number between 0 and 1"
  refuse_if(!is_number(x) || x <= 0 || x >= 1, x, rule, call, name)
  as.double(x)
}

check_flag <- function(x, name, call = rlang::caller_env(), optional = FALSE) {
  refuse_if(!rlang::is_bool(x) && !(optional && is.null(x)), x, "TRUE or FALSE", call, name)
  if (!is.null(x)) isTRUE(x)
}

# One of `choices`. The whole vector, as in a function's default, means the first.
check_choice <- function(x, choices, name, call = rlang::caller_env()) {
  if (identical(x, choices)) {
    return(choices[[1]])
  }
  rule <- paste("one of", toString(encodeString(choices, quote = "\"")))
  refuse_if(!rlang::is_string(x) || !x %in% choices, x, rule, call, name)
  unname(x)
}

# Refuses arguments that `...` would swallow in silence.
check_no_dots <- function(..., call = rlang::caller_env()) {
  abort_if(...length() > 0, "argument", call, c(
    "Unknown argument{?s}: {.arg {unique(sub('^$', '(unnamed)', ...names() %||% ''))}}.",
    i = "Check the spelling against the help page."
  ))
}

check_positive <- function(x, name, call) {
  pattern <- c(initial = "start", transition = "allowed", emission = "misclassified")[name]
  forbids <- !is.na(pattern) && is.numeric(x) && any(x == 0, na.rm = TRUE)
  is_valid <- is.null(x) || (is_finite_numeric(x) && all(x >= 1e-100, x <= 1e12))
  abort_if(!is_valid, "argument", call, c(
    "{.arg {name}} must hold positive numbers, from 1e-100 to 1e12.",
    x = "It is {describe_value(x)}.",
    i = if (forbids) "To forbid a cell, use {.arg {pattern}} in {.fn phmm_model}."
  ))
  x
}

# One value for all outcomes, or a list of values named by outcome.
check_by_outcome <- function(x, check, name, call) {
  if (!is.list(x) || is.data.frame(x)) {
    return(check(x, name, call))
  }
  if (!rlang::is_dictionaryish(x)) abort_argument(x, name, "named by outcome, if a list", call)
  lapply(x, check, name, call)
}

for_outcome <- function(x, outcome, outcomes, name, call) {
  if (!is.list(x)) {
    return(x)
  }
  abort_if(!all(names(x) %in% outcomes), "model", call, c(
    "{.arg {name}} names {quoted_list(setdiff(names(x), outcomes))}, which is not an outcome.",
    i = "The outcomes are {quoted_list(outcomes)}."
  ))
  x[[outcome]]
}

# An argument that would be ignored is a mistake. The `reason` and the `remedy` are templates.
check_none_idle <- function(idle, reason, remedy, class, call, envir = parent.frame()) {
  message <- c(paste0("{.arg {idle}} would have no effect", reason, "."), i = remedy)
  if (length(idle) > 0) phmm_abort(message, class, call, rlang::env(envir, idle = idle))
}

# Refuses those of some `values` that hold for every arm, and were named by one of the `arms`.
check_not_by_arm <- function(values, arms, remedy, call) {
  named <- names(Filter(function(x) any(names(x) %in% c(arms, sub("^.* = ", "", arms))), values))
  abort_if(length(named) > 0, "argument", call, c(
    "{.arg {named}} holds for all arms alike, and cannot be named by arm.", i = remedy
  ))
}

given_names <- function(arguments) names(Filter(Negate(is.null), arguments))

# The places among some `labels` of values that are those labels, or their numbers. NA marks others.
match_labels <- function(x, labels) {
  if (is.character(x) || is.factor(x)) {
    return(match(as.character(x), labels))
  }
  if (is.numeric(x) && length(x) > 0) match(x, seq_along(labels)) else NA
}
