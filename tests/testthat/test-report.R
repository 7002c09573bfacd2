test_that("labels come out as text in HTML and Word, and nothing in them is run", {
  skip_without_pandoc()
  title <- "<u>T</u> `r stop()` $a$"
  for (format in c("html", "docx")) {
    folder <- withr::local_tempdir()
    file <- file.path(folder, paste0("a report.", format))
    phmm_report(example_fit("hostile"), file, title = title, threads = 1)
    expect_identical(list.files(folder), basename(file))
    text <- plain_text(file, format)
    labels <- c(hostile_labels, levels(hostile_trial()[[3]]), names(hostile_trial())[-1])
    for (label in c(labels, "How follow-up ended", "missed at random", "seed of the fit")) {
      expect_match(text, label, fixed = TRUE)
    }
    if (format == "html") {
      html <- paste(readLines(file), collapse = " ")
      has <- function(pattern) grepl(pattern, html, perl = TRUE, useBytes = TRUE)
      expect_true(has("&lt;u&gt;T&lt;/u&gt;\\s+`r\\s+stop\\(\\)`\\s+\\$a\\$</h1>"))
      expect_false(has("<script>x|<b>a|<u>T"))
      expect_false(has("<(img|script) src=\"(?!data:)"))
    }
  }
})

test_that("the template runs as it is, on the simulated example", {
  skip_without_pandoc()
  skip_without_processes()
  source <- file.path(withr::local_tempdir(), "draft.Rmd")
  rmarkdown::draft(source, "report", package = "phmmr", edit = FALSE)
  text <- plain_text(rmarkdown::render(source, envir = new.env(), quiet = TRUE), "html")
  expect_match(text, "\"severe\" is .* lower for drug than for placebo")
  expect_false(grepl("Sensitivity to missed visits", text))
})

test_that("a bad file or title is refused", {
  fit <- example_fit("pooled")
  expect_error(phmm_report(fit), "file", class = "phmm_error_argument")
  expect_error(phmm_report(fit, "report.pdf"), "docx", class = "phmm_error_argument")
  expect_error(phmm_report(fit, file.path(tempfile(), "a.html")), class = "phmm_error_file")
  file <- tempfile(fileext = ".html")
  expect_error(phmm_report(fit, file, title = 1), "title", class = "phmm_error_argument")
})
