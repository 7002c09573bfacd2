# The signs of a file that was read wrongly.

# Called when the columns cannot be found: says so if the file was read wrongly.
abort_if_misread <- function(table, arguments, call) {
  top <- lapply(table, function(x) {
    if (is.atomic(x)) as.character(x[seq_len(min(length(x), 20))]) else character()
  })
  abort_if_utf16(names(table), call)
  top <- lapply(top, function(x) iconv(x, "UTF-8", "UTF-8", sub = "?"))
  abort_if_titled(top, arguments, call)
  abort_if_unsplit(top, call)
  # Given semicolons and decimal commas, read.csv() takes all before the comma for row names.
  words <- column_keys(c(character(), unlist(strsplit(names(table), "[.]", useBytes = TRUE))))
  abort_if(length(table) == 1 && sum(words %in% unlist(usual_names)) >= 2, "misread", call, c(
    "The file seems to have been read with the wrong separator.",
    x = "Its only column is {quoted_list(names(table))}.",
    i = "{.fn read.csv2} reads semicolons and decimal commas."
  ))
  abort_if(length(nameless_columns(table)) > 0, "misread", call, c(
    "The file seems to have a title or headings above its header.",
    x = "Columns {quoted_list(nameless_columns(table))} had no name in its first line.",
    i = "Read it again with {.arg skip} set to the number of lines above the header."
  ))
  numbers <- grepl("^X?[0-9][0-9.]*$", names(table), useBytes = TRUE)
  is_named <- any(column_keys(names(table)) %in% unlist(usual_names))
  abort_if(sum(numbers) >= 2 && !is_named, "misread", call, c(
    "The table seems to have no header.",
    x = "Its columns are named {quoted_list(names(table))}, which look like a row of data.",
    i = "Read the file with {.code header = FALSE} or {.code col_names = FALSE}, and name them."
  ))
}

# Under a title or a row of headings, most columns get names that the reader makes up.
nameless_columns <- function(table) {
  made_up <- which(grepl("^(X|X[.][0-9]+|[.]{3}[0-9]+)$", names(table), useBytes = TRUE))
  filled <- vapply(.subset(table, made_up), function(x) mean(!is.na(x) & !x %in% "") > 0.5, NA)
  if (sum(filled) >= max(2, length(table) / 2)) names(table)[made_up]
}

abort_if_utf16 <- function(names, call) {
  marks <- c("^(X\\.ff\\.\\.fe|X\\.fe\\.\\.ff|<ff><fe>|<fe><ff>)", "^(\\xff\\xfe|\\xfe\\xff)")
  is_wrong <- isTRUE(grepl(paste(marks, collapse = "|"), names[1], perl = TRUE, useBytes = TRUE))
  abort_if(is_wrong, "misread", call, c(
    "The file seems to be in UTF-16, and to have been read in another encoding.",
    i = "Read it with {.code fileEncoding = \"UTF-16\"}, or save it as UTF-8."
  ))
}

abort_if_titled <- function(top, arguments, call) {
  given <- function(roles) column_keys(c(character(), unlist(arguments[roles])))
  keys <- c(usual_names$id, usual_names$time, given(c("id", "time")))
  known <- c(unlist(usual_names), given(c("id", "time", "outcome")))
  for (row in seq_len(max(0, lengths(top)))) {
    cells <- vapply(top, function(x) x[row], "")
    words <- unlist(strsplit(cells[!is.na(cells)], "[,;\t|]"))
    # In a one-column table, the header's names may have been spread over several rows.
    if (length(top) == 1) words <- c(words, top[[1]][row + 1:2])
    found <- unique(words[column_keys(words) %in% known])
    # Words such as "Score" and "Y" are ordinary values, so the id or the time must be there.
    abort_if(length(found) >= 2 && any(column_keys(found) %in% keys), "misread", call, c(
      "The file seems to have a title or notes above its header.",
      x = "The names {quoted_list(found)} are in row {row} of the data.",
      i = "Read it again with {.arg skip} set to the number of lines above the header."
    ))
  }
}

abort_if_unsplit <- function(top, call) {
  if (length(top) == 0 || length(top) > 2) {
    return(invisible())
  }
  separators <- c(";", "\t", "|", ",", " ")
  text <- c(names(top)[1], top[[1]][!is.na(top[[1]])])
  share <- vapply(separators, function(x) mean(grepl(x, text, fixed = TRUE, useBytes = TRUE)), 0)
  if (length(top) == 2) share <- share[1:3]
  abort_if(max(share) >= 0.5, "misread", call, c(
    "The file seems to have been read with the wrong separator.",
    x = "Column {quoted_list(text[1])} holds several fields, as in {quoted_list(text[2])}.",
    i = "Read it again with {.code sep = {quoted_list(separators[which.max(share)])}}.",
    i = if (which.max(share) == 1) "{.fn read.csv2} reads semicolons and decimal commas."
  ))
}
