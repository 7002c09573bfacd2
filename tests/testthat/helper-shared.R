# Data and reference posteriors that live beside the project, in the folder PHMMR_SHARED names.

shared_file <- function(...) {
  folder <- Sys.getenv("PHMMR_SHARED")
  testthat::skip_if_not(dir.exists(folder), "PHMMR_SHARED does not name the shared material")
  file.path(folder, ...)
}

schizophrenia <- function() {
  trial <- utils::read.csv(shared_file("data", "schizophrenia.csv"))
  trial$severity <- factor(trial$severity, c("normal", "mild", "moderate", "severe"))
  trial
}

toenail <- function() {
  testthat::skip_if_not_installed("HSAUR3")
  trial <- HSAUR3::toenail
  data.frame(
    id = trial$patientID, time = c(0, 1, 2, 3, 6, 9, 12)[trial$visit], y = trial$outcome,
    arm = trial$treatment
  )
}

# The columns id, time and y of a reference case.
reference_visits <- function(case) {
  name <- strsplit(case, "_")[[1]]
  visits <- switch(name[1],
    schizophrenia = stats::setNames(
      schizophrenia()[c("id", "week", "severity", "arm")], c("id", "time", "y", "arm")
    ),
    toenail = toenail(),
    utils::read.csv(shared_file("data", paste0(case, ".csv")))
  )
  if (length(name) > 1) visits <- visits[visits$arm == name[2], ]
  visits[c("id", "time", "y")]
}

reference_posteriors <- function() utils::read.csv(shared_file("reference", "posteriors.csv"))

# The heart transplant data of msm, at the nearest half year. Of two visits there the last is kept.
cav_visits <- function() {
  testthat::skip_if_not_installed("msm")
  visits <- msm::cav[c("PTNUM", "years", "state")]
  visits$years <- round(2 * visits$years) / 2
  visits <- visits[!duplicated(visits[1:2], fromLast = TRUE), ]
  visits[visits$PTNUM %in% visits$PTNUM[duplicated(visits$PTNUM)], ]
}

# Disease that only progresses, grades that may be misread by one, and death.
fit_cav <- function(visits, ...) {
  misclassified <- abs(outer(c(1:3, 9), c(1:3, 9), `-`)) <= 1
  model <- phmm_model(allowed = upper.tri(diag(4), diag = TRUE), misclassified = misclassified)
  hushed(phmm_fit(visits, "state", "PTNUM", "years", model = model, ..., seed = 1, threads = 1))
}

# The two Gaussian models of the trial: with ignorable and with informative missingness.
run_gaussian_trial <- function(run, informative, ...) {
  model <- phmm_model("gaussian",
    initial = ~arm, transition = ~arm,
    missing = if (informative) ~ week + I(week %in% c(0, 1, 3, 6)), dropout = FALSE
  )
  run(schizophrenia(), "imps79", "id", "week", 3, model = model, ..., seed = 1, threads = 1)
}
