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
  phmm_abort(
    c("{.arg {name}} must be {rule}.", x = "It is {describe_value(x)}."), "argument",
    call = call
  )
}

# missing() would also be true of an argument that a calling function left at its default.
check_given <- function(names, matched, call = rlang::caller_env()) {
  absent <- setdiff(names, names(matched))
  if (length(absent) > 0) phmm_abort("{.arg {absent}} must be given.", "argument", call = call)
}

is_finite_numeric <- function(x) is.numeric(x) && length(x) > 0 && all(is.finite(x))

# A list whose elements each have a different one of `names`.
is_list_of <- function(x, names) {
  is.list(x) && rlang::is_dictionaryish(x) && all(names(x) %in% names)
}

check_count <- function(x, name, min = 1, max = .Machine$integer.max, call = rlang::caller_env()) {
  if (!is_finite_numeric(x) || length(x) != 1 || any(x != round(x), x < min, x > max)) {
    rule <- paste("a whole number from", count_text(min), "to", count_text(max))
    abort_argument(x, name, rule, call)
  }
  as.integer(x)
}

# A number strictly between 0 and 1.
check_share <- function(x, name, call = rlang::caller_env()) {
  if (!is_finite_numeric(x) || length(x) != 1 || x <= 0 || x >= 1) {
    abort_argument(x, name, "a number between 0 and 1", call)
  }
  as.double(x)
}

check_flag <- function(x, name, call = rlang::caller_env()) {
  if (!isTRUE(x) && !isFALSE(x)) abort_argument(x, name, "TRUE or FALSE", call)
  isTRUE(x)
}

# One of `choices`. The whole vector, as in a function's default, means the first.
check_choice <- function(x, choices, name, call = rlang::caller_env()) {
  if (identical(x, choices)) {
    return(choices[[1]])
  }
  if (!rlang::is_string(x) || !x %in% choices) {
    abort_argument(x, name, paste("one of", toString(encodeString(choices, quote = "\""))), call)
  }
  unname(x)
}

# Refuses arguments that `...` would swallow in silence.
check_no_dots <- function(..., call = rlang::caller_env()) {
  if (...length() > 0) {
    given <- ...names()
    given <- if (any(nzchar(given))) given[nzchar(given)] else "(unnamed)"
    phmm_abort(
      c("Unknown argument{?s}: {.arg {given}}.", i = "Check the spelling against the help page."),
      "argument",
      call = call
    )
  }
}

check_positive <- function(x, name, call) {
  if (!is.null(x) && !(is_finite_numeric(x) && all(x >= 1e-100, x <= 1e12))) {
    phmm_abort(c(
      "{.arg {name}} must hold positive numbers, from 1e-100 to 1e12.",
      x = "It is {describe_value(x)}.",
      i = if (is.numeric(x) && any(x == 0, na.rm = TRUE)) {
        argument <- c(initial = "start", transition = "allowed", emission = "misclassified")[name]
        if (!is.na(argument)) "To forbid a cell, use {.arg {argument}} in {.fn phmm_model}."
      }
    ), "argument", call = call)
  }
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
  if (!all(names(x) %in% outcomes)) {
    phmm_abort(c(
      "{.arg {name}} names {quoted_list(setdiff(names(x), outcomes))}, which is not an outcome.",
      i = "The outcomes are {quoted_list(outcomes)}."
    ), "model", call = call)
  }
  x[[outcome]]
}

# A number picks by position, though it may be the name of another of the `labels`.
warn_if_ambiguous <- function(x, labels, name) {
  named <- if (is.numeric(x)) match(value_text(x), sub("^.* = ", "", labels))
  clash <- which(named != x)[1]
  if (!is.na(clash)) {
    phmm_warn(c(
      "In {.arg {name}}, {x[clash]} was read as a position, and so means
       {quoted_list(labels[x[clash]])}.",
      i = "If you meant {quoted_list(labels[named[clash]])}, write it in quotes. Writing
           {quoted_list(labels[x[clash]])} stops this warning."
    ), "ambiguous")
  }
}
