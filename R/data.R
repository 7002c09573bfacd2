# phmm_data(): from a user's table to checked visits, on a grid of equal steps or in continuous
# time.

#' Check visit data and put it on a grid
#'
#' `phmm_data()` reads a table of visits, checks it, and places every visit on a grid of equal
#' steps, or else in continuous time. [phmm_fit()] does this for you; call it yourself to see how
#' your data are understood. A visit is missed when its outcome is `NA` or its row is absent: both
#' give the same fit. The exception is a missed baseline when each subject has their own origin:
#' keep an `NA` row for it. Whatever had to be interpreted is said in a message, and whatever is
#' ambiguous is an error. `vignette("data", "phmmr")` says what to do with each kind of table.
#'
#' @param data A long data frame (one row a visit, in any order), a wide one (one row a subject,
#'   with columns such as `week0`, `week1`), a subjects x times matrix, or a result of
#'   `phmm_data()`, which is read again with any arguments that you change.
#' @param outcome,id,time Names of the columns that hold the outcome (or several), the subject and
#'   the time. `NULL` finds a column by its usual name.
#' @param by Name of a column, such as the arm, that splits the subjects into groups. It is never
#'   guessed.
#' @param step Length of one step, in the unit of `time` (days for dates), or a [difftime]. By
#'   default, the greatest common divisor of the times since the origin.
#' @param origin The time of step 0: `"common"` (the earliest time in the data; the default for
#'   numbers), `"subject"` (each subject's first row; the default for dates), or a fixed time. In
#'   continuous time the default is `"subject"` if hardly any subjects share a first time.
#' @param ties What to do when a subject has several different rows at one step: `"error"`, or keep
#'   the `"first"`, the `"last"` or the `"nearest"` to the scheduled time. A death is kept
#'   whatever the rule, and one that shares the origin with a visit is moved to the next step.
#' @param na Outcome values that mean a missed visit, such as `c(-9, 99)`, or a list of these named
#'   by outcome. Include `NA` to silence the warning about other values that look like such codes. A
#'   code such as "alive, state unknown" is not a missed visit: it goes in `censored` of
#'   [phmm_model()].
#' @param family For each outcome: `"categorical"`, `"gaussian"` or another of [phmm_families].
#'   One value serves all outcomes; several go in the order of `outcome`, or are named by it.
#'
#' @section Columns:
#' Usual names are recognised in any letter case: `id`, `subject`, `patient`, `USUBJID`; `time`,
#' `week`, `day`, `visit`, `date`, `AVISITN`, `ADY`; `outcome`, `y`, `severity`, `response`,
#' `AVALC`, and others like them. When two of the three are known and one column is left, it is the
#' third. When several fit, the error lists them.
#'
#' In a wide table the times come from the column names. If there are several series, such as
#' `pain_1`, `pain_2`, `mood_1`, `mood_2`, choose with `outcome = "pain"`. The rows are numbered if
#' no column can be the id. A column such as `pain_pre`, which seems to belong to the series but
#' names no time, is left out with a warning; `pain_0` and `pain_baseline` are time 0. A matrix
#' takes its ids and times from its row and column names, or else counts from 1.
#'
#' @section Times:
#' Times may be numbers, dates, date-times, difftimes, or text and factors such as `"Week 2"` and
#' `"Baseline"` (time 0). Dates written as text are read when the order of day and month is
#' certain. A factor whose labels hold no numbers counts one step a level. Date-times are read as
#' calendar days, unless the visits are less than a day apart or exactly evenly spaced.
#'
#' Times count from the start. Gaps since the last visit must be added up first, with [cumsum()];
#' a column that looks like gaps gives a warning, or an error if it has repeats.
#'
#' Days 0, 28 and 84 become steps 0, 1 and 3. When visits fall some days off their schedule, give
#' `step`: each visit goes to the nearest step (the later one when halfway), and the shifts are
#' reported. The schedule must also start somewhere. With `step = 28` it could be days 0, 28, 56 or
#' days 1, 29, 57, or it could start at the earliest visit. Of these three, the one that shifts the
#' visits least is taken. Give `origin` to choose it yourself. A grid on which fewer than 8% of the
#' steps have a row gives a warning, in case it was not meant.
#'
#' Without `step`, time is continuous if the times lie on no grid, or only on one so fine that
#' visits are usually over 60 steps apart (1,000 if the step is a whole number). Every visit then
#' keeps its own time, and a message says so. Irregular whole days therefore usually get a grid of
#' one day; for rates and hazard ratios, ask for [phmm_rates()].
#'
#' @section Outcomes:
#' The levels of a categorical outcome are a factor's, unused ones included. Otherwise they are the
#' values seen, in numerical or alphabetical order, which is the same in every locale. Text that
#' differs only in letter case or spacing is one level. `""`, `"."`, `"NA"`, `"N/A"`, `"#N/A"`,
#' `"NaN"`, `"NULL"` and the user-defined missing values of labelled columns mean a missed visit.
#' Numbers written as text are read as numbers, decimal commas included. Numbers with more than 20
#' different values (10 if some are fractions) are taken for a measurement, and need another
#' `family` or to be made a factor.
#'
#' A measurement far from all the others gives a warning that names its row, unless the family is
#' `"student"`. Take the range that holds the central 90% of the values. A value is far if it lies
#' outside that range by more than twice its width, with a gap between it and the rest. Skewed
#' families are judged on the scale of the logarithm or the square root. If three or more subjects
#' keep such values from visit to visit, they are taken for a rare state and not for errors.
#'
#' @section Rows:
#' Empty rows, repeats of the header or of another row, and rows with neither a time nor an outcome
#' are left out. So is a row with no outcome at a step where another row has one. Any other row
#' without an id or a time is an error, as are a row of totals and a subject in two groups.
#'
#' @section CDISC tables:
#' A row with a `DTYPE`, such as `"LOCF"` or `"AVERAGE"`, was derived and not observed. It is left
#' out with a warning, and the fit is that of the table without it. To keep such rows, remove the
#' column. An outcome that holds several values of `PARAMCD` (or `PARAM`, `PARAMN` or `--TESTCD`) is
#' an error, whatever `ties` is. When `ANL01FL`, `BASETYPE`, `ATPT` or the like tells apart the rows
#' at one time, the error gives the [subset()] to use.
#'
#' @section Limits:
#' At most 100 levels for an outcome, and 10,000,000 steps from the origin.
#'
#' @return A list of class `phmm_data`. Its main parts are `visits` (the `subject`, `step` and `row`
#'   of each visit), `outcomes` (the `levels` and `values` of each), `subjects`, `groups`, `grid`,
#'   `columns`, `table` (your data in long form), `notes` (what was interpreted) and `cautions` (the
#'   text of any warnings).
#' @examples
#' # Made-up visits. The columns are found by their names.
#' visits <- data.frame(
#'   patient = c(1, 1, 1, 2, 2, 2),
#'   day = c(0, 28, 84, 0, 28, 56),
#'   severity = factor(c("severe", "mild", "mild", "severe", NA, "mild"), c("mild", "severe"))
#' )
#' phmm_data(visits)
#'
#' # Visits off their schedule, and a code for a missed one.
#' visits$day <- c(0, 30, 83, 0, 27, 58)
#' visits$severity <- c(2, 1, 1, 2, -9, 1)
#' phmm_data(visits, step = 28, na = -9)
#'
#' # One row a subject.
#' phmm_data(data.frame(id = 1:3, week0 = c(2, 2, 1), week2 = c(1, NA, 1), week6 = c(1, 2, NA)))
#' @export
phmm_data <- function(data, outcome = NULL, id = NULL, time = NULL, by = NULL, step = NULL,
                      origin = NULL, ties = "error", na = NULL, family = "categorical") {
  rlang::check_required(data)
  if (missing(family)) family <- NULL
  read_visits(data, outcome, id, time, by, step, origin, ties, na, family,
    call = rlang::current_env()
  )
}

