#' Visits from ADaM tables
#'
#' Takes one parameter of a table in ADaM's basic data structure, for one population, and joins the
#' columns of ADSL to it. A message accounts for every row that is left out.
#'
#' Rows are left out in this order:
#' 1. those of other parameters;
#' 2. those of subjects who are not in `adsl`, or not in the population;
#' 3. those with a `DTYPE`, such as `"LOCF"`, which were derived and not observed;
#' 4. those that `ANL01FL` does not flag, if it flags any;
#' 5. those with no analysis visit, or at one that has no place in time, such as "End of Treatment"
#'    with an `AVISITN` of 99;
#' 6. those at or before the baseline visit that are not the subject's baseline.
#'
#' A row that `ABLFL` flags is the subject's baseline, and the last four rules spare it. It is put
#' at the visit that most baselines have, and loses any `DTYPE`.
#'
#' @param bds A data frame with a row for each subject, parameter and visit, such as ADQS or ADVS.
#' @param adsl The table of subjects, or `NULL` if `bds` has all that is needed. A column that both
#'   have is taken from `bds`, but for the `arm` and the `population`.
#' @param paramcd A value of `PARAMCD`. It may be left out if there is only one.
#' @param population Name of a flag, such as `"ITTFL"`. By default all subjects are kept.
#' @param arm Name of the column of arms, such as `"TRT01P"`. It becomes a factor, in the order of
#'   `TRT01PN` or the like if there is such a column. Every subject must have one.
#' @return A data frame for [phmm_trial()] or [phmm_fit()]. Its attribute `left_out` is a data frame
#'   of each `row` of `bds` that was left out, and the `reason`.
#' @examples
#' # Two invented subjects.
#' adsl <- data.frame(USUBJID = c("A", "B"), TRT01P = c("Placebo", "Drug"), ITTFL = "Y")
#' adqs <- data.frame(
#'   USUBJID = rep(c("A", "B"), each = 3), PARAMCD = "TOTAL", AVISITN = c(0, 8, 16),
#'   AVAL = c(20, 22, 22, 25, 21, 18), ABLFL = c("Y", "", ""), ANL01FL = c("", "Y", "Y"),
#'   DTYPE = c("", "", "LOCF", "", "", "")
#' )
#' visits <- phmm_adam(adqs, adsl, "TOTAL", population = "ITTFL", arm = "TRT01P")
#' attr(visits, "left_out")
#' @export
phmm_adam <- function(bds, adsl = NULL, paramcd = NULL, population = NULL, arm = NULL) {
  call <- environment()
  check_given("bds", match.call(), call)
  refuse_if(!is.data.frame(bds) || nrow(bds) == 0, bds, "a data frame with rows", call)
  refuse_if(!is.data.frame(adsl) && !is.null(adsl), adsl, "a data frame, or NULL", call)
  named <- Filter(length, list(population = population, arm = arm))
  table <- plain_table(bds)
  id <- adam_column("USUBJID", table, "bds", call)
  subjects <- if (!is.null(adsl)) plain_table(adsl)
  columns <- c(table, subjects)[union(names(table), names(subjects))]
  for (role in names(named)) {
    refuse_if(!rlang::is_string(named[[role]]), named[[role]], "a column's name", call, role)
    named[[role]] <- find_named_columns(named[[role]], role, columns, NULL, call)
  }
  population <- named$population
  arm <- named$arm
  joined <- with_adsl(table, subjects, id, unlist(named), call)
  table <- joined$table
  reason <- reasons_left_out(table, id, paramcd, joined$absent, population, call)
  kept <- is.na(reason)
  account <- base::table(droplevels(reason))
  account <- sprintf("%s %s", vapply(account, counted, "", "row"), names(account))
  abort_if(!any(kept), "data", call, c(
    "No row is left.", x = "Left out {plain_list(account, 10)}.",
    i = "Check {.arg paramcd} and {.arg population}."
  ))
  visits <- with_one_baseline_visit(as_table(lapply(table, take_rows, which(kept)), sum(kept)))
  if (!is.null(arm)) visits$table[[arm]] <- adam_arms(visits$table, arm, which(kept), call)
  count <- length(unique(visits$table[[id]]))
  phmm_inform(c(
    paste0("Kept ", counted(sum(kept), "row"), " of ", counted(count, "subject"), "."),
    sprintf("Left out %s.", account), visits$notes,
    describe_unseen(subjects, visits$table[[id]], population, call)
  ), "data")
  review("adam", table = table, id = id, reason = reason)
  left_out <- data.frame(row = which(!kept), reason = droplevels(reason[!kept]))
  structure(visits$table, left_out = left_out)
}
