test_that("any text comes through Markdown as it is", {
  skip_without_pandoc()
  marks <- strsplit("!\"#$%&'()*+,-./:;<=>?@[\\]^_`{|}~ab1\u00e9", "")[[1]]
  texts <- c(
    hostile_labels, "1. x", "# x", "--- ... &amp; a@b.c",
    withr::with_seed(1, replicate(100, paste(sample(marks, 12, TRUE), collapse = "")))
  )
  file <- withr::local_tempfile(fileext = ".md")
  markdown <- prose_markdown(new_prose(texts, titled_table(cbind(a = texts, b = "end"))))
  writeLines(markdown, file, useBytes = TRUE)
  lines <- trimws(strsplit(plain_text(file, rmarkdown::from_rmarkdown()), "\n")[[1]])
  expect_identical(setdiff(texts, lines), character())
  expect_identical(trimws(sub("end$", "", grep(" end$", lines, value = TRUE))), texts)
})

test_that("a passage prints as plain text", {
  passage <- new_prose("One | two.", NULL, titled_table(cbind(a = "<b>"), "Title"))
  expect_identical(trimws(printed(passage)), "One | two. Title a <b>")
})
