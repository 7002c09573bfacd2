# A simulated trial as ADaM writes it, and the plain table that it stands for.
adam_tables <- function(n = 60) {
  withr::local_seed(1)
  weeks <- c(0, 2, 12, 26)
  adsl <- data.frame(
    USUBJID = sprintf("S%03d", 1:n), TRT01P = c("Placebo", "Drug"), TRT01PN = 0:1,
    ITTFL = ifelse(1:n %% 10 == 0, "N", "Y"), AGE = round(rnorm(n, 60, 8))
  )
  plain <- data.frame(USUBJID = rep(adsl$USUBJID, each = 4), PARAMCD = "TOTAL", AVISITN = weeks)
  plain$AVISIT <- ifelse(plain$AVISITN == 0, "Baseline", paste("Week", plain$AVISITN))
  later <- plain$AVISITN > 0
  plain$ADY <- 7 * plain$AVISITN + 1
  plain$BASE <- rep(round(rnorm(n, 30, 4)), each = 4)
  on_drug <- rep(adsl$TRT01P == "Drug", each = 4)
  plain$AVAL <- plain$BASE + later * round(rnorm(4 * n, -3 * on_drug, 2))
  plain$CHG <- ifelse(later, plain$AVAL - plain$BASE, NA)
  plain$PCHG <- round(100 * plain$CHG / plain$BASE, 1)
  plain[c("ABLFL", "ANL01FL", "DTYPE")] <- list(ifelse(later, "", "Y"), ifelse(later, "Y", ""), "")
  plain <- plain[plain$AVISITN < 26 | runif(4 * n) > 0.3, ]
  last <- plain[!duplicated(plain$USUBJID, fromLast = TRUE), ]
  first <- plain[plain$AVISITN == 0, ]
  extra <- list(
    other = transform(plain, PARAMCD = "ITEM1", AVAL = 1),
    carried = transform(last[last$AVISITN < 26, ], AVISITN = 26, DTYPE = "LOCF"),
    copies = transform(last, AVISITN = 99, AVISIT = "End of Treatment"),
    repeats = transform(last[1:5, ], ANL01FL = "", AVAL = 0),
    screening = transform(first, AVISITN = -1, AVISIT = "Screening", ABLFL = "", ANL01FL = "Y"),
    stranger = transform(first[1, ], USUBJID = "S999")
  )
  list(adsl = adsl, plain = plain, extra = extra, bds = do.call(rbind, c(list(plain), extra)))
}

read_scores <- function(table, time = "AVISITN") {
  phmm_data(table, "AVAL", "USUBJID", time, family = "gaussian")
}

test_that("phmm_adam() keeps the analysis rows, and accounts for all the others", {
  tables <- adam_tables()
  expect_message(
    found <- phmm_adam(tables$bds, tables$adsl, "TOTAL", "ITTFL", "TRT01P"), "with a DTYPE"
  )
  wanted <- merge(tables$plain, tables$adsl[tables$adsl$ITTFL == "Y", ])
  wanted <- wanted[order(wanted$USUBJID, wanted$AVISITN), ]
  columns <- c("USUBJID", "AVISITN", "AVAL", "AGE")
  expect_equal(found[columns], wanted[columns], ignore_attr = TRUE)
  expect_identical(levels(found$TRT01P), c("Placebo", "Drug"))
  account <- attr(found, "left_out")
  expect_identical(nrow(account) + nrow(found), nrow(tables$bds))
  within <- vapply(tables$extra, function(x) sum(x$USUBJID %in% wanted$USUBJID), 0L)
  counts <- table(account$reason)
  expect_equal(
    c(counts[c("with a DTYPE", "without ANL01FL", "at or before the baseline")]),
    within[c("carried", "repeats", "screening")], ignore_attr = TRUE
  )
  expect_identical(counts[[grep("End of Treatment", names(counts))]], within[["copies"]])
  expect_identical(counts[["of subjects who are not in `adsl`"]], 1L)
})

test_that("a baseline is kept whatever its visit, flag or DTYPE", {
  table <- adam_tables()$plain
  table[1, c("AVISITN", "AVISIT", "DTYPE")] <- list(NA, "Screening", "AVERAGE")
  expect_message(found <- phmm_adam(table), "Put 1 baseline")
  expect_identical(list(found$AVISITN[1], found$AVISIT[1]), list(0, "Baseline"))
  expect_length(expect_silent(read_scores(found))$visits$row, nrow(table))
})

