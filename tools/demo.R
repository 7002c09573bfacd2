# Fits both arms of a trial of two treatments for toenail infection.

library(phmmr)

toenail <- HSAUR3::toenail
toenail$month <- c(0, 1, 2, 3, 6, 9, 12)[toenail$visit]

set.seed(1)
print(phmm_contrast(phmm_trial(toenail, "outcome", "patientID", "month", arm = "treatment")))

fit <- phmm_fit(toenail, outcome = "outcome", id = "patientID", time = "month", by = "treatment")
print(summary(fit))