# `reserved` names the columns that a model uses: they are never guessed to be the id, time or
# outcome, and rows that differ in them are not repeats. `censored` has the outcome codes that stand
# for sets of states; if it is not given, a phmm_data keeps its own. `deaths` has the model's
# `death` and `known`, so that `ties` can spare the deaths. `continuous` says whether the model
# asks for continuous time.
read_visits <- function(data, outcome = NULL, id = NULL, time = NULL, by = NULL, step = NULL,
                        origin = NULL, ties = "error", na = NULL, family = "categorical",
                        reserved = character(), censored = character(), deaths = NULL,
                        continuous = NULL, call = rlang::caller_env()) {
  if (missing(family)) family <- NULL
  arguments <- check_data_arguments(list(
    outcome = outcome, id = id, time = time, by = by, step = step, origin = origin,
    ties = ties, na = na, family = family, reserved = reserved,
    censored = if (!missing(censored)) as.character(censored), deaths = deaths
  ), call)
  if (isTRUE(continuous) || inherits(data, "phmm_data")) arguments$continuous <- continuous
  if (inherits(data, "phmm_data")) {
    if (reads_the_same(data, arguments, call) && keeps_the_same(data, arguments$deaths, call)) {
      if (length(unlist(arguments$deaths)) > 0) data$arguments$deaths <- arguments$deaths
      return(data)
    }
    arguments <- override_data_arguments(data$arguments, arguments)
    data <- data$table
  }
  kept <- keeping_cautions(build_visits(data, arguments, template = NULL, call))
  replace(kept$value, "cautions", list(kept$cautions))
}

