# The antidepressant trial of the DIA working group, drug minus placebo at week 6. It gives the
# figures that vignette("mmrm") quotes.
#
#   Rscript inst/validation/antidepressant.R FILE
#
# FILE has the data of rbmi::antidepressant_data with the columns PATIENT, week, THERAPY, BASVAL and
# HAMDTL17, and a row at week 0 that holds BASVAL.

library(phmmr)
trial <- utils::read.csv(commandArgs(trailingOnly = TRUE)[1])
fit <- phmm_fit(
  trial, "HAMDTL17", "PATIENT", "week", 4, "THERAPY", model = phmm_model("gaussian"), seed = 1
)
show <- function(label, estimate, error) cat(sprintf("%-45s %.2f (%.2f)\n", label, estimate, error))

for (strategy in c("none", "mar", "jump_to_reference", "copy_reference")) {
  assume <- if (strategy != "none") phmm_assume(strategy)
  for (what in c("mean", "change")) {
    found <- phmm_contrast(fit, what, times = 6, assume = assume)
    show(paste(strategy, what), found$estimate, stats::sd(as.matrix(coda::as.mcmc.list(found))))
  }
  if (is.null(assume)) next
  sets <- suppressMessages(phmm_impute(fit, 2000, times = 6, seed = 1, assume = assume))
  last <- sets[sets$week == 6, ]
  gone <- last$PATIENT %in% last$PATIENT[is.na(last$HAMDTL17)]
  each <- vapply(split(last, last$.imp)[-1], function(set) {
    stats::coef(summary(stats::lm(HAMDTL17 ~ I(THERAPY == "DRUG") + BASVAL, set)))[2, 1:2]
  }, numeric(2))
  show(
    paste(strategy, "adjusted for baseline"), mean(each[1, ]),
    sqrt(mean(each[2, ]^2) + stats::var(each[1, ]))
  )
  print(round(tapply(last$HAMDTL17, list(last$THERAPY, dropout = gone), mean, na.rm = TRUE), 1))
  print(round(with(last[last$.imp > 0, ], tapply(HAMDTL17, THERAPY, mean)), 1))
}
print(with(trial[trial$week == 0, ], tapply(BASVAL, THERAPY, mean)))

model <- phmm_model("gaussian", emission = ~ (1 | id), shared = c("initial", "emission"))
for (states in 2:3) {
  found <- phmm_contrast(update(fit, states = states, model = model), "mean", times = 6)
  label <- paste(states, "states and an effect of each subject")
  show(label, found$estimate, stats::sd(as.matrix(coda::as.mcmc.list(found))))
}
