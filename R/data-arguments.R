# The arguments of phmm_data(): their checks, and how new ones override those stored in a result.

check_column_names <- function(x, role, call) {
  most <- if (role == "outcome") Inf else 1
  valid <- is.character(x) && !anyNA(x) && all(length(x) >= 1, length(x) <= most, nzchar(x))
  rule <- if (most > 1) "the names of one or more columns" else "the name of one column"
  refuse_if(!is.null(x) && !valid, x, paste(rule, "in quotes"), call, role)
}

check_step <- function(step, call) {
  size <- if (inherits(step, "difftime")) as.double(step) else step
  is_valid <- is.null(step) || (is_number(size) && size > 0)
  refuse_if(!is_valid, step, "a positive number or a difftime", call)
}

check_origin <- function(origin, call) {
  time <- if (inherits(origin, c("Date", "POSIXt", "difftime"))) as.double(origin) else origin
  is_valid <- is.null(origin) || rlang::is_string(origin, c("common", "subject")) || is_number(time)
  refuse_if(!is_valid, origin, "\"common\", \"subject\" or one time", call)
}

check_codes <- function(x, name, call) {
  are_codes <- function(x) is.null(x) || is.numeric(x) || is.character(x) || is.logical(x)
  valid <- if (is.list(x)) rlang::is_named(x) && all(vapply(x, are_codes, NA)) else are_codes(x)
  if (!valid) abort_argument(x, name, "numbers or text, or a list of them named by column", call)
  x
}

# One family for each outcome, named by it.
outcome_families <- function(family, outcome, call) {
  if (is.null(family)) family <- "categorical"
  named <- !is.null(names(family))
  fits <- if (named) {
    length(family) == length(outcome) && all(outcome %in% names(family))
  } else {
    length(family) %in% c(1, length(outcome))
  }
  abort_if(!fits, "argument", call, c(
    "{.arg family} must have one value, or one for each outcome.",
    x = "It is {describe_value(family)}, and the outcomes are {quoted_list(outcome)}.",
    i = if (named) "Its names, {quoted_list(names(family))}, must be those of the outcomes."
  ))
  if (named) family[outcome] else stats::setNames(rep_len(family, length(outcome)), outcome)
}

given_data_arguments <- function(arguments) {
  given <- names(arguments)[!vapply(arguments, is.null, NA)]
  of_model <- c("reserved", "censored", "deaths", "continuous")
  setdiff(given, c(of_model, if (arguments$ties == "error") "ties"))
}

override_data_arguments <- function(stored, arguments) {
  given <- given_data_arguments(arguments)
  stored[given] <- arguments[given]
  stored$reserved <- union(stored$reserved, arguments$reserved)
  stored$censored <- arguments$censored %||% stored$censored
  stored$deaths <- arguments$deaths %||% stored$deaths
  stored$continuous <- arguments$continuous %||% stored$continuous
  if (!"family" %in% given) {
    family <- unname(stored$family[stored$outcome])
    stored$family <- replace(family, is.na(family), "categorical")
  }
  if (!"levels" %in% given && is.list(stored$levels)) {
    stored$levels <- stored$levels[names(stored$levels) %in% stored$outcome]
  }
  stored
}
