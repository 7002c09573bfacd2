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
#' @param na Outcome values that mean a missed visit, such as `c(-9, 99)`, or a list of codes named
#'   by column, which may also be a covariate. Include `NA` to say that other values which look like
#'   such codes are real. A code such as "alive, state unknown" is not a missed visit: it goes in
#'   `censored` of [phmm_model()].
#' @param family For each outcome: `"categorical"`, `"gaussian"` or another of [phmm_families].
#'   One value serves all outcomes; several go in the order of `outcome`, or are named by it.
#' @param levels A rating's levels in their order, or a list of those named by outcome. By default a
#'   factor keeps its order, and other values are sorted.
#'
#' @section Columns:
#' Usual names are recognised in any letter case: `id`, `subject`, `patient`, `USUBJID`; `time`,
#' `week`, `day`, `visit`, `date`, `AVISITN`, `ADY`; `outcome`, `y`, `severity`, `response`,
#' `AVALC`, and others like them. When two of the three are known and one column is left, it is the
#' third. When several fit, the error lists them, but `AVISITN` comes before any other time.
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
#' @section Covariates, centres and weights:
#' These are read as outcomes are: the same blanks, digits and encodings, and haven's labels. Text
#' among numbers is an error. So is a code such as 999 or 9999, there or in the time, if it lies
#' beyond the other values by over three times their range. A nearer code such as 99 gives a warning
#' if few subjects have it. A factor's own `contrasts()` are not used, and a message says so.
#'
#' In a formula, a time column of labels such as `"Week 2"` is a factor, as in [lm()]. A covariate
#' that is a function of the time, as `AVISIT` is of `AVISITN`, follows the time after dropout too.
#' Any other covariate holds from its row until the next.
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
#' With `AVISITN` as the time, a visit such as "End of Treatment" is left out with a warning if its
#' number is a far code, or its dates are those of other visits. There is also a warning if the
#' numbers are not spaced as the weeks in `AVISIT` are, and if `ADY` skips day 0 between close
#' visits. [phmm_adam()] prepares such tables.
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
                      origin = NULL, ties = "error", na = NULL, family = "categorical",
                      levels = NULL) {
  rlang::check_required(data)
  reviewed_visits(read_visits(
    data, outcome, id, time, by, step, origin, ties, na, if (!missing(family)) family,
    levels = levels, call = environment()
  ))
}

# Visits that were just read, with their cautions given and kept.
reviewed_visits <- function(data) {
  reading <- data$reading
  data$reading <- NULL
  if (!is.null(reading)) data$cautions <- review("data", data = data, reading = reading)
  data
}

# The subjects to predict for.
target_data <- function(info, newdata, call) {
  if (is.null(newdata)) {
    return(info$data)
  }
  data <- reviewed_visits(read_new_visits(newdata, info$data, call))
  with_given_from_origin(data, info$model$baseline, call)
}

# For arguments, by name, that pick among some `labels`.
review_positions <- function(arguments, labels) {
  numbers <- lapply(arguments, function(values) unlist(Filter(is.numeric, as.list(values))))
  unlist(Map(review, value = numbers, name = names(numbers), USE.NAMES = FALSE, MoreArgs = list(
    stage = "argument", labels = labels
  )))
}
