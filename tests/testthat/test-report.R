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

test_that("a report says each caution once, and calls columns by their labels, as text", {
  skip_without_pandoc()
  trial <- wide_trial()[c("patient", "week", "arm", "score")]
  names(trial)[2] <- "AVISITN"
  trial$DTYPE <- ifelse(trial$patient == "P001" & trial$AVISITN == 12, "LOCF", "")
  attr(trial$score, "label") <- hostile_labels[3]
  attr(trial$AVISITN, "label") <- hostile_labels[1]
  attr(trial$arm, "label") <- hostile_labels[2]
  model <- phmm_model("gaussian", transition = ~arm)
  fit <- short_fit(trial, "score", "patient", "AVISITN", states = 2, model = model)
  file <- withr::local_tempfile(fileext = ".html")
  hushed(phmm_report(fit, file, assume = phmm_assume("jump_to_reference"), threads = 1))
  text <- plain_text(file, "html")
  count <- function(words) lengths(regmatches(text, gregexpr(words, text, fixed = TRUE)))
  expect_identical(count("marks as derived"), 1L)
  expect_identical(count("chains have NOT converged. Do not"), 1L)
  for (words in c("fit has cautions", "do not report these", "AVISITN", "armplacebo")) {
    expect_identical(count(words), 0L, label = words)
  }
  expect_gt(count(paste0("mean ", hostile_labels[3], " at ", hostile_labels[1], " 12")), 0)
  expect_gt(count(paste0(hostile_labels[2], ": placebo")), 0)
})
