# Objects saved in earlier formats go on working. Only the public interface is used here, so that
# these tests hold whatever a fit looks like inside. The scripts in fixtures/ made them.

released <- readRDS(test_path("fixtures", "format-1-kinds.rds"))

# Every saved call gives its saved answer, with two exceptions. Decoded states also have the column
# `forecast`. With covariates on the transitions the saved mean stays are wrong: see NEWS.
expect_saved_answers <- function(saved) {
  varying <- any(grepl("^transition_effect", tidy(saved$fit)$term))
  for (name in names(saved$calls)[!(varying & grepl("sojourn", names(saved$calls)))]) {
    answer <- eval(saved$calls[[name]], saved[c("fit", "newdata")])
    if (identical(saved$calls[[name]][[1]], quote(phmm_decode))) answer$forecast <- NULL
    testthat::expect_equal(answer, saved$answers[[name]], tolerance = 1e-9, label = name)
  }
}

saved_and_read <- function(object) {
  path <- withr::local_tempfile(fileext = ".rds")
  saveRDS(object, path)
  readRDS(path)
}

formats <- c(1:5, "5-terms", "6-terms", "6-text")
names(formats) <- paste("format", formats)
saved_fits <- do.call(c, lapply(formats, function(format) {
  path <- test_path("fixtures", paste0("format-", format, ".rds"))
  if (format == 1) released$fits else readRDS(path)
}))

for (kind in names(saved_fits)) {
  test_that(paste("a saved fit works:", kind), {
    withr::local_options(mc.cores = 1)
    saved <- saved_fits[[kind]]
    fit <- saved$fit
    hushed(expect_saved_answers(saved))
    title <- "hidden Markov model|model for repeated measures"
    expect_match(printed(fit), title, ignore.case = TRUE)
    expect_match(printed(hushed(summary(fit))), title, ignore.case = TRUE)

    # The findings hold every other type of plot.
    findings <- hushed(phmm_findings(fit))
    expect_match(printed(findings$methods), title)
    types <- c("visits", "trace", if (!endsWith(kind, "5.score")) c("occupancy", "transition"))
    plots <- c(
      findings$plots[types], findings$plots$emission, lapply(c("prior", "subjects"), plot, x = fit)
    )
    for (plot in plots) expect_s3_class(plot, "ggplot")

    updated <- hushed(update(fit, chains = 1, warmup = 10, draws = 4))
    # A trial is fitted again by today's recipe, which gives a scale an effect at each cut.
    if (kind != "format 5.rating") expect_identical(coda::varnames(updated), coda::varnames(fit))

    # A trajectory magnifies a change in the last digit of a special function.
    longer <- hushed(phmm_extend(fit, 3))
    expect_equal(as.matrix(longer), saved$extended, tolerance = 1e-6)
    reread <- saved_and_read(longer)
    expect_identical(tidy(reread), tidy(longer))
    expect_identical(predict(reread, saved$newdata), predict(longer, saved$newdata))
    expect_equal(coda::niter(hushed(phmm_extend(reread, 2))), coda::niter(fit) + 5)
  })
}

for (kind in names(released$maxima)) {
  test_that(paste("a maximum likelihood fit saved in format 1 works:", kind), {
    withr::local_options(mc.cores = 1)
    saved <- released$maxima[[kind]]
    hushed(expect_saved_answers(saved))
    expect_match(printed(saved$fit), "maximum likelihood")
    expect_identical(simulate(saved_and_read(saved$fit), seed = 1), simulate(saved$fit, seed = 1))
  })
}

test_that("data, a model and a prior saved with format 1 print, and give the same draws", {
  arguments <- released$inputs$arguments
  expect_match(printed(arguments$data), "12 subjects")
  expect_match(printed(arguments$model), "transition: ~age")
  expect_match(printed(arguments$prior), "effects: 1")
  expect_s3_class(plot(arguments$data), "ggplot")
  fit <- hushed(do.call("phmm_fit", c(arguments, threads = 1)))
  expect_equal(as.matrix(fit), released$inputs$draws, tolerance = 1e-6)
})
