planned <- local({
  visits <- simulated_patients("A score, among survivors")$visits
  visits <- transform(visits,
    SEX = c("F", "M")[1 + id %% 2], AGE = 40 + id %% 30,
    DTHCAUS = c("cardiac", "other")[1 + (id > 50)]
  )
  list(visits = visits, fit = trial_of(visits, model = phmm_model(known = "status")))
})

test_that("the findings hold a plan's tables, as plain data frames too", {
  visits <- planned$visits
  analyses <- list(Jump = phmm_assume("jump_to_reference"), phmm_assume(delta = c(drug = 2)))
  findings <- hushed(phmm_findings(planned$fit, sensitivity = analyses, subgroups = ~SEX))
  expect_identical(
    findings$analyses$analysis,
    c("Primary analysis", "Jump", "Missing at random, with a delta of 2 on drug")
  )
  expect_equal(
    findings$analyses$estimate[2], phmm_contrast(planned$fit, assume = analyses$Jump)$estimate
  )
  tables <- findings$tables
  expect_true(all(vapply(tables, function(x) identical(class(x), "data.frame"), NA)))
  attributes <- tables[["The estimand, in the terms of ICH E9(R1)"]]
  expect_identical(attributes$attribute[c(1:3, 6)], c(
    "Treatment", "Population", "Variable", "Population-level summary"
  ))
  expect_match(attributes[4, 2], "^Hypothetical")
  first <- visits[visits$time == 0 & visits$arm == "drug", ]
  baseline <- tables[["Baseline values"]]
  expect_identical(
    baseline$drug[baseline[[1]] == "AGE, mean (SD)"],
    sprintf("%.1f (%.1f)", mean(first$AGE), sd(first$AGE))
  )
  expect_identical(baseline$drug[baseline[[1]] == "SEX: F"], "50 (50%)")
  causes <- with(subset(visits, status == "dead"), table(DTHCAUS, arm))
  expect_identical(tables[["Causes of death"]]$placebo, as.character(causes[, "placebo"]))
  expect_identical(nrow(findings$plots$analyses$data), 3L)
  expect_identical(nrow(findings$subgroup_results), 4L)
})

test_that("subjects still in follow-up are told from dropouts", {
  visits <- simulated_patients("A score")$visits
  whole <- tapply(visits$time, visits$id, max)
  visits$date <- as.Date("2024-01-01") + visits$id + 28 * visits$time
  cutoff <- as.Date("2024-09-01")
  visits <- visits[visits$date <= cutoff, ]
  last <- visits[!duplicated(visits$id, fromLast = TRUE), ]
  ongoing <- last$time < 5 & last$date + 28 > cutoff
  visits$until <- as.double(cutoff - as.Date("2024-01-01") - visits$id) / 28
  counts <- function(fit, ...) {
    estimand <- hushed(new_estimand(fit, list(level = 0.95, ...), NULL))
    unname(rowSums(count_disposition(estimand)))
  }
  right <- c(sum(last$time == 5), sum(last$time < 5 & !ongoing), sum(ongoing))
  expect_gt(min(right), 10)
  expect_equal(counts(trial_of(visits), cutoff = "until"), right)
  dated <- short_fit(visits, "y", "id", "date", 1, model = phmm_model("gaussian"))
  expect_equal(counts(dated), right)
  visits$EOSSTT <- ifelse(ongoing[visits$id], "ONGOING", "DISCONTINUED")
  expect_equal(counts(trial_of(visits)), right)
  expect_refusal(counts(trial_of(visits), cutoff = cutoff), "argument", "cutoff")
})

test_that("a report can be about responders, or an average", {
  fit <- trial_of(simulated_patients("A score")$visits)
  asked <- list(
    list(rule = ~ y <= .baseline / 2, assume = phmm_assume("worst")), list(average = TRUE)
  )
  for (own in asked) {
    findings <- hushed(do.call(phmm_findings, c(list(fit), own)))
    expect_identical(findings$contrast$estimate, do.call(phmm_contrast, c(list(fit), own))$estimate)
    expect_match(printed(findings$estimand), "y at most its baseline/2|averaged over time 1, 2")
  }
})

test_that("a report takes a delta in the outcome's units, and says if its map starts elsewhere", {
  fit <- trial_of(simulated_patients("A score, no effect")$visits)
  said <- function(...) printed(hushed(phmm_findings(fit, sensitivity = FALSE, ...))$cautions)
  elsewhere <- "does not start from the main result"
  expect_match(said(assume = phmm_assume(delta = c(drug = 3))), elsewhere)
  map <- phmm_tipping(fit, delta = 1)
  expect_match(said(assume = phmm_assume("jump_to_reference"), tipping = map), elsewhere)
  expect_no_match(said(tipping = map), elsewhere)
})

test_that("advice on R is left out of a sponsor's prose, and the user's own text is not", {
  expect_identical(
    plain_words(c(
      "They differ; `better` changes that. Give `assume = phmm_assume()`. Otherwise wait.",
      "It is so.", "See phmm_trial().", "The arm \"`x`\" is `r stop`."
    )),
    c("They differ.", "It is so.", "The arm \"`x`\" is `r stop`.")
  )
  kept <- plain_words("In `states`, 2 was read. Give `by`.", TRUE)
  expect_identical(kept, "In states, 2 was read.")
})

test_that("a report numbers its tables and figures, and has no R in its prose", {
  skip_if_not_installed("rmarkdown")
  skip_if_not(rmarkdown::pandoc_available("2.0"))
  grades <- simulated_patients("Five grades, the effect wanes")$visits
  fit <- short_fit(grades, "y", "id", "time", model = phmm_model(transition = phmm_ordinal(~arm)))
  file <- withr::local_tempfile(fileext = ".docx")
  text <- withr::local_tempfile(fileext = ".txt")
  hushed(phmm_report(fit, file, threads = 1))
  rmarkdown::pandoc_convert(file, "plain", output = text, options = "--wrap=none")
  lines <- readLines(text, encoding = "UTF-8")
  for (kind in c("Table", "Figure")) {
    pattern <- paste0("^", kind, " \\K[0-9]+(?=[.] )")
    numbers <- regmatches(lines, regexpr(pattern, lines, perl = TRUE))
    expect_gt(length(numbers), 8)
    expect_identical(as.integer(numbers), seq_along(numbers))
  }
  expect_identical(grep("`|phmm_|~|[a-z] = [\"A-Z]", lines, value = TRUE), character())
  expect_null(knitr::opts_knit$get("phmmr.tables"))
})