test_that("phmm_adam() names what is wrong", {
  tables <- adam_tables()
  join <- function(..., adsl = tables$adsl) suppressMessages(phmm_adam(tables$bds, adsl, ...))
  expect_error(join(), "TOTAL.*ITEM1", class = "phmm_error_argument")
  expect_error(join("TOTAL", "FASFL"), "FASFL", class = "phmm_error_column")
  expect_error(join("TOTAL", "TRT01P"), "flag", class = "phmm_error_column")
  expect_error(join("TOTAL", adsl = tables$adsl[c(1, 1), ]), "S001", class = "phmm_error_id")
  blank <- transform(tables$adsl, TRT01P = replace(TRT01P, 2, ""))
  expect_error(join("TOTAL", arm = "TRT01P", adsl = blank), class = "phmm_error_missing_arm")
  expect_refusal(phmm_adam(transform(tables$plain, ABLFL = "Y.")), "column", "flag")
  worst <- transform(tables$plain, ANL01FL = replace(ANL01FL, seq_along(ANL01FL) %% 3 > 0, ""))
  expect_caution(suppressMessages(phmm_adam(worst)), "flag", "worst value")
})

test_that("copies at the end of treatment are not a visit in week 99", {
  tables <- adam_tables()
  for (code in c(27, 99, 9999)) {
    table <- rbind(tables$plain, transform(tables$extra$copies, AVISITN = code))
    found <- expect_caution(read_scores(table), "derived", "End of Treatment")
    expect_identical(found$visits, read_scores(tables$plain)$visits)
  }
  own <- transform(tables$extra$copies, AVISITN = 104, AVISIT = "Follow-up", ADY = 729)
  expect_length(read_scores(rbind(tables$plain, own))$visits$row, nrow(tables$plain) + nrow(own))
})

test_that("codes of visits and study days are not taken for times in silence", {
  table <- adam_tables()$plain
  visit <- match(table$AVISITN, c(0, 2, 12, 26))
  coded <- transform(table, AVISITN = c(0, 4, 5, 9)[visit])
  expect_caution(read_scores(coded), "time", "time = \"AVISIT\"")
  expect_identical(hushed(read_scores(coded, "AVISIT"))$visits, read_scores(table)$visits)
  expect_silent(read_scores(transform(table, AVISITN = AVISITN + 100)))
  days <- transform(table, ADY = c(-1, 1, 2, 3)[visit])
  expect_caution(suppressMessages(read_scores(days, "ADY")), "time", "day 0")
  expect_silent(read_scores(transform(days, ADY = visit), "ADY"))
})

test_that("a trial finds its baseline in BASE, and its origin by ABLFL", {
  tables <- adam_tables()
  table <- merge(tables$plain, tables$adsl)
  effect <- function(table) {
    fit <- hushed(phmm_trial(table, "AVAL", arm = "TRT01P", seed = 1, threads = 1))
    phmm_contrast(fit, "change")$estimate
  }
  right <- effect(table)
  expect_equal(effect(subset(table, AVISITN > 0)), right, tolerance = 0.02)
  screened <- rbind(table, merge(transform(tables$extra$screening, AVAL = 0), tables$adsl))
  expect_equal(effect(transform(screened, AVISITN = AVISITN + 2)), right, tolerance = 0.02)
  fit <- short_fit(
    subset(table, AVISITN > 0), "AVAL", states = 1, by = "TRT01P", model = phmm_model("gaussian")
  )
  expect_caution(phmm_contrast(fit, "change", times = 26, guard = FALSE), "baseline", "BASE")
})

test_that("imputed rows get their visit's label and their change", {
  tables <- adam_tables()
  table <- merge(tables$plain, tables$adsl)
  for (outcome in c("AVAL", "CHG")) {
    fit <- hushed(phmm_trial(table, outcome, arm = "TRT01P", seed = 1, threads = 1))
    sets <- subset(phmm_impute(fit, 2, times = c(2, 12, 26), seed = 1), AVISITN > 0)
    expect_identical(nrow(predict(fit, table[1:2, ], "outcome", times = 26)), 1L)
    expect_identical(sets$AVISIT, paste("Week", sets$AVISITN))
    expect_identical(is.na(sets$PCHG), sets$.imp == 0 & is.na(sets[[outcome]]))
    expect_equal(sets$CHG, sets$AVAL - sets$BASE)
    expect_lt(max(abs(sets$PCHG - 100 * sets$CHG / sets$BASE), na.rm = TRUE), 0.051)
  }
})
