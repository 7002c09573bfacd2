# The arguments of phmm_data(): their checks, and how new ones override those stored in a result.

check_data_arguments <- function(arguments, call) {
  for (role in c("outcome", "id", "time", "by")) check_column_names(arguments[[role]], role, call)
  check_step(arguments$step, call)
  check_origin(arguments$origin, call)
  check_na_codes(arguments$na, call)
  check_family_names(arguments$family, call)
  if (length(arguments$ties) != 1) abort_argument(arguments$ties, "ties", "one rule", call)
  arguments$ties <- check_choice(
    arguments$ties, c("error", "first", "last", "nearest"), "ties", call
  )
  arguments
}

check_column_names <- function(x, role, call) {
  most <- if (role == "outcome") Inf else 1
  valid <- is.character(x) && !anyNA(x) && all(length(x) >= 1, length(x) <= most, nzchar(x))
  if (!is.null(x) && !valid) {
    rule <- if (most > 1) "the names of one or more columns" else "the name of one column"
    abort_argument(x, role, paste(rule, "in quotes"), call)
  }
}

check_step <- function(step, call) {
  size <- if (inherits(step, "difftime")) as.double(step) else step
  valid <- is_finite_numeric(size) && length(size) == 1 && size > 0
  if (!is.null(step) && !valid) {
    abort_argument(step, "step", "a positive number or a difftime", call)
  }
}

check_origin <- function(origin, call) {
  if (is.null(origin) || rlang::is_string(origin, c("common", "subject"))) {
    return(invisible())
  }
  time <- if (inherits(origin, c("Date", "POSIXt", "difftime"))) as.double(origin) else origin
  if (!is_finite_numeric(time) || length(time) != 1) {
    abort_argument(origin, "origin", "\"common\", \"subject\" or one time", call)
  }
}

check_na_codes <- function(na, call) {
  are_codes <- function(x) is.null(x) || is.numeric(x) || is.character(x) || is.logical(x)
  valid <- if (is.list(na)) rlang::is_named(na) && all(vapply(na, are_codes, NA)) else are_codes(na)
  if (!valid) abort_argument(na, "na", "numbers or text, or a list of them named by outcome", call)
}

check_family_names <- function(family, call) {
  valid <- is.character(family) && length(family) > 0 && all(family %in% names(families()))
  if (!is.null(family) && !valid) {
    abort_argument(family, "family", paste("among", quoted_list(names(families()), 20)), call)
  }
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
  if (!fits) {
    phmm_abort(c(
      "{.arg family} must have one value, or one for each outcome.",
      x = "It is {describe_value(family)}, and the outcomes are {quoted_list(outcome)}.",
      i = if (named) "Its names, {quoted_list(names(family))}, must be those of the outcomes."
    ), "argument", call = call)
  }
  if (named) family[outcome] else stats::setNames(rep_len(family, length(outcome)), outcome)
}

given_data_arguments <- function(arguments) {
  given <- names(arguments)[!vapply(arguments, is.null, NA)]
  of_model <- c("reserved", "censored", "deaths", "continuous")
  setdiff(given, c(of_model, if (arguments$ties == "error") "ties"))
}

# Whether reading `data` again with `arguments` would change nothing.
reads_the_same <- function(data, arguments, call) {
  if (any(given_data_arguments(arguments) != "family") || changes_time(data, arguments)) {
    return(FALSE)
  }
  stored <- data$arguments
  censored <- as.character(stored$censored)
  if (!identical(arguments$censored %||% censored, censored)) {
    return(FALSE)
  }
  same_family <- is.null(arguments$family) ||
    identical(outcome_families(arguments$family, stored$outcome, call), stored$family)
  newly_reserved <- setdiff(arguments$reserved, stored$reserved)
  # Rows dropped as repeats may differ in a column that is reserved only now.
  all_rows_kept <- length(data$visits$row) == nrow(data$table)
  # A column that was left out with a warning may now be a covariate.
  untimed <- unlist(lapply(attr(data$table, "untimed", exact = TRUE), `[[`, "names"))
  same_family && (all_rows_kept || length(newly_reserved) == 0) && !any(newly_reserved %in% untimed)
}

# Whether a model asks for continuous time that the data lack, or no longer asks for it.
changes_time <- function(data, arguments) {
  asked <- arguments$continuous
  (isTRUE(asked) && !is_continuous(data)) || (isFALSE(asked) && isTRUE(data$arguments$continuous))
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
  if (!"na" %in% given && is.list(stored$na)) {
    stored$na <- stored$na[names(stored$na) %in% stored$outcome]
  }
  stored
}
