#' Cautions
#'
#' Where the data, the model or a question may not mean what you intend, phmmr gives a warning that
#' says what to do. A fit or a result keeps its cautions, and shows them in `print()`, `summary()`
#' and the report. Each has the class `phmm_warning`, and the classes below after `phmm_warning_`.
#' The warning itself has your own names and numbers in place of the dots, and only those of
#' the remedies that apply.
#'
#' @eval caution_help()
#' @name phmm_cautions
NULL

# The one table of the cautions, by stage.
cautions <- function() {
  cached("cautions", {
    all <- c(
      data_cautions(), design_cautions(), model_cautions(), chain_cautions(), posterior_cautions(),
      maximum_cautions(), question_cautions(), event_cautions(), list(guard_caution()),
      assessment_cautions(), course_cautions(), lifetime_cautions()
    )
    split(all, factor(vapply(all, `[[`, "", "stage"), names(caution_stages)))
  })
}

# Warns of each caution of a stage that applies, and gives their texts.
review <- function(stage, ...) {
  made <- list(...)
  axis <- if (is_continuous(made$data)) "continuous" else "grid"
  texts <- lapply(cautions()[[stage]], function(caution) {
    found <- if (all(caution$axis == axis)) caution$test(..., limit = caution$threshold)
    if (is.logical(found) && !isTRUE(found)) found <- NULL
    if (isTRUE(found) || rlang::is_named(found)) found <- list(as.list(found[!isTRUE(found)]))
    lapply(found, function(finding) give_caution(caution, c(made, finding)))
  })
  as.character(unique(unlist(texts)))
}

give_caution <- function(caution, values) {
  values <- list2env(c(values, limit = list(caution$threshold)), parent = topenv())
  flags <- rlang::names2(caution$remedy)
  remedy <- caution$remedy[vapply(flags, function(flag) flag == "" || isTRUE(values[[flag]]), NA)]
  kinds <- sub("^$", "x", rlang::names2(caution$message))
  lines <- stats::setNames(c(caution$message, remedy), c("", kinds[-1], rep("i", length(remedy))))
  phmm_warn(lines, c(caution$class, values$classes), values)
}

# The sections of ?phmm_cautions.
caution_help <- function() {
  item <- function(caution) {
    values <- list2env(list(limit = caution$threshold), parent = topenv())
    remedy <- gsub("\\{if [^{}]*\\selse '([^']*)'\\}", "\\1", caution$remedy)
    remedy <- gsub("\\{[^.{}][^{}]*\\}", "...", remedy)
    remedy <- gsub("\\{\\.fn (\\S+?)\\}", "`\\1()`", remedy)
    remedy <- gsub("\\{\\.\\w+\\s([^{}]*)\\}", "`\\1`", remedy)
    text <- gsub("\\s+", " ", c(fill_in(caution$when, values), setdiff(remedy, "...")))
    paste0("* `", paste(caution$class, collapse = "`, `"), "`: ", paste(text, collapse = "\n  - "))
  }
  sections <- lapply(cautions(), vapply, item, "")
  unlist(Map(c, paste0("@section ", caution_stages, ":"), sections), use.names = FALSE)
}
