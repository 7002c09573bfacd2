#' The mortality of a population
#'
#' A trial sees few deaths from old age, so its rates let patients live too long. Give this as
#' `mortality` in [phmm_estimate()] or [phmm_contrast()], and each subject dies at least as fast as
#' people of their age in a life table. The table has no uncertainty, and is not part of the fit.
#'
#' Each of `age`, `year` and `...` is the name of a column, one value for everybody, or a formula
#' such as `~ age_days / 365.25`. It is read at each subject's first row. Covariates that `by` or
#' `newdata` set are read as set. Subjects then grow older, and the table's last age and last year
#' hold for all later ones.
#'
#' @param table A `survival::ratetable`, such as `survival::survexp.us`. Or a data frame with the
#'   `age` in years at which each band begins, and either its yearly death `rate` (or `mx`) or the
#'   chance `qx` of dying within one year. It may also have a `year`, and the columns in `...`.
#' @param age Each subject's age at the origin, in years. A column that changes within a subject is
#'   their age at that row.
#' @param ... The table's other dimensions, by name, such as `sex = "female"`. By default each is
#'   the data's column of that name. A value may be the first letters of the table's own.
#' @param year The calendar year or the date at the origin. By default the table's last year.
#' @param rule `"at_least"` raises a state's rate of dying to the table's wherever it is lower. That
#'   suits a model of deaths from all causes. `"added"` adds the two, for a model that has only the
#'   deaths from a disease, or none.
#' @param state If the model has several deaths, those that are deaths and not a transplant or the
#'   like. The first takes the population's. Nobody dies in a state that ends follow-up.
#' @param unit The unit of the time column: `"years"`, `"months"`, `"weeks"`, `"days"` or
#'   `"hours"`. By default it is read from the column's name or label.
#' @return An object of class `phmm_mortality`.
#' @examples
#' table <- data.frame(age = 0:100, rate = 3e-5 * exp(0.095 * 0:100))
#' fit <- phmm_fit(phmm_example(), by = "arm", seed = 1)
#' phmm_estimate(fit, "time_in_state",
#'   horizon = Inf, states = "mild", mortality = phmm_mortality(table, age = 70), draws = 400
#' )
#' @export
phmm_mortality <- function(table, age = "age", ..., year = NULL, rule = c("at_least", "added"),
                           state = NULL, unit = NULL) {
  call <- environment()
  check_given("table", match.call(), call)
  given <- c(list(age = age, year = year), list(...))
  refuse_if(!rlang::is_dictionaryish(given), list(...), "named, each once", call, "...")
  life <- if (inherits(table, "ratetable")) ratetable_rows(table, call) else table
  life <- read_life_table(life, names(given)[-(1:2)], call)
  idle <- setdiff(given_names(given), c("age", "year"[life$has_years], names(life$levels)))
  check_none_idle(idle, ", since the table has no such dimension", "Remove it.", "argument", call)
  for (name in setdiff(names(life$levels), names(given))) given[[name]] <- name
  for (name in given_names(given)) {
    own <- given[[name]]
    is_valid <- rlang::is_formula(own, lhs = FALSE) || (is.atomic(own) && length(own) == 1)
    refuse_if(!is_valid, own, "a column's name, one value or a one-sided formula", call, name)
  }
  structure(class = "phmm_mortality", c(life, list(
    given = given, rule = check_choice(rule, c("at_least", "added"), "rule", call), state = state,
    unit = if (!is.null(unit)) check_choice(unit, names(units_in_year), "unit", call)
  )))
}

#' @export
print.phmm_mortality <- function(x, ...) {
  print_fields(x, "The mortality of a population", c(
    ages = span_text(x$ages),
    years = if (x$has_years) paste(floor(range(x$years)), collapse = " to "),
    by = if (length(x$levels) > 0) plain_list(names(x$levels)), rule = x$rule
  ))
}

units_in_year <- c(years = 1, months = 12, weeks = 365.25 / 7, days = 365.25, hours = 8766)

