test_that("fits, summaries and estimates are tables in knitr", {
  skip_without_pandoc()
  folder <- withr::local_tempdir()
  source <- file.path(folder, "tables.Rmd")
  chunk <- c("```{r, echo = FALSE}", "fit", "summary(fit)", "phmm_contrast(fit)", "```")
  writeLines(c("---", "pagetitle: Tables", "---", chunk), source)
  fit <- example_fit("hostile")
  file <- rmarkdown::render(source, rmarkdown::html_fragment(), envir = environment(), quiet = TRUE)
  html <- paste(readLines(file), collapse = "\n")
  expect_length(gregexpr("<table", html)[[1]], 3 + length(summary(fit)$tables))
  expect_false(grepl("<(b|i|script|code|em|a)[ >]|class=\"math", html))
})

test_that("the summary of every kind of model has all its tables", {
  skip_if_not_installed("knitr")
  for (name in example_fit_names) {
    summary <- summary(example_fit(name))
    expect_length(gregexpr("Table: ", knitr::knit_print(summary))[[1]], 1 + length(summary$tables))
  }
})
