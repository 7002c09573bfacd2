# Numbers, lists and labels as text, for messages and reports.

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

count_text <- function(x) format(x, big.mark = ",", scientific = FALSE, trim = TRUE)

# One value, or their range.
span_text <- function(x) paste(unique(number_text(range(x, na.rm = TRUE), 3)), collapse = " to ")

level_text <- function(level) paste0(number_text(100 * level), "%")

# A probability from draws is never shown as certain.
chance_text <- function(x) {
  text <- ifelse(x > 0.99, "> 0.99", ifelse(x < 0.01, "< 0.01", sprintf("%.2f", x)))
  ifelse(is.na(x), "-", text)
}

wrap_lines <- function(text) strwrap(text, width = getOption("width"), exdent = 2)

print_cautions <- function(cautions) {
  if (length(cautions) > 0) writeLines(c("", wrap_lines(paste("!", cautions))))
}

caution_text <- function(cautions) sprintf("Caution: %s", cautions)

share_text <- function(x) sprintf("%.0f%%", 100 * x)

either_of <- function(states) paste(encodeString(states, quote = "\""), collapse = " or ")

capitalised <- function(text) paste0(toupper(substr(text, 1, 1)), substring(text, 2))

percent_text <- function(x) ifelse(is.na(x), NA, paste0(number_text(100 * x, 6), "%"))

# Prints a `title` and some named `lines`, and gives back `x` as a print method does.
print_fields <- function(x, title, lines) {
  writeLines(c(title, paste0("  ", names(lines), ifelse(rlang::have_name(lines), ": ", ""), lines)))
  invisible(x)
}

share_writer <- function(x) ifelse(is.na(x), "-", sprintf("%.1f%%", 100 * x))