decimal_year <- function(x) {
  if (inherits(x, c("Date", "POSIXt"))) 1970 + as.double(as.Date(x)) / 365.25 else x
}

# A ratetable has daily rates, ages in days, and years as dates or as days since 1960.
ratetable_rows <- function(table, call) {
  names <- attr(table, "dimid") %||% names(dimnames(table))
  cuts <- stats::setNames(attr(table, "cutpoints"), names)
  is_valid <- "age" %in% names && all(names[lengths(cuts) > 0] %in% c("age", "year"))
  refuse_if(!is_valid, names, "a ratetable that changes only with age and year", call, "table")
  levels <- stats::setNames(dimnames(table), names)
  levels$age <- cuts$age / 365.25
  if (!is.null(cuts$year)) {
    dates <- if (inherits(cuts$year, "Date")) cuts$year else as.Date("1960-01-01") + c(cuts$year)
    levels$year <- round(decimal_year(dates), 2)
  }
  cbind(expand.grid(levels), rate = c(unclass(table)) * 365.25)
}

# The yearly `rates`, as an array of `ages` by `years` by the combinations of the `levels`.
read_life_table <- function(table, named, call) {
  column <- intersect(c("rate", "mx", "qx"), names(table))[1]
  abort_if(!is.data.frame(table) || is.na(column) || is.null(table[["age"]]), "mortality", call, c(
    "{.arg table} must be a ratetable, or a data frame with {.val age} and either {.val rate} or
     {.val qx}.",
    i = "Rename its columns: a rate is for one year, and {.val qx} is the chance of dying in one."
  ))
  for (name in intersect(c("age", "year", column), names(table))) {
    check_life_column(table[[name]], name, call)
  }
  others <- names(table)[!vapply(table, is.numeric, NA) | names(table) %in% named]
  levels <- lapply(table[others], function(x) unique(as.character(x)))
  cuts <- lapply(list(table[["age"]], table[["year"]] %||% 0), function(x) sort(unique(x)))
  cells <- cbind(
    match(table[["age"]], cuts[[1]]), match(table[["year"]] %||% 0, cuts[[2]]),
    stratum_numbers(Map(match, table[others], levels), levels)
  )
  rates <- array(NA_real_, c(lengths(cuts), prod(lengths(levels))))
  rates[cells] <- if (column == "qx") pmin(-log1p(-table$qx), 20) else table[[column]]
  abort_if(anyNA(rates) || nrow(cells) > length(rates), "mortality", call, c(
    "{.arg table} must have one row for each combination of
     {quoted_list(intersect(c('age', 'year', others), names(table)))}.",
    x = "It has {nrow(cells)} rows for {length(rates)} combinations.",
    x = if (length(levels) > 0) "Its groups are {quoted_list(unlist(levels, use.names = FALSE))}.",
    i = "Keep only the columns that you need. Name any that is coded as numbers, as in
         {.code sex = \"sex\"}."
  ))
  list(
    rates = rates, ages = cuts[[1]], years = cuts[[2]], levels = levels,
    has_years = !is.null(table[["year"]])
  )
}

check_life_column <- function(values, name, call) {
  most <- c(age = 130, year = Inf, rate = 20, mx = 20, qx = 1)[[name]]
  text <- as.character(values)
  numbers <- suppressWarnings(as.double(text))
  row <- which(!is.finite(numbers) | numbers < 0 | numbers > most)[1]
  abort_if(!is.numeric(values) || length(values) == 0 || !is.na(row), "mortality", call, c(
    "Column {.val {name}} of {.arg table} must hold numbers from 0 to {most}.",
    x = if (!is.na(row)) "Row {row} has {quoted_list(text[row])}.",
    i = "Correct it. A band of ages is given by its first age, and a rate is for one person."
  ))
}

stratum_numbers <- function(numbers, levels) {
  sizes <- cumprod(c(1, lengths(levels)))[seq_along(levels)]
  Reduce(`+`, Map(function(own, size) (own - 1) * size, numbers, sizes), 1)
}