# Whether `ties` keeps the same rows once it knows the model's `deaths`.
keeps_the_same <- function(data, deaths, call) {
  stored <- data$arguments
  if (stored$ties == "error" || length(unlist(c(deaths, stored$deaths))) == 0) {
    return(TRUE)
  }
  stored$deaths <- deaths
  again <- suppressWarnings(suppressMessages(build_visits(data$table, stored, NULL, call)))
  identical(again$visits, data$visits)
}

# The one path from a table to a phmm_data. A `template` supplies the levels, groups and grid.
build_visits <- function(data, arguments, template, call) {
  long <- long_table(data, arguments, call)
  chosen <- choose_columns(long$table, long$arguments, call)
  columns <- chosen$columns
  arguments[names(columns)] <- columns
  arguments$numbered <- long$arguments$numbered
  warn_if_commas_dropped(data, columns)
  arguments$family <- outcome_families(arguments$family, columns$outcome, call)

  kept <- usable_cells(long$table, columns, arguments, call)
  cells <- kept$cells
  ids <- read_ids(cells$id, call)
  times <- read_times(cells$time, ids$key, arguments$step, template$grid, call)
  outcomes <- read_outcomes(cells$outcome, arguments, template$outcomes, call)

  sorted <- sort_visits(ids$key, times$number)
  rows <- in_order(cells$id$rows, sorted$order)
  subject_ids <- take_values(cells$id$column, id_rows(ids, sorted, rows))
  groups <- read_groups(cells$by, sorted, subject_ids, template, call)
  result <- structure(list(
    visits = list(subject = sorted$subject, step = NULL, row = rows),
    outcomes = select_outcomes(outcomes$outcomes, sorted$order),
    subjects = list(id = subject_ids, group = groups$group, origin = NULL),
    groups = groups$labels, group_codes = groups$codes, grid = NULL, columns = columns,
    table = long$table, arguments = arguments,
    notes = as.character(c(
      long$notes, chosen$notes, kept$notes, ids$notes, times$notes, outcomes$notes, groups$notes
    ))
  ), class = "phmm_data")
  gaps <- find_gaps(long$table, columns, sorted, rows, times$scale)
  result <- with_gaps_noted(
    place_visits(result, sorted, times, template, call), gaps, columns, times$scale, call
  )
  warn_untimed(long$table, arguments)
  warn_derived(kept$derived)
  warn_outliers(result, template)
  if (is.null(template)) result$notes <- c(result$notes, review_design(result))
  if (length(result$notes) > 0) phmm_inform(result$notes, "data")
  result
}

# Fills in the grid and each visit's step, and leaves one visit at each.
place_visits <- function(data, sorted, times, template, call) {
  placed <- place_in_time(sorted, times, data$arguments, template, data$visits$row, call)
  data$visits$step <- placed$step
  data$subjects$origin <- placed$origin
  data$grid <- placed$grid
  data$notes <- c(data$notes, placed$notes)
  settle_ties(data, sorted, call)
}

# Points out data that can be fitted but say little.
review_design <- function(data) {
  subjects <- length(data$subjects$id)
  warn_if_sparse(data)
  c(
    if (subjects == 1) "The data hold one subject.",
    if (subjects == length(data$visits$step)) {
      "Each subject has one visit, so the data show no change of state."
    }
  )
}
