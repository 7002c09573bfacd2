test_that("terms are worded, whatever the names of their columns and levels", {
  visits <- small_visits()
  visits$treatment <- ifelse(visits$arm == "drug", "treatment", "control")
  visits$`my site` <- c("a", "b:c")[1 + (visits$id > 30)]
  visits$old <- visits$id %% 3 == 0
  attr(visits$age, "label") <- "Age at entry"
  titles <- function(formula) {
    info <- fit_info(short_fit(visits, "y", "id", "time", model = phmm_model(initial = formula)))
    term_titles(info$spec$parts$initial$coding, info$data)
  }
  expect_identical(titles(~ `my site` * treatment + old + age), c(
    "my site: b:c", "treatment: treatment", "old: TRUE", "Age at entry",
    "my site: b:c by treatment: treatment"
  ))
  expect_identical(titles(~ poly(age, 2) * arm)[5], "poly(age, 2)2 by arm: placebo")
})

test_that("people read the words, and programs keep the names", {
  visits <- small_visits()
  visits$treatment <- ifelse(visits$arm == "drug", "treatment", "control")
  fit <- short_fit(visits, "y", "id", "time", model = phmm_model(transition = ~treatment))
  # The table of convergence shows only the worst variables.
  is_effect <- grepl("effect", phmm_diagnostics(fit)$variable)
  attr(fit, "phmm")$diagnostics$ess_bulk[is_effect] <- 1
  read <- c(
    printed(summary(fit)), printed(convergence_prose(fit)), printed(hushed(phmm_influence(fit))),
    gsub("\n", " ", toString(levels(plot(fit, "trace")$data$panel)))
  )
  expect_match(read, "treatment: treatment")
  expect_false(any(grepl("treatmenttreatment", read)))
  expect_identical(dimnames(coef(fit)$transition_effect)$term, "treatmenttreatment")
  expect_true("treatmenttreatment" %in% tidy(fit)$covariate)
})
