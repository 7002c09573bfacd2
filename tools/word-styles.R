# Writes the Word styles of the report: those of an empty document from Pandoc, with smaller type
# and less space, so that the estimand, its figure and the cautions can share the first page.

target <- file.path(getwd(), "inst/report-styles.docx")
folder <- tempfile()
dir.create(folder)
setwd(folder)
writeLines("", "empty.md")
rmarkdown::pandoc_convert("empty.md", output = "empty.docx")
utils::unzip("empty.docx", exdir = "parts")
setwd("parts")

edit_part <- function(file, changes) {
  xml <- paste(readLines(file, warn = FALSE), collapse = "\n")
  for (pattern in names(changes)) {
    stopifnot(grepl(pattern, xml, perl = TRUE))
    xml <- gsub(pattern, changes[[pattern]], xml, perl = TRUE)
  }
  writeLines(xml, file)
}

# Type is in half points, and space in twentieths of a point.
edit_part("word/styles.xml", c(
  "<w:rFonts w:asciiTheme[^>]*>" = "<w:rFonts w:ascii=\"Arial\" w:hAnsi=\"Arial\" />",
  "(<w:sz(Cs)? w:val=)\"24\"" = "\\1\"19\"", "(<w:sz(Cs)? w:val=)\"28\"" = "\\1\"22\"",
  "(<w:sz(Cs)? w:val=)\"32\"" = "\\1\"26\"", "(<w:sz(Cs)? w:val=)\"36\"" = "\\1\"30\"",
  "w:(before|after)=\"(180|200|240)\"" = "w:\\1=\"100\"", "w:before=\"480\"" = "w:before=\"200\"",
  "w:(before|after)=\"36\"" = "w:\\1=\"20\""
))
edit_part("word/document.xml", c("<w:sectPr ?/>" = paste0(
  "<w:sectPr><w:pgSz w:w=\"11906\" w:h=\"16838\" /><w:pgMar w:top=\"1020\" w:right=\"1134\" ",
  "w:bottom=\"1020\" w:left=\"1134\" w:header=\"567\" w:footer=\"567\" w:gutter=\"0\" /></w:sectPr>"
)))
unlink(target)
utils::zip(target, list.files(recursive = TRUE, all.files = TRUE), flags = "-qX")
