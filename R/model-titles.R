# A specification in the words that people read: "treatment: terbinafine" for the model matrix's
# "treatmentterbinafine", and columns by their labels. It is for text alone, never for computing.

titled_spec <- function(info) {
  spec <- info$spec
  outcomes <- outcome_titles(info$data)
  spec$parts <- lapply(spec$parts, function(part) {
    if (!is.null(part$outcome)) part$outcome <- outcomes[[part$outcome]]
    if (!is.null(part$coding)) part$coding$names <- term_titles(part$coding, info$data)
    part
  })
  spec
}

variable_titles <- function(info) label_variables(titled_spec(info))$label

# A formula's variables: each one's `code` in the model matrix, its `title`, and any `levels`.
coding_variables <- function(coding, data) {
  classes <- attr(coding$terms, "dataClasses")
  Map(function(name, code, class) {
    levels <- if (class == "logical") c("FALSE", "TRUE") else coding$levels[[name]]
    column <- sub("^(as\\.)?factor\\(([[:alnum:]._]+)\\)$", "\\2", name)
    title <- if (column %in% coding$columns) column_title(data, column) else name
    list(code = code, title = title, levels = levels)
  }, names(classes), rownames(attr(coding$terms, "factors")), classes)
}

term_titles <- function(coding, data) {
  pieces <- unlist(unname(lapply(coding_variables(coding, data), function(variable) {
    titles <- paste0(variable$title, if (!is.null(variable$levels)) ": ", variable$levels)
    stats::setNames(titles, paste0(variable$code, variable$levels))
  })))
  pieces <- pieces[order(-nchar(names(pieces)))]
  titles <- vapply(coding$names, term_title, "", pieces, USE.NAMES = FALSE)
  ifelse(titles %in% titles[duplicated(titles)], coding$names, titles)
}

# A level may itself hold the colon that parts an interaction, so known pieces are tried first.
term_title <- function(name, pieces) {
  known <- which(startsWith(paste0(name, ":"), paste0(names(pieces), ":")))[1]
  first <- if (is.na(known)) sub("(?<!:):(?![:0-9]).*", "", name, perl = TRUE)
  rest <- substring(name, nchar(first %||% names(pieces)[known]) + 2)
  others <- if (nzchar(rest)) term_title(rest, pieces)
  paste(c(first %||% pieces[[known]], others), collapse = " by ")
}

# Where a part's covariates stand for its baseline: numbers at their centres, and factors at their
# first levels.
baseline_values <- function(coding, data) {
  variables <- coding_variables(coding, data)
  factors <- Filter(function(variable) !is.null(variable$levels), variables)
  centres <- zapsmall(coding$centre)
  curves <- grep("^s[(].*[)]$", names(variables)[any(is_bend(coding$names))], value = TRUE)
  shown <- centres != 0 & !is_bend(coding$names) & !grepl("[)][.]slope(:|$)", coding$names) |
    coding$names %in% vapply(variables, `[[`, "", "code")
  c(
    paste(term_titles(coding, data), "=", number_text(centres, 4))[shown],
    sprintf("%s at its average", curves),
    vapply(unname(factors), function(factor) paste(factor$title, "=", factor$levels[1]), "")
  )
}

# The titles of the numbers that are in a product, and whose baseline is not zero.
multiplied_numbers <- function(coding, data) {
  factors <- attr(coding$terms, "factors") > 0
  is_multiplied <- rowSums(factors[, attr(coding$terms, "order") > 1, drop = FALSE]) > 0
  variables <- coding_variables(coding, data)[is_multiplied]
  centred <- coding$names[zapsmall(coding$centre) != 0]
  unlist(lapply(unname(variables), function(own) if (own$code %in% centred) own$title))
}
