# Text in users' tables: cleaning it, reading numbers from it, and quoting it in messages.

blank_markers <- c("", ".", "na", "n/a", "#n/a", "nan", "null")

# Marks text as UTF-8. What is not valid text becomes NA.
as_utf8 <- function(x) {
  encoding <- Encoding(x)
  latin <- encoding == "latin1" | (encoding == "unknown" & l10n_info()[["Latin-1"]])
  x[latin] <- enc2utf8(x[latin])
  x[!validUTF8(x)] <- NA
  if (length(x) > 0) Encoding(x) <- "UTF-8"
  x
}

# Removes invisible characters and outer spaces, and makes each run of spaces one plain space.
clean_text <- function(x) {
  untidy <- grepl("[^!-~ ]|^ | $|  ", x, perl = TRUE, useBytes = TRUE)
  if (any(untidy)) {
    text <- gsub("[\ufeff\u200b\u200e\u200f\u00ad\u001a]", "", as_utf8(x[untidy]), perl = TRUE)
    text <- gsub("[\\s\u00a0\u2000-\u200a\u202f\u3000]+", " ", text, perl = TRUE)
    x[untidy] <- gsub("^ | $", "", text, perl = TRUE)
  }
  x
}

# Lower case for the Latin, Greek and Cyrillic alphabets, the same in every locale.
fold_case <- local({
  upper <- c(0x41:0x5a, 0xc0:0xd6, 0xd8:0xde, 0x391:0x3a1, 0x3a3:0x3a9, 0x410:0x42f)
  paired <- c(seq(0x100, 0x12e, 2), seq(0x139, 0x147, 2), seq(0x14a, 0x176, 2), 0x179, 0x17b, 0x17d)
  from <- intToUtf8(c(upper, paired))
  to <- intToUtf8(c(upper + 32, paired + 1))
  function(x) {
    capital <- grepl("[^ -@[-~]", x, perl = TRUE, useBytes = TRUE)
    if (any(capital)) x[capital] <- chartr(from, to, x[capital])
    x
  }
})

is_blank_text <- function(text) {
  blank <- is.na(text)
  short <- which(nchar(text, "bytes") <= 4 & !grepl("[0-9]", text, perl = TRUE, useBytes = TRUE))
  blank[short] <- blank[short] | fold_case(text[short]) %in% blank_markers
  blank
}

# Numbers from cleaned text, NA where there is none. A comma is a decimal mark, unless every comma
# could as well separate thousands, or points are in use too.
text_numbers <- function(text) {
  number <- rep(NA_real_, length(text))
  if (!any(grepl("[0-9]", text, perl = TRUE, useBytes = TRUE))) {
    return(number)
  }
  text <- sub("^[\u2212\u2013]", "-", text, perl = TRUE)
  valid <- grepl("^[+-]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][+-]?[0-9]+)?$", text, perl = TRUE)
  comma <- valid & grepl(",", text, fixed = TRUE)
  thousands <- grepl("^[+-]?[1-9][0-9]{0,2},[0-9]{3}$", text, perl = TRUE)
  if (all(thousands[comma])) valid <- valid & !comma
  if (any(grepl(".", text[valid], fixed = TRUE))) valid <- valid & !thousands
  number[valid] <- as.double(sub(",", ".", text[valid], fixed = TRUE))
  number
}

number_text <- function(x, digits = 15) sprintf("%.*g", as.integer(digits), as.double(x) + 0)

# Any values as text for a label or a message, long numbers in full.
value_text <- function(x) {
  if (inherits(x, "haven_labelled")) x <- as.vector(unclass(x))
  if (is.double(x) && !is.object(x)) number_text(x, 16) else as.character(x)
}

# "a, b and c", or "a, b and 7 more".
plain_list <- function(x, most = 6) {
  if (length(x) > most) x <- c(x[seq_len(most - 1)], paste(length(x) - most + 1, "more"))
  if (length(x) < 2) {
    return(paste(x, collapse = ""))
  }
  paste(paste(x[-length(x)], collapse = ", "), "and", x[length(x)])
}

quoted_list <- function(x, most = 6) {
  shown <- seq_len(min(length(x), most))
  text <- character(length(x))
  text[shown] <- encodeString(value_text(x[shown]), quote = "\"")
  long <- nchar(text) > 62
  text[long] <- paste0(substr(text[long], 1, 58), "...\"")
  plain_list(text, most)
}

row_list <- function(rows) paste(if (length(rows) == 1) "row" else "rows", plain_list(sort(rows)))

counted <- function(n, noun) {
  paste0(formatC(n, format = "f", digits = 0, big.mark = ","), " ", noun, if (n != 1) "s")
}
