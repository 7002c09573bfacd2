# Text in users' tables: cleaning it, and reading numbers from it.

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

# Full-width letters and digits, and Arabic and Devanagari digits, as plain ones; and a Western
# European letter followed by a separate accent, as macOS may write it, as one character.
usual_forms <- local({
  digits <- outer(0:9, c(0xff10, 0x660, 0x6f0, 0x966), `+`)
  wide <- intToUtf8(c(digits, 0xff21:0xff3a, 0xff41:0xff5a, 0xff0e, 0x66b))
  plain <- intToUtf8(c(rep(0x30:0x39, 4), 0x41:0x5a, 0x61:0x7a, 0x2e, 0x2e))
  capitals <- strsplit("AAAAAACEEEEIIIINOOOOOUUUUY", "")[[1]]
  accents <- 0x300 + c(0:3, 8, 10, 39, 0:2, 8, 0:2, 8, 3, 0:3, 8, 0:2, 8, 1)
  codes <- c(0xc0:0xc5, 0xc7:0xcf, 0xd1:0xd6, 0xd9:0xdd)
  apart <- paste0(c(capitals, letters[match(capitals, LETTERS)]), intToUtf8(accents, TRUE))
  joined <- intToUtf8(c(codes, codes + 32), TRUE)
  function(x) {
    other <- grepl("[\u0300-\u0327\u0660-\u06f9\u0966-\u096f\uff0e-\uff5a]", x, perl = TRUE)
    if (any(other)) {
      text <- chartr(wide, plain, x[other])
      for (i in seq_along(apart)) text <- gsub(apart[i], joined[i], text, fixed = TRUE)
      x[other] <- text
    }
    x
  }
})

# Removes invisible characters and outer spaces, and makes each run of spaces one plain space.
clean_text <- function(x) {
  untidy <- grepl("[^!-~ ]|^ | $|  ", x, perl = TRUE, useBytes = TRUE)
  if (any(untidy)) {
    text <- gsub("[\ufeff\u200b\u200e\u200f\u00ad\u001a]", "", as_utf8(x[untidy]), perl = TRUE)
    text <- gsub("[\\s\u00a0\u2000-\u200a\u202f\u3000]+", " ", text, perl = TRUE)
    x[untidy] <- usual_forms(gsub("^ | $", "", text, perl = TRUE))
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
  short <- which(!blank & nchar(text, "bytes") <= 4)
  if (length(short) > 0) blank[short] <- fold_case(text[short]) %in% blank_markers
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

category_keys <- function(text) gsub(" ", "", fold_case(text), fixed = TRUE)
