# Text for a reader who does not use R: without what only tells an analyst which call to make.

code_pattern <- function() {
  cached("code pattern", {
    functions <- mget(grep("^phmm_", getNamespaceExports(topenv()), value = TRUE), topenv())
    names <- setdiff(unlist(lapply(functions, function(x) names(formals(x)))), c("...", "x"))
    names <- paste(c(names, "favours", "newdata"), collapse = "|")
    paste0(
      "`(", names, ")( =[^`]*)?`|`[a-z_.:$]+[(][^`]*`|`data[$]|phmm_[a-z_]+[(]|give [a-z_]+ = |",
      "vignette[(]"
    )
  })
}

# Whether there is code outside quotes, which hold the user's own text.
has_code <- function(text) {
  grepl(code_pattern(), gsub("(?<!= |[(])\"[^\"`]*\"", "", text, perl = TRUE), perl = TRUE)
}

# Each paragraph without its clauses and sentences of advice. A `lead` sentence says what is wrong,
# so it only loses its marks of code.
plain_words <- function(paragraphs, lead = FALSE) {
  coded <- has_code(paragraphs)
  paragraphs[coded] <- vapply(paragraphs[coded], function(text) {
    text <- gsub("; `[a-z_]+` [a-z ]+", "", text)
    sentences <- strsplit(text, "(?<=[.?]) (?=[A-Z`\"]|phmm_)", perl = TRUE)[[1]]
    is_advice <- has_code(sentences)
    # An alternative makes no sense without the advice before it.
    follows <- c(FALSE, is_advice)[seq_along(sentences)] & grepl("^(Or|Otherwise) ", sentences)
    kept <- !(is_advice | follows)
    if (lead && !kept[1]) sentences[1] <- gsub("`", "", sentences[1], fixed = TRUE)
    paste(sentences[kept | (lead & seq_along(kept) == 1)], collapse = " ")
  }, "")
  paragraphs[nzchar(paragraphs)]
}

# Prose as a report gives it, with its tables numbered after so many `before`.
report_prose <- function(prose, before) {
  numbers <- before + cumsum(vapply(prose, is.list, NA))
  do.call(new_prose, Map(function(block, number) {
    if (!is.list(block)) {
      return(plain_words(block))
    }
    replace(block, "title", trimws(paste0("Table ", number, ". ", block$title)))
  }, unclass(prose), numbers))
}

# The tables of some pieces of prose as data frames of text, named by their titles.
prose_tables <- function(pieces) {
  tables <- Filter(is.list, do.call(c, lapply(unname(pieces), unclass)))
  frames <- lapply(tables, function(table) {
    cells <- table$cells
    as_table(stats::setNames(split(c(cells), c(col(cells))), colnames(cells)), nrow(cells))
  })
  stats::setNames(frames, make.unique(vapply(tables, function(table) table$title %||% "", "")))
}
