# Prose: paragraphs and tables of plain text, printed at the console or written as Markdown.

# Each block is some paragraphs, a table from titled_table(), or NULL.
new_prose <- function(...) structure(Filter(length, list(...)), class = "phmm_passage")

# Several pieces of prose as one.
c_prose <- function(...) do.call(new_prose, as.list(do.call(c, lapply(list(...), unclass))))

# `cells` is a matrix of text with column names.
titled_table <- function(cells, title = NULL) list(cells = cells, title = title)

#' @rdname phmm_findings
#' @param x One of the passages of text and tables in the result.
#' @export
print.phmm_passage <- function(x, ...) {
  for (block in x) {
    if (is.list(block)) {
      writeLines(wrap_lines(block$title))
      rownames(block$cells) <- character(nrow(block$cells))
      print(block$cells, quote = FALSE)
      writeLines("")
    } else {
      for (paragraph in block) writeLines(c(strwrap(paragraph, getOption("width")), ""))
    }
  }
  invisible(x)
}

# Punctuation becomes character references, which no dialect of Markdown reads as markup. A
# backslash would not do: R Markdown takes one before a bracket for the start of a formula.
markdown_text <- function(text) {
  text <- gsub("[[:cntrl:] ]+", " ", trimws(enc2utf8(as.character(text))))
  marks <- gregexpr("[!-+./:-@\\[-`{-~-]", text, perl = TRUE)
  regmatches(text, marks) <- lapply(regmatches(text, marks), function(found) {
    sprintf("&#%d;", vapply(found, utf8ToInt, 0L))
  })
  text
}

markdown_table <- function(table) {
  cells <- table$cells
  # Pandoc shares the page out by the lengths of the rules. Text can wrap only between its words.
  widths <- apply(rbind(colnames(cells), cells), 2, function(column) {
    word <- min(max(nchar(unlist(strsplit(column, " "))), 0), 20)
    word + 4 + min(max(nchar(column[-1]), word) - word, 60) %/% 2
  })
  rows <- rbind(
    markdown_text(colnames(cells)), paste0(":", strrep("-", widths)),
    matrix(markdown_text(cells), nrow(cells))
  )
  paste(collapse = "\n", c(
    if (!is.null(table$title)) c(paste("Table:", markdown_text(table$title)), ""),
    paste0("| ", apply(rows, 1, paste, collapse = " | "), " |")
  ))
}

# The comment keeps Pandoc from giving a caption to the table before it.
prose_markdown <- function(prose) {
  blocks <- lapply(prose, function(block) {
    if (is.list(block)) c(markdown_table(block), "<!-- -->") else markdown_text(block)
  })
  paste0("\n\n", paste(unlist(blocks), collapse = "\n\n"), "\n\n")
}

# The lower bound of a rate that may be zero has no digits worth reading.
negligible_as_zero <- function(lower, centre) {
  replace(lower, which(lower > 0 & lower < 1e-4 * centre), 0)
}
