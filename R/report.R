#' Write a report
#'
#' Writes one self-contained HTML or Word file. It opens with one estimand, stated in words, one
#' figure and the cautions. Then come the estimand's attributes as in ICH E9(R1); the sensitivity
#' analyses and the tipping map; any subgroups; baseline values; how follow-up ended; attendance;
#' observed and fitted means; deaths beside Kaplan-Meier; the states; the methods as they were run;
#' model checks; convergence; the parameters; and seeds and versions. Tables and figures are
#' numbered, and advice on R's arguments is left out. It needs the rmarkdown package and Pandoc.
#'
#' For a result of [phmm_power()] it is a **design report**: the rule of success, the operating
#' characteristics with their Monte Carlo errors, the assumptions, the planned model and its priors,
#' and seeds and versions.
#'
#' Your labels come out as the text that they are: nothing in them is run or read as markup. To
#' change the wording or the order, start from the same template with
#' `rmarkdown::draft("report.Rmd", "report", package = "phmmr")`.
#'
#' @param fit A result of [phmm_fit()], or of [phmm_power()].
#' @param file The file to write, ending in `.html` or `.docx`. One that exists is replaced.
#' @inheritSection phmm_findings The estimand
#' @param ... Arguments of [phmm_findings()], such as `what`, `states`, `reference` or `tipping`.
#' @param title The report's title.
#' @inheritParams phmm_findings
#' @return The file's path, invisibly.
#' @examples
#' \donttest{
#' if (requireNamespace("rmarkdown", quietly = TRUE) && rmarkdown::pandoc_available("2.0")) {
#'   fit <- phmm_fit(phmm_example(), by = "arm", seed = 1)
#'   file <- phmm_report(fit, tempfile(fileext = ".html"), title = "A simulated trial")
#'   unlink(file)
#' }
#' }
#' @export
phmm_report <- function(fit, file, ..., title = "Hidden Markov model report", assume = NULL) {
  call <- environment()
  is_design <- inherits(fit, "phmm_power")
  if (!is_design) fit_info(fit, "phmm_fit", call)
  if (is_design && missing(title)) title <- "Design of a Bayesian trial"
  file <- check_report_file(if (!missing(file)) file, call)
  refuse_if(!rlang::is_string(title) || !nzchar(trimws(title)), title, "one piece of text", call)
  need_package("rmarkdown", "to write a report", call)
  abort_if(!rmarkdown::pandoc_available("2.0"), "package", call, c(
    "Pandoc 2.0 or later is needed to write a report.", i = "Install it, or run R from RStudio."
  ))
  findings <- if (is_design) {
    design_findings(fit, c(list(...), assume = assume), call)
  } else {
    phmm_findings(fit, ..., assume = assume)
  }
  folder <- tempfile("phmmr-report")
  dir.create(folder)
  on.exit(unlink(folder, recursive = TRUE))
  format <- if (tolower(tools::file_ext(file)) == "docx") "word_document" else "html_document"
  written <- keeping_stream(render_report(findings, title, format, folder))
  is_wrong <- !suppressWarnings(file.copy(written, file, overwrite = TRUE, copy.mode = FALSE))
  abort_if(is_wrong, "file", call, c(
    "{.file {file}} could not be written.",
    i = "Close it if it is open in another program, or choose another {.arg file}."
  ))
  invisible(normalizePath(file))
}

check_report_file <- function(file, call) {
  if (!rlang::is_string(file) || !tolower(tools::file_ext(file)) %in% c("html", "htm", "docx")) {
    abort_argument(file, "file", "a path that ends in .html or .docx", call)
  }
  abort_if(!dir.exists(dirname(file)) || dir.exists(file), c("file", "argument"), call, c(
    "{.arg file} must be a file in a folder that exists.", x = "It is {.file {file}}.",
    i = "Create the folder, or choose another path."
  ))
  path.expand(file)
}

# The template is copied because the package's own folder may be read-only. Users' text reaches it
# as values, and never as part of its source.
render_report <- function(findings, title, format, folder) {
  path <- findings[["template"]] %||% "templates/report/skeleton/skeleton.Rmd"
  template <- system.file("rmarkdown", path, package = "phmmr", mustWork = TRUE)
  source <- file.path(folder, "report.Rmd")
  file.copy(template, source)
  # A report may be written from within another document.
  old <- options(knitr.duplicate.label = "allow")
  on.exit(options(old))
  rmarkdown::render(
    source, format,
    params = list(findings = findings, title = markdown_text(title)),
    envir = new.env(parent = baseenv()), quiet = TRUE
  )
}
