#' Tables in R Markdown
#'
#' In a knitr document, a fit, its summary, estimates, contrasts, checks, comparisons of state
#' counts and sensitivity analyses print as tables. Your labels come out as the text that they are,
#' whatever characters they hold. Call `print()` for the console's form instead.
#'
#' @param x The object to print.
#' @param ... Passed on by knitr.
#' @return Markdown, marked by [knitr::asis_output()].
#' @examples
#' if (requireNamespace("knitr", quietly = TRUE)) {
#'   markdown <- knitr::knit_print(summary(phmm_fit(phmm_example(), seed = 1)))
#'   nchar(markdown)
#' }
#' @name phmm_knit
NULL

# nolint start: object_name_linter, object_length_linter. The generic is knitr's.

#' @rdname phmm_knit
#' @exportS3Method knitr::knit_print
knit_print.phmm_fit <- function(x, ...) {
  knit_prose(new_prose(facts_table(describe_fit(x)), caution_text(fit_cautions(x))))
}

#' @rdname phmm_knit
#' @method knit_print summary.phmm_fit
#' @exportS3Method knitr::knit_print summary.phmm_fit
knit_print.summary.phmm_fit <- function(x, ...) {
  opening <- new_prose(facts_table(x$facts), caution_text(x$cautions))
  knit_prose(c(opening, parameter_prose(x, x$notes)))
}

#' @rdname phmm_knit
#' @exportS3Method knitr::knit_print
knit_print.phmm_estimate <- function(x, ...) {
  if (is_whole_estimate(x)) knit_prose(estimate_prose(x)) else NextMethod()
}

#' @rdname phmm_knit
#' @exportS3Method knitr::knit_print
knit_print.phmm_check <- function(x, ...) knit_prose(predictive_prose(x))

#' @rdname phmm_knit
#' @exportS3Method knitr::knit_print
knit_print.phmm_select <- function(x, ...) {
  if (is_whole_selection(x)) knit_prose(selection_prose(x)) else NextMethod()
}

#' @rdname phmm_knit
#' @exportS3Method knitr::knit_print
knit_print.phmm_sensitivity <- function(x, ...) knit_prose(sensitivity_prose(x))

#' @rdname phmm_knit
#' @exportS3Method knitr::knit_print
knit_print.phmm_tipping <- function(x, ...) knit_prose(tipping_prose(x))

#' @rdname phmm_knit
#' @exportS3Method knitr::knit_print
knit_print.phmm_passage <- function(x, ...) knit_prose(x)

# nolint end

# A report's template keeps the count of its tables in an option of knitr.
knit_prose <- function(prose) {
  before <- knitr::opts_knit$get("phmmr.tables")
  if (!is.null(before)) {
    knitr::opts_knit$set(phmmr.tables = before + sum(vapply(prose, is.list, NA)))
    prose <- report_prose(prose, before)
  }
  knitr::asis_output(prose_markdown(prose))
}

facts_table <- function(facts) {
  titled_table(cbind(item = names(facts), detail = facts), "Bayesian hidden Markov model")
}

# The tables of a summary.
parameter_prose <- function(summary, notes) {
  tables <- Map(function(table, title) {
    is_of_moves <- identical(names(dimnames(table))[1], "from")
    if (is_of_moves) colnames(table) <- paste("to", colnames(table))
    table <- fitting_page(table)
    corner <- names(dimnames(table))[1] %||% ""
    if (any(nzchar(rownames(table)))) {
      table <- cbind(matrix(rownames(table), dimnames = list(NULL, corner)), table)
    }
    titled_table(table, title)
  }, unname(summary$tables), names(summary$tables))
  lead <- paste0("Posterior means, with ", level_text(summary$level), " credible intervals.")
  do.call(new_prose, c(list(notes, lead), tables))
}

# A page holds six columns of intervals. A wider table is turned, or else given a row for each cell.
fitting_page <- function(table, most = 6) {
  if (ncol(table) <= most) {
    return(table)
  }
  if (nrow(table) <= most) {
    return(t(table))
  }
  labels <- outer(rownames(table), colnames(table), paste, sep = ", ")
  matrix(t(table), dimnames = list(c(t(labels)), "estimate"))
}
