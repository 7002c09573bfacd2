# Small fits of every kind of model, made once, for the tests of estimates, plots and reports.

# The simulated example, with more simulated columns.
wide_trial <- function() {
  trial <- phmm_example()
  subject <- as.integer(trial$patient)
  level <- as.integer(trial$severity)
  withr::with_seed(1, {
    trial$age <- sample(c(30, 45, 60, 75), 120, TRUE)[subject]
    trial$dose <- as.double(trial$week >= sample(c(2, 6, 99), 120, TRUE)[subject])
    trial$score <- 3 * level + stats::rnorm(nrow(trial))
    trial$count <- stats::qnbinom(stats::runif(nrow(trial)), 8, mu = level^2)
  })
  trial
}

illness_transition <- rbind(c(0.8, 0.15, 0.05), c(0, 0.75, 0.25), c(0, 0, 1))
illness_emission <- rbind(c(0.9, 0.1, 0), c(0.1, 0.9, 0), c(0, 0, 1))

# Simulated illness and death, with no row after a death.
illness_trial <- function(n = 200, seed = 1) {
  emission <- illness_emission
  colnames(emission) <- c("well", "ill", "dead")
  trial <- phmm_simulate(n, 0:7, c(0.8, 0.2, 0), illness_transition, emission, seed = seed)
  trial$arm <- c("a", "b")[trial$id %% 2 + 1]
  kept <- stats::ave(trial$y == "dead", trial$id, FUN = cumsum) <= 1
  trial[kept, c("id", "time", "y", "arm", "state")]
}

illness_model <- function(...) {
  phmm_model(allowed = illness_transition > 0, misclassified = illness_emission > 0, ...)
}

# Simulated subjects who move freely, mixed with a share whose rating never changes.
movers_and_stayers <- function(seed, stayers = 0.35) {
  moving <- matrix(0.2, 3, 3) + diag(0.4, 3)
  trial <- phmm_simulate(300, 8, rep(1, 3) / 3, moving, 0.03 + diag(0.91, 3), 0.2, seed = seed)
  staying <- trial$id <= 300 * stayers & !is.na(trial$y)
  trial$y[staying] <- trial$id[staying] %% 3 + 1
  trial[1:3]
}

hostile_labels <- c("<b>a</b> {x}", "a|b $x$ \\(y\\)", "`r stop(\"ran\")` *z*")

hostile_trial <- function() {
  trial <- phmm_example()
  levels(trial$severity) <- hostile_labels
  levels(trial$arm) <- c("<script>x</script>", "[link](x) & {stop()}")
  stats::setNames(trial, c("<i>id", "`r 1 + 1`", "arm_|_", "# $y$"))
}

make_example_fit <- function(name) {
  wide <- function(outcome = "severity", ...) {
    short_fit(wide_trial(), outcome, "patient", "week", ...)
  }
  switch(name,
    arms = wide(by = "arm", chains = 4, draws = NULL),
    pooled = wide(),
    covariates = wide(model = phmm_model(initial = ~age, transition = ~ arm + dose + week)),
    rater = wide(by = "arm", model = phmm_model(emission = ~age, shared = "emission")),
    measured = wide("score", states = 3, by = "arm", model = phmm_model("gaussian")),
    several = wide(
      c("severity", "score", "count"),
      model = phmm_model(c("categorical", "gaussian", "negbinomial"))
    ),
    informative = wide(by = "arm", model = phmm_model(missing = ~1, scheduled = c(2, 4, 6, 8, 12))),
    death = short_fit(illness_trial()[1:4], by = "arm", model = illness_model(shared = "emission")),
    known = {
      trial <- illness_trial()
      trial$died <- ifelse(trial$y == "dead", "dead", NA)
      rates <- c(2, 9, NA)[trial$state]
      trial$y <- stats::qpois(withr::with_seed(2, stats::runif(nrow(trial))), rates)
      model <- phmm_model("poisson", allowed = illness_transition > 0, known = "died")
      short_fit(trial, "y", "id", "time", c("well", "ill", "dead"), model = model)
    },
    dated = {
      trial <- wide_trial()
      trial$week <- as.Date("2020-01-01") + as.integer(trial$patient) + 7 * trial$week
      short_fit(trial, "severity", "patient", "week", states = 2, by = "arm")
    },
    single = wide(states = 1, by = "arm"),
    hostile = short_fit(hostile_trial(), "# $y$", "<i>id", "`r 1 + 1`", by = "arm_|_")
  )
}

example_fit_names <- c(
  "arms", "pooled", "covariates", "rater", "measured", "several", "informative", "death", "known",
  "dated", "single", "hostile"
)

example_fits <- new.env()

example_fit <- function(name) {
  if (is.null(example_fits[[name]])) example_fits[[name]] <- make_example_fit(name)
  example_fits[[name]]
}

# One draw of a part's baseline matrix, read from the variables' names.
drawn_matrix <- function(fit, stem, draw, group = NULL, size = 3) {
  values <- as.matrix(fit)[draw, ]
  index <- if (stem == "initial") seq_len(size) else outer(1:size, 1:size, paste, sep = ",")
  found <- unname(values[paste0(stem, "[", index, if (!is.null(group)) ",", group, "]")])
  found[is.na(found)] <- 0
  if (stem == "initial") {
    return(found)
  }
  found <- matrix(found, size)
  found + diag(rowSums(found) == 0)
}

# One draw of every row of an estimate or a contrast.
drawn_values <- function(estimate, draw) unname(as.matrix(coda::as.mcmc.list(estimate))[draw, ])

# The data of each layer, after drawing the plot on a device that writes nothing.
drawn_layers <- function(plot) {
  withr::local_pdf(NULL)
  built <- ggplot2::ggplot_build(plot)
  ggplot2::ggplot_gtable(built)
  built$data
}

skip_without_pandoc <- function() {
  testthat::skip_if_not_installed("rmarkdown")
  testthat::skip_if_not(rmarkdown::pandoc_available("2.0"), "Pandoc is not installed")
}

# A document as Pandoc reads it, without its markup.
plain_text <- function(file, from) {
  output <- withr::local_tempfile(fileext = ".txt")
  if (from == "html") {
    # Pandoc is slow to read the embedded pictures and scripts.
    lines <- readLines(file, encoding = "UTF-8")
    lines <- lines[-seq_len(grep("<body>", lines, fixed = TRUE)[1])]
    file <- withr::local_tempfile(fileext = ".html")
    writeLines(lines[!grepl("<img src=\"data:", lines, fixed = TRUE)], file, useBytes = TRUE)
  }
  options <- c("--wrap=none", "--columns=2000")
  rmarkdown::pandoc_convert(file, "plain", from, output, options = options)
  paste(readLines(output, encoding = "UTF-8"), collapse = "\n")
}
